"""The figures of the guideline. Their values and clauses are in the rulebook's data file."""

import datetime as dt
from typing import Literal

from attrs import field, frozen

from rules.bonds.coupons import DayCount
from rules.validators import list_name, within

CURRENCY = "CNY"
_LEAP_YEAR = 2000


@frozen(kw_only=True)
class ChinaBondParameters:
    issuer_country: str = field(converter=list_name)
    sectors: tuple[str, ...]
    bond_types: tuple[Literal["fixed", "zero", "bill", "strip"], ...]
    minimum_amount: float = field(validator=within(0, 1e18))
    minimum_months: int = field(validator=within(0, 1200))
    selection_days: int = field(validator=within(0, 20))
    calendars: tuple[str, ...]
    closed_days: tuple[str, ...]
    day_count: DayCount
    longest_holiday: int = field(validator=within(1, 366))
    gap_stops_calc: bool
    deduct_redemptions: bool

    def __attrs_post_init__(self) -> None:
        for text in self.closed_days:
            if not _is_day_of_year(text):
                raise ValueError(f'`closed_days` takes days such as "12-24", not {text!r}')


def _is_day_of_year(text: str) -> bool:
    try:
        return f"{dt.date.fromisoformat(f'{_LEAP_YEAR}-{text}'):%m-%d}" == text
    except ValueError:
        return False
