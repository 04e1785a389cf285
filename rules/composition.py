"""An index whose members are given in `compositions`, as a committee or a provider decided them."""

import datetime as dt
from collections.abc import Sequence
from typing import Literal

from attrs import frozen

from indexcore.errors import MissingDataError
from indexcore.market.view import MarketView
from indexcore.model.arrays import Floats, floats, total
from indexcore.model.basis import Basis
from indexcore.model.events import Candidate, Reviewed
from indexcore.model.facts import EXITS, Action, Component
from indexcore.model.schema import COMPOSITIONS
from rules.conventions import DATA, Treatment, conventions
from rules.equity import EquityRulebook
from rules.fixed_shares import FixedSharesRulebook, enter_converted
from rules.opening import DAY, Codes, Opening
from rules.parameters import EquityParameters
from rules.weighting import value_to_invest

WEIGHTS_TOLERANCE = 0.005
BASKET = "basket"


@frozen(kw_only=True)
class Parameters(EquityParameters):
    treatment: Treatment
    weighting: Literal["given", "price", "float_cap"]
    currencies: tuple[str, ...]


class Composition(FixedSharesRulebook[Parameters]):
    profile_file = DATA / "composition.toml"
    parameters_class = Parameters

    def basis(self) -> Basis:
        definition, p = self.definition, self.parameters
        return Basis(
            definition.base_value,
            definition.currency or "",
            p.currencies,
            conventions=conventions(p.treatment),
        )

    def is_calculation_day(self, market: MarketView, day: dt.date) -> bool:
        return market.is_open(self.definition.calendar or "", day)

    def maintain(self, opening: Opening) -> None:
        news = opening.market.rows(COMPOSITIONS, opening.since)
        if not opening.is_base and not (news and any(row.index == self.definition.id for row in news)):
            return
        given = opening.market.composition()
        if not given:
            raise MissingDataError(
                f"`compositions` has no basket for {self.definition.id} on or before {opening.day}. "
                "Import one, with that id in its column `index`."
            )
        rows = [row for row in given if not _has_left(opening, row)]
        securities, reason = tuple(row.security for row in rows), f"The basket of {given[0].date}."
        rule, listed = self.clause(BASKET), set(securities)
        leaving = [code for code in opening.before.basket.securities if code not in listed]
        candidates = [Candidate(code, True, rule, "In the basket.") for code in securities]
        candidates += [Candidate(code, False, rule, "Not in the basket.") for code in leaving]
        opening.emit(Reviewed(opening.day, rule, reason, {}, tuple(candidates)))
        match self.parameters.weighting:
            case "price":
                opening.rebalance(BASKET, reason, securities, 1.0)
            case "float_cap":
                opening.rebalance(BASKET, reason, securities, *opening.market.share_counts(securities))
            case "given":
                opening.rebalance(BASKET, reason, securities, _given_shares(opening, securities, rows))

    def multiplies_shares(self) -> bool:
        return self.parameters.weighting != "price"

    def keeps_spin_offs(self, opening: Opening) -> bool:
        """A fraction of a share has no place among one share each."""
        return self.multiplies_shares() and super().keeps_spin_offs(opening)

    def follow_shares(self, opening: Opening) -> None:
        if self.parameters.weighting == "float_cap":
            EquityRulebook.follow_shares(self, opening)

    def retain(self, opening: Opening, child: str, reason: str) -> None:
        given = opening.market.composition()
        if given[0].date > opening.state.spun_off[child].on and all(row.security != child for row in given):
            opening.remove(BASKET, f"It has had a close, and is not in the basket of {given[0].date}.", child)
        elif self.parameters.weighting == "float_cap":
            EquityRulebook.retain(self, opening, child, reason)
        else:
            super().retain(opening, child, reason)

    def leave(self, opening: Opening, action: Action) -> None:
        if self.parameters.weighting == "given":
            super().leave(opening, action)
            return
        price, heir = opening.state.price(action.security), action.other_security
        EquityRulebook.leave(self, opening, action)
        if action.action == "conversion" and heir and not opening.holds(heir):
            shares, free_float = self.holding(opening, heir, None)
            enter_converted(
                opening,
                self.clauses.exits,
                f"Converted from {action.security}.",
                action,
                shares,
                price,
                free_float,
            )

    def holding(self, opening: Opening, security: str, index_shares: float | None) -> tuple[float, float]:
        if self.parameters.weighting == "float_cap":
            return EquityRulebook.holding(self, opening, security, index_shares)
        return (
            (1.0, 1.0)
            if self.parameters.weighting == "price"
            else super().holding(opening, security, index_shares)
        )


def _has_left(opening: Opening, row: Component) -> bool:
    gone = any(action.action in EXITS for action in opening.market.actions(row.security, row.date - DAY))
    if gone:
        opening.warn(
            BASKET,
            f"{row.security} is in the basket of {row.date}, but has left the market since.",
            row.security,
        )
    return gone


def _given_shares(opening: Opening, securities: Codes, rows: Sequence[Component]) -> Floats:
    """Shares are as of the basket's date. Weights are set at the previous close."""
    if all(row.shares is not None for row in rows):
        return floats((row.shares or 0.0) * opening.market.k(row.security, row.date) for row in rows)
    if lacking := next((row for row in rows if row.weight is None), None):
        raise MissingDataError(
            f"The basket of {lacking.date} needs `shares` for every security, or a `weight` for every one: "
            f"{lacking.security} has no weight. Or set `weighting` to price or float_cap."
        )
    weights = floats(row.weight or 0.0 for row in rows)
    whole = total(weights)
    if abs(whole - 1) > WEIGHTS_TOLERANCE:
        opening.warn(BASKET, f"The weights of {rows[0].date} add up to {whole:.2%}, and were scaled to 100%.")
    prices = opening.prices(securities)
    if not prices.all():
        raise MissingDataError(
            f"{securities[int(prices.argmin())]} has no price yet to set its weight of {rows[0].date} at."
        )
    return weights / (whole or 1.0) * value_to_invest(opening) / (prices * opening.rates(securities))
