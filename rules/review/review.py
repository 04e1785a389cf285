"""A scheduled review: blocks that select, a weighting, and the changes between reviews."""

from collections.abc import Callable, Sequence

from attrs import frozen

from indexcore.errors import RuleError
from indexcore.model.facts import Decision
from rules.equity import committee
from rules.equity.holdings import Holdings
from rules.equity.opening import Opening
from rules.review.longlist import Block, Longlist
from rules.review.replacements import Replacements
from rules.review.schedule import Schedule
from rules.review.weighting import Weighting


@frozen(kw_only=True)
class Review:
    """On the base date and at each review of `schedule`, `steps` run in order and `weighting` sizes what they select.

    A step is any function of a `Longlist`. A candidate that no step has refused by the end is selected. On other days
    each function of `between` is called with the `Opening`, and `replacements` fills the places that fall empty.
    """

    schedule: Schedule
    steps: Sequence[Block]
    weighting: Weighting
    between: Sequence[Callable[[Opening], None]] = ()
    replacements: Replacements | None = None
    clause: str = "review"

    @property
    def holdings(self) -> Holdings:
        """The policy that goes with its weighting."""
        return self.weighting.holdings

    def maintain(self, opening: Opening) -> bool:
        """Hold the review if one is due, and else make the changes between reviews. Returns whether it was due."""
        if timing := self.schedule.timing(opening, self.clause):
            self._hold(Longlist(opening, timing))
            return True
        for change in self.between:
            change(opening)
        return False

    def fill_places(self, opening: Opening) -> None:
        """Replace the constituents that left today, between reviews."""
        if self.replacements:
            self.replacements.between_reviews(opening, self.schedule.calendar)

    def _hold(self, longlist: Longlist) -> None:
        opening = longlist.opening
        for step in self.steps:
            step(longlist)
        longlist.admit(self.clause, "It passes every step.", *longlist.standing)
        self._hear_committee(longlist)
        if not (securities := longlist.selected):
            raise RuleError(f"The review of {opening.day} selects nothing. Kept out: {longlist.refusals()}")
        held = self.weighting(longlist)
        for name, column in (("uncapped_weight", held.uncapped), ("factor", held.factor)):
            longlist.note(name, dict(zip(securities, column.tolist(), strict=True)))
        candidates = longlist.candidates(dict(zip(securities, held.weights.tolist(), strict=True)))
        reason = f"The review selects {len(securities)} of {len(candidates):,} candidates."
        dates = longlist.dates | {"price date": longlist.timing.price_date}
        opening.record_review(self.clause, reason, candidates, dates, longlist.reserves)
        opening.rebalance(self.clause, reason, securities, held.shares, held.free_float, held.factor)

    def _hear_committee(self, longlist: Longlist) -> None:
        """Its additions and removals change the selection, so that the weights and caps take them in."""
        opening, chosen = longlist.opening, longlist.selected
        clause = opening.clauses.committee

        def remove(security: str, decision: Decision) -> str | None:
            if security not in chosen and security not in opening.before.basket:
                return "it is no constituent, and the review does not select it"
            longlist.refuse(clause, committee.grounds(decision), security)
            opening.remove(clause, committee.grounds(decision), security)
            return None

        def add(security: str, decision: Decision) -> str | None:
            if why := opening.why_unlisted(security):
                return why
            longlist.admit(clause, committee.grounds(decision), security)
            return None

        committee.hear(opening, clause, remove=remove)
        committee.hear(opening, clause, add=add)
        if self.replacements:
            self.replacements.at_review(longlist, chosen)
        fixed = {
            s for s, d in committee.decided(opening, "add", "factor") if d.value and s in longlist.selected
        }
        fault = "The committee's figure outranks the review's weight, so the caps may not hold"
        longlist.warn(clause, sorted(fixed), fault)
