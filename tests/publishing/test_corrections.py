"""Which published levels are restated, which stand, and who may say so."""

import json

import pytest
from desks import DAYS, closes

from indexcore import HeldError
from indexcore.store.attribution import attributed


def test_the_next_publication_restates_an_earlier_day_once(desk):
    desk.work(1, 2)
    desk.correct(1, "AAA", 25.75)
    assert [(n["effective"], n["published_at"]) for n in desk.notices("restatement")] == [(DAYS[1], None)]
    desk.work(3, 4)
    assert {row["date"] for row in desk.rows("X-2025-03-06-restatements.csv")} == {"2025-03-04"}
    assert [(n["date"], n["effective"]) for n in desk.notices("restatement")] == [(DAYS[3], DAYS[1])]
    assert desk.published("restated_to") == {1: 1015, 2: None, 3: None, 4: None}
    assert "levels" in desk.publish(1).tables  # the day's own files, for whoever asks
    assert len(desk.notices("restatement")) == 1
    assert desk.ledger.audit().passed


def test_a_correction_that_comes_after_the_days_publication_gives_a_set_of_notices(desk):
    desk.work(1, 2)
    desk.correct(1, "AAA", 25.75)
    assert list(desk.publish(2).tables) == ["restatements", "notices", "manifest"]
    assert desk.publish(2).repeated


def test_a_second_restatement_starts_from_the_first(desk):
    desk.work(1)
    for close in (25.75, 25.5):
        desk.correct(1, "AAA", close)
        desk.publish(1)
    assert "from 1015 to 1012.5" in desk.notices("restatement")[-1]["detail"]
    assert "close 25.25 to" not in desk.notices("restatement")[-1]["detail"]


def test_a_correction_that_is_undone_before_anyone_is_told_is_no_news(desk):
    desk.work(1)
    desk.correct(1, "AAA", 25.75), desk.correct(1, "AAA", 25.25)
    assert desk.publish(1).repeated and not desk.notices()


@pytest.mark.parametrize(("close", "restated_to"), [(25.35, None), (25.351, 1011.01), (25.149, 1008.99)])
def test_an_error_below_the_threshold_stands(new_desk, close, restated_to):
    """Ten basis points of 1010 are 1.01, which is 0.101 on one of the closes."""
    desk = new_desk(correction_threshold_bp=10).work(1)
    desk.correct(1, "AAA", close)
    done = desk.publish(1)
    assert desk.published("restated_to") == {1: restated_to}
    assert ("levels" in done.tables) == bool(restated_to)
    assert [n["kind"] for n in desk.notices()] == ["restatement" if restated_to else "level_stands"]
    assert desk.publish(1).repeated and desk.ledger.audit().passed


def test_small_errors_add_up_against_the_level_that_stands(new_desk):
    desk = new_desk(correction_threshold_bp=10).work(1)
    desk.correct(1, "AAA", 25.31), desk.publish(1)
    desk.correct(1, "BBB", 25.31), desk.publish(1)
    assert desk.published("restated_to") == {1: 1011.2}


def test_an_error_found_after_the_window_stands_and_the_window_counts_no_weekend(new_desk):
    desk = new_desk(correction_window_days=2).work(1, 2, 3, 4, 5)
    desk.enter(prices=[*closes(2, AAA=26), *closes(3, AAA=26.25)])
    desk.work(6, 7)  # the wait until the next publication does not count
    assert desk.published("restated_to") == dict.fromkeys(range(1, 8)) | {3: 1035}
    (notice,) = desk.notices("level_stands")
    assert "stands at 1020, since the error was found 3 calculation days later" in notice["detail"]
    assert "not the levels that were published" in desk.ledger.publish("X", desk.out, on=DAYS[2]).warnings[-1]
    desk.ledger.define({"id": "X", "policy": {}})
    desk.publish(2)
    assert desk.published("restated_to")[2] == 1025


