"""Lists that an index draws on: at a review, and when its constituents leave them between reviews."""

import datetime as dt
from collections.abc import Collection, Sequence
from itertools import compress

from attrs import field, frozen

from indexcore.market.view import MarketView
from indexcore.model.facts import Membership
from indexcore.model.schema import MEMBERSHIPS
from rules.equity.days import DAY
from rules.equity.holdings import constituents
from rules.equity.opening import Opening
from rules.review import screens
from rules.review.groupings import folded
from rules.review.longlist import Longlist
from rules.review.measures.subjects import reference_date
from rules.review.screens import AttributeScreen

EVERY_SECURITY = "*"  # in place of a list's name


@frozen
class Universe:
    """A review's first step, which makes candidates of the listed members of some lists.

    Args:
        lists: Lists of `memberships`. The list `*` has every security with a close by the reference date.
        exchanges: The MICs of the exchanges that a candidate may be on. By default, any.
        attribute_screens: Tests that a candidate must pass.
        clause: The clause that its verdicts cite.
        screen_columns: Whether those tests read a column of `securities` where a security has no attribute of that
            name.
    """

    lists: tuple[str, ...]
    exchanges: tuple[str, ...] = field(default=(), kw_only=True)
    attribute_screens: tuple[AttributeScreen, ...] = field(default=(), kw_only=True)
    screen_columns: bool = field(default=False, kw_only=True)
    clause: str = field(default="universe", kw_only=True)

    def __call__(self, longlist: Longlist) -> None:
        opening, clause = longlist.opening, self.clause
        members = self._members(longlist)
        longlist.enter(members)
        longlist.screen(clause, members.__contains__, f"It is not in {' or '.join(self.lists)}.")
        screens.still_listed(longlist, clause)
        if self.exchanges:
            longlist.screen(
                clause,
                lambda code: opening.market.security(code).exchange in self.exchanges,
                f"It is not listed on {' or '.join(self.exchanges)}.",
            )
        for screen in self.attribute_screens:
            screen.apply(longlist, clause, self.screen_columns)

    def still_admits(self, market: MarketView, security: str) -> bool:
        """Return whether a security is in a list, is listed, and passes the attribute screens today.

        Args:
            market: Today's view of the market.
            security: Its code.
        """
        return (
            self._has(market, security, market.day)
            and not market.is_delisted(security)
            and all(s.passes(s.value(market, security, self.screen_columns)) for s in self.attribute_screens)
        )

    def can_be_bought(self, market: MarketView, security: str) -> bool:
        """Return whether the universe still admits the security, and it is not suspended today."""
        return self.still_admits(market, security) and market.attribute(security, "status") != "suspended"

    def leavers(self, opening: Opening) -> dict[str, set[str]]:
        """Return the constituents that have just left their last list, each with the reasons given for that."""
        rows = [row for row in opening.market.rows(MEMBERSHIPS, opening.since) if row.list in self.lists]
        found: dict[str, set[str]] = {}
        for security in sorted(constituents(opening.state)) if rows else ():
            if not self._has(opening.market, security, opening.day):
                dates = [
                    d for d in {row.date for row in rows} if self._has(opening.market, security, d - DAY)
                ]
                if dates:
                    found[security] = _reasons(opening.market, rows, security, max(dates))
        return found

    def remove_leavers(
        self, opening: Opening, *, staying: Collection[str] = (), staying_clause: str = ""
    ) -> None:
        """Remove the constituents that have left their last list today. Give it to a `Review` in `between`.

        Args:
            opening: Today's open.
            staying: Reasons for leaving a list, as `memberships` gives them, for which a constituent stays until the
                next review.
            staying_clause: The clause cited for those that stay. By default, the universe's own.
        """
        clause = self.clause
        left = f"It is no longer in {' or '.join(self.lists)}"
        for security, reasons in self.leavers(opening).items():
            if excuses := sorted(reasons.intersection(map(folded, staying))):
                reason = f"{left}, but stays until the next review: the reason is {excuses[0]}."
                opening.note(staying_clause or clause, reason, security)
            else:
                opening.remove(clause, f"{left}.", security)

    def _members(self, longlist: Longlist) -> frozenset[str]:
        """Return the members of the lists today. For `*`, the constituents and every listed security with a close."""
        market = longlist.market
        if EVERY_SECURITY not in self.lists:
            return screens.members(market, self.lists, market.day)
        codes = tuple(row.security for row in market.securities() if not market.is_delisted(row.security))
        closed_on = market.latest("close", codes, reference_date(longlist))[1]
        return longlist.current.union(compress(codes, closed_on))

    def _has(self, market: MarketView, security: str, on: dt.date) -> bool:
        """Return whether the security is in any of the lists on a day."""
        return any(name == EVERY_SECURITY or security in market.members(name, on) for name in self.lists)


def _reasons(market: MarketView, rows: Sequence[Membership], security: str, left_on: dt.date) -> set[str]:
    """Return the folded reasons in the rows that remove the security, on `left_on`, from a list that it was in."""
    return {
        folded(row.reason)
        for row in rows
        if (row.date, row.security, row.change) == (left_on, security, "remove")
        if row.reason and security in market.members(row.list, left_on - DAY)
    }
