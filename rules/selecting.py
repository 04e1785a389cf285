"""An index that selects and weights its own constituents at scheduled reviews."""

import datetime as dt
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import islice
from typing import ClassVar, TypeVar

from attrs import field, frozen

from indexcore.errors import RuleError
from indexcore.market.view import MarketView
from indexcore.model.events import Reviewed
from rules import committee, schedules, screens
from rules.equity import EquityRulebook
from rules.longlist import Longlist, constituents
from rules.measures import Measure
from rules.opening import Opening
from rules.parameters import EquityParameters, months, within
from rules.ranking import Buffer, Step, ranked, ranks
from rules.schedules import Review
from rules.weighting import Holdings


@frozen(kw_only=True)
class ReviewParameters(EquityParameters):
    review_months: tuple[int, ...] = field(validator=months)
    review_friday: int = field(validator=within(1, 4))


P = TypeVar("P", bound=ReviewParameters)


@frozen
class Replacements:
    """How a place that falls empty is filled: by the best of the last review that `qualifies` still."""

    clause: str
    count: int
    qualifies: Callable[[MarketView, str], bool]


class SelectingRulebook(EquityRulebook[P]):
    """Where a method takes a `review`, `None` is the base date's."""

    schedule_clause: ClassVar[str]

    @property
    @abstractmethod
    def calendar(self) -> str:
        """Whose sessions are the calculation days."""

    @abstractmethod
    def select(self, opening: Opening, review: Review | None) -> Longlist:
        """A verdict on every candidate."""

    @abstractmethod
    def price_date(self, opening: Opening, review: Review) -> dt.date:
        """The day whose closes fix the weights."""

    @abstractmethod
    def weigh(self, longlist: Longlist, price_date: dt.date) -> Holdings:
        """What is held of each selected security."""

    @abstractmethod
    def between_reviews(self, opening: Opening) -> None:
        """Changes other than corporate actions, a committee's and replacements."""

    def replacements(self) -> Replacements | None:
        return None

    def is_calculation_day(self, market: MarketView, day: dt.date) -> bool:
        return market.is_open(self.calendar, day)

    def session_by(self, opening: Opening, date: dt.date) -> dt.date:
        """The last session on or before a date; but a review that was brought forward cannot wait for it."""
        return schedules.on_or_before(
            min(date, opening.priced_on), partial(self.is_calculation_day, opening.market)
        )

    def observed(self, opening: Opening, session: dt.date) -> dt.date:
        """A pro forma stands the last session with prices in for one that is still to come."""
        return self.session_by(opening, opening.market.observed(session))

    def maintain(self, opening: Opening) -> None:
        p, is_session = self.parameters, partial(self.is_calculation_day, opening.market)
        if opening.is_base:
            self._review(opening, None)
        elif due := schedules.review_due(
            opening, self.schedule_clause, p.review_months, p.review_friday, is_session
        ):
            self._review(opening, due)
        else:
            self.between_reviews(opening)

    def rebalance(self, opening: Opening) -> None:
        super().rebalance(opening)
        if opening.events and opening.state.reviewed != opening.day and (policy := self.replacements()):
            self._replace(opening, policy)

    def change_members(self, opening: Opening) -> None:
        """A review has heard the committee already, before it set weights."""
        if opening.state.reviewed != opening.day:
            super().change_members(opening)

    def _review(self, opening: Opening, review: Review | None) -> None:
        longlist = self.select(opening, review)
        self._hear_committee(longlist)
        if not (securities := longlist.selected):
            raise RuleError(f"The review of {opening.day} selects nothing. Kept out: {longlist.refusals()}")
        price_date = self.observed(opening, self.price_date(opening, review) if review else opening.day)
        held = self.weigh(longlist, price_date)
        for name, column in (("uncapped_weight", held.uncapped), ("factor", held.factor)):
            longlist.note(name, dict(zip(securities, column.tolist(), strict=True)))
        candidates = longlist.candidates(dict(zip(securities, held.weights.tolist(), strict=True)))
        reason = f"The review selects {len(securities)} of {len(candidates):,} candidates."
        dates = longlist.dates | {"price date": price_date}
        opening.emit(
            Reviewed(
                opening.day,
                opening.clause(self.schedule_clause),
                reason,
                dates,
                candidates,
                longlist.reserves,
            )
        )
        opening.rebalance(self.schedule_clause, reason, securities, held.shares, held.free_float, held.factor)

    def _hear_committee(self, longlist: Longlist) -> None:
        opening, clause, chosen = longlist.day, self.clauses.committee, longlist.selected
        for security, decision in committee.decided(opening, "remove"):
            if security in chosen or security in opening.before.basket:
                longlist.refuse(clause, committee.grounds(decision), security)
                opening.remove(clause, committee.grounds(decision), security)
            else:
                committee.ignore(
                    opening, clause, decision, "it is no constituent, and the review does not select it"
                )
        for security, decision in committee.decided(opening, "add"):
            if opening.market.is_delisted(security):
                committee.ignore(opening, clause, decision, "it is no longer listed")
            else:
                longlist.admit(clause, committee.grounds(decision), security)
        if (policy := self.replacements()) and (empty := len(chosen) - len(longlist.selected)) > 0:
            waiting = (s for s in longlist.reserves if s not in chosen and s not in longlist.selected)
            entrants = islice(_qualified(opening, policy, waiting, opening.since), empty)
            longlist.admit(policy.clause, "It takes the place of one that the committee removed.", *entrants)
        fixed = {
            s for s, d in committee.decided(opening, "add", "factor") if d.value and s in longlist.selected
        }
        fault = "The committee's figure outranks the review's weight, so the caps may not hold"
        longlist.warn(clause, sorted(fixed), fault)

    def _replace(self, opening: Opening, policy: Replacements) -> None:
        """One for one, and never beyond the count. A spun-off share neither leaves a place nor fills one."""
        before, now = (
            constituents(opening.before),
            constituents(opening.state).difference(opening.before.spun_off),
        )
        empty = min(len(before), policy.count) - len(now)
        if empty <= 0 or opening.state.reviewed is None:
            return
        waiting = (s for s in opening.state.reserves if not opening.holds(s) and s not in before)
        eve = schedules.before(opening.state.reviewed, 1, partial(self.is_calculation_day, opening.market))
        entrants = list(islice(_qualified(opening, policy, waiting, eve), empty))
        for security in entrants:
            rank = opening.state.reserves.index(security) + 1
            reason = f"A replacement: it ranked {rank} at the review of {opening.state.reviewed}."
            holding = self.holding(opening, security, None)
            opening.add(policy.clause, reason, opening.entrants((security,), *holding), {"rank": rank})
        if len(entrants) < empty:
            opening.warn(
                policy.clause, "A place stays empty: nothing from the last review is left to fill it."
            )


