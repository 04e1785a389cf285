"""Calculation days and cut-offs."""

import datetime as dt
from functools import partial

from indexcore.market.view import MarketView
from rules.equity import days
from rules.equity.days import DAY

EXCHANGES = ("XSHG", "XSHE", "XHKG")


def is_calculation_day(market: MarketView, day: dt.date) -> bool:
    """Appendix C: a weekday with an exchange open, but never 1 January."""
    if not days.is_weekday(day) or (day.month, day.day) == (1, 1):
        return False
    return any(market.is_open(exchange, day) for exchange in EXCHANGES)


def review_cutoff(market: MarketView, friday: dt.date, connect_days: int) -> dt.date:
    """5.1.1: the last day with all exchanges open that leaves enough days of Stock Connect up to the Friday."""

    def connect_is_open(day: dt.date) -> bool:
        return market.is_open("CONNECT-NORTH", day) and market.is_open("CONNECT-SOUTH", day)

    return all_open_by(market, days.before(friday + DAY, connect_days, connect_is_open) - DAY)


def replacement_cutoff(market: MarketView, implemented: dt.date, weekdays: int) -> dt.date:
    """6.4.2 and 6.6: so many weekdays before the close of the change, moved back over holidays."""
    return all_open_by(market, days.before(implemented, weekdays, days.is_weekday))


def all_open_by(market: MarketView, day: dt.date) -> dt.date:
    return days.on_or_before(day, partial(_all_open, market))


def known(market: MarketView, cutoff: dt.date) -> dt.date:
    """A pro forma stands the latest day that could be a cut-off in for one that is still to come."""
    observed = market.observed(cutoff)
    return cutoff if observed == cutoff else all_open_by(market, observed)


def _all_open(market: MarketView, day: dt.date) -> bool:
    return all(market.is_open(exchange, day) for exchange in EXCHANGES)
