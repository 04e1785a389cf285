"""The figures of the methodology. Their values and clauses are in figures.toml."""

from attrs import field, frozen

from rules.review.caps import Caps
from rules.review.parameters import ReviewParameters
from rules.review.ranking import Buffer
from rules.validators import fraction, list_names, not_empty, within


@frozen(kw_only=True)
class ShariahParameters(ReviewParameters):
    lists: tuple[str, ...] = field(converter=list_names, validator=not_empty)
    max_non_trading_days: int = field(validator=within(0, 1000))
    non_trading_months: int = field(validator=within(1, 36))
    min_advt: float = field(validator=within(0, 1e15))
    advt_months: int = field(validator=within(1, 36))
    count: int = field(validator=within(1, 100_000))
    select_within: int = field(validator=within(0, 100_000))
    keep_within: int = field(validator=within(1, 100_000))
    largest_cap: float = field(validator=fraction)
    cap: float = field(validator=fraction)
    stay_reasons: tuple[str, ...]
    reference_months_before: int = field(validator=within(1, 12))
    price_days_before_friday: int = field(validator=within(0, 60))
    currencies: tuple[str, ...]

    def __attrs_post_init__(self) -> None:
        self.buffer(), self.caps()  # each checks that its figures agree

    def buffer(self) -> Buffer:
        return Buffer(self.count, self.select_within, self.keep_within)

    def caps(self) -> Caps:
        return Caps(single=self.cap, largest=self.largest_cap)
