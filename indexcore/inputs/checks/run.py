"""Running every check over a scope."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from indexcore.engine.calculation import Outcome
from indexcore.inputs.checks import actions, adjusted, calendars, findings, fx, jumps, lists, stale
from indexcore.inputs.checks.acceptors import acceptors
from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.scope import Scope
from indexcore.inputs.checks.series import blocks
from indexcore.market.market import Market
from indexcore.model.facts import Action
from indexcore.model.progress import Progress, silent
from indexcore.model.table import Table
from indexcore.store.reader import Reader


def check(scope: Scope, progress: Progress = silent) -> Table:
    return findings.table(find(scope, progress), scope.reader.position, acceptors(scope.reader))


def find(scope: Scope, progress: Progress = silent) -> list[CheckFinding]:
    own_actions = actions.by_security(scope)
    exchanges = sorted({security.exchange for security in scope.shares.values()})
    found: list[CheckFinding] = []
    priced_days: set[int] = set()
    for done, exchange in enumerate(exchanges):
        progress("Checking prices", done, len(exchanges))
        found += _of_exchange(scope, exchange, own_actions, priced_days)
    found += (
        *_of_bonds(scope, own_actions),
        *fx.findings(scope, list(map(dt.date.fromordinal, sorted(priced_days)))),
        *actions.duplicates(scope, own_actions),
        *actions.share_bases(scope, own_actions),
        *lists.sizes(scope),
        *calendars.ending(scope),
    )
    return found


def check_calculated(reader: Reader, market: Market, outcomes: Sequence[Outcome]) -> Table:
    """The indices and days that a calculation added or restated. Its `market` has their facts decoded."""
    changed = [outcome for outcome in outcomes if outcome.events]
    if not changed:
        return findings.table((), reader.position)
    first, last = min(o.events[0].day for o in changed), max(o.events[-1].day for o in changed)
    return check(Scope.of(reader, market, [outcome.index for outcome in changed], first, last))


def _of_exchange(
    scope: Scope, exchange: str, own_actions: Mapping[str, Sequence[Action]], days: set[int]
) -> Iterator[CheckFinding]:
    """Adds the days that have closes to `days`."""
    sessions = calendars.Sessions(scope, exchange)
    dividends, repeats = adjusted.Dividends(exchange), stale.RepeatedDays(exchange)
    for series in blocks(
        scope, "close", [code for code, row in scope.shares.items() if row.exchange == exchange]
    ):
        days.update(series.days.tolist())
        is_open, counted = sessions.see(series)
        expected = jumps.expect(scope, series, own_actions)
        dividends.see(series, expected)
        repeats.see(series, is_open)
        yield from jumps.of_shares(scope, series, expected, counted)
        yield from adjusted.off_tick(series, exchange)
        yield from stale.unchanged(scope, series)
        yield from stale.missing(scope, series, is_open)
    for watcher in (sessions, dividends, repeats):
        yield from watcher.findings()


def _of_bonds(scope: Scope, own_actions: Mapping[str, Sequence[Action]]) -> Iterator[CheckFinding]:
    repeats = stale.RepeatedDays("bonds")
    for series in blocks(scope, "bid", scope.bonds):
        repeats.see(series, np.ones(len(series.days), bool))
        yield from jumps.of_bonds(series, own_actions)
    yield from repeats.findings()
