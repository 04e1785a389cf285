"""Prices that are out of line with their own history and their market. An index's weights say if that matters."""

from collections.abc import Iterator
from math import exp, expm1

import numpy as np
from attrs import Factory, define, frozen

from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.rows import surprise
from indexcore.inputs.checks.rows.expected import Expected
from indexcore.inputs.checks.rows.jumps import is_at_limit
from indexcore.inputs.checks.rows.window import LOOK_BACK, RETURN_WITHIN, Window
from indexcore.inputs.checks.suspicions import DAY, PriceReach, Suspicion
from indexcore.model.arrays import Floats, Integers
from indexcore.model.thresholds import LEAST_SIGMAS

_LONGEST_SPAN = 15  # days with no price, after which only a jump is reported
_RETURN_DAYS = 10
_DAYS_AT_ONCE = 250  # to keep memory small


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


@define
class Moves:
    """Gathers one market's moves a block of securities at a time, and then compares them."""

    window: Window
    volatility: surprise.Volatility
    _blocks: list[tuple[Expected, Floats]] = Factory(list)

    def see(self, expected: Expected, moves: Floats) -> None:
        """`moves` are NaN where a graver finding has been made."""
        self._blocks.append((expected, moves))

    def suspicions(self) -> Iterator[Suspicion]:
        if not self._blocks:
            return
        days = np.unique(np.concatenate([expected.series.days for expected, _ in self._blocks]))
        first = int(np.searchsorted(days, (self.window.recent - RETURN_WITHIN).toordinal()))
        by_security: dict[str, list[_Outlier]] = {}
        for start in range(first, len(days), _DAYS_AT_ONCE):
            stretch = days[np.searchsorted(days, days[start] - LOOK_BACK.days) : start + _DAYS_AT_ONCE]
            for outlier in self._outliers(stretch, int(days[start])):
                by_security.setdefault(outlier.expected.series.code(outlier.at), []).append(outlier)
        for outliers in by_security.values():
            while outliers:
                outlier = outliers.pop(0)
                back = outliers.pop(0) if outliers and outlier.is_undone_by(outliers[0]) else None
                yield from _suspicion(outlier, back)

    def _outliers(self, days: Integers, first: int) -> Iterator[_Outlier]:
        """Those from the day `first` on. The earlier of `days` are their history."""
        owners = [expected for expected, _ in self._blocks for _ in expected.series.codes]
        shape, offset = (len(days), len(owners)), 0
        moves, spans, items = np.full(shape, np.nan), np.ones(shape, np.int64), np.zeros(shape, np.int64)
        for expected, own in self._blocks:
            series = expected.series
            at = np.flatnonzero(
                series.follows & (np.roll(series.day, 1) >= days[0]) & (series.day <= days[-1])
            )
            row_of = np.searchsorted(days, series.days)
            rows, columns = row_of[series.row[at]], series.line[at] + offset
            moves[rows, columns], items[rows, columns] = own[at], at
            spans[rows, columns] = np.maximum(rows - row_of[series.row[at - 1]], 1)
            offset += len(series.codes)
        found = surprise.measure(days, moves, spans, self.volatility)
        chosen = (found.sigmas > LEAST_SIGMAS) & (spans <= _LONGEST_SPAN) & (days >= first)[:, None]
        for row, column in np.argwhere(chosen).tolist():
            figures = (float(m[row, column]) for m in (moves, found.market, found.excess, found.sigmas))
            yield _Outlier(owners[column], int(items[row, column]), *figures)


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
