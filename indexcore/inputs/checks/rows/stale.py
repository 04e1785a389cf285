"""Prices that stand still or stop."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator

import numpy as np
from attrs import Factory, define

from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.rows.series import Series, places, prices_of
from indexcore.inputs.checks.rows.window import EARLIEST, SearchWindow
from indexcore.inputs.checks.suspicions import GapReach, PriceReach, Suspicion
from indexcore.market.market import Market
from indexcore.model.actions import EXITS
from indexcore.model.arrays import Flags, Integers

UNCHANGED_DAYS = 10
MISSING_DAYS = 5
TOO_MANY_MISSING = 15  # an ordinary suspension is over by then
FEWEST_REPEATED = 10
_ADVICE = "Import the right closes, or the `status` suspended, or the delisting."


def should_trade(market: Market, code: str, days: Integers) -> Flags:
    """Return whether a security is listed and not halted on each of these days, which are ordinals in order."""
    last, flags = dt.date.fromordinal(int(days.max(initial=1))), np.ones(len(days), bool)
    for status in market.attributes.between((code, "status"), dt.date.min, last):
        flags[days >= status.date.toordinal()] = status.value == "trading"
    for action in market.actions.back_from(code, last):
        if action.action in EXITS:
            flags[days >= action.ex_date.toordinal()] = False
    return flags


def unchanged(series: Series) -> Iterator[Suspicion]:
    """Yield a suspicion for each long run of one close on days when the security should have traded."""
    market = series.window.market
    same = np.append(series.repeated, False)
    edges = np.flatnonzero(np.diff(same))
    starts, ends = edges[::2], edges[1::2]
    for n in places((ends - starts + 1 >= UNCHANGED_DAYS) & series.in_window[ends]):
        start, end = int(starts[n]), int(ends[n])
        code, price, days = series.code(start), float(series.price[start]), series.day[start + 1 : end + 1]
        listed = map(dt.date.fromordinal, days[should_trade(market, code, days)])
        traded = [day for day in listed if market.prices.on("traded_value", (code,), day)[0]]
        if len(traded) + 1 >= UNCHANGED_DAYS:
            began, count = series.date(start), len(days) + 1
            if not series.follows[start]:
                began, count = _whole_run(market, code, price, series.date(end))
            detail = f"The close is {price:g} on {count} days running, from {began}."
            finding = CheckFinding(
                "warning",
                "stale_price",
                series.date(end),
                code,
                detail,
                _ADVICE,
                ("same", price),
                began=began,
            )
            yield Suspicion(finding, {code}, PriceReach(traded[UNCHANGED_DAYS - 2], traded[-1]))


def _whole_run(market: Market, code: str, price: float, end: dt.date) -> tuple[dt.date, int]:
    """The first day and the length of a run of one close that may have begun before the window."""
    days, closes = market.prices.window("close", (code,), EARLIEST, end)
    start = int(np.flatnonzero(closes[:, 0] != price).max(initial=-1)) + 1
    return days[start], len(days) - start


def missing(series: Series, is_open: Flags) -> Iterator[Suspicion]:
    """Yield a suspicion for each run of open days on which a security has no close but others do.

    If its closes never resume, that is a finding only for an index that holds it.
    """
    window = series.window
    next_row = np.where(np.roll(series.follows, -1), np.roll(series.row, -1), len(series.days))
    for at in places(next_row - series.row > MISSING_DAYS):
        code, rows = series.code(at), slice(series.row[at] + 1, next_row[at])
        days = series.days[rows][is_open[rows]]
        if len(days) < MISSING_DAYS or days[-1] < window.first.toordinal():
            continue
        days = days[should_trade(window.market, code, days)]
        if len(days) >= MISSING_DAYS:
            first, enough, last = map(dt.date.fromordinal, days[[0, MISSING_DAYS - 1, -1]])
            detail = f"It has no close on {len(days)} open days from {first}, so the last one is carried."
            evidence = ("missing", series.price[at])
            finding = CheckFinding(
                "warning", "stale_price", last, code, detail, _ADVICE, evidence, began=series.date(at)
            )
            too_long = next(map(dt.date.fromordinal, days[TOO_MANY_MISSING - 1 :]), dt.date.max)
            yield Suspicion(
                finding, {code}, GapReach(enough, last, too_long), next_row[at] < len(series.days)
            )


@define
class RepeatedDays:
    """Days on which a whole market has the prices of the day before: yesterday's file under today's date."""

    window: SearchWindow
    name: str
    column: str
    _codes: list[str] = Factory(list)
    _priced: Counter[int] = Factory(Counter)
    _changed: set[int] = Factory(set)

    def see(self, series: Series, is_open: Flags) -> None:
        compared = series.follows & series.in_window
        priced = np.bincount(series.row[compared], minlength=len(series.days))
        changed = priced - np.bincount(series.row[compared & series.repeated], minlength=len(series.days))
        self._codes += series.codes
        self._priced.update(dict(zip(series.days[is_open].tolist(), priced[is_open].tolist(), strict=True)))
        self._changed.update(series.days[changed > 0].tolist())

    def suspicions(self) -> Iterator[Suspicion]:
        for ordinal, count in self._priced.items():
            if count >= FEWEST_REPEATED and ordinal not in self._changed:
                day = dt.date.fromordinal(ordinal)
                prices = prices_of(self.window.market, self.column, self._codes, day)
                detail = f"All {count:,} prices are those of the day before."
                advice = "Import that day's own prices."
                finding = CheckFinding(
                    "error", "stale_price", day, self.name, detail, advice, [*prices.values()]
                )
                yield Suspicion(finding, prices.keys(), PriceReach(day, day))
