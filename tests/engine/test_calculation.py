"""Where a calculation starts, ends and stops."""

import pytest
from pytest import approx
from situations import INDEX, Situation

from indexcore import IndexcoreError, Ledger, MissingDataError
from indexcore.store import streams

MON, TUE, WED, THU, FRI = (f"2025-03-{day}" for day in range(10, 15))


def market(days=(MON, TUE, WED, THU, FRI)):
    situation = Situation().basket(days[0], {"AA": 1, "BB": 1})
    for i, day in enumerate(days):
        situation.closes(day, {"AA": 100 + i, "BB": 100})
    return situation


def defined(situation, base=MON, **fields):
    return situation.define("composition", base, **{"currency": "USD", "calendar": "XNYS", **fields})


def prices(day, **closes):
    return {"prices": [{"date": day, "security": code, "close": close} for code, close in closes.items()]}


def test_calc_goes_on_from_where_it_stopped_and_then_records_nothing():
    index = defined(market())
    assert [index.ledger.calc(to=day).indices[0].days for day in (TUE, None)] == [2, 3]
    position = index.ledger.position
    assert index.ledger.calc().position == position
    assert list(index.levels().values()) == approx([1000, 1005, 1010, 1015, 1020])


def test_an_earlier_to_does_not_cut_recorded_days_off():
    index = defined(market())
    index.ledger.calc()
    index.ledger.import_tables(prices(TUE, AA=50))
    index.ledger.calc(to=WED)
    assert list(index.levels().values()) == approx([1000, 750, 1010, 1015, 1020])


def test_it_ends_with_the_constituents_prices_not_other_securities():
    index = defined(market((MON, TUE)).closes(FRI, {"CC": 1}))
    index.ledger.calc()
    assert list(index.levels()) == [MON, TUE]


def test_an_open_market_with_no_closes_stops_it_and_the_days_before_are_kept():
    index = defined(market((MON, TUE, THU)))
    with pytest.raises(MissingDataError, match=f"XNYS is open on {WED}"):
        index.ledger.calc()
    assert list(index.levels()) == [MON, TUE]
    assert "stopped early" in index.ledger.levels(INDEX).warnings[0]
    index.ledger.import_tables(prices(WED, AA=1))
    index.ledger.calc()
    assert list(index.levels()) == [MON, TUE, WED, THU]
    assert index.ledger.levels(INDEX).warnings == ()


def test_one_exchange_missing_is_enough_unless_its_constituents_are_suspended():
    situation = market().security("BB", exchange="XLON").closes(WED, {"BB": None})
    with pytest.raises(MissingDataError, match="XLON"):
        defined(situation).ledger.calc()
    assert defined(situation.attribute(WED, "BB", status="suspended")).ledger.calc().indices[0].days == 5


def test_carrying_is_recorded_and_outlasts_a_restatement():
    index = defined(market((MON, TUE, THU)))
    index.ledger.calc(carry=True)
    assert [str(row["date"]) for row in index.events("carried")] == [WED]
    index.ledger.import_tables(prices(TUE, AA=120))
    index.ledger.calc()
    assert index.level(WED) == approx(1100)


def test_one_index_stopping_does_not_hold_up_another():
    ledger = defined(market()).ledger
    ledger.define(
        {"id": "Y", "rulebook": "composition", "base_date": MON, "base_value": 1, "currency": "USD"}
    )
    report = ledger.calc(strict=False)
    assert [(r.index, r.days, r.stop is None) for r in report.indices] == [("X", 5, True), ("Y", 0, False)]


def test_withdrawing_the_last_prices_takes_back_the_holiday_before_them_too():
    situation = market((MON, WED)).add("calendars", date=TUE, calendar="XNYS", open=False)
    index = defined(situation, calendar="weekdays")
    index.ledger.calc()
    assert list(index.levels()) == [MON, TUE, WED]
    index.ledger.import_tables(prices(WED, AA=101, BB=100), withdraw=True)
    index.ledger.calc()
    assert list(index.levels()) == [MON]


def test_a_base_date_must_be_a_calculation_day_with_prices():
    with pytest.raises(IndexcoreError, match="2025-03-09, is not a calculation day"):
        defined(market(), base="2025-03-09").ledger.calc()
    with pytest.raises(MissingDataError, match="no prices from the base date"):
        defined(market(), base="2025-04-01").ledger.calc()


def test_defining_again_corrects_and_ending_cuts_off():
    index = defined(market())
    index.ledger.calc()
    fields = {"id": INDEX, "rulebook": "composition", "base_date": MON, "currency": "USD", "calendar": "XNYS"}
    assert index.ledger.define(fields | {"base_value": 1000}).change == "unchanged"
    assert index.ledger.define(fields | {"base_value": 100}).change == "corrected"
    index.ledger.end(INDEX, WED)
    index.ledger.calc()
    assert index.levels() == approx({MON: 100, TUE: 100.5, WED: 101})


def test_an_amendment_leaves_earlier_days_alone():
    situation = market().action(TUE, "AA", "dividend", amount=10).action(THU, "AA", "dividend", amount=10)
    index = defined(situation)
    index.ledger.calc()
    index.ledger.define({"id": INDEX, "parameters": {"withholding": {"CN": 0.5}}}, start=WED)
    assert str(index.ledger.calc().indices[0].restated_from) == THU
    assert [row["detail"].split("net=")[1] for row in index.events("dividend")] == ["9", "5"]
    with pytest.raises(IndexcoreError, match="cannot be amended"):
        index.ledger.define({"id": INDEX, "parameters": {"weighting": "price"}}, start=WED)


def test_a_files_amendments_of_one_day_all_outlast_another_of_that_day():
    first, second = {"stale_fx_days": 3}, {"withholding": {"CN": 0.5}}
    amendments = [{"start": WED, "parameters": parameters} for parameters in (first, second)]
    index = defined(market().action(THU, "AA", "dividend", amount=10), amendments=amendments)
    index.ledger.define({"id": INDEX, "parameters": first}, start=WED)
    index.ledger.calc()
    assert index.events("dividend")[0]["detail"].endswith("net=5")
    assert {"stale_fx_days", "withholding.CN"} <= set(index.ledger.query("amendments", INDEX).column("key"))


def test_a_restored_ledger_has_the_snapshots_that_calc_took(tmp_path):
    ledger = defined(market(("2025-01-30", "2025-01-31", "2025-02-03", "2025-02-04")), "2025-01-30").ledger
    ledger.calc()
    ledger.export(tmp_path / "pack")
    restored = Ledger(tmp_path / "restored.db")
    restored.restore(tmp_path / "pack")
    ours, theirs = (each._reader().snapshot(streams.days(INDEX), 99) for each in (ledger, restored))
    assert str(theirs.event.day) == "2025-02-03"
    assert theirs.state == ours.state


def test_a_calendar_that_two_indices_need_is_recorded_once():
    situation = market().add("compositions", index="Y", date=MON, security="BB", shares=1)
    ledger = defined(situation).ledger
    ledger.define(
        {"id": "Y", "rulebook": "composition", "base_date": MON, "base_value": 1, "currency": "USD"}
    )
    ledger.import_tables({"securities": [{"security": "BB", "exchange": "XLON"}]})
    ledger.import_tables(prices(WED, BB=100), withdraw=True)
    ledger.calc(carry=True)
    assert ledger._reader().version(streams.calendar("XLON")) == 1
