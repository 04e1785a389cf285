"""The figures of the ground rules. Their values and clauses are in the rulebook's data file."""

import datetime as dt

from attrs import field, frozen

from rules.equity.parameters import EquityParameters
from rules.validators import by_code, list_name, months, within


@frozen(kw_only=True)
class AH50Parameters(EquityParameters):
    parent_list: str = field(converter=list_name)
    h_list: str = field(converter=list_name)
    review_months: tuple[int, ...] = field(validator=months)
    connect_days: int = field(validator=within(0, 20))
    entry_ratio: float = field(validator=within(0, 10))
    switch_to_a: float = field(validator=within(0, 10))
    switch_to_h: float = field(validator=within(0, 10))
    replacement_cutoff_days: int = field(validator=within(0, 20))
    spin_off_days: int = field(validator=within(1, 20))
    boards: dict[str, tuple[str, ...]] = field(converter=by_code)
    currencies: tuple[str, ...]
    suspension_at_implementation: bool
    act_on_announcements: bool
    spin_offs_must_qualify: bool
    connect_assumed_from: dt.date

    def __attrs_post_init__(self) -> None:
        if self.switch_to_a > self.switch_to_h:
            raise ValueError("`switch_to_a` cannot be above `switch_to_h`")
