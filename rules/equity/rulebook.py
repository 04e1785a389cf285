"""The day of an equity index. A rulebook says whom it holds and how; the order and the arithmetic are here."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import ClassVar, Protocol, TypeVar

from indexcore.engine.rulebook import Rulebook
from indexcore.market.fx import ChainChoice
from indexcore.market.view import MarketView
from indexcore.model import events as e
from indexcore.model.arrays import Floats
from indexcore.model.state import IndexState
from rules.equity import closing, committee, corporate_actions, dividends, spin_offs, spreading
from rules.equity.holdings import FloatCap, Holdings
from rules.equity.opening import Clauses, Opening
from rules.equity.parameters import EquityParameters

P = TypeVar("P", bound=EquityParameters)


class Reviewer(Protocol):
    """The methods of a `Review` that the equity day calls."""

    @property
    def holdings(self) -> Holdings:
        """The policy that goes with its weighting."""

    @property
    def spreads(self) -> bool:
        """Whether its changes take more than one day."""

    def days_to_spread(self, opening: Opening) -> int:
        """Return the number of days over which today's review or reweighting is spread; 0 if none is due."""

    def maintain(self, opening: Opening) -> bool:
        """Hold the review if one is due, and otherwise make the changes between reviews. Return whether it was due."""

    def fill_places(self, opening: Opening) -> None:
        """Replace the constituents that left today, between reviews."""

    def reweight(self, opening: Opening) -> None:
        """Set the constituents' weights afresh, if a reweighting is due."""


class EquityRulebook(Rulebook[P]):
    """Corporate actions, share changes, decisions, the divisor and the close, for any index of shares.

    A subclass gives a `holdings_policy`, and says whom the index holds: by a `scheduled_review`, in `maintain`,
    or both.
    """

    clauses: ClassVar[Clauses] = Clauses()
    shared_profile_file = Path(__file__).with_name("figures.toml")
    shared_changes = 1

    def holdings_policy(self) -> Holdings:
        """Return how many shares of each constituent the index holds between reviews.

        By default it is what the review's weighting goes with, and else shares in issue x free float.
        """
        return review.holdings if (review := self.scheduled_review()) else FloatCap()

    def scheduled_review(self) -> Reviewer | None:
        """Return the `Review` that selects and weights the constituents, if the rulebook has one."""
        return None

    def maintain(self, day: Opening) -> None:
        """Change the members in the rulebook's own way. It is called at every open, and by default does nothing.

        Args:
            day: The open to change. Its constituents are at their ex-prices by now.
        """

    def indicators(self, state: IndexState, market: MarketView, prices: Floats) -> Mapping[str, float]:
        """Return figures to record with the close, by name. By default there are none.

        Args:
            state: The index after today's open.
            market: Today's view of the market.
            prices: Today's closes, in the basket's order.
        """
        return {}

    def chain_choice(self) -> ChainChoice:
        return ChainChoice(self.parameters.own_fix_first, self.parameters.stale_fx_days)

    def open(self, state: IndexState, market: MarketView) -> Sequence[e.Event]:
        """Return the events of today's open: corporate actions, changes of members, dividends, and last the divisor."""
        opening, revalued = self._at_ex_prices(state, market)
        review = self._parts[1]
        starting = review.days_to_spread(opening) if review and (review.spreads or state.target) else 0
        if days_left := starting or (state.target.days_left if state.target else 0):
            self._spread(opening, days_left)
        else:
            self._choose_members(opening)
            self._finish(opening)
        if opening.events or opening.is_base:
            opening.set_divisor(self.clauses.divisor, 0.0 if opening.is_base else revalued.value)
        return opening.events

    def close(self, state: IndexState, market: MarketView) -> tuple[Sequence[e.Event], e.Closed]:
        rule = self.clause(self.clauses.prices)
        prices, carried, notes = closing.equity_prices(
            state, market, rule, self.clause(self.clauses.committee)
        )
        return notes, closing.closed(
            state, market, rule, prices, carried, self.indicators(state, market, prices)
        )

    @cached_property
    def _parts(self) -> tuple[Holdings, Reviewer | None]:
        return self.holdings_policy(), self.scheduled_review()

    def _at_ex_prices(self, state: IndexState, market: MarketView) -> tuple[Opening, IndexState]:
        """Start the open, and apply exits, ex-dates and share changes.

        Return it with the state just after removal prices were applied. The divisor keeps the level of that state.
        """
        holdings = self._parts[0]
        opening = Opening(state, market, self.clause, self.clauses, holdings, self.parameters)
        if opening.acting or opening.decisions:
            corporate_actions.revalue_at_removal_prices(opening)
            committee.revalue_at_removal_prices(opening)
        revalued = opening.state
        if opening.acting:
            corporate_actions.remove_leavers(opening)
            corporate_actions.adjust_prices(opening)
        if not opening.is_base:
            holdings.follow_shares(opening)
        return opening, revalued

    def _spread(self, opening: Opening, days_left: int) -> None:
        """Make one day of a rebalance that is spread over several.

        Today's changes of members are made in the target, and the index then moves part of the way to it.
        """
        aim, _ = self._at_ex_prices(opening.before.aimed, opening.market)
        self._settle_due_spin_offs(opening)
        first = len(aim.events)
        self._choose_members(aim)
        spreading.follow(opening, aim, first)
        spreading.move(opening, aim, days_left)
        self._finish(aim)
        self._finish(opening)
        spreading.record_target(opening, aim, days_left - 1)

    def _finish(self, opening: Opening) -> None:
        """Apply what depends on the day's final members: decided factors, spin-offs, dividends and currencies."""
        if opening.decisions:
            committee.set_factors(opening, self.clauses.committee)
        if opening.acting:
            spin_offs.receive(opening)
        if opening.actions:
            dividends.collect(opening)
        corporate_actions.redenominate(opening)

    def _choose_members(self, opening: Opening) -> None:
        """Choose the members by the rules, the committee and replacement. Then reweight them, if that is due."""
        review = self._parts[1]
        self._settle_due_spin_offs(opening)
        reviewed = review is not None and review.maintain(opening)
        self.maintain(opening)
        if opening.decisions:
            if not reviewed:  # a review hears the committee itself, before it sets weights
                committee.change_members(opening)
            no_classes = "this rulebook chooses no share classes"
            committee.hear(opening, self.clauses.committee, share_class=lambda *_: no_classes)
        if review and not reviewed:
            if opening.events:
                review.fill_places(opening)
            review.reweight(opening)

    def _settle_due_spin_offs(self, opening: Opening) -> None:
        for child in spin_offs.due(opening) if opening.state.spun_off else ():
            self._settle_spin_off(opening, child)

    def _settle_spin_off(self, opening: Opening, child: str) -> None:
        spin_offs.settle(opening, child)
