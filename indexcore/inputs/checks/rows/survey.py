"""Running every check of rows over a window, once for all indices."""

import datetime as dt
from collections.abc import Iterable, Iterator

import numpy as np

from indexcore.inputs.checks.rows import (
    actions,
    adjusted,
    calendars,
    counts,
    expected,
    fx,
    jumps,
    lists,
    stale,
    surprise,
)
from indexcore.inputs.checks.rows.moves import out_of_line, peers_of
from indexcore.inputs.checks.rows.series import blocks
from indexcore.inputs.checks.rows.window import SearchWindow
from indexcore.inputs.checks.suspicions import RateReach, Suspicion
from indexcore.model.facts import FxRate
from indexcore.model.progress import Progress, silent


class RowSurvey:
    """All that is suspect in a window. The whole market is searched, so that no id depends on the index asked for."""

    def __init__(self, window: SearchWindow, progress: Progress = silent) -> None:
        self.window, self.market = window, window.market
        self.suspicions = list(_search(window, progress))
        self.by_rate: dict[FxRate, list[Suspicion]] = {}
        self._by_key: dict[str, list[Suspicion]] = {}
        for suspicion in self.suspicions:
            for key in suspicion.about:
                self._by_key.setdefault(key, []).append(suspicion)
            for row in suspicion.reach.rows if isinstance(suspicion.reach, RateReach) else ():
                self.by_rate.setdefault(row, []).append(suspicion)
        self.days_of_suspect_rates = {row.date for row in self.by_rate}

    def about(self, keys: Iterable[str]) -> list[Suspicion]:
        """The suspicions about any of these securities, pairs or lists, once each."""
        return list(dict.fromkeys(s for key in sorted(self._by_key.keys() & keys) for s in self._by_key[key]))


def _search(window: SearchWindow, progress: Progress) -> Iterator[Suspicion]:
    listed: dict[str, list[str]] = {}
    for code, security in window.market.securities.items():
        listed.setdefault(security.exchange, []).append(code)
    priced_days: set[int] = set()
    for done, (exchange, codes) in enumerate(sorted(listed.items())):
        progress("Checking prices", done, len(listed))
        yield from _of_exchange(window, exchange, codes, priced_days)
    yield from _of_bonds(window, priced_days)
    yield from fx.suspicions(window, list(map(dt.date.fromordinal, sorted(priced_days))))
    yield from counts.suspicions(window)
    yield from actions.duplicates(window)
    yield from actions.share_bases(window)
    yield from lists.sizes(window)


def _of_exchange(
    window: SearchWindow, exchange: str, codes: list[str], days: set[int]
) -> Iterator[Suspicion]:
    """Yield the suspicions about one exchange's closes, and add the days that have closes to `days`."""
    sessions, dividends = calendars.Sessions(window, exchange), adjusted.Dividends(exchange)
    repeats, peers = (
        stale.RepeatedDays(window, exchange, "close"),
        peers_of(window, "close", tuple(codes), surprise.SHARES),
    )
    for series in blocks(window, "close", codes):
        days.update(series.days.tolist())
        is_open, counted = sessions.see(series)
        closes = expected.of_shares(series)
        moves = closes.moves()
        yield from jumps.of_shares(closes, counted, moves)
        yield from out_of_line(closes, moves, peers)
        dividends.see(closes)
        repeats.see(series, is_open)
        yield from adjusted.off_tick(series, exchange)
        yield from stale.unchanged(series)
        yield from stale.missing(series, is_open)
    for watcher in (sessions, dividends, repeats):
        yield from watcher.suspicions()


def _of_bonds(window: SearchWindow, days: set[int]) -> Iterator[Suspicion]:
    """Yield the suspicions about bonds' bids, and add the days that have bids to `days`."""
    if not (codes := tuple(bond.security for bond in window.market.bonds)):
        return
    repeats, peers = (
        stale.RepeatedDays(window, "bonds", "bid"),
        peers_of(window, "bid", codes, surprise.BONDS),
    )
    for series in blocks(window, "bid", codes):
        days.update(series.days.tolist())
        bids = expected.of_bonds(series)
        moves = bids.moves()
        yield from jumps.of_bonds(bids, moves)
        yield from out_of_line(bids, moves, peers)
        repeats.see(series, np.ones(len(series.days), bool))
    yield from repeats.suspicions()
