"""The candidates of a review that keeps the constituents, and only sets their weights afresh."""

from collections.abc import Sequence
from copy import copy

from rules.equity import committee, days
from rules.equity.base_opening import Codes
from rules.equity.holdings import constituents
from rules.equity.opening import Opening
from rules.review.longlist import Block, Longlist
from rules.review.schedule import Timing

CLAUSE = "reweighting"


class Reweighting(Longlist):
    """The longlist of a reweighting. It selects today's constituents, and keeps the last review's reserves."""

    _eligible: Codes | None

    def __init__(self, opening: Opening, timing: Timing, steps: Sequence[Block]) -> None:
        super().__init__(opening, timing)
        self._steps, state = steps, opening.state
        self.admit(
            CLAUSE, "It is a constituent, and a reweighting selects no others.", *sorted(constituents(state))
        )
        self.refuse(CLAUSE, "It left at this open.", *self.standing)
        # From today this counts as the last review, so drop the reserves that a committee has removed until now.
        eve = days.before(state.reviewed or opening.day, 1, timing.is_session)
        removed = committee.removed_after(opening, eve)
        self.reserves = tuple(security for security in state.reserves if security not in removed)

    @property
    def eligible(self) -> Codes | None:
        """The constituents, and the securities that would pass a review's screens today.

        Only a weighting that compares with the eligible needs them, so the screens are run on first use.
        """
        if self._eligible is None:
            trial = Longlist(copy(self.opening), self.timing)
            trial.opening.events = []  # its warnings are about a selection that is not made
            for step in self._steps:
                step(trial)
            trial.forget()
            self._eligible = tuple(sorted({*trial.peers, *self.selected}))
            others = sorted(set(self._eligible).difference(self.selected, self.current))
            self.refuse(CLAUSE, "It is eligible, but a reweighting selects no others.", *others)
        return self._eligible

    @eligible.setter
    def eligible(self, securities: Codes | None) -> None:
        self._eligible = securities
