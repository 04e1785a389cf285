"""An underlying's return, less a fee or a fixed number of points a year."""

from collections.abc import Sequence
from pathlib import Path

from attrs import field, frozen

from indexcore.market.view import MarketView
from indexcore.model.exposure import DerivedState, Exposure
from indexcore.model.underlyings import Underlying
from rules.derived.rulebook import DerivedRulebook, OneUnderlying, days_since_close, leg
from rules.validators import fraction, refuse_faults, within

DAYS_A_YEAR = 365


@frozen(kw_only=True)
class DecrementParameters(OneUnderlying):
    fee: float | None = field(default=None, validator=fraction)
    points: float | None = field(default=None, validator=within(0, 1e12))

    def __attrs_post_init__(self) -> None:
        refuse_faults({"give `fee` or `points`": self.fee is None and self.points is None})


class Decrement(DerivedRulebook[DecrementParameters]):
    """A decrement index: L(t) = L(p) x [U(t)/U(p) - fee x D/365] - points x D/365.

    L is its level and U the underlying's, p is the previous calculation day, and D the calendar days since.
    """

    profile_file = Path(__file__).with_name("decrement.toml")
    parameters_class = DecrementParameters

    def underlyings(self) -> Sequence[Underlying]:
        return (self.parameters.underlying,)

    def exposure(self, state: DerivedState, market: MarketView) -> tuple[Exposure, str]:
        p, days = self.parameters, days_since_close(state, market)
        a_year = state.level * (p.fee or 0.0) + (p.points or 0.0)
        legs = (leg(state, market, p.underlying, 1.0),)
        charges = {"decrement": 0.0 - a_year * days / DAYS_A_YEAR}  # never a negative zero
        reason = f"The decrement is {a_year:.6g} points a year, for {days} of its {DAYS_A_YEAR} days."
        return Exposure(state.day or market.day, state.level, legs, charges=charges), reason
