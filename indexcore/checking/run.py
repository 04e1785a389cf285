"""Running every check over a scope."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from indexcore.checking import actions, adjusted, calendars, findings, fx, jumps, lists, stale
from indexcore.checking.findings import Finding
from indexcore.checking.scope import Scope
from indexcore.checking.series import blocks
from indexcore.history.history import DAY, History
from indexcore.model.facts import Action
from indexcore.model.progress import Progress, silent
from indexcore.model.table import Table
from indexcore.store.reader import Reader


def check(
    reader: Reader,
    indices: Sequence[str],
    first: dt.date | None,
    last: dt.date | None,
    progress: Progress = silent,
) -> Table:
    scope = Scope.of(reader, indices, first, last)
    own_actions = actions.by_security(scope)
    exchanges = sorted({security.exchange for security in scope.shares.values()})
    found: list[Finding] = []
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
    return findings.table(found, reader.position)


def check_calculated(before: Reader, after: Reader, indices: Sequence[str]) -> Table:
    """The days that these indices gained or restated from one position to the next."""
    spans = {}
    for index in indices:
        old, new = History.of(before, index), History.of(after, index)
        if new.run and new.first_day and new.last_day:
            first = new.run.restated_from or (old.last_day + DAY if old.last_day else new.first_day)
            spans[index] = (first, new.last_day)
    if not spans:
        return findings.table((), after.position)
    firsts, lasts = zip(*spans.values(), strict=True)
    return check(after, list(spans), min(firsts), max(lasts))


def _of_exchange(
    scope: Scope, exchange: str, own_actions: Mapping[str, Sequence[Action]], days: set[int]
) -> Iterator[Finding]:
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


def _of_bonds(scope: Scope, own_actions: Mapping[str, Sequence[Action]]) -> Iterator[Finding]:
    repeats = stale.RepeatedDays("bonds")
    for series in blocks(scope, "bid", scope.bonds):
        repeats.see(series, np.ones(len(series.days), bool))
        yield from jumps.of_bonds(series, own_actions)
    yield from repeats.findings()
