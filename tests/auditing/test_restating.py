import datetime as dt

import pytest
from attrs import fields, has
from auditing.small import FRI, MON, TERMS, THU, TUE, WED, WEEK, calculated, close, week
from pytest import approx
from situations import Situation

from indexcore.errors import UsageError
from indexcore.history.history import History

day = dt.date.fromisoformat


def test_only_the_affected_index_is_restated_and_only_from_the_first_day_affected():
    situation = week().add("compositions", index="Y", date=MON, security="B", shares=1)
    index = calculated(situation)
    ledger = index.ledger
    ledger.define({"id": "Y", "rulebook": "composition", "base_date": MON, "base_value": 1, **TERMS})
    ledger.calc()
    ledger.import_tables(close(THU, "A", 140))
    done = {r.index: (r.restated_from, r.days) for r in ledger.calc().indices}
    assert done == {"X": (day(THU), 2), "Y": (None, 0)}
    assert list(index.levels().values()) == [1000, 1050, 1100, 1200, 1200]
    assert not ledger.restatements("Y")


def test_a_change_that_moves_nothing_restates_nothing():
    ledger = calculated().ledger
    ledger.import_tables({"prices": [{"date": TUE, "security": "A", "traded_value": 5}]})
    assert ledger.calc().indices[0].restated_from is None
    assert not ledger.levels("X").warnings


def test_queries_warn_until_calc_runs():
    ledger = calculated().ledger
    ledger.import_tables(close(TUE, "C", 51))
    ledger.import_tables(close("2025-03-10", "A", 131))
    assert not ledger.levels("X").warnings
    ledger.import_tables(close(WED, "A", 121))
    for table in (ledger.levels("X"), ledger.explain("X"), ledger.restatements("X"), ledger.indices()):
        assert f"may be stale from {WED}" in table.warnings[0]
    ledger.calc()
    assert not ledger.levels("X").warnings


def test_each_answer_stays_at_its_position_and_its_time():
    ledger = calculated().ledger
    ledger.import_tables(close(TUE, "A", 112))
    ledger.calc()
    times = ledger.log().column("time")

    def tuesday(**as_of):
        table = ledger.levels("X", start=TUE, end=TUE, variant="price", **as_of)
        return table.column("level"), len(table.warnings)

    assert [tuesday(at_position=p) for p in (2, 3, 4, 5)] == [([], 1), ([1050], 0), ([1050], 1), ([1060], 0)]
    assert [tuesday(known_at=time) for time in times[1:]] == [tuesday(at_position=p) for p in (2, 3, 4, 5)]
    assert tuesday(known_at=times[4] - dt.timedelta(microseconds=1)) == ([1050], 1)
    assert tuesday(as_published=True) == ([1050], 0)
    assert not ledger.restatements("X", at_position=4)


def test_a_wrong_cut_off_close_flips_a_class_and_its_correction_flips_it_back():
    days = [f"2025-06-{d}" for d in (16, 17, 18, 19, 20, 23, 24)]
    a, h = "600001.SH", "0001.HK"
    situation = Situation().security(a, company="1").security(h, company="1").closes(days, {a: 12, h: 10})
    situation.closes(days[-1], {a: 15}).member(days[0], "FTSE-CHINA-A50", a).member(days[0], "FTSE-GEIS", h)
    for code in (a, h):
        situation.shares(days[0], code, 100, 1)
    for currency in ("CNY", "CNH", "HKD", "GBP", "EUR"):
        situation.fx(days[0], f"USD/{currency}", 1)
    index = situation.closes(days[2], {h: 14.5}).calc("ftse-china-ah50", days[0])
    assert (list(index.held(days[-1])), index.level(days[-1])) == ([a], approx(1250))

    index.ledger.import_tables(close(days[2], h, 10))
    index.ledger.calc()
    assert (list(index.held(days[-1])), index.level(days[-1])) == ([h], approx(1000))
    rows = list(index.ledger.restatements("X", variant="price", currency="CNH"))
    assert [(str(row["date"]), row["basis_points"], row["constituents"]) for row in rows] == [
        (days[2], approx(-1e4 * 450 / 1450), None),
        (days[-2], approx(0, abs=1e-9), f"in: {h}; out: {a}"),
        (days[-1], approx(-2000), f"in: {h}; out: {a}"),
    ]


