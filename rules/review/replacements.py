"""Filling the place of a constituent that leaves, from the reserves of the last review."""

import datetime as dt
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice

from attrs import frozen

from indexcore.market.view import MarketView
from rules.equity import days
from rules.equity.base_opening import Codes
from rules.equity.holdings import constituents
from rules.equity.opening import Opening
from rules.review.longlist import Longlist


@frozen(kw_only=True)
class Replacements:
    """An empty place goes to the best of the last review's reserves that still `qualifies`, up to `count` places."""

    count: int
    qualifies: Callable[[MarketView, str], bool]
    clause: str = "replacement"

    def at_review(self, longlist: Longlist, chosen: Codes) -> None:
        """Make up for those of the rules' `chosen` that the committee has removed."""
        if (empty := len(chosen) - len(longlist.selected)) > 0:
            waiting = (s for s in longlist.reserves if s not in chosen and s not in longlist.selected)
            entrants = self._best(longlist.opening, waiting, empty, longlist.opening.since)
            longlist.admit(self.clause, "It takes the place of one that the committee removed.", *entrants)

    def between_reviews(self, opening: Opening, calendar: str) -> None:
        """One for one, and never beyond the count. A spun-off share neither leaves a place nor fills one."""
        state, before = opening.state, constituents(opening.before)
        empty = min(len(before), self.count) - len(constituents(state).difference(opening.before.spun_off))
        if empty <= 0 or state.reviewed is None:
            return
        waiting = (s for s in state.reserves if not opening.holds(s) and s not in before)
        eve = days.before(state.reviewed, 1, partial(opening.market.is_open, calendar))
        entrants = self._best(opening, waiting, empty, eve)
        for security in entrants:
            rank = state.reserves.index(security) + 1
            reason = f"A replacement: it ranked {rank} among the reserves of the review of {state.reviewed}."
            holding = opening.holdings.entry(opening, security, None)
            opening.add(self.clause, reason, opening.entrants((security,), *holding), {"rank": rank})
        if len(entrants) < empty:
            opening.warn(self.clause, "A place stays empty: nothing from the last review is left to fill it.")

    def _best(self, opening: Opening, waiting: Iterable[str], count: int, since: dt.date) -> list[str]:
        """What a committee has removed after `since` stays out until the next review."""
        removed = {d.security for d in opening.market.decisions(since) if d.decision == "remove"}
        return list(
            islice((s for s in waiting if s not in removed and self.qualifies(opening.market, s)), count)
        )
