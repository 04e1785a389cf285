"""The day of an equity index. A rulebook says whom it holds; the order and the arithmetic are here."""

import datetime as dt
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, TypeVar

from attrs import frozen

from indexcore.engine.rulebook import Rulebook
from indexcore.market.view import MarketView
from indexcore.model import events as e
from indexcore.model.arrays import Floats
from indexcore.model.facts import Action
from indexcore.model.schema import SHARES
from indexcore.model.state import IndexState
from rules import closing, committee, corporate_actions
from rules.opening import Codes, Opening
from rules.parameters import EquityParameters

P = TypeVar("P", bound=EquityParameters)


@frozen
class Clauses:
    """Where a rulebook deals with each thing that all of them do."""

    actions: str = "corporate actions"
    exits: str = "corporate actions"
    spin_offs: str = "spin-offs"
    dividends: str = "dividends"
    shares: str = "share changes"
    divisor: str = "divisor"
    prices: str = "prices"
    committee: str = "committee"


class EquityRulebook(Rulebook[P]):
    """By default, index shares are shares in issue x free float x a factor, followed daily."""

    clauses: ClassVar[Clauses] = Clauses()

    @abstractmethod
    def maintain(self, day: Opening) -> None:
        """The first basket, reviews, and changes between them. Constituents are at their ex-prices by now."""

    def open(self, state: IndexState, market: MarketView) -> Sequence[e.Event]:
        opening, clauses = Opening(state, market, self.clause), self.clauses
        if opening.actions or opening.decisions:
            corporate_actions.revalue_at_removal_prices(opening, clauses.exits)
            committee.revalue_at_removal_prices(opening, clauses.committee)
        revalued = opening.state
        if opening.actions:
            for action in corporate_actions.exits(opening):
                self.leave(opening, action)
            corporate_actions.adjust_prices(
                opening, clauses.actions, multiply_shares=self.multiplies_shares()
            )
        if not opening.is_base:
            self.follow_shares(opening)
        self.rebalance(opening)
        if opening.decisions:
            committee.set_factors(opening, clauses.committee)
        if opening.actions:
            corporate_actions.receive_distributions(opening, clauses.spin_offs)
            corporate_actions.collect_dividends(opening, clauses.dividends, self.parameters.withholding)
        if opening.events or opening.is_base:
            opening.set_divisor(clauses.divisor, 0.0 if opening.is_base else revalued.value)
        return opening.events

    def close(self, state: IndexState, market: MarketView) -> tuple[Sequence[e.Event], e.Closed]:
        rule = self.clause(self.clauses.prices)
        prices, carried, notes = closing.equity_prices(
            state, market, rule, self.clause(self.clauses.committee)
        )
        return notes, closing.closed(
            state, market, rule, prices, carried, self.indicators(state, market, prices)
        )

    def indicators(self, state: IndexState, market: MarketView, prices: Floats) -> Mapping[str, float]:
        return {}

    def multiplies_shares(self) -> bool:
        """Whether a split or a new issue changes the shares held."""
        return True

    def leave(self, opening: Opening, action: Action) -> None:
        """A constituent is delisted, taken over or converted."""
        opening.remove(self.clauses.exits, f"Its {corporate_actions.describe(action)}.", action.security)

    def follow_shares(self, opening: Opening) -> None:
        if securities := with_new_share_counts(opening):
            shares, free_float = opening.market.share_counts(securities, required=False)
            opening.set_shares(
                self.clauses.shares, "A new share count or free float.", securities, shares, free_float
            )

    def rebalance(self, opening: Opening) -> None:
        """Who is in the index today: by the rules, and then by the committee."""
        if opening.state.spun_off:
            self.settle_spin_offs(opening)
        self.maintain(opening)
        if opening.decisions:
            self.change_members(opening)
            for _, decision in committee.decided(opening, "share_class"):
                committee.ignore(
                    opening, self.clauses.committee, decision, "this rulebook chooses no share classes"
                )

    def change_members(self, opening: Opening) -> None:
        committee.change_members(
            opening, self.clauses.committee, lambda code, given: self.holding(opening, code, given)
        )

    def holding(self, opening: Opening, security: str, index_shares: float | None) -> tuple[float, float]:
        """The shares and free float with which a committee's choice enters."""
        shares, free_float = opening.market.share_counts((security,))
        return float(shares[0]), float(free_float[0])

    def keeps_spin_offs(self, opening: Opening) -> bool:
        return opening.state.basis.conventions.spin_offs_stay

    def settle_spin_offs(self, opening: Opening) -> None:
        """After its first close a spun-off share leaves, or becomes a constituent like any other."""
        for child in [child for child in opening.state.spun_off if days_traded(opening, child)]:
            if self.keeps_spin_offs(opening):
                self.retain(opening, child, "A spun-off share stays after its first close.")
            else:
                opening.remove(
                    self.clauses.spin_offs, "A spun-off share leaves after its first close.", child
                )

    def retain(self, opening: Opening, child: str, reason: str) -> None:
        opening.emit(e.SpinOffRetained(opening.day, self.clause(self.clauses.spin_offs), reason, (child,)))
        shares, free_float = opening.market.share_counts((child,), required=False)
        opening.set_shares(
            self.clauses.spin_offs, "Its own share count and free float.", (child,), shares, free_float
        )


def with_new_share_counts(opening: Opening) -> Codes:
    """The constituents with a `shares` row today. A spun-off share keeps its parent's figures until it is settled."""
    if rows := opening.market.rows(SHARES, opening.since):
        named = {row.security for row in rows}.difference(opening.state.spun_off)
        return tuple(filter(named.__contains__, opening.state.basket.securities))
    return ()


def days_traded(opening: Opening, child: str) -> list[dt.date]:
    """The days on which a spun-off share has closed so far."""
    return opening.market.window("close", (child,), opening.state.spun_off[child].on, opening.since)[0]
