import datetime as dt

import polars as pl
import pytest

from indexcore import Ledger
from indexcore.errors import UsageError
from rules.sample import market

SPRING = {"first": dt.date(2025, 4, 1), "last": dt.date(2025, 6, 30)}


def test_a_seed_always_gives_the_same_rows():
    one, again, other = (market.generate(seed=seed, **SPRING) for seed in (7, 7, 8))
    assert all(one[name].equals(again[name]) for name in one)
    assert not one["prices"].equals(other["prices"])


def test_it_has_the_h_lines_basket_and_as_many_a_shares_as_asked_for():
    securities = market.generate(a_shares=500, **SPRING)["securities"]
    assert dict(securities["share_class"].value_counts().rows()) == {"A": 500, "H": 47, None: 16}
    assert {"0168.HK", "6886.HK"} <= set(securities["security"])
    assert securities.filter(pl.col("share_class") == "A")["name"].n_unique() == 500


@pytest.mark.parametrize(("seed", "year"), [(2, 2025), (3, 2019)])
def test_a_small_market_is_clean_and_serves_all_five_rulebooks(seed, year):
    dates = {name: day.replace(year=year) for name, day in SPRING.items()}
    ledger = Ledger(":memory:")
    assert ledger.import_tables(market.generate(seed=seed, a_shares=80, **dates)).warnings == ()
    for definition in market.definitions(**dates).values():
        ledger.define(definition)
    report = ledger.calc(check=True)
    assert sorted(report.table.column("index")) == sorted(market.RULEBOOKS)
    assert min(report.table.column("days")) > 35
    assert (report.findings.rows, ledger.check().rows) == ([], [])
    assert ["Stock Connect" in warning for warning in report.table.warnings] == [True] * (year < 2023)


def test_csi_is_left_out_of_a_market_with_no_review_window():
    assert "CSIA50" not in market.definitions(first=dt.date(2025, 1, 2), last=dt.date(2025, 3, 31))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"a_shares": 79}, "80 A shares"),
        ({"last": dt.date(2024, 10, 31)}, "two whole months"),
        ({"last": dt.date(2020, 1, 1)}, "two whole months"),
        ({"first": dt.date(1980, 1, 1)}, "holidays are not known"),
    ],
)
def test_a_market_that_cannot_be_made_is_refused(arguments, message):
    with pytest.raises(UsageError, match=message):
        market.generate(**arguments)