def _qualified(
    opening: Opening, policy: Replacements, waiting: Iterator[str], since: dt.date
) -> Iterator[str]:
    """What a committee has removed stays out until the next review."""
    removed = {d.security for d in opening.market.decisions(since) if d.decision == "remove"}
    return (s for s in waiting if s not in removed and policy.qualifies(opening.market, s))


def select_by_rank(
    longlist: Longlist, clause: str, measure: Measure, buffer: Buffer, clauses: Mapping[Step, str]
) -> None:
    """A verdict on each of those still standing. `clauses` names the steps that have one of their own."""
    longlist.reserves = tuple(ranked(longlist.standing, measure.figures))
    longlist.note("rank", ranks(longlist.reserves))
    chosen = buffer.select(longlist.reserves, longlist.current)
    reasons = {
        Step.OUTRIGHT: f"It ranks in the top {buffer.select_within}.",
        Step.KEPT: f"A constituent that ranks in the top {buffer.keep_within}.",
        Step.FILLED: "It ranks highest of the non-constituents left.",
    }
    for security, step in chosen.items():
        longlist.admit(clauses.get(step, clause), reasons[step], security)
    longlist.refuse(clause, f"It is eligible, but the {buffer.count} places are taken.", *longlist.standing)
    otherwise = buffer.select(ranked(longlist.reserves, measure.but_for_gaps), longlist.current)
    screens.warn_of_gaps(longlist, clause, sorted(otherwise.keys() - chosen.keys()))
