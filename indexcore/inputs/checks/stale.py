"""Prices that stand still or stop."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator

import numpy as np
from attrs import Factory, define

from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.scope import Scope
from indexcore.inputs.checks.series import Series, places
from indexcore.model.arrays import Flags
from indexcore.model.facts import EXITS
from indexcore.wording import counted

UNCHANGED_DAYS = 10
MISSING_DAYS = 5
FEWEST_REPEATED = 10
_ADVICE = "Import the right closes, or the `status` suspended, or the delisting."


def unchanged(scope: Scope, series: Series) -> Iterator[CheckFinding]:
    same = np.concatenate([series.price == series.previous(), [False]])
    edges = np.flatnonzero(np.diff(same))
    starts, ends = edges[::2], edges[1::2]
    for n in places((ends - starts + 1 >= UNCHANGED_DAYS) & series.in_scope[ends]):
        start, end = int(starts[n]), int(ends[n])
        code, days = series.code(start), [series.date(at) for at in range(start + 1, end + 1)]
        traded = [
            day
            for day in _not_excused(scope, code, days)
            if scope.market.prices.on("traded_value", (code,), day)[0]
        ]
        if len(traded) + 1 >= UNCHANGED_DAYS:
            detail = f"The close is {series.price[start]:g} on {len(days) + 1} days running, from {series.date(start)}."
            yield CheckFinding("warning", "stale_price", series.date(end), code, detail, _ADVICE)


def missing(scope: Scope, series: Series, is_open: Flags) -> Iterator[CheckFinding]:
    """Days on which other shares have closes. Closes that end for good matter only in a constituent."""
    next_row = np.where(np.roll(series.follows, -1), np.roll(series.row, -1), len(series.days))
    gaps: dict[str, list[list[dt.date]]] = {}
    for at in places(next_row - series.row > MISSING_DAYS):
        code, rows = series.code(at), slice(series.row[at] + 1, next_row[at])
        if next_row[at] < len(series.days) or code in scope.held:
            days = _not_excused(scope, code, list(map(dt.date.fromordinal, series.days[rows][is_open[rows]])))
            if len(days) >= MISSING_DAYS and days[-1] >= scope.first:
                gaps.setdefault(code, []).append(days)
    for code, (days, *more) in gaps.items():
        others = f" It has {counted(len(more), 'more such gap')}." if more else ""
        detail = (
            f"It has no close on {len(days)} open days from {days[0]}, so the last one is carried.{others}"
        )
        yield CheckFinding("warning", "stale_price", days[-1], code, detail, _ADVICE)


def _not_excused(scope: Scope, code: str, days: list[dt.date]) -> list[dt.date]:
    """Those on which the share is listed, and not marked as halted."""
    market = scope.market
    exits = (a.ex_date for a in market.actions.back_from(code, scope.last) if a.action in EXITS)
    end = min(exits, default=dt.date.max)
    statuses = ((day, market.attributes.latest((code, "status"), day)) for day in days if day < end)
    return [day for day, status in statuses if status is None or status.value == "trading"]


@define
class RepeatedDays:
    """Days on which a whole market has the prices of the day before: yesterday's file under today's date."""

    market: str
    _priced: Counter[int] = Factory(Counter)
    _changed: set[int] = Factory(set)

    def see(self, series: Series, is_open: Flags) -> None:
        compared = series.follows & series.in_scope
        priced = np.bincount(series.row[compared], minlength=len(series.days))
        changed = np.bincount(
            series.row[compared & (series.price != series.previous())], minlength=len(series.days)
        )
        self._priced.update(dict(zip(series.days[is_open].tolist(), priced[is_open].tolist(), strict=True)))
        self._changed.update(series.days[changed > 0].tolist())

    def findings(self) -> Iterator[CheckFinding]:
        for ordinal, count in self._priced.items():
            if count >= FEWEST_REPEATED and ordinal not in self._changed:
                detail = f"All {count:,} prices are those of the day before."
                advice = "Import that day's own prices."
                yield CheckFinding(
                    "error", "stale_price", dt.date.fromordinal(ordinal), self.market, detail, advice
                )
