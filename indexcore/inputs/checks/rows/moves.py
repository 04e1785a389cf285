"""Prices that are out of line with their own history and their market. An index's weights say if that matters."""

from collections.abc import Iterator
from math import exp, expm1

import numpy as np
from attrs import Factory, define, frozen

from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.rows import surprise
from indexcore.inputs.checks.rows.expected import Expected
from indexcore.inputs.checks.rows.jumps import is_at_limit
from indexcore.inputs.checks.rows.series import Series
from indexcore.inputs.checks.rows.window import LOOK_BACK, RETURN_WITHIN, Window
from indexcore.inputs.checks.suspicions import DAY, PriceReach, Suspicion
from indexcore.model.arrays import Floats, Integers
from indexcore.model.thresholds import LEAST_SIGMAS

_LONGEST_SPAN = 15  # days with no price, after which only a jump is reported
_RETURN_DAYS = 10
_DAYS_AT_ONCE = 400  # to keep memory small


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
        by_security: dict[str, list[_Outlier]] = {}
        for outlier in self._outliers() if self._blocks else ():
            by_security.setdefault(outlier.expected.series.code(outlier.at), []).append(outlier)
        for outliers in by_security.values():
            while outliers:
                outlier = outliers.pop(0)
                back = outliers.pop(0) if outliers and outlier.is_undone_by(outliers[0]) else None
                yield from _suspicion(outlier, back)

    def _outliers(self) -> Iterator[_Outlier]:
        """Each security's come in order of date."""
        days = np.unique(np.concatenate([expected.series.days for expected, _ in self._blocks]))
        days = days[days >= (self.window.recent - LOOK_BACK).toordinal()]
        owners = [
            (expected, line) for expected, _ in self._blocks for line in range(len(expected.series.codes))
        ]
        laid_out = [_by_day(expected.series, moves, days) for expected, moves in self._blocks]
        first = int(np.searchsorted(days, (self.window.recent - RETURN_WITHIN).toordinal()))
        for start in range(first, len(days), _DAYS_AT_ONCE):
            history = int(np.searchsorted(days, days[start] - surprise.HISTORY_DAYS))
            rows = slice(history, start + _DAYS_AT_ONCE)
            moves = np.hstack([block[rows] for block, _ in laid_out])
            spans = np.hstack([block[rows] for _, block in laid_out])
            found = surprise.measure(days[rows], moves, spans, self.volatility)
            for row, column in np.argwhere((found.sigmas > LEAST_SIGMAS) & (spans <= _LONGEST_SPAN)).tolist():
                if history + row >= start:
                    expected, line = owners[column]
                    figures = (
                        float(m[row, column]) for m in (moves, found.market, found.excess, found.sigmas)
                    )
                    yield _Outlier(expected, expected.series.place(line, int(days[history + row])), *figures)


def _by_day(series: Series, moves: Floats, days: Integers) -> tuple[Floats, Integers]:
    """The moves within these days, a row a day, and how many rows back the price before each is."""
    shape = (len(series.codes), len(days))
    by_day, spans = np.full(shape, np.nan), np.ones(shape, np.int64)
    if len(days):
        rows = np.searchsorted(days, series.days)[series.row]
        at = np.flatnonzero(series.follows[1:] & (series.day[:-1] >= days[0])) + 1
        cells = series.line[at] * len(days) + rows[at]
        by_day.ravel()[cells], spans.ravel()[cells] = moves[at], rows[at] - rows[at - 1]
    return by_day.T, spans.T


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
