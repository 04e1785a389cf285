"""Reading the text by which a review groups securities: an attribute, or a column of `securities`."""

import datetime as dt

from indexcore.errors import MissingDataError
from indexcore.market.view import MarketView
from indexcore.wording import some
from rules.equity.base_opening import Codes
from rules.review.longlist import Longlist

COLUMNS = ("security", "name", "company", "share_class", "country", "exchange", "currency")


def folded(value: str) -> str:
    """Return the text in lower case and without outer spaces, which is how names of groups are compared."""
    return value.strip().casefold()


def group_of(market: MarketView, security: str, name: str, on: dt.date | None = None) -> str | None:
    """Return the security's attribute `name` on a day, or else that column of `securities`.

    A security with no company is a company of its own.
    """
    if (value := market.attribute(security, name, on)) or name not in COLUMNS:
        return value
    if name == "currency":
        return market.currency(security, on)
    found: str | None = getattr(market.security(security), name)
    return found or (security if name == "company" else None)


def company_of(market: MarketView, security: str) -> str:
    """Return the folded name of the security's company today."""
    return folded(group_of(market, security, "company") or security)


def group_names(longlist: Longlist, name: str, securities: Codes) -> dict[str, str]:
    """Return each security's `group_of` on the effective day. Raises `MissingDataError` if one has none."""
    values = {code: value for code in securities if (value := group_of(longlist.market, code, name))}
    if len(values) < len(securities):
        raise no_attribute(name, longlist.opening.day, tuple(s for s in securities if s not in values))
    return values


def groups(longlist: Longlist, name: str, securities: Codes) -> dict[str, str]:
    """Return the securities' `group_names`, folded for comparing, and record them for `review` to show."""
    name = name.strip().lower()
    values = group_names(longlist, name, securities)
    longlist.note(name, values)
    return {code: folded(value) for code, value in values.items()}


def no_attribute(name: str, day: dt.date, securities: Codes) -> MissingDataError:
    """Return the error for securities that lack an attribute."""
    tables = "`securities` or `attributes`" if name in COLUMNS else "`attributes`"
    return MissingDataError(f"There is no `{name}` on {day} for {some(securities)}. Import it in {tables}.")
