"""What the demonstration shows: a close with a slipped decimal point, and its correction."""

import datetime as dt

import polars as pl

from rules.sample import market
from rules.sample.examples import example
from rules.sample.market import definitions

__all__ = ["definitions", "example", "imports", "next_steps", "notes"]  # an `indexcore.demo.sample.Sample`

SECURITY, DAY = "0177.HK", dt.date(2025, 9, 24)
_LAST_REVIEW = dt.date(2025, 9, 22)
_WRONG_ROW = (pl.col("security") == SECURITY) & (pl.col("date") == DAY)


def imports() -> tuple[dict[str, pl.DataFrame], dict[str, pl.DataFrame]]:
    """The market with the wrong close, and then the right one."""
    tables = market.generate()
    prices = tables["prices"]
    wrong = prices.with_columns(close=pl.when(_WRONG_ROW).then(pl.col("close") * 10).otherwise("close"))
    return tables | {"prices": wrong}, {"prices": prices.filter(_WRONG_ROW)}


def notes() -> tuple[str, ...]:
    return (
        "The data is generated: no company, price or level here is real.",
        f"{SECURITY}'s close of {DAY} came in ten times too high and was corrected, so some levels were restated.",
    )


def next_steps() -> dict[str, str]:
    """Commands, less the program's name, and what each shows."""
    before_the_correction = len(market.definitions()) + 2
    return {
        f"levels AH50 --from {_LAST_REVIEW} --currency USD": "levels",
        f"constituents CSIA50 --on {market.LAST}": "members and weights",
        "events AH50 --type share_class_switched": "each A/H switch, with its clause",
        f"review SHARIAH --effective {_LAST_REVIEW}": "why each candidate is in or out",
        f"explain HLINE --on {DAY}": "from one level to the next",
        "restatements AH50": "what the correction changed",
        f"check --at-position {before_the_correction}": "the wrong close, as it stood then",
        "audit": "verify the ledger, and calculate it again",
    }
