"""A multiple of an underlying's daily return, with interest on the cash that this borrows or leaves."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

from attrs import converters, field, frozen

from indexcore.market.view import MarketView
from indexcore.model.exposure import DerivedState, Exposure
from indexcore.model.underlyings import Underlying
from rules.derived.rulebook import DerivedRulebook, OneUnderlying, days_since_close, leg
from rules.validators import list_name, within


@frozen(kw_only=True)
class FinancedParameters(OneUnderlying):
    rate: str | None = field(default=None, converter=converters.optional(list_name))
    day_basis: int = field(validator=within(1, 366))


@frozen(kw_only=True)
class LeveragedParameters(FinancedParameters):
    exposure: float = field(validator=within(-100, 100))


P = TypeVar("P", bound=FinancedParameters)


class Financed(DerivedRulebook[P]):
    """An index that holds K times its level in the underlying, and earns or pays interest on the rest.

        L(t) = L(p) x [1 + K x (U(t)/U(p) - 1) + (1 - K) x rate(p)/100 x D/day_basis]

    L is its level and U the underlying's, p is the previous calculation day, and D the calendar days since.
    """

    def underlyings(self) -> Sequence[Underlying]:
        return (self.parameters.underlying,)

    def financed(self, state: DerivedState, market: MarketView, size: float, **figures: float) -> Exposure:
        """Return an exposure of `size` since the last close, with the interest on the rest of the level."""
        p, days = self.parameters, days_since_close(state, market)
        figures = {"exposure": size, **figures}
        if p.rate and state.day:
            figures["rate"] = market.sources.interest(p.rate, state.day)
        interest = state.level * (1 - size) * figures.get("rate", 0.0) / 100 * days / p.day_basis
        legs = (leg(state, market, p.underlying, size),)
        charges = {"financing": interest + 0.0}  # never a negative zero
        since = state.day or market.day
        return Exposure(since, state.level, legs, 1 - size, (), charges, figures, p.rate or None)


class Leveraged(Financed[LeveragedParameters]):
    """A financed index with a constant exposure, which is negative for an inverse index."""

    profile_file = Path(__file__).with_name("leveraged.toml")
    parameters_class = LeveragedParameters

    def exposure(self, state: DerivedState, market: MarketView) -> tuple[Exposure, str]:
        size = self.parameters.exposure
        return self.financed(state, market, size), f"The exposure is set to {size:g} times the level."
