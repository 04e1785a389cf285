"""A generated market that serves all five rulebooks. No company, price or rate in it is real."""

import datetime as dt
from typing import Any

import numpy as np
import polars as pl

from indexcore import plugins
from indexcore.engine.rulebook import rulebook_class
from indexcore.errors import UsageError
from indexcore.model.arrays import Floats
from rules.sample import bonds, equities
from rules.sample.days import Days
from rules.sample.listings import H_LINE, Listings

FIRST, LAST = dt.date(2024, 10, 8), dt.date(2025, 9, 30)
FEWEST_A_SHARES = 80
RULEBOOKS = {
    "AH50": "ftse-china-ah50",
    "HLINE": H_LINE,
    "CSIA50": "csi-a50",
    "SHARIAH": "sp-china-hk-shariah-liquid",
    "CGB": "solactive-china-government-bond",
}
_FX_RANGE = 0.2  # keeps ten years of a random walk plausible
_FIXES = ("shanghai-1600", "london-1600", "gmt-0900")
# What a US dollar buys on the first day, and the daily volatility of that.
_DOLLAR = {
    "CNY": (7.1, 0.0015),
    "HKD": (7.8, 0.0001),
    "GBP": (0.77, 0.004),
    "EUR": (0.91, 0.004),
    "AED": (3.6725, 0),
}


def generate(
    *, seed: int = 1, first: dt.date = FIRST, last: dt.date = LAST, a_shares: int = 100
) -> dict[str, pl.DataFrame]:
    """Return input tables by name, for `Ledger.import_tables`. The same arguments give the same rows.

    Beside the A shares there are always 63 Hong Kong shares and some 50 bonds.
    """
    if a_shares < FEWEST_A_SHARES:
        raise UsageError(f"A generated market needs {FEWEST_A_SHARES} A shares or more.")
    for_fx, for_shares, for_bonds = np.random.default_rng(seed).spawn(3)
    days, lines = Days.between(first, last), Listings.of(a_shares)
    dollar = _dollar_rates(for_fx, len(days))
    shares = equities.tables(for_shares, days, lines, dollar["HKD"] / dollar["CNY"])
    debt = bonds.tables(for_bonds, days)
    return {
        "securities": lines.securities(days),
        "memberships": lines.memberships(days),
        "attributes": lines.attributes(days),
        "fx": _fixes(for_fx, days, dollar),
        **shares,
        **debt,
        "prices": pl.concat([shares["prices"], debt["prices"]], how="diagonal"),
    }


def definitions(*, first: dt.date = FIRST, last: dt.date = LAST) -> dict[str, dict[str, Any]]:
    """Return definitions by id, for `Ledger.define`, that start in the second month of the generated market.

    CSIA50 needs a review window, so it starts after the first 30 April or 31 October, and is left out of a market that
    has neither.
    """
    days = Days.between(first, last)
    base_dates = dict.fromkeys(RULEBOOKS, days.date(days.base))
    sessions = days.dates[days.shanghai].tolist()
    ends = (dt.date(year, *end) for year in (first.year, first.year + 1) for end in ((4, 30), (10, 31)))
    window_end = next(end for end in ends if end >= sessions[0])
    base_dates["CSIA50"] = next((day for day in sessions if day > window_end), dt.date.max)
    return {
        index: {
            "id": index,
            "rulebook": rulebook,
            "name": f"{rulebook_class(rulebook).profile().title} (generated data)",
            "identifiers": {},
            "base_date": base_dates[index],
            "base_value": 1000,
        }
        for index, rulebook in RULEBOOKS.items()
        if base_dates[index] <= last and rulebook in plugins.names(plugins.RULEBOOKS)
    }


def _dollar_rates(random: np.random.Generator, days: int) -> dict[str, Floats]:
    """Return what a US dollar buys of each currency on each day, as bounded random walks."""
    rates = {
        currency: start * np.exp(_FX_RANGE * np.tanh(random.normal(0, volatility, days).cumsum() / _FX_RANGE))
        for currency, (start, volatility) in _DOLLAR.items()
    }
    return rates | {"CNH": rates["CNY"] * random.normal(1.001, 0.0005, days)}


def _fixes(random: np.random.Generator, days: Days, dollar: dict[str, Floats]) -> pl.DataFrame:
    """Return the table `fx`. The fixes differ a little, as they are taken at different hours."""
    return pl.concat(
        pl.DataFrame(
            {
                "date": days.dates,
                "base": "USD",
                "quote": currency,
                "fix": fix,
                "rate": (rates * random.normal(1, np.diff(np.log(rates)).std() / 4, len(days))).round(5),
            }
        )
        for fix in _FIXES
        for currency, rates in dollar.items()
    )
