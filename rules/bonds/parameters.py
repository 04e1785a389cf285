"""The parameters that every bond rulebook has. Their defaults and meanings are in figures.toml."""

import datetime as dt
import re
from functools import cached_property
from typing import Literal

from attrs import field, frozen

from indexcore.model.facts import Bond
from rules.bonds.day_counts import DayCount
from rules.review.named_days import NamedDay, names_a_day
from rules.review.recurrence import Recurrence, check_effective_day
from rules.validators import by_code, fraction, list_names, months, not_empty, refuse_faults, within

_LEAP_YEAR = 2000
_AMOUNT, _MONTHS = within(0, 1e18), within(0, 1200)


@frozen(kw_only=True)
class BondParameters:
    issuer_countries: tuple[str, ...] = field(converter=list_names)
    sectors: tuple[str, ...]
    issuers: tuple[str, ...]
    bond_currencies: tuple[str, ...] = field(converter=list_names)
    bond_types: tuple[Literal["fixed", "zero", "bill", "strip"], ...]
    minimum_amount: float = field(validator=_AMOUNT)
    minimum_amounts: dict[str, float] = field(converter=by_code, validator=_AMOUNT)
    minimum_months: int = field(validator=_MONTHS)
    maximum_months: int | None = field(default=None, validator=_MONTHS)
    bond_cap: float = field(validator=fraction)
    issuer_cap: float = field(validator=fraction)
    issuer_caps: dict[str, float] = field(validator=fraction)
    country_cap: float = field(validator=fraction)
    review_months: tuple[int, ...] = field(validator=months)
    effective_day: str = field(validator=[not_empty, names_a_day])
    selection_days: int = field(validator=within(0, 20))
    calendars: tuple[str, ...]
    closed_days: tuple[str, ...]
    day_count: DayCount
    exchange_accrual: bool
    accrue_discount: bool | None = None
    longest_holiday: int = field(validator=within(1, 366))
    gap_stops_calc: bool
    holidays_by_currency: bool
    deduct_redemptions: bool
    variants: tuple[Literal["total", "price"], ...] = field(validator=not_empty)
    currencies: tuple[str, ...]
    fix: str | None = None

    def __attrs_post_init__(self) -> None:
        check_effective_day("effective_day", NamedDay(self.effective_day))
        forms = (
            ("closed_days", 'days such as "12-24"', _is_day_of_year),
            ("issuer_countries", "a country's two letters, such as DE", re.compile("[A-Z]{2}").fullmatch),
            ("bond_currencies", "a currency's three letters, such as EUR", re.compile("[A-Z]{3}").fullmatch),
            ("minimum_amounts", "a currency's three letters, such as EUR", re.compile("[A-Z]{3}").fullmatch),
        )
        faults = {
            f"`{name}` takes {form}, not {text!r}": not fits(text)
            for name, form, fits in forms
            for text in getattr(self, name)
        }
        no_band = self.maximum_months is not None and self.maximum_months <= self.minimum_months
        twins = len(set(map(issuer_key, self.issuer_caps))) < len(self.issuer_caps)
        refuse_faults(
            faults
            | {
                "`maximum_months` must be above `minimum_months`": no_band,
                "`issuer_caps` names one issuer twice": twins,
                "a bond index has one of `variants`; define a second index for the other": len(self.variants)
                > 1,
            }
        )

    @cached_property
    def rebalances(self) -> Recurrence:
        """The schedule of rebalances."""
        return Recurrence(self.review_months, NamedDay(self.effective_day))

    @property
    def is_clean(self) -> bool:
        """Whether the level follows clean prices, with no accrued interest and no coupons."""
        return self.variants == ("price",)

    @property
    def caps_issuers(self) -> bool:
        return self.issuer_cap < 1 or bool(self.issuer_caps)

    @property
    def has_caps(self) -> bool:
        return self.caps_issuers or min(self.bond_cap, self.country_cap) < 1

    def admits_issuer(self, bond: Bond) -> bool:
        """Return whether the bond's country, sector and issuer are among those named. An empty list admits any."""
        return (
            (not self.issuer_countries or bond.issuer_country in self.issuer_countries)
            and (not self.sectors or bond.sector.lower() in map(str.lower, self.sectors))
            and (not self.issuers or issuer_key(issuer_of(bond) or "") in map(issuer_key, self.issuers))
        )


def issuer_of(bond: Bond) -> str | None:
    """Return the bond's issuer. For a sovereign bond that names none, return its country."""
    return bond.issuer or (bond.issuer_country if bond.sector == "sovereign" else None)


def issuer_key(name: str) -> str:
    """Return the name in lower case and without spaces or punctuation, which is how issuers are compared."""
    return "".join(filter(str.isalnum, name.casefold()))


def _is_day_of_year(text: str) -> bool:
    try:
        return f"{dt.date.fromisoformat(f'{_LEAP_YEAR}-{text}'):%m-%d}" == text
    except ValueError:
        return False
