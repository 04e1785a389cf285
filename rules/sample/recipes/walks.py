"""Prices, share counts and dividends for a table of invented shares."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from indexcore.demo.sample import Example
from indexcore.model.schema import SCHEMAS
from rules.sample.days import open_days
from rules.sample.examples import INDEX

# Thirteen months of prices come before the base date, for measures over a year. Two quarterly reviews follow it.
FIRST, BASE_DATE, LAST = dt.date(2023, 12, 27), dt.date(2025, 2, 3), dt.date(2025, 7, 3)
LONG_AGO = dt.date(2012, 1, 3)
_SESSIONS_A_YEAR = 250


def sessions(calendar: str, first: dt.date = FIRST) -> NDArray[np.datetime64]:
    """Return an exchange's sessions from `first` to the last day of the examples."""
    dates = np.arange(np.datetime64(first), np.datetime64(LAST + dt.timedelta(days=1)))
    return dates[open_days(calendar, dates)]


def priced(
    random: np.random.Generator, lines: pl.DataFrame, calendar: str, actions: pl.DataFrame
) -> dict[str, pl.DataFrame]:
    """Return the tables `securities`, `prices`, `shares` and `actions`.

    Beside the columns of `securities`, `lines` has each share's `size` and `price` on the base date, its `free_float`,
    its yearly `volatility`, a yearly `trend` from the base date on, and the share of its floating stock that is
    `traded` in a day. Lines of one company move together. Closes step down across the splits and dividends in
    `actions`, and stop at a delisting.
    """
    dates, place = sessions(calendar), {code: i for i, code in enumerate(lines["security"])}
    company = lines["company"].rank("dense").to_numpy() - 1
    own = random.normal(0, 1, (len(dates), len(lines)))[:, company] * lines["volatility"].to_numpy()
    returns = (own + random.normal(0.005, 0.1, (len(dates), 1))) / np.sqrt(_SESSIONS_A_YEAR)
    base = dates.searchsorted(np.datetime64(BASE_DATE))
    returns[base:] += lines["trend"].to_numpy() / _SESSIONS_A_YEAR
    path = returns.cumsum(axis=0)
    closes = lines["price"].to_numpy() * np.exp(path - path[base])
    shares = (lines["size"] / lines["price"]).round().to_numpy()
    traded = closes * shares * (lines["free_float"] * lines["traded"]).to_numpy()
    trades = dates[:, None] >= lines["listed_on"].to_numpy()
    for action in actions.filter(pl.col("ex_date") > FIRST).iter_rows(named=True):
        row, line = dates.searchsorted(np.datetime64(action["ex_date"])), place[action["security"]]
        if action["action"] == "delisting":
            trades[row:, line] = False
        else:
            closes[row:, line] *= 1 / (action["ratio"] or 1) - (action["amount"] or 0) / closes[row - 1, line]
    rows, codes = np.nonzero(trades)
    prices = {
        "date": dates[rows],
        "security": lines["security"].gather(codes),
        "close": closes[trades].round(2),
        "traded_value": (traded[trades] * random.uniform(0.5, 1.5, len(rows))).astype(np.int64),
    }
    return {
        "securities": lines.select(c for c in SCHEMAS["securities"].columns if c in lines.columns),
        "prices": pl.DataFrame(prices),
        "shares": _share_counts(lines.with_columns(shares=pl.Series(shares, dtype=pl.Int64))),
        "actions": actions.sort("ex_date", "security"),
    }


def _share_counts(lines: pl.DataFrame) -> pl.DataFrame:
    """Return each line's first count. Between the reviews, one line then issues 2% more shares, and another 8%."""
    first = lines.select(
        pl.max_horizontal("listed_on", pl.lit(FIRST)).alias("date"), "security", "shares", "free_float"
    )
    issued = (pl.col("shares") * pl.Series([1.02, 1.08])).cast(pl.Int64)
    return pl.concat([first, first[5:7].with_columns(issued, date=dt.date(2025, 4, 1))])


def listed(name: str, lines: pl.DataFrame) -> pl.DataFrame:
    """Return the rows of `memberships` that make these lines the list `name`."""
    return lines.select(date=FIRST, list=pl.lit(name), security="security", change=pl.lit("add"))


def attributes(lines: pl.DataFrame, *names: str) -> pl.DataFrame:
    """Return these columns of `lines` as rows of `attributes`."""
    texts = lines.select("security", pl.col(names).cast(pl.String))
    rows = texts.unpivot(index="security", variable_name="attribute").drop_nulls()
    return rows.select(pl.lit(FIRST).alias("date"), pl.all())


def example(tables: Mapping[str, pl.DataFrame], wanted: tuple[str, ...], **terms: Any) -> Example:
    """Return the `wanted` tables, from the first session on or after the base date, with a definition's `terms`."""
    base_date = sessions(terms["calendar"], BASE_DATE)[0].item()
    return Example({name: tables[name] for name in wanted}, INDEX, base_date, LAST, terms, {})
