"""Dry runs and what-ifs."""

import json

import pytest
from auditing.small import FRI, MON, TERMS, THU, TUE, calculated, close, week
from commands import run
from pytest import approx

from indexcore import Ledger, NotFoundError


@pytest.fixture
def ledger(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "prices.csv").write_text(f"date,security,close\n{TUE},A,131\n")
    (tmp_path / "news").mkdir()
    (tmp_path / "news/actions.csv").write_text(f"ex_date,security,action,amount\n{FRI},A,dividend,20\n")
    (tmp_path / "tax.toml").write_text('id = "X"\n[parameters]\nwithholding = { CN = 0.5 }\n')
    with calculated(location="indexcore.db").ledger as ledger:
        yield ledger


def test_a_dry_import_shows_the_largest_change_in_basis_points(ledger):
    (row,) = ledger.import_files("prices.csv", dry_run=True).effect
    assert (str(row["restated_from"]), row["changed_days"], row["new_days"]) == (TUE, 1, 0)
    assert (row["before"], row["after"], row["basis_points"]) == approx((1050, 1155, 1000))
    (row,) = ledger.import_files("news", dry_run=True).effect
    assert (row["variant"], row["basis_points"]) == ("total", approx(1000))
    assert ledger.position == 3


def test_a_dry_calc_records_nothing_and_foretells_the_real_one(ledger):
    ledger.import_files("prices.csv")
    ledger.import_tables(close("2025-03-10", "A", 130))
    printed = json.loads(run("calc", "--dry-run", "--format", "json").stdout)
    assert printed["position"] == ledger.position == 5
    assert [printed["effect"][0][name] for name in ("changed_days", "new_days", "basis_points")] == [
        1,
        1,
        1000,
    ]
    assert "1,000" in run("calc", "--dry-run").stdout
    real = json.loads(run("calc", "--format", "json").stdout)
    assert (real["position"], real["indices"]) == (6, printed["indices"])


def test_a_dry_run_says_where_a_calculation_would_stop(ledger):
    keys = {"prices": [{"date": THU, "security": code} for code in "AB"]}
    report = ledger.import_tables(keys, withdraw=True, dry_run=True)
    assert report.effect.column("changed_days") == [2]
    assert "would stop early" in report.warnings[-1]
    ledger.import_tables(keys, withdraw=True)
    done = run("calc", "--dry-run")
    assert (done.exit_code, ledger.position) == (3, 4)
    assert "would stop early" in done.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        "X --what-if prices.csv news tax.toml --format json",
        "--format json --what-if=tax.toml news prices.csv X",
        "--what-if news --format json --what-if tax.toml prices.csv",
    ],
)
def test_what_if_takes_files_folders_and_definitions_after_one_flag(ledger, arguments):
    printed = json.loads(run("calc", *arguments.split()).stdout)
    found = {(row["date"], row["variant"]): (row["level"], row["what_if"]) for row in printed["levels"]}
    assert found[MON, "price"] == (1000, 1000)
    assert found[TUE, "price"] == (1050, 1155)
    assert found[FRI, "net"] == approx((1200, 1100 * 2400 / 2100))
    assert printed["position"] == ledger.position == 3


def test_what_if_compares_with_what_calc_would_give_when_the_index_is_stale(ledger):
    ledger.import_tables(close(THU, "A", 140))
    table = ledger.what_if("prices.csv", to=THU)
    assert [row["basis_points"] for row in table if row["variant"] == "price"] == [0, 1000, 0, 0]
    assert "not up to date" in table.warnings[0]


def test_what_if_says_which_side_stops_early(ledger, tmp_path):
    ledger.import_tables({"prices": [{"date": THU, "security": code} for code in "AB"]}, withdraw=True)
    (tmp_path / "late.csv").write_text(f"date,security,close\n{THU},A,120\n")

    def stops(file):
        return [text.partition(",")[0] for text in ledger.what_if(file).warnings if "stops early" in text]

    assert stops("late.csv") == ["Without these files"]
    assert stops("prices.csv") == ["Without these files", "With these files"]


def test_what_if_needs_an_index(ledger):
    bare = Ledger(":memory:")
    bare.import_tables(week().tables)
    with pytest.raises(NotFoundError, match="has no index"):
        bare.what_if("prices.csv")


def test_what_if_can_try_an_index_that_is_not_defined(tmp_path):
    ledger = calculated(week().add("compositions", index="Y", date=MON, security="A", shares=1)).ledger
    terms = "".join(f'{key} = "{value}"\n' for key, value in TERMS.items())
    (tmp_path / "y.toml").write_text(
        f'id = "Y"\nrulebook = "composition"\nbase_date = {MON}\nbase_value = 1\n{terms}'
    )
    table = ledger.what_if(tmp_path / "y.toml")
    assert {(row["index"], row["level"]) for row in table} == {("Y", None)}
    assert table.column("what_if")[-1] == approx(1.3)
    assert ledger.indices().column("id") == ["X"]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("prices-bad.csv", f"date,security,close\n{TUE},A,-1\n", "row 2"),
        ("bad.toml", 'id = "X"\n[parameters]\nwitholding = 1\n', "withholding"),
        ("bad.toml", 'id = "Z"\n', "no index 'Z'"),
    ],
)
def test_what_if_refuses_a_bad_file(ledger, tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    done = run("calc", "--what-if", "prices.csv", name)
    assert (done.exit_code, done.stdout) == (1, "")
    assert message in done.stderr
