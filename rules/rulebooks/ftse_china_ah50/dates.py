"""Calculation days and cut-offs."""

import datetime as dt
from functools import partial

from indexcore.market.view import MarketView
from rules.equity import days
from rules.equity.days import DAY
from rules.equity.opening import Opening

EXCHANGES = ("XSHG", "XSHE", "XHKG")
CONNECT = ("CONNECT-NORTH", "CONNECT-SOUTH")


def is_calculation_day(market: MarketView, day: dt.date) -> bool:
    """Appendix C: tell whether the day is a weekday with an exchange open, other than 1 January."""
    if not days.is_weekday(day) or (day.month, day.day) == (1, 1):
        return False
    return any(market.is_open(exchange, day) for exchange in EXCHANGES)


def review_cutoff(market: MarketView, friday: dt.date, connect_days: int) -> dt.date:
    """5.1.1: return a review's cut-off.

    It is the last day with all exchanges open that is followed by `connect_days` days of Stock Connect, up to `friday`.
    """

    def connect_is_open(day: dt.date) -> bool:
        return all(market.is_open(direction, day) for direction in CONNECT)

    return all_open_by(market, days.before(friday + DAY, connect_days, connect_is_open) - DAY)


def warn_of_unknown_connect_days(opening: Opening, friday: dt.date) -> None:
    """Warn if that year's closures of Stock Connect have not been imported.

    It used to close ahead of either market's holidays, on days when both exchanges were open.
    """
    if not any(opening.market.has_calendar_rows(direction, friday.year) for direction in CONNECT):
        opening.warn(
            "5.1.1",
            f"The cut-off takes Stock Connect to be open whenever both exchanges are, but in {friday.year} it also "
            f"closed on other days. Import that year's closures of {' and '.join(CONNECT)} in `calendars`.",
        )


def replacement_cutoff(market: MarketView, implemented: dt.date, weekdays: int) -> dt.date:
    """6.4.2 and 6.6: return the cut-off of a change between reviews.

    It is `weekdays` before the day on which the change is `implemented`, moved back until all exchanges are open.
    """
    return all_open_by(market, days.before(implemented, weekdays, days.is_weekday))


def all_open_by(market: MarketView, day: dt.date) -> dt.date:
    """Return the last day, on or before `day`, on which all three exchanges are open."""
    return days.on_or_before(day, partial(_all_open, market))


def known(market: MarketView, cutoff: dt.date) -> dt.date:
    """Return the cut-off date. In a pro forma it may lie in the future; then use the latest valid day with prices."""
    observed = market.observed(cutoff)
    return cutoff if observed == cutoff else all_open_by(market, observed)


def _all_open(market: MarketView, day: dt.date) -> bool:
    return all(market.is_open(exchange, day) for exchange in EXCHANGES)
