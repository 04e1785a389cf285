"""Closes that a vendor has adjusted for later dividends and splits, which the index would count twice."""

import datetime as dt
from collections.abc import Iterator

import numpy as np
from attrs import Factory, define

from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.rows.expected import Expected
from indexcore.inputs.checks.rows.series import Series, places
from indexcore.inputs.checks.rows.window import EARLIEST
from indexcore.inputs.checks.suspicions import PriceReach, Suspicion
from indexcore.model.arrays import Flags, Floats

DECIMALS = {"XSHG": 3, "XSHE": 3, "XHKG": 3}  # the most that anything listed there is quoted in
FEWEST_OFF_TICK = 5
FEWEST_DIVIDENDS = 10
LEAST_DROP = 0.4  # of the dividend
_ERRORS = 3  # standard errors by which the drop must fall short of the dividend
_FLOAT32 = 2e-7  # many exports hold single precision
_ADVICE = "Import unadjusted closes: the index applies dividends and splits itself."


def off_tick(series: Series, exchange: str) -> Iterator[Suspicion]:
    """Yield a suspicion for each security with several closes that have more decimals than its exchange quotes.

    If a security has such a close in the window, its earlier closes are read too, to find the first.
    """
    if exchange not in DECIMALS:
        return
    odd = series.in_window & _is_off_tick(series.price, exchange)
    if not (codes := tuple(series.codes[line] for line in np.unique(series.line[odd]))):
        return
    days, closes = series.window.market.prices.window("close", codes, EARLIEST, series.window.last)
    for code, own in zip(codes, closes.T, strict=True):
        if len(rows := places(_is_off_tick(own, exchange))) >= FEWEST_OFF_TICK:
            first, last, example = days[rows[0]], days[rows[-1]], own[rows[0]]
            detail = (
                f"{len(rows):,} closes, such as {example:.9g}, have more decimals than {exchange} quotes."
            )
            finding = CheckFinding("warning", "adjusted_prices", first, code, detail, _ADVICE, (example,))
            yield Suspicion(finding, {code}, PriceReach(days[rows[FEWEST_OFF_TICK - 1]], last), through=last)


def _is_off_tick(closes: Floats, exchange: str) -> Flags:
    flags: Flags = np.abs(closes - closes.round(DECIMALS[exchange])) > closes * _FLOAT32
    return flags


@define
class Dividends:
    """Tests whether an exchange's closes drop on ex-dates by about the dividend, as unadjusted closes do.

    One dividend is lost in a day's noise, so `see` collects many before `suspicions` judges them.
    """

    exchange: str
    _payers: set[str] = Factory(set)
    _seen: list[Floats] = Factory(list)  # a row each of days, yields and drops

    def see(self, expected: Expected) -> None:
        series, at = expected.series, expected.paying
        at = at[series.in_window[at] & (np.abs(np.log(series.price[at] / expected.price[at])) < 0.2)]
        before = series.price[at - 1]
        self._payers.update(series.codes[line] for line in set(series.line[at].tolist()))
        self._seen.append(
            np.array([series.day[at], 1 - expected.price[at] / before, 1 - series.price[at] / before])
        )

    def suspicions(self) -> Iterator[Suspicion]:
        days, yields, drops = np.hstack([np.empty((3, 0)), *self._seen])
        if len(days) < FEWEST_DIVIDENDS:
            return
        if not (weight := (yields**2).sum()):
            return
        share = (yields * drops).sum() / weight
        # Shares that go ex on one day share that day's market move, so a day counts as one observation.
        ordinal = np.searchsorted(sorted(set(days.tolist())), days)
        error = np.sqrt((np.bincount(ordinal, yields * (drops - share * yields)) ** 2).sum()) / weight
        if ordinal.max() + 1 >= FEWEST_DIVIDENDS and share < LEAST_DROP and share + _ERRORS * error < 1:
            detail = f"Over {len(days):,} ex-dates, closes drop by only {max(share, 0):.0%} of the dividend."
            first = dt.date.fromordinal(int(days.min()))
            finding = CheckFinding(
                "warning", "adjusted_prices", first, self.exchange, detail, _ADVICE, began=None
            )
            yield Suspicion(finding, self._payers)
