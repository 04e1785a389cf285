"""A capitalisation-weighted index whose share counts all change each quarter."""

import datetime as dt
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl

from indexcore import Ledger

INDEX = "CAP"
YEAR, TEN_YEARS = 252, 2520


@dataclass
class Workload:
    """`shares` has a row for each of `quarters`, the days at whose close its counts come in."""

    days: list[dt.date]
    codes: list[str]
    closes: np.ndarray
    quarters: list[int]
    shares: np.ndarray

    def daily_shares(self) -> np.ndarray:
        return self.shares[np.searchsorted(self.quarters, np.arange(len(self.days)), side="right") - 1]

    def prices(self, days: slice = slice(None)) -> pl.DataFrame:
        return self._long(self.days[days], close=self.closes[days])

    def reference_tables(self) -> dict[str, pl.DataFrame]:
        opens = [self.days[0], *(self.days[quarter + 1] for quarter in self.quarters[1:])]
        return {
            "securities": pl.DataFrame({"security": self.codes, "currency": "USD", "exchange": "XNYS"}),
            "shares": self._long(opens, shares=self.shares, free_float=np.ones_like(self.shares)),
        }

    def ledger(
        self, path: Path, days: slice = slice(None), baskets: dict[str, list[str]] | None = None
    ) -> Path:
        """Imported and defined, but not calculated."""
        baskets = baskets or {INDEX: self.codes}
        members = [(index, self.days[0], code) for index, codes in baskets.items() for code in codes]
        compositions = pl.DataFrame(members, schema=["index", "date", "security"], orient="row")
        terms = {"rulebook": "composition", "base_date": self.days[0], "base_value": 1000}
        terms |= {"currency": "USD", "calendar": "XNYS", "parameters": {"weighting": "float_cap"}}
        with Ledger(path) as ledger:
            ledger.import_tables(
                {**self.reference_tables(), "prices": self.prices(days), "compositions": compositions}
            )
            for index in baskets:
                ledger.define({"id": index, **terms})
        return path

    def _long(self, days: list[dt.date], **columns: np.ndarray) -> pl.DataFrame:
        keys = pl.DataFrame({"date": days}).join(
            pl.DataFrame({"security": self.codes}), how="cross", maintain_order="left_right"
        )
        return keys.with_columns(**{name: pl.Series(values.ravel()) for name, values in columns.items()})


@cache
def _sessions() -> list[dt.date]:
    import exchange_calendars

    return list(exchange_calendars.get_calendar("XNYS", start="2015-01-01", end="2025-12-31").sessions.date)


def generate(securities: int, days: int) -> Workload:
    random = np.random.default_rng(securities + days)
    sessions = _sessions()[:days]
    walk = random.normal(0.0003, 0.015, (days, securities)).cumsum(axis=0)
    closes = np.maximum(np.round(random.uniform(20, 200, securities) * np.exp(walk), 2), 0.01)
    starts = [i for i in range(1, days - 1) if sessions[i].month % 3 == 1 and sessions[i - 1].month % 3 == 0]
    drift = random.uniform(0.98, 1.03, (len(starts) + 1, securities)).cumprod(axis=0)
    shares = np.round(random.uniform(1e7, 1e9, securities) * drift)
    return Workload(sessions, [f"S{i:05}" for i in range(securities)], closes, [0, *starts], shares)
