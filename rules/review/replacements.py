"""Filling the place of a constituent that leaves, from the reserves of the last review."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache, partial
from itertools import chain

from attrs import frozen

from indexcore.market.view import MarketView
from rules.equity import committee, days
from rules.equity.base_opening import Codes
from rules.equity.holdings import constituents
from rules.equity.opening import Opening
from rules.review.entrants import bring_in, inherited_value, interim
from rules.review.groupings import company_of, folded, group_of
from rules.review.longlist import Longlist
from rules.review.quotas import Quota, Tally


@frozen(kw_only=True)
class Replacements:
    """Fills a place that falls empty between reviews, with the best of the last review's reserves.

    Args:
        count: The number of places to keep filled.
        qualifies: Whether a reserve may still enter: a function of the market and the security's code.
        clause: The clause that its events cite.
        quotas: Limits by group that an entrant must fit. It comes first from a group that has too few.
        per: A grouping. An entrant is then of the same group as the one that left.
        companies: Whether a place is a company's, so that all its reserve lines enter.
        reorder: A function that puts the reserves in a new order between reviews.
        inherit: Whether the entrants take over the value of those that left.
    """

    count: int
    qualifies: Callable[[MarketView, str], bool]
    clause: str = "replacement"
    quotas: Sequence[Quota] = ()
    per: str | None = None
    companies: bool = False
    reorder: Callable[[Longlist, list[str]], list[str]] | None = None
    inherit: bool = False

    def at_review(self, longlist: Longlist, chosen: Codes) -> None:
        """Admit reserves in the place of those that the rules had `chosen` and the committee has removed."""
        opening, selected = longlist.opening, longlist.selected
        if (empty := self._places(opening, chosen) - self._places(opening, selected)) > 0:
            waiting = (s for s in longlist.reserves if s not in chosen and s not in selected)
            entrants = self._best(
                opening, self._qualified(opening, waiting, opening.since), empty, chosen, selected
            )
            longlist.admit(self.clause, "It takes the place of one that the committee removed.", *entrants)

    def between_reviews(self, opening: Opening, calendar: str) -> None:
        """Add a reserve for each constituent that left at this open, as long as the index is below `count`.

        Spun-off shares are not counted, as leavers or as constituents.
        """
        state, before = opening.state, constituents(opening.before)
        held = constituents(state).difference(opening.before.spun_off)
        if held >= before or state.reviewed is None:
            return
        if (empty := min(self._places(opening, before), self.count) - self._places(opening, held)) <= 0:
            return
        waiting = (s for s in state.reserves if not opening.holds(s) and s not in before)
        eve = days.before(state.reviewed, 1, partial(opening.market.is_open, calendar))
        queue = self._qualified(opening, waiting, eve)
        if self.reorder and queue:
            longlist = interim(opening, calendar)
            queue = self.reorder(longlist, queue)
            longlist.forget()
        entrants = self._best(opening, queue, empty, before, held)
        value = inherited_value(opening, len(entrants)) if self.inherit else None
        for security in entrants:
            rank = state.reserves.index(security) + 1
            reason = f"A replacement: it ranked {rank} among the reserves of the review of {state.reviewed}."
            bring_in(opening, self.clause, reason, security, value, {"rank": rank})
        if self._places(opening, entrants) < empty:
            opening.warn(self.clause, "A place stays empty: nothing from the last review is left to fill it.")

    def _qualified(self, opening: Opening, waiting: Iterable[str], since: dt.date) -> list[str]:
        """Return those of `waiting` that still qualify, and that no committee has removed after `since`."""
        removed = committee.removed_after(opening, since)
        return [s for s in waiting if s not in removed and self.qualifies(opening.market, s)]

    def _places(self, opening: Opening, securities: Collection[str]) -> int:
        """Return how many places the securities take up: one each, or one for each company."""
        return len(self._holders(opening, securities))

    def _holders(self, opening: Opening, securities: Iterable[str]) -> dict[str, list[str]]:
        """Return the securities by the place that they take up: under their company, or else their own code."""
        found: dict[str, list[str]] = {}
        for security in securities:
            holder = company_of(opening.market, security) if self.companies else security
            found.setdefault(holder, []).append(security)
        return found

    def _best(
        self, opening: Opening, waiting: list[str], empty: int, before: Collection[str], held: Collection[str]
    ) -> list[str]:
        """Return the first of `waiting` that fit the quotas and groups, enough for `empty` places.

        `before` are the constituents before any left, and `held` those that remain.
        """

        @cache
        def group(name: str | None, security: str) -> str:
            return folded(group_of(opening.market, security, name.strip().lower()) or "") if name else ""

        had, has = (self._holders(opening, sorted(securities)) for securities in (before, held))
        tally = Tally(self.quotas, group, (lines[0] for lines in has.values()))
        vacant = Counter(group(self.per, lines[0]) for lines in had.values())
        vacant.subtract(group(self.per, lines[0]) for lines in has.values())
        holders = self._holders(opening, waiting)
        queue = [lines for holder, lines in holders.items() if holder not in had and holder not in has]
        entrants: list[list[str]] = []
        for lines in chain((lines for lines in queue if tally.short(lines[0])), queue):
            fits = vacant[group(self.per, lines[0])] > 0 and not tally.full(lines[0])
            if fits and len(entrants) < empty and lines not in entrants:
                entrants.append(lines)
                tally.add(lines[0])
                vacant[group(self.per, lines[0])] -= 1
        return [security for lines in entrants for security in lines]
