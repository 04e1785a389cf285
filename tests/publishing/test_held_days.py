"""The mistakes of a real desk, made in the evening's files of a generated market: each holds the day."""

import datetime as dt
import json
import shutil

import polars as pl
import pytest
from commands import run

from indexcore import Ledger
from rules.sample import market

FIRST, DAY = dt.date(2025, 4, 21), dt.date(2025, 5, 28)


@pytest.fixture(scope="module")
def eve(tmp_path_factory):
    """A ledger that is calculated up to the day before; the day's prices and rates; each index's largest holding."""
    tables = market.generate(first=FIRST, last=DAY, a_shares=market.FEWEST_A_SHARES)
    today = {name: tables[name].filter(pl.col("date") == DAY) for name in ("prices", "fx")}
    path = tmp_path_factory.mktemp("eve") / "desk.db"
    with Ledger(path) as ledger:
        ledger.import_tables(
            {**tables, **{name: tables[name].filter(pl.col("date") < DAY) for name in today}}
        )
        for index in ("AH50", "SHARIAH"):
            ledger.define(market.definitions(first=FIRST, last=DAY)[index])
        ledger.calc()
        return path, today, {index: next(iter(ledger.constituents(index))) for index in ("AH50", "SHARIAH")}


def three_closes_from_hong_kong(files, largest):
    is_hong_kong = pl.col("security").str.ends_with(".HK")
    files["prices"] = files["prices"].filter(~is_hong_kong | (is_hong_kong.cum_sum() <= 3))


def no_fx_file(files, largest):
    del files["fx"]


def a_close_40_percent_too_high(files, largest):
    factor = pl.when(pl.col("security") == largest["security"]).then(1.4).otherwise(1.0)
    files["prices"] = files["prices"].with_columns((pl.col("close") * factor).round(2))


def share_count_times(factor):
    def mistake(files, largest):
        row = {"date": DAY, "security": largest["security"], "shares": round(largest["shares"] * factor)}
        files["shares"] = pl.DataFrame([row])

    return mistake


@pytest.mark.parametrize(
    ("index", "mistake"),
    [
        ("AH50", three_closes_from_hong_kong),
        ("AH50", no_fx_file),
        ("SHARIAH", a_close_40_percent_too_high),
        ("AH50", share_count_times(100)),
        ("AH50", share_count_times(1 / 10_000)),
    ],
)
def test_the_day_is_held_until_the_right_files_come(eve, tmp_path, index, mistake):
    path, right, largest = eve
    ledger, inbox, out = shutil.copy(path, tmp_path), tmp_path / "inbox", tmp_path / "out"
    inbox.mkdir()

    def evening(files, suffix):
        for name, frame in files.items():
            frame.write_csv(inbox / f"{name}-{suffix}.csv")
        result = run("--ledger", ledger, "run", inbox, "--on", DAY, "--output", out, "--format", "json")
        return result.exit_code, {row["index"]: row for row in json.loads(result.stdout)["indices"]}[index]

    wrong = dict(right)
    mistake(wrong, largest[index])
    status, row = evening(wrong, "first")
    assert (status, row["status"], list(out.glob(f"{index}-*"))) == (4, "held", [])
    assert all(cause["id"] and "indexcore accept" in cause["advice"] for cause in row["causes"])

    again = {name: frame.reverse() for name, frame in right.items()}
    if "shares" in wrong:
        again["shares"] = wrong["shares"].with_columns(shares=largest[index]["shares"])
    status, row = evening(again, "again")
    assert (status, row["status"]) == (0, "published")
