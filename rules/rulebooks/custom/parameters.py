"""What a definition may say. The defaults, and a line about each, are in the rulebook's data file."""

from typing import Literal

from attrs import field, frozen

from rules.equity.conventions import Treatment
from rules.review.caps import Caps
from rules.review.fields import NEED_MONTHS, MeasureName
from rules.review.parameters import ReviewParameters
from rules.review.ranking import Buffer
from rules.review.screens import AttributeScreen
from rules.review.universe import Universe
from rules.review.weighting import SchemeName
from rules.validators import fraction, list_names, not_empty, within

_MONTHS, _COUNT = within(0, 36), within(1, 100_000)


@frozen
class MeasureScreen:
    """With no `months`, a capitalisation is that of the reference date."""

    measure: MeasureName
    months: int = field(default=0, validator=_MONTHS)
    at_least: float | None = field(default=None, validator=within(0, 1e18))
    at_most: float | None = field(default=None, validator=within(0, 1e18))
    top: float | None = field(default=None, validator=fraction)

    def __attrs_post_init__(self) -> None:
        if (self.at_least, self.at_most, self.top) == (None, None, None):
            raise ValueError("give `at_least`, `at_most` or `top`")
        if self.at_least is not None and self.at_most is not None and self.at_least > self.at_most:
            raise ValueError("`at_least` cannot be above `at_most`")
        if self.measure in NEED_MONTHS and not self.months:
            raise ValueError(f"{self.measure} needs the `months` to measure it over")
        if self.measure == "non_trading_days" and self.top is not None:
            raise ValueError("`top` would keep those that trade least; use `at_most`")


@frozen(kw_only=True)
class CustomParameters(ReviewParameters):
    treatment: Treatment
    currencies: tuple[str, ...]
    lists: tuple[str, ...] = field(converter=list_names, validator=not_empty)
    exchanges: tuple[str, ...] = field(converter=list_names)
    attribute_screens: tuple[AttributeScreen, ...]
    measure_screens: tuple[MeasureScreen, ...]
    rank_by: Literal["traded_value", "market_cap", "float_cap"]
    rank_months: int = field(validator=_MONTHS)
    count: int | None = field(default=None, validator=_COUNT)
    select_within: int | None = field(default=None, validator=within(0, 100_000))
    keep_within: int | None = field(default=None, validator=_COUNT)
    weighting: SchemeName
    cap: float = field(validator=fraction)
    largest_cap: float | None = field(default=None, validator=fraction)
    top_count: int | None = field(default=None, validator=_COUNT)
    top_cap: float | None = field(default=None, validator=fraction)
    group_by: str | None = None
    group_cap: float = field(validator=fraction)
    group_caps: dict[str, float] = field(validator=fraction)
    reference_months_before: int = field(validator=within(0, 12))
    price_days_before_friday: int = field(validator=within(0, 60))
    price_sessions_before: int = field(validator=within(0, 60))
    follow_lists: bool
    stay_reasons: tuple[str, ...]
    replace: bool
    drop_suspended_entrants: bool
    weigh_ex_dividend: bool

    def __attrs_post_init__(self) -> None:
        buffered = self.select_within is not None or self.keep_within is not None
        group_capped = self.group_cap < 1 or bool(self.group_caps)
        faults = {
            "a buffer, or `replace`, needs a `count`": self.count is None and (buffered or self.replace),
            f"ranking by {self.rank_by} needs `rank_months`": self.rank_by in NEED_MONTHS
            and not self.rank_months,
            "`top_count` and `top_cap` go together": (self.top_count is None) != (self.top_cap is None),
            "a cap on groups needs `group_by`, the attribute that names them": group_capped
            and not self.group_by,
            "`largest_cap` needs a `cap` for the others": self.cap == 1 and (self.largest_cap or 1) < 1,
            "`largest_cap` needs float_cap weights": self.weighting == "equal"
            and self.largest_cap is not None,
            "give `price_days_before_friday` or `price_sessions_before`, and leave the other at 0": bool(
                self.price_days_before_friday and self.price_sessions_before
            ),
        }
        if found := [fault for fault, present in faults.items() if present]:
            raise ValueError("; ".join(found))
        self.buffer(), self.caps()  # each checks that its figures agree

    def universe(self) -> Universe:
        return Universe(self.lists, exchanges=self.exchanges, attribute_screens=self.attribute_screens)

    def buffer(self) -> Buffer | None:
        if self.count is None:
            return None
        within_ranks = (
            self.count if rank is None else rank for rank in (self.select_within, self.keep_within)
        )
        return Buffer(self.count, *within_ranks)

    def caps(self) -> Caps:
        return Caps(
            single=self.cap,
            largest=self.largest_cap,
            top_count=self.top_count or 1,
            top=1.0 if self.top_cap is None else self.top_cap,
            group=self.group_cap,
            named_groups=self.group_caps,
        )
