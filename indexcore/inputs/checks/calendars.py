"""Closes on days that the calendar has closed, and calendars that are about to run out."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator

import numpy as np
from attrs import Factory, define

from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.scope import Scope
from indexcore.inputs.checks.series import Series
from indexcore.market.calendars import FOLLOWS
from indexcore.model.arrays import Flags, Floats

NOTICE = dt.timedelta(days=45)


@define
class Sessions:
    """One exchange's open days. In a year that its calendar lacks, any day may be one."""

    scope: Scope
    exchange: str
    _open: dict[int, bool] = Factory(dict)
    _closes: Counter[int] = Factory(Counter)  # on each closed day
    _examples: dict[int, str] = Factory(dict)

    def see(self, series: Series) -> tuple[Flags, Floats]:
        """Whether each of the series' days is open, and how many open days there have been up to it."""
        first, last = int(series.days[0]), int(series.days[-1])
        every_day = np.array([self._is_open(ordinal) for ordinal in range(first, last + 1)])
        is_open = every_day[series.days - first]
        if not is_open.all():
            found = np.flatnonzero(series.in_scope & ~is_open[series.row])
            days, firsts, counts = np.unique(series.day[found], return_index=True, return_counts=True)
            for day, at, count in zip(days.tolist(), found[firsts].tolist(), counts.tolist(), strict=True):
                self._closes[day] += count
                self._examples.setdefault(day, series.code(at))
        return is_open, every_day.cumsum(dtype=float)[series.days - first]

    def findings(self) -> Iterator[CheckFinding]:
        for ordinal, count in self._closes.items():
            others = f", as do {count - 1:,} more" if count > 1 else ""
            yield CheckFinding(
                "warning",
                "closed_day",
                dt.date.fromordinal(ordinal),
                self._examples[ordinal],
                f"{self.exchange} is closed on this day, but it has a close{others}.",
                "Withdraw the closes, or open the day with a `calendars` row.",
            )

    def _is_open(self, ordinal: int) -> bool:
        if ordinal not in self._open:
            day, calendars = dt.date.fromordinal(ordinal), self.scope.market.calendars
            self._open[ordinal] = not calendars.covers(self.exchange, day.year) or calendars.is_open(
                self.exchange, day
            )
        return self._open[ordinal]


def ending(scope: Scope) -> Iterator[CheckFinding]:
    """Judged by the last day with prices, not by the clock, so that a position always gives the same answer."""
    if (today := scope.priced_until) is None or today < scope.first:
        return
    calendars = scope.market.calendars
    for name in sorted({own for used in scope.calendars() for own in FOLLOWS.get(used, (used,))}):
        for year in sorted({today.year, (today + NOTICE).year}):
            if not calendars.covers(name, year):
                yield CheckFinding(
                    "notice" if year > today.year else "warning",
                    "calendar_ending",
                    today,
                    name,
                    f"Its holidays are not known for {year}, and an index that needs them will stop there.",
                    f"Import them in `calendars`, with rows like {year}-01-01,{name},false.",
                )
                break
