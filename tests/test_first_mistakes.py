"""What a newcomer gets wrong on the way from `template` to a level, and what they are told."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from commands import run


@pytest.fixture(autouse=True)
def definition(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("template", "composition", "mine").exit_code == 0
    return Path("mine/index.toml")


def calculated(definition):
    for step in (("import", "mine"), ("define", definition), ("calc",)):
        assert run(*step).exit_code == 0


@pytest.mark.parametrize(
    ("command", "told"),
    [
        ("import mine/index.toml", "record it with `define`"),
        ("define mine", "such as mine/index.toml"),
        ("define ftse-china-ah50", "`indexcore template ftse-china-ah50 DIR`"),
    ],
)
def test_the_wrong_argument_is_answered_with_the_right_one(command, told):
    result = run(*command.split())
    assert result.exit_code == 1 and told in result.stderr
    assert not Path("indexcore.db").exists()


@pytest.mark.parametrize(
    ("before", "after", "told"),
    [("", 'name = "Mine"', "Move it above"), ('weighting = "price"\n', "", "Move it below")],
)
def test_a_key_on_the_wrong_side_of_parameters_is_told_where_to_go(definition, before, after, told):
    definition.write_text(before + definition.read_text() + after)
    result = run("define", definition)
    assert result.exit_code == 1 and told in result.stderr


def test_a_stop_says_which_days_are_kept(definition):
    run("define", definition)
    assert "has no levels" in run("calc").stderr
    calculated(definition)
    Path("prices.csv").write_text("date,security,close\n2025-05-12,600001.SH,16\n")
    run("import", "prices.csv")
    assert "its days up to 2025-05-08 are kept" in run("calc").stderr


def test_an_index_under_a_mistaken_id_can_be_dropped(definition):
    calculated(definition)
    Path("typo.toml").write_text(definition.read_text().replace("MY-INDEX", "TYPO"))
    run("define", "typo.toml")
    assert run("calc").exit_code == 3
    assert run("end", "TYPO", "--on", "2025-05-05").exit_code == 0
    assert run("calc").exit_code == run("audit").exit_code == 0
    assert "TYPO was ended before its base date" in run("indices").stderr
    assert run("end", "MY-INDEX", "--on", "2025-05-05").exit_code == 1


def test_an_index_that_lost_its_levels_can_be_dropped_and_brought_back(definition):
    calculated(definition)
    levels = run("levels", "MY-INDEX", "--format", "csv").stdout
    run("import", "mine/prices.csv", "--withdraw")
    assert run("calc").exit_code == 3
    run("end", "MY-INDEX", "--on", "2025-05-05")
    assert run("calc").exit_code == run("audit").exit_code == 0
    calculated(definition)
    assert run("levels", "MY-INDEX", "--format", "csv").stdout == levels
    assert run("audit").exit_code == 0


def test_own_securities_in_the_demos_ledger_get_a_warning():
    run("demo")
    assert "holds the demo" not in run("import", "mine/prices.csv").stderr
    assert "holds the demo" in run("import", "mine").stderr


def test_an_audit_takes_a_querys_formats(definition):
    calculated(definition)
    result = run("audit", "--format", "csv")
    assert [line.split(",")[0] for line in result.stdout.splitlines()] == ["index", "MY-INDEX"]
    assert run("audit", "--output", "audit.json").stdout == ""
    assert json.loads(Path("audit.json").read_text())["head_hash"] in result.stderr


def test_a_word_too_long_for_a_path_is_taken_for_an_index(definition):
    calculated(definition)
    result = run("calc", "--what-if", "mine/prices.csv", "X" * 300)
    assert result.exit_code == 1 and "There is no index" in result.stderr


def test_ending_an_index_twice_says_that_nothing_was_recorded(definition):
    calculated(definition)
    assert "as recorded at position 4" in run("end", "MY-INDEX", "--on", "2025-05-07").stdout
    assert "Nothing was recorded" in run("end", "MY-INDEX", "--on", "2025-05-07").stdout


def test_an_amendment_with_no_day_is_told_both_ways_to_go_on(definition):
    calculated(definition)
    Path("change.toml").write_text('id = "MY-INDEX"\n[parameters]\nown_fix_first = false\n')
    told = run("define", "change.toml").stderr
    assert "--from DATE" in told and "`indexcore show MY-INDEX`" in told


def test_calc_on_a_mistyped_ledger_says_that_there_is_none():
    assert "There is no ledger at typo.db" in run("calc", "--ledger", "typo.db").stderr


def test_the_command_runs_as_a_module():
    done = subprocess.run([sys.executable, "-m", "indexcore", "--help"], capture_output=True, text=True)
    assert done.returncode == 0 and "Exit status" in done.stdout


def test_defining_an_ended_index_again_warns_that_it_runs_on(definition):
    calculated(definition)
    run("end", "MY-INDEX", "--on", "2025-05-07")
    assert "had ended on 2025-05-07" in run("define", definition).stderr
    assert "had ended" not in run("define", definition).stderr
