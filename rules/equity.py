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
        day, clauses = Opening(state, market, self.clause), self.clauses
        if day.actions or day.decisions:
            corporate_actions.revalue_at_removal_prices(day, clauses.exits)
            committee.revalue_at_removal_prices(day, clauses.committee)
        revalued = day.state
        if day.actions:
            for action in corporate_actions.exits(day):
                self.leave(day, action)
            corporate_actions.adjust_prices(day, clauses.actions, multiply_shares=self.multiplies_shares())
        if not day.is_base:
            self.follow_shares(day)
        self.rebalance(day)
        if day.decisions:
            committee.set_factors(day, clauses.committee)
        if day.actions:
            corporate_actions.receive_distributions(day, clauses.spin_offs)
            corporate_actions.collect_dividends(day, clauses.dividends, self.parameters.withholding)
        if day.events or day.is_base:
            day.set_divisor(clauses.divisor, 0.0 if day.is_base else revalued.value)
        return day.events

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

    def leave(self, day: Opening, action: Action) -> None:
        """A constituent is delisted, taken over or converted."""
        day.remove(self.clauses.exits, f"Its {corporate_actions.describe(action)}.", action.security)

    def follow_shares(self, day: Opening) -> None:
        if securities := with_new_share_counts(day):
            shares, free_float = day.market.share_counts(securities, required=False)
            day.set_shares(
                self.clauses.shares, "A new share count or free float.", securities, shares, free_float
            )

    def rebalance(self, day: Opening) -> None:
        """Who is in the index today: by the rules, and then by the committee."""
        if day.state.spun_off:
            self.settle_spin_offs(day)
        self.maintain(day)
        if day.decisions:
            self.change_members(day)
            for _, decision in committee.decided(day, "share_class"):
                committee.ignore(
                    day, self.clauses.committee, decision, "this rulebook chooses no share classes"
                )

    def change_members(self, day: Opening) -> None:
        committee.change_members(
            day, self.clauses.committee, lambda code, given: self.holding(day, code, given)
        )

    def holding(self, day: Opening, security: str, index_shares: float | None) -> tuple[float, float]:
        """The shares and free float with which a committee's choice enters."""
        shares, free_float = day.market.share_counts((security,))
        return float(shares[0]), float(free_float[0])

    def keeps_spin_offs(self, day: Opening) -> bool:
        return day.state.basis.conventions.spin_offs_stay

    def settle_spin_offs(self, day: Opening) -> None:
        """After its first close a spun-off share leaves, or becomes a constituent like any other."""
        for child in [child for child in day.state.spun_off if days_traded(day, child)]:
            if self.keeps_spin_offs(day):
                self.retain(day, child, "A spun-off share stays after its first close.")
            else:
                day.remove(self.clauses.spin_offs, "A spun-off share leaves after its first close.", child)

    def retain(self, day: Opening, child: str, reason: str) -> None:
        day.emit(e.SpinOffRetained(day.day, self.clause(self.clauses.spin_offs), reason, (child,)))
        shares, free_float = day.market.share_counts((child,), required=False)
        day.set_shares(
            self.clauses.spin_offs, "Its own share count and free float.", (child,), shares, free_float
        )


def with_new_share_counts(day: Opening) -> Codes:
    """The constituents with a `shares` row today. A spun-off share keeps its parent's figures until it is settled."""
    if rows := day.market.rows(SHARES, day.since):
        named = {row.security for row in rows}.difference(day.state.spun_off)
        return tuple(filter(named.__contains__, day.state.basket.securities))
    return ()


def days_traded(day: Opening, child: str) -> list[dt.date]:
    """The days on which a spun-off share has closed so far."""
    return day.market.window("close", (child,), day.state.spun_off[child].on, day.since)[0]
