"""A fund's holdings, and what corporate actions make of them between their date and the day of the orders."""

import datetime as dt
from collections.abc import Iterable
from itertools import groupby
from operator import attrgetter

from attrs import Factory, define

from indexcore.desk.trading.quotes import FACE, Quotes
from indexcore.history.history import DAY, RecordedDay
from indexcore.market.view import MarketView
from indexcore.model import events as e
from indexcore.model.evolve import apply
from indexcore.model.facts import Action
from indexcore.model.state import IndexState

_EX_DATE = attrgetter("ex_date")


@define
class Fund:
    """A fund's holdings at the close of `date`. `held` is in shares, or in face value for bonds.

    `cash` is in the index's currency. `carried` collects the securities whose actions have changed either,
    and `cautions` the warnings for the user.
    """

    date: dt.date
    held: dict[str, float]
    cash: float = 0.0
    carried: list[str] = Factory(list)
    cautions: list[str] = Factory(list)

    def carry_shares(self, actions: Iterable[Action], quotes: Quotes) -> None:
        """Take the holdings through these actions, one ex-date after another, as the index treats them.

        Rights are taken up and paid for, special dividends become cash, and spun-off or merged shares are received.
        Ordinary dividends are paid later, and are left out.
        """
        for gone in filter(None, map(quotes.valuer.market(self.date).left_by, list(self.held))):
            del self.held[gone.security]
            self.cautions.append(
                f"{gone.security} is left out, since it has not been listed since {_named(gone)}."
            )
        for ex_date, due in groupby(sorted(actions, key=_EX_DATE), _EX_DATE):
            codes = {action.security for action in due if action.action != "dividend"}
            for code, units in [(code, self.held.pop(code)) for code in sorted(codes & self.held.keys())]:
                market = quotes.valuer.market(ex_date)
                if (left := market.left_by(code)) and left.ex_date == ex_date:
                    self._leave(left, units, quotes, market)
                else:
                    self._adjust(code, units, quotes, market)

    def _adjust(self, code: str, units: float, quotes: Quotes, market: MarketView) -> None:
        """Receive the shares and the cash that a holding becomes on the market's day, which is an ex-date."""
        eve = market.day - DAY
        close = float(market.closes((code,), eve)[0])
        change = market.adjustment(code, close, eve)
        self._receive(code, units * change.k)
        for child in change.distributions:
            self._receive(child.security, units * change.k * child.ratio)
        paid_out = close - change.k * (change.ex_price + change.distributed)
        self.cash += units * paid_out * quotes.rate(market.currency(code, eve))
        self.carried.append(code)

    def _leave(self, action: Action, units: float, quotes: Quotes, market: MarketView) -> None:
        """Receive the terms on which a holding leaves the market. With no terms it is kept, so as to be sold."""
        code, heir, eve = action.security, action.other_security, market.day - DAY
        if action.amount is None and not (heir and action.ratio):
            self._receive(code, units)
            self.cautions.append(
                f"{code} can be sold only before {_named(action)}, whose terms are not in the ledger."
            )
            return
        if heir and action.ratio:
            # A new class shares in its own split of that day, but a deal's ratio counts the acquirer's new shares.
            k = market.k(heir, eve) if action.action == "conversion" else 1.0
            self._receive(heir, units * action.ratio * k)
        self.cash += units * market.cash(action, eve) * quotes.rate(market.currency(code, eve))
        self.cautions.append(f"{code} has no order: the fund is taken to get the terms of {_named(action)}.")

    def carry_bonds(self, days: Iterable[RecordedDay], market: MarketView) -> None:
        """Give the fund its share of what the index's bonds pay on these days: coupons, principal and redemptions."""
        for recorded in days:
            assert recorded.before is not None
            paying = {
                c for event in recorded.events if isinstance(event, e.CashMoved) for c in event.securities
            }
            state = recorded.before
            for event in recorded.events[:-1]:
                before, state = state, apply(state, event)
                if isinstance(event, e.PriceAdjusted | e.Removed):
                    for code in sorted(self.held.keys() & event.securities):
                        if code in paying or code in state.basket:  # any other has left, and is to be sold
                            self._pay_out(code, before, state)
        for action in (action for code in self.held for action in market.actions(code, self.date)):
            if action.other_security or (
                action.action == "redemption" and action.security not in self.carried
            ):
                self.cautions.append(
                    f"The orders do not allow for the {action.action} of {action.security} on {action.ex_date}."
                )

    def _pay_out(self, code: str, before: IndexState, after: IndexState) -> None:
        """Scale a bond as the index's holding is scaled, and turn the value that it loses into cash."""
        k = after.index_shares(code) / before.index_shares(code) if code in after.basket else 0.0
        paid = before.price(code) - (k * after.price(code) if k else 0.0)
        rate = before.rates[before.basket.currencies[before.basket.place[code]]]
        self.cash += self.held[code] / FACE * paid * rate
        self.held[code] *= k
        self.carried.append(code)

    def _receive(self, code: str, units: float) -> None:
        self.held[code] = self.held.get(code, 0.0) + units


def _named(action: Action) -> str:
    return f"its {action.action} of {action.ex_date}"
