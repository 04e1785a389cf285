"""Prices that are out of line with their own history and their market. An index's weights say if that matters."""

from collections.abc import Iterator
from itertools import groupby
from math import exp, expm1

import numpy as np
from attrs import frozen

from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.rows import surprise
from indexcore.inputs.checks.rows.expected import Expected
from indexcore.inputs.checks.rows.jumps import is_at_limit
from indexcore.inputs.checks.rows.series import Series
from indexcore.inputs.checks.rows.window import LOOK_BACK, RETURN_WITHIN, SearchWindow
from indexcore.inputs.checks.suspicions import DAY, PriceReach, Suspicion
from indexcore.market.prices import Codes
from indexcore.model.arrays import Floats, Integers
from indexcore.model.thresholds import LEAST_SIGMAS

_LONGEST_SPAN = 15  # days with no price, after which only a jump is reported
_RETURN_DAYS = 10


@frozen
class _Outlier:
    expected: Expected
    at: int
    move: float
    market: float
    excess: float
    sigmas: float

    def is_undone_by(self, later: "_Outlier") -> bool:
        series = self.expected.series
        soon = later.at == self.at + 1 or series.day[later.at] - series.day[self.at] <= _RETURN_DAYS
        return soon and is_way_back(self.move - self.market, later.move - later.market)


def is_way_back(move: float, later: float) -> bool:
    """Whether the later of two moves, as logarithms, undoes the earlier one."""
    return abs(move + later) < abs(later) / 3


def peers_of(
    window: SearchWindow, column: str, codes: Codes, volatility: surprise.Volatility
) -> surprise.Peers:
    """Return a market's daily moves. Its prices are not adjusted, since ex-dates are too few to sway a median."""

    def stretches() -> Iterator[tuple[Integers, Floats]]:
        first, last_row = window.recent - LOOK_BACK, np.full((1, len(codes)), np.nan)
        yield np.empty(0, np.int64), last_row[:0]
        for month in window.market.prices.months(first, window.last):
            if month.days:
                start, end = max(first, month.days[0]), min(window.last, month.days[-1])
                days, prices = window.market.prices.window(column, codes, start, end)
                prices = np.vstack([last_row, prices])
                yield np.array([day.toordinal() for day in days], np.int64), np.log(prices[1:] / prices[:-1])
                last_row = prices[-1:]

    return surprise.Peers.of(volatility, stretches())


def out_of_line(expected: Expected, moves: Floats, peers: surprise.Peers) -> Iterator[Suspicion]:
    """Yield a suspicion for each move that is out of line. A move that is soon undone gives one, not two.

    `moves` are NaN where a graver finding has been made.
    """
    series = expected.series
    by_day, spans = _by_day(series, moves, peers.days)
    found = surprise.measure(peers, by_day, spans, LEAST_SIGMAS)
    cells = found.line, found.row
    is_judged = peers.days[found.row] >= (series.window.recent - RETURN_WITHIN).toordinal()
    chosen = (found.sigmas > LEAST_SIGMAS) & (spans[cells] <= _LONGEST_SPAN) & is_judged
    columns = found.line, peers.days[found.row], by_day[cells], found.market, found.excess, found.sigmas
    rows = zip(*(column[chosen].tolist() for column in columns), strict=True)
    for _, own in groupby(rows, lambda row: row[0]):
        outliers = [_Outlier(expected, series.place(line, day), *figures) for line, day, *figures in own]
        while outliers:
            outlier = outliers.pop(0)
            back = outliers.pop(0) if outliers and outlier.is_undone_by(outliers[0]) else None
            yield from _suspicion(outlier, back)


def _by_day(series: Series, moves: Floats, days: Integers) -> tuple[Floats, Integers]:
    """Return the moves within these days, a line a security; and how many days back the price before each is."""
    shape = (len(series.codes), len(days))
    by_day, spans = np.full(shape, np.nan), np.ones(shape, np.int64)
    if len(days):
        cells = np.searchsorted(days, series.days).take(series.row) + series.line * len(days)
        within = series.follows[1:] & (series.day[:-1] >= days[0])
        at = cells[1:][within]
        by_day.ravel()[at], spans.ravel()[at] = moves[1:][within], at - cells[:-1][within]
    return by_day, spans


def _suspicion(outlier: _Outlier, back: _Outlier | None) -> Iterator[Suspicion]:
    expected, series, at = outlier.expected, outlier.expected.series, outlier.at
    last = series.date(back.at) - DAY if back else series.in_force_until(at)
    if last < series.window.recent - RETURN_WITHIN / 2:
        return
    if is_at_limit(series.code(at), series.price[at], expected.price[at]):
        if back:  # then the way back is the odd one
            yield from _suspicion(back, None)
        return
    market = f", while its market moves {expm1(outlier.market):+.1%}" if outlier.market else ""
    finding = CheckFinding(
        "warning",
        "move",
        series.date(at),
        series.code(at),
        f"{expected.described(at)}{market}. That is {outlier.sigmas:.1f} standard deviations out of line.",
        f"Compare the {series.column} with a second source, and look for a missing or wrong action.",
        expected.evidence(at),
    )
    reach = PriceReach(finding.date, last, exp(outlier.excess), outlier.sigmas, came_back=back is not None)
    yield Suspicion(finding, {finding.subject}, reach, certain=False)