def test_restatements_give_each_changed_level_and_its_correction(tmp_path, monkeypatch):
    monkeypatch.setenv("INDEXCORE_USER", "desk")
    monkeypatch.chdir(tmp_path)
    ledger = calculated().ledger
    (tmp_path / "prices.csv").write_text(f"date,security,close\n{TUE},A,110.21\n{TUE},C,9\n{THU},B,122\n")
    ledger.import_files("prices.csv")
    ledger.calc()
    tuesday, thursday = ledger.restatements("X", variant="price")
    assert [
        tuesday[name] for name in ("before", "after", "difference", "basis_points", "position")
    ] == approx([1050, 1051.05, 1.05, 10, 5])
    assert (
        tuesday["corrections"]
        == f"prices {TUE} A: close 110 to 110.21 (prices.csv, row 2, position 4, by desk)"
    )
    assert thursday["corrections"].startswith(f"prices {THU} B: close 100 to 122 (prices.csv, row 4,")
    assert ledger.restatements("X", threshold=11).column("date") == [day(THU)] * 3
    assert ledger.restatements("X", end=WED).column("variant") == ["price", "total", "net"]
    with pytest.raises(UsageError, match="basis points"):
        ledger.restatements("X", threshold=-1)


def test_a_late_dividend_restates_only_the_return_variants_and_a_revert_undoes_it():
    ledger = calculated().ledger
    late = ledger.import_tables(
        {"actions": [{"ex_date": FRI, "security": "A", "action": "dividend", "amount": 20}]}
    )
    ledger.calc()
    total, net = ledger.restatements("X")
    assert (total["after"], net["after"]) == approx((1100 * 2400 / 2000, 1100 * 2400 / 2020))
    assert f"actions {FRI} A dividend: new, amount 20" in total["corrections"]
    ledger.revert(late.position)
    ledger.calc()
    assert ledger.restatements("X").column("after")[2:] == approx([1200, 1200])
    assert "withdrawn" in ledger.restatements("X").column("corrections")[-1]


def test_a_day_whose_prices_are_withdrawn_has_no_level_after():
    ledger = calculated().ledger
    ledger.import_tables({"prices": [{"date": FRI, "security": code} for code in "ABC"]}, withdraw=True)
    ledger.calc()
    (row,) = ledger.restatements("X", variant="price", threshold=1e9)
    assert (row["date"], row["before"], row["after"]) == (day(FRI), 1200, None)
    assert ledger.levels("X", variant="price", as_published=True).column("level")[-1] == 1200


def test_a_corrected_definition_is_named_as_the_cause():
    ledger = calculated().ledger
    ledger.define({"id": "X", "rulebook": "composition", "base_date": MON, "base_value": 100, **TERMS})
    ledger.calc()
    table = ledger.restatements("X", variant="price")
    assert table.column("basis_points") == approx([-9000] * len(WEEK))
    assert set(table.column("corrections")) == {"the definition (position 4)"}


def shape(value):
    if has(type(value)):
        return type(value), [shape(getattr(value, field.name)) for field in fields(type(value))]
    if isinstance(value, dict | tuple):
        return type(value), [shape(item) for item in (value.items() if isinstance(value, dict) else value)]
    return type(value), getattr(value, "dtype", None), repr(value)


def test_a_snapshot_and_later_events_equal_a_full_replay_types_included():
    situation = week().action(FRI, "A", "spin_off", ratio=1, amount=5, other_security="D").security("D")
    later = [dt.date(2025, 3, 10) + dt.timedelta(days=n) for n in range(25)]
    situation.closes([d for d in later if d.weekday() < 5], {"A": 131, "B": 111})
    ledger = calculated(situation.action("2025-04-02", "B", "split", ratio=2)).ledger
    history = History.of(ledger._reader(), "X")
    assert ledger._reader().snapshot("index/X", history.version_at(later[-1])).event.day == day("2025-04-01")
    with_snapshots = history.state_on()
    ledger._store.discard_snapshots()
    assert with_snapshots.spun_off
    assert shape(history.state_on()) == shape(with_snapshots)
