"""How much a security trades.

Each measure has two rows. The second leaves out the gaps: sessions with no close and no suspension. A review warns
where the two lead to different verdicts, since a gap is often a row that the user forgot.
"""

from collections.abc import Callable, Iterator

import numpy as np

from indexcore.model.arrays import Floats
from rules.review.language.functions import at_least
from rules.review.measures.columns import column_means, column_medians
from rules.review.measures.daily import DailyFigures
from rules.review.measures.subjects import Subjects
from rules.review.windows import Window

_FEWEST_SESSIONS = 5  # a month with fewer has no median worth testing


def traded_value(of: Subjects, months: int) -> Floats:
    """Return the sum of traded value / the number of sessions, in the index's currency."""
    return of.daily(of.window(months)).traded_value_per_session()


def non_trading_days(of: Subjects, months: int) -> Floats:
    """Return the number of sessions with a suspension, no close, or a traded value of 0."""
    return of.daily(of.window(months)).non_trading_days()


def median_traded_value(of: Subjects, months: int) -> Floats:
    """Return the median of the daily traded value, in the index's currency."""
    daily = of.daily(of.window(months))
    return _with_and_without_gaps(daily, daily.traded_values(), column_medians)


def turnover(of: Subjects, months: int) -> Floats:
    """Return the mean of the daily traded value / free float capitalisation."""
    daily = of.daily(of.window(months))
    return _with_and_without_gaps(daily, daily.turnovers(), column_means)


def median_turnover(of: Subjects, months: int) -> Floats:
    """Return the median of the daily traded value / free float capitalisation."""
    daily = of.daily(of.window(months))
    return _with_and_without_gaps(daily, daily.turnovers(), column_medians)


def liquid_months(of: Subjects, months: int, least: float) -> Floats:
    """Return in how many of the last calendar months the median daily turnover was at least `least`."""
    daily = of.daily(Window.calendar_months(months, of.day))

    def count(turnovers: Floats) -> Floats:
        found = np.zeros(turnovers.shape[1])
        for month in _months(daily, turnovers):
            found += _is_long_enough(month) * (at_least(column_medians(month), np.array(least)) == 1)
        return found

    return _with_and_without_gaps(daily, daily.turnovers(), count)


def traded_months(of: Subjects, months: int) -> Floats:
    """Return how many of the last calendar months have enough open sessions for `liquid_months` to test."""
    daily = of.daily(Window.calendar_months(months, of.day))
    return _with_and_without_gaps(
        daily,
        daily.turnovers(),
        lambda turnovers: np.sum([_is_long_enough(month) for month in _months(daily, turnovers)], axis=0),
    )


def _with_and_without_gaps(
    daily: DailyFigures, values: Floats, summary: Callable[[Floats], Floats]
) -> Floats:
    """Return two rows: the `summary` of the daily values, and the same with the gaps left out."""
    figures, gaps = summary(values), daily.attendance.gaps
    return np.array([figures, summary(np.where(gaps, np.nan, values)) if gaps.any() else figures])


def _months(daily: DailyFigures, values: Floats) -> Iterator[Floats]:
    """Split a matrix of daily rows into one for each calendar month."""
    months = np.array([day.year * 12 + day.month for day in daily.attendance.days], int)
    return iter(np.split(values, np.flatnonzero(np.diff(months)) + 1))


def _is_long_enough(month: Floats) -> Floats:
    """Return 1 for each security that has a figure on enough days of the month, and 0 for the others."""
    enough: Floats = 1.0 * ((~np.isnan(month)).sum(axis=0) >= _FEWEST_SESSIONS)
    return enough
