"""An index whose members are given in `compositions`, as a committee or a provider decided them."""

import datetime as dt
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Literal

from attrs import field, frozen

from indexcore.errors import MissingDataError
from indexcore.market.view import MarketView
from indexcore.model.arrays import Floats, floats, total
from indexcore.model.basis import Basis
from indexcore.model.events import Candidate
from indexcore.model.facts import Component
from indexcore.model.schema import COMPOSITIONS
from rules.equity import days, spin_offs
from rules.equity.base_opening import Codes, Column
from rules.equity.conventions import Treatment, conventions
from rules.equity.holdings import FixedShares, FloatCap, Holdings, OneShare
from rules.equity.opening import Opening
from rules.equity.parameters import EquityParameters
from rules.equity.rulebook import EquityRulebook
from rules.equity.variants import Variant, with_variants
from rules.validators import not_empty

WEIGHTS_TOLERANCE = 0.005
BASKET = "basket"


@frozen(kw_only=True)
class CompositionParameters(EquityParameters):
    treatment: Treatment
    weighting: Literal["given", "price", "float_cap"]
    currencies: tuple[str, ...]
    closing_weights: bool
    variants: tuple[Variant, ...] = field(validator=not_empty)


class Composition(EquityRulebook[CompositionParameters]):
    profile_file = Path(__file__).with_name("figures.toml")
    parameters_class = CompositionParameters

    def basis(self) -> Basis:
        definition, p = self.definition, self.parameters
        basis = Basis(
            definition.base_value,
            definition.currency or "",
            p.currencies,
            conventions=conventions(p.treatment),
        )
        return with_variants(basis, p.variants)

    def is_calculation_day(self, market: MarketView, day: dt.date) -> bool:
        return market.is_open(self.definition.calendar or "", day)

    def holdings_policy(self) -> Holdings:
        return _WEIGHTINGS[self.parameters.weighting].holdings

    def maintain(self, opening: Opening) -> None:
        """Rebalance to the given basket, on the base date and whenever a new one takes effect."""
        news = opening.market.rows(COMPOSITIONS, opening.since)
        if not opening.is_base and not (news and any(row.index == self.definition.id for row in news)):
            return
        given = self._first_basket(opening) if opening.is_base else opening.market.composition()
        if not given:
            raise MissingDataError(
                f"`compositions` has no basket for {self.definition.id} on or before {opening.day}. "
                "Import one, with that id in its column `index`."
            )
        securities = opening.still_listed(BASKET, tuple(row.security for row in given))
        rule, listed, reason = self.clause(BASKET), set(securities), f"The basket of {given[0].date}."
        rows = [row for row in given if row.security in listed]
        leaving = [code for code in opening.before.basket.securities if code not in listed]
        candidates = [Candidate(code, True, rule, "In the basket.") for code in securities]
        candidates += [Candidate(code, False, rule, "Not in the basket.") for code in leaving]
        opening.record_review(BASKET, reason, candidates)
        counts = _WEIGHTINGS[self.parameters.weighting].counts(opening, securities, rows)
        opening.rebalance(BASKET, reason, securities, *counts)

    def _first_basket(self, opening: Opening) -> list[Component]:
        """Return the basket to start with: the one in force on the base date, or else the next session's.

        A provider's closing weights are dated the next session. With `closing_weights` they are preferred to older
        weights, so that an index can start on the day whose close they describe.
        """
        market = opening.market
        given = market.composition()
        by_weight = (
            self.parameters.closing_weights and self.parameters.weighting == "given" and _has_weights(given)
        )
        if not given or (by_weight and given[0].date < opening.day):
            with suppress(MissingDataError):  # the calendar may end with the base date
                following = days.after(opening.day, partial(self.is_calculation_day, market))
                if coming := market.next_composition(following):
                    return coming
        if by_weight and _belong_to_other_closes(opening, given):
            opening.warn(
                BASKET,
                f"The weights of {given[0].date} are set at the closes of the base date, {opening.day}. If they "
                "are those of an earlier close, make that day the base date.",
            )
        return given

    def _settle_spin_off(self, opening: Opening, child: str) -> None:
        """Settle a spun-off share as usual, but remove it if a basket newer than the spin-off leaves it out."""
        given = opening.market.composition()
        left_out = given[0].date > opening.state.spun_off[child].on and all(
            row.security != child for row in given
        )
        if left_out and spin_offs.stay(opening):
            opening.remove(BASKET, f"It has had a close, and is not in the basket of {given[0].date}.", child)
        else:
            spin_offs.settle(opening, child)


def _has_weights(rows: Sequence[Component]) -> bool:
    return any(row.shares is None for row in rows)


def _belong_to_other_closes(opening: Opening, rows: Sequence[Component]) -> bool:
    """Return whether a first basket's weights describe a close before the base date.

    Weights describe the close before their date. If they are dated the base date and there are no earlier closes, they
    are taken to describe the base date's own.
    """
    earlier = opening.market.latest("close", tuple(row.security for row in rows), opening.since)[1]
    return rows[0].date < opening.day or bool(earlier.any())


def _given_shares(opening: Opening, securities: Codes, rows: Sequence[Component]) -> Floats:
    """Return a basket's index shares.

    Given shares are adjusted for corporate actions since the basket's date. Weights are turned into shares at the
    opening prices. Raises `MissingDataError` if a weight or a price is missing.
    """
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
    return weights / (whole or 1.0) * opening.value_to_invest / (prices * opening.rates(securities))


@frozen
class _BasketWeighting:
    """One value of `weighting`. `counts` gives a new basket's shares and free float, and `holdings` maintains them."""

    holdings: Holdings
    counts: Callable[[Opening, Codes, Sequence[Component]], tuple[Column, Column]]


_WEIGHTINGS = {
    "given": _BasketWeighting(
        FixedShares(), lambda opening, codes, rows: (_given_shares(opening, codes, rows), 1.0)
    ),
    "price": _BasketWeighting(OneShare(), lambda *_: (1.0, 1.0)),
    "float_cap": _BasketWeighting(
        FloatCap(heirs_inherit=False), lambda opening, codes, _: opening.market.share_counts(codes)
    ),
}
