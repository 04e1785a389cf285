"""On which days of a window each security could trade, and did."""

from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from indexcore.market.view import MarketView
from indexcore.model.arrays import Flags, Floats
from indexcore.model.schema import ATTRIBUTES
from rules.equity.base_opening import Codes
from rules.review.windows import Window


class Attendance:
    """Tables of flags for a window, with a row for each calendar day and a column for each security.

    `closed` is true where the security has a close. Sessions are those of `calendar`, or else of its own exchange.
    """

    def __init__(self, market: MarketView, securities: Codes, window: Window, calendar: str | None) -> None:
        self._market, self._securities, self._calendar = market, securities, calendar
        self.days, self.listings = window.days, [market.security(code) for code in securities]
        self.closed = self.where("close")

    def quotes(self, column: str) -> Iterator[Floats]:
        """Yield a column of `prices` for each day, with NaN where a security has none."""
        return (self._market.quoted(column, self._securities, day) for day in self.days)

    def where(self, column: str) -> Flags:
        """Return the flags of where a column of `prices` has a value."""
        given = np.empty((len(self.days), len(self._securities)), bool)
        for row, quotes in zip(given, self.quotes(column), strict=True):
            np.equal(quotes, quotes, out=row)  # only NaN differs from itself
        return given

    @cached_property
    def sessions(self) -> Flags:
        """The days on which each security's market is open, from its `listed_on`."""
        calendars = [self._calendar or listing.exchange for listing in self.listings]
        sessions = np.zeros(self.closed.shape, bool)
        for name in sorted(set(calendars)):
            own = np.array([calendar == name for calendar in calendars])
            for day, row in zip(self.days, sessions, strict=True):
                if self._market.is_open(name, day):
                    row |= own
        for column, listing in enumerate(self.listings):
            if listing.listed_on and listing.listed_on > self.days[0]:
                sessions[: bisect_left(self.days, listing.listed_on), column] = False
        return sessions

    @cached_property
    def gaps(self) -> Flags:
        """The sessions on which a security has no close, and is not suspended either."""
        return self.unless_suspended(self.sessions > self.closed)  # `a & ~b`, with one copy less

    def unless_suspended(self, flags: Flags) -> Flags:
        """Clear the flags of the days on which the security's `status` is `suspended`, in place, and return them."""
        first = self.days[0]
        asked = {self._securities[i]: i for i in np.flatnonzero(flags.any(axis=0)).tolist()}
        since = {code: 0 for code in asked if self._market.attribute(code, "status", first) == "suspended"}
        for row in self._market.rows(ATTRIBUTES, first):
            if row.attribute == "status" and row.security in asked:
                at = (row.date - first).days
                if row.value == "suspended":
                    since.setdefault(row.security, at)
                elif row.security in since:
                    flags[since.pop(row.security) : at, asked[row.security]] = False
        for code, at in since.items():
            flags[at:, asked[code]] = False
        return flags
