"""Whatever happens, `--format json` prints one JSON value; and a warning does not repeat itself."""

import json

import pytest
from desks import DAYS, Desk, closes

from indexcore.wording import folded, kind_of


@pytest.fixture
def desk(tmp_path):
    desk = Desk(tmp_path, ("X", "Y"))
    with desk.ledger:
        yield desk


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        ("levels Z --format json", 1, "no index 'Z'"),
        ("levels X --from yesterday --format=JSON", 2, "not a date"),
        ("levels --format json", 2, "Missing argument"),
        ("import absent.csv --format json", 1, "absent.csv"),
        ("define absent.toml --format json", 1, "absent.toml"),
        ("audit --expect " + "0" * 64 + " --format json", 1, "hash"),
        ("import postgresql://me:secret@db/x --format json", 1, "postgresql:"),
    ],
)
def test_a_refusal_is_json_too(desk, arguments, status, said):
    result = desk.command(*arguments.split())
    answer = json.loads(result.stdout)
    assert result.exit_code == answer["exit_status"] == status
    assert said in answer["error"] and said in answer["causes"][0]["detail"] and said in result.stderr
    assert "secret" not in result.stdout


def test_a_stop_comes_with_the_report_and_a_success_has_no_error(desk):
    assert set(json.loads(desk.command("calc", "--format", "json").stdout)) == {
        *("position", "indices", "findings", "warnings")
    }
    desk.ledger.import_tables({"prices": closes(2)})
    result = desk.command("calc", "--format", "json")
    answer = json.loads(result.stdout)
    assert (result.exit_code, answer["position"]) == (3, desk.ledger.position)
    assert [(c["index"], c["last_day"]) for c in answer["causes"]] == [
        ("X", "2025-03-03"),
        ("Y", "2025-03-03"),
    ]


def test_without_json_a_refusal_leaves_stdout_empty(desk):
    assert desk.command("levels", "Z", "--format", "csv").stdout == ""


def test_one_missing_tax_rate_is_one_warning_with_a_count(desk):
    countries = {"AAA": "FR", "BBB": "FR", "CCC": "DE"}
    listed = [
        {"security": c, "currency": "USD", "exchange": "XNYS", "country": countries[c]} for c in countries
    ]
    paid = [(n, code) for n in (1, 2, 3) for code in ("AAA", "BBB")] + [(3, "CCC")]
    dividends = [
        {"ex_date": DAYS[n], "security": code, "action": "dividend", "amount": 0.01} for n, code in paid
    ]
    prices = [row for n in (1, 2, 3) for row in closes(n)]
    desk.ledger.import_tables({"securities": listed, "actions": dividends, "prices": prices})
    lines = [line for line in desk.command("calc").stderr.splitlines() if "untaxed" in line]
    assert [("FR" in line, "first of 12 " in line, "first of 2 " in line) for line in lines] == [
        (True, True, False),
        (False, False, True),
    ]
    assert len(desk.ledger.events("X", type="warning")) == 7


def test_warnings_that_differ_only_in_names_and_figures_are_of_one_kind():
    warnings = {
        "No close for A, B and 1,200 more on 2025-03-03.": "AB",
        "No close for 0700.HK on 2025-03-04.": "",
    }
    kinds = [(kind_of(text, list(names)), text) for text, names in (*warnings.items(), ("No rate.", ""))]
    assert folded(kinds) == (
        "No close for A, B and 1,200 more on 2025-03-03. (The first of 2 like it.)",
        "No rate.",
    )
