"""A security's price, shares, capitalisation and age."""

import datetime as dt
from math import nan

import numpy as np

from indexcore.model.arrays import Floats, floats
from rules.review.measures.subjects import Subjects
from rules.review.windows import month_end


def price(of: Subjects) -> Floats:
    """Return the close on the reference date, in the index's currency."""
    return of.market.closes(of.securities, of.day) * _rates(of)


def shares(of: Subjects) -> Floats:
    """Return the shares in issue on the reference date, or NaN."""
    return of.market.share_counts(of.securities, of.day, required=False)[0]


def free_float(of: Subjects) -> Floats:
    """Return the free float on the reference date as a fraction, or NaN."""
    return of.market.share_counts(of.securities, of.day, required=False)[1]


def market_cap(of: Subjects, months: int = 0) -> Floats:
    """Return close x shares in the index's currency: on the reference date, or averaged over `months`."""
    return of.daily(of.window(months)).market_cap() if months else _capitalisation(of, shares(of))


def float_cap(of: Subjects, months: int = 0) -> Floats:
    """Return `market_cap` for the floating shares only."""
    if months:
        return of.daily(of.window(months)).float_cap(of.securities)
    return _capitalisation(of, shares(of) * free_float(of))


def listing_days(of: Subjects) -> Floats:
    """Return the calendar days from `listed_on` to the reference date, or NaN."""
    day = of.day
    return floats((day - listed).days if listed else nan for listed in _listed_on(of))


def listing_months(of: Subjects) -> Floats:
    """Return the complete months from `listed_on` to the reference date, or NaN.

    A month is complete on its last day, so 31 January to 28 February is one.
    """
    day = of.day
    reached = 31 if day == month_end(day) else day.day
    return floats(
        (day.year - listed.year) * 12 + day.month - listed.month - (reached < listed.day) if listed else nan
        for listed in _listed_on(of)
    )


def _listed_on(of: Subjects) -> list[dt.date | None]:
    return [of.market.security(code).listed_on for code in of.securities]


def _capitalisation(of: Subjects, counted: Floats) -> Floats:
    """Return close x `counted` shares in the index's currency. Raises `MissingDataError` if a count is NaN."""
    if np.isnan(counted).any():
        of.market.share_counts(of.securities, of.day)  # raises an error that names what is lacking
    rates = _rates(of)
    return of.market.closes(of.securities, of.day) * counted * rates


def _rates(of: Subjects) -> Floats:
    return of.market.rates(of.securities, of.longlist.opening.state.basis.currency, of.day)
