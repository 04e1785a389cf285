"""Closes that a vendor has adjusted for later dividends and splits, which the index would count twice."""

import datetime as dt
from collections.abc import Iterator

import numpy as np
from attrs import Factory, define

from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.jumps import Expected
from indexcore.inputs.checks.series import Series, places

DECIMALS = {"XSHG": 3, "XSHE": 3, "XHKG": 3}  # the most that anything listed there is quoted in
FEWEST_OFF_TICK = 5
FEWEST_DIVIDENDS = 10
LEAST_DROP = 0.4  # of the dividend
_ERRORS = 3  # standard errors by which the drop must fall short of the dividend
_FLOAT32 = 2e-7  # many exports hold single precision
_ADVICE = "Import unadjusted closes: the index applies dividends and splits itself."


def off_tick(series: Series, exchange: str) -> Iterator[CheckFinding]:
    if exchange not in DECIMALS:
        return
    odd = series.in_scope & (
        np.abs(series.price - series.price.round(DECIMALS[exchange])) > series.price * _FLOAT32
    )
    found = np.flatnonzero(odd)
    _, starts, counts = np.unique(series.line[found], return_index=True, return_counts=True)
    for n in places(counts >= FEWEST_OFF_TICK):
        at = int(found[starts[n]])
        detail = f"{counts[n]:,} closes, such as {series.price[at]:.9g}, have more decimals than {exchange} quotes."
        yield CheckFinding("warning", "adjusted_prices", series.date(at), series.code(at), detail, _ADVICE)


@define
class Dividends:
    """One dividend is lost in a day's noise. Over many, unadjusted closes drop by about what is paid."""

    exchange: str
    _seen: list[tuple[int, float, float]] = Factory(list)  # the day, the yield and the drop

    def see(self, series: Series, expected: Expected) -> None:
        paid = [
            at for at, actions in expected.actions.items() if all(a.action == "dividend" for a in actions)
        ]
        at = np.array(paid, np.int64)
        at = at[series.in_scope[at] & (np.abs(np.log(series.price[at] / expected.price[at])) < 0.2)]
        before = series.price[at - 1]
        self._seen += zip(
            series.day[at], 1 - expected.price[at] / before, 1 - series.price[at] / before, strict=True
        )

    def findings(self) -> Iterator[CheckFinding]:
        if len(self._seen) < FEWEST_DIVIDENDS:
            return
        days, yields, drops = np.array(self._seen).T
        if not (weight := (yields**2).sum()):
            return
        share = (yields * drops).sum() / weight
        # Shares that go ex on one day share that day's market move, so a day counts as one observation.
        _, ordinal = np.unique(days, return_inverse=True)
        error = np.sqrt((np.bincount(ordinal, yields * (drops - share * yields)) ** 2).sum()) / weight
        if ordinal.max() + 1 >= FEWEST_DIVIDENDS and share < LEAST_DROP and share + _ERRORS * error < 1:
            detail = f"Over {len(days):,} ex-dates, closes drop by only {max(share, 0):.0%} of the dividend."
            first = dt.date.fromordinal(int(days.min()))
            yield CheckFinding("warning", "adjusted_prices", first, self.exchange, detail, _ADVICE)
