"""Generated closes, with the corporate actions and share counts that go with them."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from indexcore.model.arrays import Floats
from rules.sample.days import Days
from rules.sample.listings import SUSPENDED, Listings, in_favour, suspensions

_RIGHTS_PRICE = 0.7  # of the previous close
_IN_FAVOUR = 4  # times a share's usual traded value
# An action's ratio, and its ex-price over the previous close.
_CAPITAL_CHANGES = {
    "split": (2.0, 1 / 2),
    "bonus": (0.3, 1 / 1.3),
    "rights": (0.2, (1 + 0.2 * _RIGHTS_PRICE) / 1.2),
}


def tables(
    random: np.random.Generator, days: Days, lines: Listings, hkd_per_cny: Floats
) -> dict[str, pl.DataFrame]:
    """Return the shares' tables `prices`, `shares` and `actions`."""
    actions = _actions(random, days, lines)
    place, line = actions["place"].to_numpy(), actions["line"].to_numpy()
    steps = np.ones((len(days), len(lines)))
    steps[place, line] = actions["step"].to_numpy()
    closes = _worth(random, days, lines, hkd_per_cny) * steps.cumprod(axis=0)
    closes = np.where(lines.in_hong_kong & (closes < 10), closes.round(3), closes.round(2))
    return {
        "prices": _prices(random, days, lines, closes),
        "shares": _shares(random, days, lines, closes[0]),
        "actions": actions.select(
            ex_date=pl.Series(days.dates[place]),
            security=lines.codes.gather(line),
            action="action",
            ratio="ratio",
            amount=(pl.col("cash") * pl.Series(closes[place - 1, line])).round(4),
            announced_on=pl.Series(days.dates[np.maximum(place - 15, 0)]),
        ),
    }


def _worth(random: np.random.Generator, days: Days, lines: Listings, hkd_per_cny: Floats) -> Floats:
    """Return each line's price as it would be with no corporate actions, with a row for each day."""
    returns = random.normal(0.0003, 0.008, (len(days), 1)) + random.normal(
        0, 0.012, (len(days), lines.companies)
    )
    returns[~days.shanghai, : lines.a_shares] = 0
    returns[~days.hong_kong, lines.a_shares :] = 0
    worth: Floats = (random.uniform(8, 90, lines.companies) * np.exp(returns.cumsum(axis=0)))[
        :, lines.company
    ]
    worth[:, lines.h_shares] *= hkd_per_cny[:, None] / _price_ratios(random, len(days), len(lines.h_shares))
    return worth


def _price_ratios(random: np.random.Generator, days: int, companies: int) -> Floats:
    """Return daily A/H price ratios. Half swing about 1, where the A-H 50 switches; the rest keep a premium."""
    premium = np.where(np.arange(companies) % 2, random.uniform(0.15, 0.5, companies), 0)
    turns = np.arange(days)[:, None] / random.uniform(110, 260, companies) + random.random(companies)
    ratios: Floats = np.exp(premium + 0.09 * np.sin(2 * np.pi * turns) + random.normal(0, 0.004, turns.shape))
    return ratios


def _actions(random: np.random.Generator, days: Days, lines: Listings) -> pl.DataFrame:
    """Draw a dividend a year for most companies, and a capital change for a few. A company's lines go ex together."""
    companies = np.delete(np.arange(lines.companies), SUSPENDED)
    drawn = []
    for number, year in enumerate(days.years()):
        payers = companies[companies % 5 != 4]
        cash = random.uniform(0.005, 0.035, len(payers))
        # Odd and even days keep a company's two actions apart.
        columns = {"company": payers, "place": random.choice(year[::2], len(payers)), "step": 1 - cash}
        drawn.append(pl.DataFrame(columns | {"cash": cash}).with_columns(action=pl.lit("dividend")))
        for place, (action, (ratio, step)) in enumerate(_CAPITAL_CHANGES.items()):
            chosen = companies[companies % 37 == (3 * number + place + 3) % 37]
            drawn.append(
                pl.DataFrame(
                    {"company": chosen, "place": random.choice(year[1::2], len(chosen))}
                ).with_columns(
                    step=step,
                    action=pl.lit(action),
                    ratio=ratio,
                    cash=pl.lit(_RIGHTS_PRICE if action == "rights" else None, pl.Float64),
                )
            )
    of_company = pl.DataFrame({"company": lines.company, "line": np.arange(len(lines))})
    return pl.concat(drawn, how="diagonal").join(of_company, "company").sort("place", "line")


def _prices(random: np.random.Generator, days: Days, lines: Listings, closes: Floats) -> pl.DataFrame:
    """Return the table `prices`: the closes and random traded values of the days on which each line trades."""
    trades = np.where(lines.in_hong_kong, days.hong_kong[:, None], days.shanghai[:, None])
    for start, end in suspensions(days):
        trades[start:end, SUSPENDED] = False
    place, line = np.nonzero(trades)
    usual = np.tile(lines.capitalisation * random.uniform(0.002, 0.006, len(lines)), (len(days), 1))
    for spell, favourite in in_favour(days, lines):
        usual[spell, favourite] *= _IN_FAVOUR
    return pl.DataFrame(
        {
            "date": days.dates[place],
            "security": lines.codes.gather(line),
            "close": closes[trades],
            "traded_value": (usual[trades] * random.uniform(0.5, 1.5, len(line))).round(),
        }
    )


def _shares(random: np.random.Generator, days: Days, lines: Listings, first_closes: Floats) -> pl.DataFrame:
    """Return the table `shares`: the first day's counts, and a few revised free floats each year."""

    def free_floats(place: int, chosen: NDArray[np.intp]) -> pl.DataFrame:
        columns = {
            "security": lines.codes.gather(chosen),
            "free_float": random.integers(30, 96, len(chosen)) / 100,
        }
        return pl.DataFrame(columns).select(pl.lit(days.date(place)).alias("date"), pl.all())

    everyone = np.arange(len(lines))
    first = free_floats(0, everyone).with_columns(shares=(lines.capitalisation / first_closes).round(-3))
    later = [
        free_floats(int(year[len(year) // 2]), everyone[12 + n :: 31]) for n, year in enumerate(days.years())
    ]
    return pl.concat([first, *later], how="diagonal")
