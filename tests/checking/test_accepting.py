"""A finding's id, and its acceptance."""

import json

import pytest
from checking.markets import CODES, DAYS, FIRST, SECOND, calculated, held, holds, market, scaled
from commands import run as run_command

from indexcore import IndexcoreError, Ledger

TERMS = {"rulebook": "composition", "base_date": DAYS[0], "base_value": 1000, "calendar": "XHKG"}


def troubled(days):
    """Faults of many kinds, some of them runs that grow with each day."""
    situation = scaled(scaled(market(12, days), FIRST, 1.4, [3]), SECOND, 10, [5, 6])
    situation.closes(DAYS[2:days], {CODES[2]: None, CODES[3]: 100.5}).shares(DAYS[4], CODES[4], 100_000)
    scaled(situation, CODES[5], 0.5, range(7, days))
    for day in range(days):
        situation.closes(DAYS[day], {CODES[6]: 100.12345 + day / 10})
    return situation.fx(DAYS[0], "USD/HKD", 7.8).fx(DAYS[1], "USD/HKD", 0.128).fx(DAYS[2], "USD/HKD", 7.81)


def ids(table):
    return set(table.column("id"))


@pytest.fixture(scope="module")
def whole():
    return calculated(troubled(24), "float_cap", currencies=["USD"])


def test_ids_stay_as_later_days_arrive(whole):
    early = calculated(troubled(13), "float_cap", currencies=["USD"]).check()
    assert len(set(early.column("kind"))) == 9
    assert len(ids(early)) == len(early)
    assert ids(early) <= ids(whole.check())


def test_ids_do_not_depend_on_the_days_or_indices_asked_for(whole):
    known = ids(whole.check())
    assert ids(whole.check("X")) == known
    for day in (1, 3, 5, 6, 7, 12, 23):
        assert ids(whole.check(start=DAYS[day], end=DAYS[day])) <= known
        assert set() < {finding.id for finding in holds(whole, day)} <= known


def test_a_run_keeps_its_id_after_it_has_outgrown_the_window():
    situation = market(2, 0).fx("2025-01-02", "USD/HKD", 0.128)
    for month in range(1, 10):
        for day in range(1, 29):
            situation.closes(f"2025-{month:02}-{day:02}", {FIRST: 5, SECOND: 7.12345 + day})
            situation.fx(f"2025-{month:02}-{day:02}", "USD/HKD", 0.128)
    ledger = Ledger(":memory:")
    ledger.import_tables(situation.tables)
    late = ledger.check(start="2025-09-26", end="2025-09-26")
    assert set(late.column("kind")) == {"inverted_fx", "stale_fx", "stale_price", "adjusted_prices"}
    assert ids(late) < ids(ledger.check())


def test_accepting_all_that_check_lists_releases_every_day():
    ledger = calculated(troubled(13), "float_cap", currencies=["USD"])
    ledger.accept(*ids(ledger.check()), reason="Seen")
    assert all(ledger.check().column("accepted"))
    assert held(ledger) == []


def test_an_acceptance_is_for_one_value():
    ledger = calculated(scaled(market(), FIRST, 1.4, [4]))
    (first,) = ids(ledger.check())
    position = ledger.accept(first, reason="The exchange confirms it").position
    assert (held(ledger), ledger.check(at_position=position - 1).column("accepted")) == ([], [False])
    ledger.import_tables({"prices": [{"date": DAYS[4], "security": FIRST, "close": 141}]})
    ledger.calc()
    assert (held(ledger), first in ids(ledger.check())) == ([4], False)
    assert ledger.audit().passed


def test_an_unknown_id_or_a_blank_reason_records_nothing():
    ledger = calculated(scaled(market(), FIRST, 1.4, [4]))
    (known,), position = ids(ledger.check()), ledger.position
    for unknown in ("20250711-0123456789", "20259999-0123456789", "undated-0123456789", "1", ""):
        with pytest.raises(IndexcoreError, match=f"no finding '{unknown}'"):
            ledger.accept(known, unknown, reason="Seen")
    with pytest.raises(IndexcoreError, match="reason"):
        ledger.accept(known, reason=" ")
    assert ledger.position == position
    assert ledger.accept(known, reason="Seen").position == ledger.accept(known, reason="Again").position


def test_four_eyes_need_a_second_user_but_only_for_the_index_that_asks(monkeypatch):
    situation = scaled(market(), FIRST, 1.4, [4]).add(
        "compositions", index="Y", date=DAYS[0], security=FIRST, shares=1
    )
    ledger = calculated(situation, policy={"four_eyes": True})
    ledger.define({"id": "Y", "currency": "HKD", **TERMS})
    ledger.calc()
    (row,) = ledger.check()
    assert (row["indices"], row["effect_bp"]) == ("X, Y", pytest.approx(4000, rel=0.02))
    for user in ("first", "First"):
        monkeypatch.setenv("INDEXCORE_USER", user)
        answer = ledger.accept(row["id"], reason="Seen")
        assert (answer.column("accepted"), "second user" in answer.warnings[0]) == ([False], True)
    assert (held(ledger), held(ledger, "Y")) == ([4], [])
    assert [ledger.check(*named).column("accepted") for named in ((), "X", "Y")] == [[False], [False], [True]]
    monkeypatch.setenv("INDEXCORE_USER", "second")
    assert ledger.accept(row["id"], reason="Seen too").column("accepted") == [True]
    assert held(ledger) == []


def test_a_new_policy_changes_the_findings_and_restates_nothing():
    ledger = calculated(scaled(market(), FIRST, 1.4, [4]))
    ledger.define({"id": "X", "policy": {"move_sigmas": 30}})
    assert (held(ledger), ledger.calc().indices[0].restated_from) == ([], None)
    for policy, message in (({"move_sigmas": 1}, "3 or more"), ({"carried_weight": 5}, "a fraction up to 1")):
        with pytest.raises(IndexcoreError, match=message):
            ledger.define({"id": "X", "policy": policy})


def test_an_accepted_finding_neither_fails_check_nor_warns_in_calc(tmp_path):
    situation = scaled(market(), FIRST, 10, [4])
    with situation.define("composition", DAYS[0], tmp_path / "x.db", currency="HKD").ledger as ledger:
        (found,) = ids(ledger.check())

    def run(*words):
        return run_command(*words, "--ledger", tmp_path / "x.db")

    assert (run("check", "--fail-on", "error").exit_code, run("accept", found).exit_code) == (1, 2)
    answer = json.loads(run("accept", found, "--reason", "It did trade there", "--format", "json").stdout)
    assert (answer["position"], answer["findings"][0]["id"]) == (3, found)
    assert (run("calc").stderr, run("check", "--fail-on", "notice").exit_code) == ("", 0)
    assert "It did trade there" in run("log", "--format", "csv").stdout
