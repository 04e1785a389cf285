"""Returns, volatility and drawdown."""

import calendar
import datetime as dt
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from math import sqrt
from typing import Annotated

import numpy as np

from indexcore.engine.projection import IndexView, On, Option
from indexcore.model.arrays import Floats, drawdowns, floats, total
from indexcore.model.table import Row, Table
from projections.series import OnlyVariant, narrowed

COLUMNS = (
    *("period", "variant", "currency", "start", "end"),
    *("return", "annual_return", "volatility", "max_drawdown", "back_tested"),
)
DAYS_A_YEAR = 365
TRADING_DAYS_A_YEAR = 252
_TRAILING = {
    **{"1 month": 1, "3 months": 3, "6 months": 6},
    **{"1 year": 12, "3 years": 36, "5 years": 60, "10 years": 120},
}


def performance(
    index: IndexView,
    *,
    on: On = None,
    variant: OnlyVariant = None,
    currency: Annotated[str | None, Option("In this currency.  [default: the index's own]")] = None,
) -> Table:
    """Return, volatility and deepest drawdown up to a day.

    They are given over trailing periods, and in each calendar year.
    All are fractions, from the published levels. A period starts from the last close on or before its first
    date; one longer than the history is left out. `annual_return` is compounded, and given from one year up.
    Volatility is the sample standard deviation of daily returns x the square root of 252.
    """
    last, live = index.recorded(on), index.definition.live_date
    basis = last.closed.basis
    variant, currency = narrowed(basis, variant, currency or basis.currency)
    closes = list(index.history.closes(None, last.close.day))
    days = [close.day for close in closes]
    series = {
        (v, c): floats(close.published[i] for close in closes)
        for i, (v, c) in enumerate(basis.series)
        if variant in (None, v) and c == currency
    }
    rows: list[Row] = [
        (
            *(period, *key, days[first], days[end]),
            *_statistics(levels[first : end + 1], (days[end] - days[first]).days),
            live is not None and days[first] < live,
        )
        for period, first, end in _periods(days)
        for key, levels in series.items()
        if levels[first:end].all()  # nothing is a return on a level of zero
    ]
    return Table(COLUMNS, rows)


def _periods(days: Sequence[dt.date]) -> Iterator[tuple[str, int, int]]:
    """Each one's name, and the places of the closes from which and to which it runs."""

    def close_by(day: dt.date) -> int:
        return bisect_right(days, day) - 1

    last = len(days) - 1
    for name, months in _TRAILING.items():
        if (first := close_by(_months_before(days[last], months))) >= 0:
            yield name, first, last
    yield "since base date", 0, last
    for year in range(days[last].year, days[0].year - 1, -1):
        first, end = max(close_by(dt.date(year - 1, 12, 31)), 0), close_by(dt.date(year, 12, 31))
        if first < end:
            yield str(year), first, end


def _months_before(day: dt.date, months: int) -> dt.date:
    """From a month's last weekday or later, back to a month's end."""
    year, month = divmod(day.year * 12 + day.month - 1 - months, 12)
    length = calendar.monthrange(year, month + 1)[1]
    next_weekday = day + dt.timedelta(days={calendar.FRIDAY: 3, calendar.SATURDAY: 2}.get(day.weekday(), 1))
    return dt.date(year, month + 1, min(day.day, length) if next_weekday.month == day.month else length)


def _statistics(levels: Floats, days: int) -> tuple[float, float | None, float | None, float]:
    growth = float(levels[-1] / levels[0])
    annual = growth ** (DAYS_A_YEAR / days) - 1 if days >= DAYS_A_YEAR else None
    return growth - 1, annual, _volatility(levels), float(drawdowns(levels).min())


def _volatility(levels: Floats) -> float | None:
    returns = levels[1:] / levels[:-1] - 1
    if len(returns) < 2:
        return None
    variance = total(np.square(returns - total(returns) / len(returns))) / (len(returns) - 1)
    return sqrt(variance * TRADING_DAYS_A_YEAR)
