"""A scheduled review: blocks that select, a weighting, and the changes between reviews."""

from collections.abc import Callable, Sequence

from attrs import frozen

from indexcore.errors import RuleError
from indexcore.model.facts import Decision
from rules.equity import committee
from rules.equity.holdings import Holdings
from rules.equity.opening import Opening
from rules.review import reweighting
from rules.review.longlist import Block, Longlist
from rules.review.replacements import Replacements
from rules.review.schedule import Schedule, Timing
from rules.review.weighting import Weighting


@frozen(kw_only=True)
class Review:
    """Selects and weights the constituents, on the base date and at each review of a schedule.

    Args:
        schedule: When reviews are held.
        steps: Functions of a `Longlist`, run in order. A candidate that none has refused by the end is selected.
        weighting: How the selection is weighted.
        between: Functions that are called with the `Opening` on the other days.
        replacements: What fills the places that fall empty. By default they stay empty.
        clause: The clause that its events cite.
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

    def days_to_spread(self, opening: Opening) -> int:
        """Return the number of days over which today's review or reweighting is spread; 0 if none is due."""
        return self.schedule.rebalance_days if not opening.is_base and self.schedule.timing(opening) else 0

    @property
    def spreads(self) -> bool:
        """Whether its changes take more than one day."""
        return self.schedule.rebalance_days > 1

    def maintain(self, opening: Opening) -> bool:
        """Hold the review if one is due, and otherwise make the changes between reviews. Return whether it was due."""
        self.schedule.warn_of_stray_moves(opening, self.clause)
        if (timing := self.schedule.timing(opening)) and timing.selects:
            self._select(longlist := Longlist(opening, timing))
            longlist.forget()
            return True
        for change in self.between:
            change(opening)
        return False

    def fill_places(self, opening: Opening) -> None:
        """Replace the constituents that left today, between reviews."""
        if self.replacements:
            self.replacements.between_reviews(opening, self.schedule.calendar)

    def reweight(self, opening: Opening) -> None:
        """Set the constituents' weights afresh, if a reweighting is scheduled or a weight breaches its level.

        Call it after the day's other changes of members.
        """
        timing = self.schedule.timing(opening) if self.schedule.reweight_months else None
        if not timing and (breach := self.weighting.breached(opening)):
            opening.note(reweighting.CLAUSE, breach)
            timing = Timing(Schedule(calendar=self.schedule.calendar), opening, None)  # on the last close
        if timing:
            longlist = reweighting.Reweighting(opening, timing, self.steps)
            if longlist.selected:
                self._weigh(longlist, reweighting.CLAUSE, "The {selected} constituents are reweighted.")
            longlist.forget()

    def _select(self, longlist: Longlist) -> None:
        """Run the steps, apply the committee's decisions, and rebalance to the selection."""
        opening = longlist.opening
        for step in self.steps:
            step(longlist)
        longlist.admit(self.clause, "It passes every step.", *longlist.standing)
        self._hear_committee(longlist)
        if not longlist.selected:
            raise RuleError(f"The review of {opening.day} selects nothing. Kept out: {longlist.refusals()}")
        self._weigh(longlist, self.clause, "The review selects {selected} of {candidates:,} candidates.")

    def _weigh(self, longlist: Longlist, clause: str, summary: str) -> None:
        """Weight the selected securities, record the review, and rebalance the index to them.

        `summary` is the events' reason, in which `{selected}` and `{candidates}` are filled in.
        """
        opening, securities, held = longlist.opening, longlist.selected, self.weighting(longlist)
        for name, column in (("uncapped_weight", held.uncapped), ("factor", held.factor)):
            longlist.note(name, dict(zip(securities, column.tolist(), strict=True)))
        candidates = longlist.candidates(dict(zip(securities, held.weights.tolist(), strict=True)))
        reason = summary.format(selected=len(securities), candidates=len(candidates))
        dates = longlist.dates | {"price date": longlist.timing.price_date}
        opening.record_review(clause, reason, candidates, dates, longlist.reserves)
        opening.rebalance(clause, reason, securities, held.shares, held.free_float, held.factor)

    def _hear_committee(self, longlist: Longlist) -> None:
        """Let the committee's additions and removals change the selection, so that the weights allow for them."""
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
