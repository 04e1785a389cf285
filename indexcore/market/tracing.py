"""Noting which tables an index's rules read, so that a change to any of them, and to no other, makes it stale."""

import datetime as dt
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

from indexcore.market.facts import Facts
from indexcore.model.schema import F, Schema

if TYPE_CHECKING:  # every query loads this module, and most need no market
    from indexcore.market.market import Market

# Two things can be read ahead of their dates. They are noted beside the tables, since a change to them reaches further.
ANNOUNCEMENTS, NEXT_BASKET = "actions ahead", "compositions ahead"
LONGEST_WAIT_FOR_A_BASKET = dt.timedelta(days=31)

# The tables behind each member of `Market`. Reading a member that is not listed here is an error.
_TABLES = {
    "prices": ("prices",),
    "calendars": ("calendars",),
    **dict.fromkeys(("shares", "counts_given"), ("shares",)),
    "attributes": ("attributes",),
    "amounts": ("amounts",),
    "compositions": ("compositions",),
    "taxes": ("taxes",),
    "bonds": ("bonds",),
    "decisions": ("decisions",),
    "rates": ("fx",),
    "forwards": ("forwards",),
    "series": ("series",),
    "member_list": ("memberships",),
    **dict.fromkeys(("security", "securities", "companies"), ("securities",)),
    **dict.fromkeys(("actions", "bond_actions", "exits", "conversions"), ("actions",)),
    "announced_exits": ("actions", ANNOUNCEMENTS),
    "coming_compositions": ("compositions", NEXT_BASKET),
    "redenominated": ("currencies",),
    "currency": ("securities", "currencies"),
}


def traced(market: "Market", read: set[str]) -> "Market":
    """Return a stand-in for the market that adds the name of each table read through it to `read`."""
    return cast("Market", _TracedMarket(market, read))


class _TracedMarket:
    def __init__(self, market: "Market", read: set[str]) -> None:
        self._market, self._read = market, read
        self.facts = _TracedFacts(market.facts, read)

    def __getattr__(self, name: str) -> Any:
        """Note the tables behind a member of the market, and keep the member, so that this runs once for each."""
        self._read.update(_TABLES[name])
        setattr(self, name, found := getattr(self._market, name))
        return found


class _TracedFacts:
    def __init__(self, facts: Facts, read: set[str]) -> None:
        self._facts, self._read = facts, read

    def between(self, schema: Schema[F], after: dt.date, until: dt.date) -> Sequence[F]:
        self._read.add(schema.name)
        return self._facts.between(schema, after, until)
