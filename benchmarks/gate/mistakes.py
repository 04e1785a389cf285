"""The kinds of error that are planted. Each is given a day of an index, and says which rows to change."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import exp, log
from random import Random

import polars as pl

from benchmarks.gate.cases import Case


@dataclass
class Mistake:
    table: str
    rows: pl.DataFrame
    withdraw: bool = False


@dataclass
class Site:
    """Where an error is planted. Its victim is any constituent that has a price, whatever its weight."""

    case: Case
    index: str
    day: dt.date
    random: Random

    @cached_property
    def column(self) -> str:
        return "close" if "close" in self.case.tables["prices"].columns else "bid"

    @cached_property
    def prices(self) -> pl.DataFrame:
        held = self.case.ledger.constituents(self.index, self.day).column("security")
        return self.case.tables["prices"].filter(pl.col("security").is_in(held), date=self.day)

    @cached_property
    def victim(self) -> str:
        return self.random.choice(self.prices["security"].to_list())

    @property
    def price(self) -> float:
        return self.prices.filter(security=self.victim)[self.column][0]

    def repriced(self, price: float) -> Mistake:
        """To the tick, so that the decimals do not give it away."""
        row = self.prices.filter(security=self.victim).select("date", "security")
        return Mistake("prices", row.with_columns(pl.lit(max(round(price, 2), 0.01)).alias(self.column)))

    def part(self, least: float) -> pl.DataFrame:
        """A random part of the day's prices, but never all."""
        count = int(len(self.prices) * self.random.uniform(least, 1))
        return self.prices.sample(count, seed=self.random.randrange(2**32))

    def either_way(self, *factors: float) -> float:
        return self.random.choice(factors) ** self.random.choice((1, -1))


def mistyped(figure: float, random: Random) -> float:
    """One of the first three digits is wrong, or swapped with the next."""
    digits, _, exponent = f"{figure:.5e}".replace(".", "").partition("e")
    at = random.randrange(3)
    new = (
        digits[at + 1] + digits[at] if random.random() < 0.5 else random.choice("123456789") + digits[at + 1]
    )
    return float(f"0.{digits[:at]}{new}{digits[at + 2 :]}e{int(exponent) + 1}")


def decimal_point(site: Site) -> Mistake:
    return site.repriced(site.price * site.either_way(10, 100))


def off_by_some_percent(site: Site) -> Mistake:
    """As likely to be 5% to 16% as 16% to 50%."""
    return site.repriced(site.price * site.either_way(1 + exp(site.random.uniform(log(0.05), log(0.5)))))


def wrong_digit(site: Site) -> Mistake:
    return site.repriced(mistyped(site.price, site.random))


def wrong_security(site: Site) -> Mistake:
    return site.repriced(site.random.choice(site.prices[site.column].to_list()))


def short_file(site: Site) -> Mistake:
    return Mistake("prices", site.part(0.05).select("date", "security"), withdraw=True)


def old_file(site: Site) -> Mistake:
    """Half of the time for all constituents."""
    prices = site.case.tables["prices"]
    before = prices.filter(date=prices.filter(pl.col("date") < site.day)["date"].max())
    chosen = site.prices if site.random.random() < 0.5 else site.part(0.05)
    rows = before.join(chosen.select("security"), on="security").select("security", site.column)
    return Mistake("prices", rows.with_columns(date=site.day))


def missing_action(site: Site) -> Mistake | None:
    """The closes show a bonus issue, a split or a consolidation that `actions` lacks."""
    if site.column != "close":
        return None
    k = site.random.choice((1.1, 1.2, 1.3, 1.5, 2, 3, 4, 5, 10, 0.1))
    later = site.case.tables["prices"].filter(pl.col("date") >= site.day, security=site.victim)
    return Mistake("prices", later.select("date", "security", (pl.col("close") / k).round(2).clip(0.01)))


def wrong_action(site: Site) -> Mistake | None:
    """A split or bonus that never happened, or a dividend of 1% to 3% that is entered ten times too large."""
    if site.column != "close":
        return None
    terms = site.random.choice(
        (
            {"action": "split", "ratio": site.either_way(2, 3, 10)},
            {"action": "bonus", "ratio": site.random.choice((0.1, 0.2, 0.3, 0.5, 1.0))},
            {"action": "dividend", "amount": round(site.price * site.random.uniform(0.1, 0.3), 2)},
        )
    )
    return Mistake("actions", pl.DataFrame([{"ex_date": site.day, "security": site.victim, **terms}]))


def wrong_count(site: Site) -> Mistake | None:
    """A share count, free float or bond amount."""
    table = "shares" if site.column == "close" else "amounts"
    if table not in site.case.tables:
        return None
    column = site.random.choice(("shares", "shares", "free_float")) if table == "shares" else "amount"
    known = (
        site.case.tables[table].filter(pl.col("date") <= site.day, security=site.victim)[column].drop_nulls()
    )
    factor = (
        site.random.choice((0.5, 0.1, 0.01)) if column == "free_float" else site.either_way(2, 10, 100, 1e4)
    )
    row = {"date": site.day, "security": site.victim}
    return Mistake(table, pl.DataFrame([row | {column: known[-1] * factor}])) if len(known) else None


def wrong_rate(site: Site) -> Mistake | None:
    """The day's rates are missing; or one is inverted, off by a power of ten, or mistyped."""
    if "fx" not in site.case.tables or not len(rows := site.case.tables["fx"].filter(date=site.day)):
        return None
    row = rows[site.random.randrange(len(rows))]
    rate = row["rate"][0]
    wrong = site.random.choice((None, 1 / rate, rate * site.either_way(10, 100), mistyped(rate, site.random)))
    return Mistake("fx", row.with_columns(rate=wrong)) if wrong else Mistake("fx", rows, withdraw=True)


KINDS: dict[str, Callable[[Site], Mistake | None]] = {
    "a close's decimal point has slipped": decimal_point,
    "a close is off by 5% to 50%": off_by_some_percent,
    "a close has a wrong or swapped digit": wrong_digit,
    "a close is another security's": wrong_security,
    "5% or more of the closes are missing": short_file,
    "some or all closes are yesterday's": old_file,
    "a split or bonus is missing": missing_action,
    "a split, bonus or dividend is false": wrong_action,
    "a count, free float or amount is off by 2 times or more": wrong_count,
    "a rate is missing, inverted, rescaled or mistyped": wrong_rate,
}
