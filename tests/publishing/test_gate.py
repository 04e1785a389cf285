"""What holds a day, and what `status` and a preview say about it."""

import json

import pytest
from desks import DAYS, closes
from situations import Situation

from indexcore import HeldError
from indexcore.engine.rulebook import rulebook_class


def assert_held(desk, n, kind):
    position, files = desk.ledger.position, desk.files()
    result = desk.command("publish", "X", desk.out, "--record", "--on", DAYS[n], "--format", "json")
    causes = json.loads(result.stdout)["causes"]
    assert (result.exit_code, {cause["kind"] for cause in causes}) == (4, {kind})
    assert (desk.ledger.position, desk.files()) == (position, files)
    return causes


def test_a_day_that_is_not_calculated_is_held_and_no_folder_is_made(desk):
    (cause,) = assert_held(desk, 1, "missing")
    assert "calc" in cause["advice"]
    assert not desk.out.exists()


def test_a_stale_day_is_held_until_it_is_calculated_again(desk):
    desk.enter(prices=closes(1))
    desk.ledger.import_tables({"prices": closes(1, AAA=25.5)})
    assert_held(desk, 1, "stale")
    assert desk.status()["status"] == "stale"
    desk.ledger.calc()
    desk.publish(1)
    assert desk.published() == {1: 1012.5}


def test_inputs_of_a_later_day_do_not_make_a_day_stale(desk):
    desk.ledger.import_tables({"prices": closes(1)})
    assert desk.publish(0).issue == 1
    assert (desk.status()["status"], desk.status()["why"]) == ("published", "Later inputs await `calc`.")


def test_a_day_before_which_calc_stopped_is_held_with_the_cause(desk):
    desk.enter(prices=closes(2))
    (cause,) = assert_held(desk, 1, "missing")
    assert "XNYS" in cause["detail"]
    assert desk.status()["status"] == desk.status(2)["status"] == "stopped"


def test_a_finding_holds_the_day_until_it_is_accepted(desk):
    desk.work(1)
    desk.enter(prices=closes(2, AAA=50))
    ids = [cause["id"] for cause in assert_held(desk, 2, "finding")]
    row = desk.status()
    assert (row["status"], row["published_to"], row["findings"].split()) == ("held", DAYS[1], ids)
    assert f"indexcore accept {ids[0]}" in row["why"]
    desk.ledger.accept(*ids, reason="A bid was made")
    assert desk.status()["status"] == "ready"
    desk.publish(2)
    assert desk.published() == {1: 1010, 2: 1265}  # 500 + 3 x 255


def test_an_old_finding_does_not_hold_a_later_day(desk):
    desk.enter(prices=[row for n in range(1, 8) for row in closes(n, **{"AAA": 50} if n == 2 else {})])
    with pytest.raises(HeldError):
        desk.publish(2)
    desk.publish(7)
    assert desk.published() == {7: 1070}


def test_a_preview_warns_of_what_would_hold_the_day_and_records_nothing(desk):
    desk.enter(prices=closes(1, AAA=50))
    position, result = desk.ledger.position, desk.command("publish", "X", desk.out)
    assert (result.exit_code, desk.ledger.position) == (0, position)
    assert "`--record` would hold" in result.stderr and "AAA" in result.stderr


def test_a_day_that_the_index_does_not_have_is_a_mistake_and_no_hold(desk):
    desk.enter(prices=[row for n in range(1, 6) for row in closes(n)])
    assert desk.command("publish", "X", desk.out, "--record", "--on", "2025-03-08").exit_code == 1
    assert desk.command("publish", "X", desk.out, "--record", "--at-position", 3).exit_code == 2
    assert desk.command("publish", "Y", desk.out, "--record").exit_code == 1
    assert desk.ledger.status(on="2025-03-08").column("status") == ["closed"]
    desk.ledger.end("X", DAYS[5])
    desk.ledger.calc()
    assert desk.status(6)["status"] == "ended"


def test_a_change_of_policy_makes_nothing_stale(desk):
    desk.work(1)
    assert desk.ledger.define({"id": "X", "policy": {"correction_threshold_bp": 5}}).published_days == 0
    assert desk.publish(1).repeated
    assert desk.ledger.calc().indices[0].days == 0


def test_a_day_of_older_rules_is_held_until_it_is_calculated_again(desk, monkeypatch):
    rulebook = rulebook_class("composition")
    monkeypatch.setattr(rulebook, "version", rulebook.version + 1)
    assert_held(desk, 0, "stale")
    desk.ledger.calc()
    done = desk.command("publish", "X", desk.out, "--record", "--format", "json")
    report = json.loads(done.stdout)
    assert (report["date"], report["issue"], report["recorded_at"]) == ("2025-03-03", 1, desk.ledger.position)
    assert desk.published() == {0: 1000}


def test_a_day_past_the_end_of_its_calendar_is_missing_and_not_a_holiday():
    market = Situation().closes("2025-03-03", {"600001.SH": 10}).basket("2025-03-03", {"600001.SH": 1})
    ledger = market.calc("composition", "2025-03-03", currency="CNY", calendar="XSHG").ledger
    statuses = [ledger.status(on=day).column("status") for day in ("2025-10-01", "2099-03-03")]
    assert statuses == [["closed"], ["missing"]]


def test_an_index_that_was_never_calculated_is_missing_unless_it_was_ended(desk):
    desk.define("Y")
    assert desk.ledger.status("Y").column("status") == ["missing"]
    desk.ledger.end("Y", "2025-03-01")
    assert desk.ledger.status("Y").column("status") == ["ended"]
