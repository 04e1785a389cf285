"""Returns, volatility and drawdown, and how closely an index and a fund or another index move together."""

import calendar
import datetime as dt
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from math import sqrt
from typing import Annotated

import numpy as np

from indexcore.engine.index_view import IndexView
from indexcore.engine.projection import On, Option
from indexcore.model.arrays import Floats, drawdowns, total
from indexcore.model.navs import NavHistory
from indexcore.model.table import Row, Table
from projections import tracking
from projections.series import OnlyVariant, narrowed
from projections.tracking import TRADING_DAYS_A_YEAR, Rival, Values

COLUMNS = (
    *("period", "variant", "currency", "start", "end"),
    *("return", "annual_return", "volatility", "max_drawdown", "back_tested"),
)
TRACKING_COLUMNS = (
    "against_return",
    "tracking_difference",
    "annual_difference",
    "tracking_error",
    "correlation",
    "beta",
)
DAYS_A_YEAR = 365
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
    against: Annotated[
        str | NavHistory | None, Option("Add tracking difference and error against this index.")
    ] = None,
) -> Table:
    """Return, volatility and deepest drawdown up to a day.

    They are given over trailing periods, and in each calendar year.
    All are fractions, from the published levels. A period starts from the last close on or before its first
    date; one longer than the history is left out. `annual_return` is compounded, and given from one year up.
    Volatility is the sample standard deviation of daily returns x the square root of 252.

    With --against, all figures are of the days that both have. Differences are a fund's less the index's, or the
    index's less the other index's. `tracking_error` is the volatility of the differences of their returns.
    """
    last = index.recorded(on)
    basis = last.closed.basis
    variant, currency = narrowed(basis, variant, currency)
    stated = against.currency if isinstance(against, NavHistory) else None
    currency = currency or (stated if stated in basis.other_currencies else None) or basis.currency
    closes = list(index.history.closes(None, last.close.day))
    days = [close.day for close in closes]
    series = {
        v: {close.day: close.published[i] for close in closes}
        for i, (v, c) in enumerate(basis.series)
        if variant in (None, v) and c == currency
    }
    if against is None:
        return Table(COLUMNS, _rows(index, days, series, currency, None))
    terms = (index, list(series), currency, days[-1])
    rival = (
        tracking.of_fund(against, *terms)
        if isinstance(against, NavHistory)
        else tracking.of_index(against, *terms)
    )
    days, note = tracking.days_in_common(days, rival, index.definition.id)
    rows = _rows(index, days, {v: series[v] for v in rival.values}, currency, rival)
    return Table((*COLUMNS, *TRACKING_COLUMNS), rows, (*rival.notes, note), rival.warnings)


def _rows(
    index: IndexView,
    days: Sequence[dt.date],
    series: Mapping[str, Values],
    currency: str,
    rival: Rival | None,
) -> list[Row]:
    live, a_year = index.definition.live_date, tracking.returns_a_year(days) if rival else TRADING_DAYS_A_YEAR
    sides = (series, rival.values) if rival else (series,)
    values = {
        variant: np.array([[side[variant][day] for day in days] for side in sides]) for variant in series
    }
    rows: list[Row] = []
    for period, first, end in _periods(days, days[0] == index.definition.base_date):
        length = (days[end] - days[first]).days
        for variant, whole in values.items():
            if whole[:, first:end].all():  # nothing is a return on a level of zero
                ours, *theirs = whole[:, first : end + 1]
                figures = (
                    *_growth(ours, length),
                    _volatility(_returns(ours), a_year),
                    float(drawdowns(ours).min()),
                )
                back_tested = live is not None and days[first] < live
                tracked = _tracked(ours, theirs[0], rival.tracks, length, a_year) if rival else ()
                rows.append(
                    (period, variant, currency, days[first], days[end], *figures, back_tested, *tracked)
                )
    return rows


def _periods(days: Sequence[dt.date], from_base: bool) -> Iterator[tuple[str, int, int]]:
    """Yield each period's name, and the places of the closes from which and to which it runs."""

    def close_by(day: dt.date) -> int:
        return bisect_right(days, day) - 1

    last = len(days) - 1
    for name, months in _TRAILING.items():
        if (first := close_by(_months_before(days[last], months))) >= 0:
            yield name, first, last
    yield "since base date" if from_base else "all days", 0, last
    for year in range(days[last].year, days[0].year - 1, -1):
        first, end = max(close_by(dt.date(year - 1, 12, 31)), 0), close_by(dt.date(year, 12, 31))
        if first < end:
            yield str(year), first, end


def _months_before(day: dt.date, months: int) -> dt.date:
    """Return the same day so many months earlier. From a month's last weekday or later, it is a month's end."""
    year, month = divmod(day.year * 12 + day.month - 1 - months, 12)
    length = calendar.monthrange(year, month + 1)[1]
    next_weekday = day + dt.timedelta(days={calendar.FRIDAY: 3, calendar.SATURDAY: 2}.get(day.weekday(), 1))
    return dt.date(year, month + 1, min(day.day, length) if next_weekday.month == day.month else length)


def _growth(levels: Floats, days: int) -> tuple[float, float | None]:
    """Return the return over so many calendar days and, from one year up, the compounded return a year."""
    growth = float(levels[-1] / levels[0])
    return growth - 1, growth ** (DAYS_A_YEAR / days) - 1 if days >= DAYS_A_YEAR else None


def _tracked(ours: Floats, theirs: Floats, they_track: bool, days: int, a_year: int) -> Row:
    """Return the figures of `TRACKING_COLUMNS`."""
    tracker, benchmark = (theirs, ours) if they_track else (ours, theirs)
    differences = [
        None if a is None or b is None else a - b
        for a, b in zip(_growth(tracker, days), _growth(benchmark, days), strict=True)
    ]
    x, y = _returns(tracker), _returns(benchmark)
    correlation = beta = None
    if len(x) > 1 and (variance := _covariance(y, y)):
        beta = _covariance(x, y) / variance
        correlation = max(-1.0, min(1.0, beta * sqrt(variance / own))) if (own := _covariance(x, x)) else None
    return _growth(theirs, days)[0], *differences, _volatility(x - y, a_year), correlation, beta


def _returns(levels: Floats) -> Floats:
    return levels[1:] / levels[:-1] - 1


def _volatility(returns: Floats, a_year: int) -> float | None:
    return sqrt(_covariance(returns, returns) * a_year) if len(returns) > 1 else None


def _covariance(x: Floats, y: Floats) -> float:
    return total((x - total(x) / len(x)) * (y - total(y) / len(y))) / (len(x) - 1)