def test_a_restatement_passes_the_gate_too_but_does_not_hold_a_sound_day(desk):
    desk.work(*range(1, 7))
    desk.correct(1, "AAA", 252.5)
    with pytest.raises(HeldError):
        desk.publish(1)
    desk.enter(prices=closes(7))
    assert "The correction of 2025-03-04 is held" in desk.publish(7).warnings[-1]
    assert (desk.status()["status"], desk.published("restated_to")[1]) == ("held", None)
    desk.ledger.accept(*desk.status()["findings"].split(), reason="It did trade there")
    desk.work(8)
    assert desk.published("restated_to")[1] == 3282.5  # 2525 + 3 x 252.5


def test_a_published_day_that_turns_out_to_be_a_holiday_is_withdrawn(desk):
    desk.work(1, 2)
    desk.enter(calendars=[{"date": DAYS[1], "calendar": "XNYS", "open": False}])
    desk.work(3)
    (notice,) = desk.notices("restatement")
    assert "2025-03-04 is withdrawn; it was 1010" in notice["detail"]
    assert desk.ledger.audit().passed


def test_days_that_calc_has_lost_for_a_while_are_not_withdrawn(desk):
    desk.work(1, 2, 3)
    desk.ledger.import_tables({"prices": closes(2)}, withdraw=True)
    desk.ledger.calc(strict=False)
    assert desk.publish(1).repeated and not desk.notices("restatement")
    desk.enter(prices=closes(2, AAA=26))
    desk.publish(3)
    assert desk.published("restated_to") == {1: None, 2: 1025, 3: None}
    assert "AAA" in desk.notices("restatement")[0]["detail"]


def test_with_four_eyes_whoever_corrected_a_level_cannot_restate_it(new_desk):
    desk = new_desk(four_eyes=True).work(1)
    desk.correct(1, "AAA", 25.75, user="maker")
    desk.enter(prices=closes(2), user="checker")  # a later day's closes are no part of the correction
    with pytest.raises(HeldError, match="maker made its corrections"):
        desk.publish(1, user="maker")
    desk.publish(2, user="maker")
    assert (desk.status()["status"], desk.published("restated_to")) == ("held", {1: None, 2: None})
    desk.publish(1, user="checker")
    assert (desk.status()["status"], desk.published("restated_to")) == ("published", {1: 1015, 2: None})


def test_with_four_eyes_whoever_amended_the_definition_cannot_restate_its_levels(new_desk):
    desk = new_desk(four_eyes=True)
    desk.enter(actions=[{"ex_date": DAYS[1], "security": "AAA", "action": "dividend", "amount": 0.1}])
    desk.work(1)
    with attributed(user="maker"):
        desk.ledger.define({"id": "X", "parameters": {"withholding": {"HK": 0.5}}}, start=DAYS[1])
    desk.correct(1, "NEW", 5, user="checker")  # the index does not hold it
    with pytest.raises(HeldError, match="maker made its corrections"):
        desk.publish(1, user="maker")
    assert desk.publish(1, user="checker").issue == 2


def test_with_four_eyes_one_acceptance_does_not_release_a_day(new_desk):
    desk = new_desk(four_eyes=True)
    desk.enter(prices=closes(1, AAA=50))
    for user in ("maker", "maker", "checker"):
        assert desk.status()["status"] == "held"
        with attributed(user=user):
            desk.ledger.accept(*desk.status()["findings"].split(), reason="A bid was made")
    assert desk.publish(1).issue == 1


def test_a_backdated_amendment_says_how_many_published_days_it_changes(desk):
    """The dividend of day 2 is taxed in `net` from then on. Day 1 is amended too, but keeps its level."""
    desk.enter(actions=[{"ex_date": DAYS[2], "security": "AAA", "action": "dividend", "amount": 0.1}])
    desk.work(1, 2, 3)
    desk.enter(prices=closes(4))
    (file := desk.folder / "tax.toml").write_text('id = "X"\n[parameters]\nwithholding = { HK = 0.5 }\n')
    result = desk.command("define", file, "--from", DAYS[1], "--format", "json")
    assert json.loads(result.stdout)["published_days"] == 2
    assert "changes 2 published days" in result.stderr
    desk.ledger.calc()
    desk.work(4, 5)
    (notice,) = desk.notices("amendment")
    assert "withholding" in notice["detail"] and "changes 2 published days" in notice["detail"]
    assert desk.ledger.end("X", DAYS[2]).published_days == 3
