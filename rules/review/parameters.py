"""The parameters that every rulebook with a `Schedule` has."""

from attrs import field, frozen

from rules.equity.parameters import EquityParameters
from rules.validators import months, within


@frozen(kw_only=True)
class ReviewParameters(EquityParameters):
    review_months: tuple[int, ...] = field(validator=months)
    review_friday: int = field(validator=within(1, 4))
