"""Invented government bonds, priced from a generated yield curve."""

import datetime as dt
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rules.sample.days import Days

_TENORS = (2, 10, 3, 5, 30, 7, 1)  # in years, issued in turn, one a month
_YEARS_OF_OLD_ISSUES = 6
_SPREAD = 0.03
# Invented states, under codes that no country has: a name, a typical issue, and a yield above the curve.
_STATES = {
    "XA": ("Republic of Alba", 30e9, 0.006),
    "XB": ("Kingdom of Brega", 14e9, 0.004),
    "XC": ("Republic of Corvia", 9e9, 0.009),
    "XD": ("Duchy of Dorn", 5e9, 0.005),
    "XE": ("Republic of Estra", 3e9, 0.013),
}


def tables(random: np.random.Generator, days: Days) -> dict[str, pl.DataFrame]:
    """Return `bonds`, `amounts` and `prices` for invented Chinese government bonds, of which one is issued a month."""
    first, last = days.date(0), days.date(-1)
    months = range(12 * (first.year - _YEARS_OF_OLD_ISSUES), 12 * last.year + last.month)
    issues = pl.DataFrame([_issue(random, month) for month in months])
    return _tables(random, days.dates[days.shanghai], issues.with_columns(premium=0.0), first, last)


def governments(random: np.random.Generator, dates: NDArray[np.datetime64]) -> dict[str, pl.DataFrame]:
    """Return `bonds`, `amounts` and `prices` on `dates` for five invented states of unequal size.

    Each issues a five-year bond in euros every four months, so bonds keep crossing the edges of any maturity band.
    """
    first, last = dates[0].item(), dates[-1].item()
    rows = []
    for place, (country, (issuer, size, premium)) in enumerate(_STATES.items()):
        for month in range(12 * (first.year - 5) + place, 12 * last.year + last.month, 4):
            start = dt.date(month // 12, month % 12 + 1, 5 + 5 * place)
            maturity = start.replace(year=start.year + 5)
            terms = {"sector": "sovereign", "currency": "EUR", "bond_type": "fixed"}
            rows.append(
                {"security": f"{country}{maturity:%y%m}", "issuer_country": country, **terms}
                | {"coupon": int(random.integers(8, 30)) / 8, "frequency": 1 + place % 2}
                | {"accrual_start": start, "maturity": maturity, "day_count": "ACT/ACT", "issuer": issuer}
                | {"amount": round(size * random.uniform(0.7, 1.3), -8), "premium": premium}
            )
    return _tables(random, dates, pl.DataFrame(rows), first, last)


def _tables(
    random: np.random.Generator,
    dates: NDArray[np.datetime64],
    issues: pl.DataFrame,
    first: dt.date,
    last: dt.date,
) -> dict[str, pl.DataFrame]:
    """Return the three tables for those of the `issues` that are outstanding between `first` and `last`."""
    issues = issues.filter(pl.col("maturity") > first, pl.col("accrual_start") <= last)
    return {
        "bonds": issues.drop("amount", "premium"),
        "amounts": issues.select("security", "amount", date="accrual_start"),
        "prices": _prices(random, dates, issues),
    }


def _issue(random: np.random.Generator, month: int) -> dict[str, Any]:
    """Return a month's issue. A few are not eligible: bills, and issues that are too small."""
    start, tenor = dt.date(month // 12, month % 12 + 1, 15), _TENORS[month % len(_TENORS)]
    bill = tenor == 1
    return {
        "security": f"GB{start:%y%m}.IB",
        "name": f"示例国债 {start:%y%m} ({tenor}Y)",
        "issuer_country": "CN",
        "sector": "sovereign",
        "currency": "CNY",
        "bond_type": "bill" if bill else "fixed",
        "coupon": 0.0 if bill else round(1.9 + 0.3 * np.log(tenor) + random.uniform(0, 0.5), 2),
        "frequency": 2 if tenor >= 10 else 1,
        "accrual_start": start,
        "maturity": start.replace(year=start.year + tenor),
        "amount": 4e9 if month % 23 == 0 else 1e9 * int(random.integers(60, 280)),
    }


def _prices(random: np.random.Generator, dates: NDArray[np.datetime64], issues: pl.DataFrame) -> pl.DataFrame:
    """Return bids and asks on `dates`, from a random short rate and a curve that rises with maturity."""
    short_rate = 0.018 * np.exp(random.normal(0, 0.006, len(dates)).cumsum())
    start, maturity = issues["accrual_start"].to_numpy(), issues["maturity"].to_numpy()
    place, bond = np.nonzero((start <= dates[:, None]) & (dates[:, None] < maturity))
    years = (maturity[bond] - dates[place]).astype(float) / 365.25
    rate = short_rate[place] + 0.003 * np.log1p(years) + issues["premium"].to_numpy()[bond]
    discount = (1 + rate) ** -years
    bid = (issues["coupon"].to_numpy()[bond] * (1 - discount) / rate + 100 * discount).round(4)
    return pl.DataFrame(
        {
            "date": dates[place],
            "security": issues["security"].gather(bond),
            "bid": bid,
            "ask": (bid + _SPREAD).round(4),
        }
    )
