"""What the demonstration shows: a chain of three indices, and a close with a slipped decimal point, corrected."""

import datetime as dt
from typing import Any

import polars as pl

from rules.sample import market, outside
from rules.sample.examples import example

__all__ = ["definitions", "example", "imports", "next_steps", "notes"]  # an `indexcore.demo.sample.Sample`

SECURITY, DAY = "0177.HK", dt.date(2025, 9, 24)
_LAST_REVIEW = dt.date(2025, 9, 22)
_WRONG_ROW = (pl.col("security") == SECURITY) & (pl.col("date") == DAY)


def imports() -> tuple[dict[str, pl.DataFrame], dict[str, pl.DataFrame]]:
    """Return the market's tables with the wrong close, and then the table that corrects it."""
    tables = market.generate()
    tables["forwards"] = outside.forwards(tables["fx"].filter(pl.col("fix") == "shanghai-1600"))
    prices = tables["prices"]
    wrong = prices.with_columns(close=pl.when(_WRONG_ROW).then(pl.col("close") * 10).otherwise("close"))
    return tables | {"prices": wrong}, {"prices": prices.filter(_WRONG_ROW)}


def definitions() -> dict[str, dict[str, Any]]:
    """Return the five indices by id, with the A-H 50 between its parent and a hedged version of itself."""
    five = market.definitions()
    flagship = five["AH50"] | {"parameters": {"parent_list": "index:A50"}}

    def beside(index: str, rulebook: str, name: str, **parameters: Any) -> dict[str, dict[str, Any]]:
        own = {
            "id": index,
            "rulebook": rulebook,
            "name": f"{name} (generated data)",
            "parameters": parameters,
        }
        return {index: flagship | own}

    underlying = {"index": "AH50", "variant": "net", "currency": "USD"}
    return {
        **beside("A50", "ftse-china-a50", "FTSE China A50, as we read it"),
        **five | {"AH50": flagship},
        **beside("HEDGED", "hedged", "A-H 50, hedged to US dollars", underlying=underlying),
    }


def notes() -> tuple[str, ...]:
    """Return the lines that the demonstration prints about its data."""
    return (
        "The data is generated: no company, price or level here is real.",
        "AH50 takes its companies from A50, and HEDGED is AH50 with its currencies hedged.",
        f"{SECURITY}'s close of {DAY} came in ten times too high and was corrected, so some levels were restated.",
    )


def next_steps() -> dict[str, str]:
    """Return commands to try, without the program's name, each with what it shows."""
    before_the_correction = len(definitions()) + 2
    return {
        f"levels AH50 --from {_LAST_REVIEW} --currency USD": "levels",
        f"constituents CSIA50 --on {market.LAST}": "members and weights",
        "events AH50 --type share_class_switched": "each A/H switch, with its clause",
        f"review SHARIAH --effective {_LAST_REVIEW}": "why each candidate is in or out",
        f"explain HLINE --on {DAY}": "from one level to the next",
        "restatements AH50": "what the correction changed",
        f"restatements HEDGED --to {DAY}": "and how it reached the end of the chain",
        f"check --at-position {before_the_correction}": "the wrong close, as it stood then",
        "audit": "verify the ledger, and calculate it again",
    }
