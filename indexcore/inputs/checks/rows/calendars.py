"""Closes on days that the calendar has closed, and calendars that are about to run out."""

import datetime as dt
from collections.abc import Iterable, Iterator

import numpy as np
from attrs import Factory, define

from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.rows.series import Series, prices_of
from indexcore.inputs.checks.rows.window import SearchWindow
from indexcore.inputs.checks.suspicions import PriceReach, Suspicion
from indexcore.market.calendars import FOLLOWS
from indexcore.market.market import Market
from indexcore.model.arrays import Flags, Floats

NOTICE = dt.timedelta(days=45)


def may_be_open(market: Market, calendar: str, day: dt.date) -> bool:
    """Return whether a calendar is open on a day, or is not known for that year."""
    return not market.calendars.covers(calendar, day.year) or market.calendars.is_open(calendar, day)


@define
class Sessions:
    """Finds the closes that one exchange has on days when its calendar is closed."""

    window: SearchWindow
    exchange: str
    _open: dict[int, bool] = Factory(dict)
    _codes: list[str] = Factory(list)
    _closed: set[int] = Factory(set)  # the closed days that have closes

    def see(self, series: Series) -> tuple[Flags, Floats]:
        """Note a series' closes. Return whether each of its days is open, and the count of open days up to each."""
        first, last = int(series.days[0]), int(series.days[-1])
        every_day = np.array([self._is_open(ordinal) for ordinal in range(first, last + 1)])
        is_open = every_day[series.days - first]
        self._codes += series.codes
        self._closed.update(series.days[~is_open].tolist())
        return is_open, every_day.cumsum(dtype=float)[series.days - first]

    def suspicions(self) -> Iterator[Suspicion]:
        for day in filter(self.window.holds, map(dt.date.fromordinal, self._closed)):
            closes = prices_of(self.window.market, "close", self._codes, day)
            others = f", as do {len(closes) - 1:,} more" if len(closes) > 1 else ""
            finding = CheckFinding(
                "warning",
                "closed_day",
                day,
                min(closes),
                f"{self.exchange} is closed on this day, but it has a close{others}.",
                "Withdraw the closes, or open the day with a `calendars` row.",
                [*closes.values()],
            )
            yield Suspicion(finding, closes.keys(), PriceReach(day, day))

    def _is_open(self, ordinal: int) -> bool:
        if ordinal not in self._open:
            self._open[ordinal] = may_be_open(self.window.market, self.exchange, dt.date.fromordinal(ordinal))
        return self._open[ordinal]


def followed(names: Iterable[str]) -> set[str]:
    """Return the calendars from which these take their holidays, such as XSHG for XSHE."""
    return {own for name in names for own in FOLLOWS.get(name, (name,))}


def ending(window: SearchWindow, names: Iterable[str]) -> Iterator[CheckFinding]:
    """Yield a finding for each calendar that is not known for the current year, or is about to run out.

    "Current" goes by the last day with prices, not by the clock, so that a position always gives the same answer.
    """
    last_priced = window.market.prices.last_day()
    if last_priced is None or (today := min(last_priced, window.last)) < window.first:
        return
    for name in sorted(followed(names)):
        for year in sorted({today.year, (today + NOTICE).year}):
            if not window.market.calendars.covers(name, year):
                yield CheckFinding(
                    "notice" if year > today.year else "warning",
                    "calendar_ending",
                    today,
                    name,
                    f"Its holidays are not known for {year}, and an index that needs them will stop there.",
                    f"Import them in `calendars`, with rows like {year}-01-01,{name},false.",
                    (year > today.year,),
                    began=dt.date(year, 1, 1) - NOTICE * (year > today.year),
                )
                break
