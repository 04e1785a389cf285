"""With the closing prices and fixes as its last ticks, the live level is the closing one, bit for bit."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from live.feeds import ANY_MOVE, MONDAY, TUESDAY, A, H, calculated, import_closes, market, tick

from indexcore import Ledger

NEW, CHILD, THIRD = "0002.HK", "0003.HK", "0004.HK"
figures = st.floats(5, 50)
actions = st.sampled_from(
    [
        {"action": "dividend", "amount": 0.37},
        {"action": "dividend", "amount": 0.03, "currency": "USD", "id": "2"},
        {"action": "special_dividend", "amount": 0.61},
        {"action": "split", "ratio": 3},
        {"action": "bonus", "ratio": 0.3},
        {"action": "rights", "ratio": 0.25, "amount": 7},
        {"action": "spin_off", "ratio": 0.2, "amount": 3, "other_security": CHILD},
    ]
)


@given(
    treatment=st.sampled_from(["ftse", "solactive", "csi", "sp"]),
    of_h=st.lists(actions, max_size=3, unique_by=str),
    of_third=st.sampled_from(
        [None, {"action": "dividend", "amount": 0.7}, {"action": "delisting", "amount": 1}]
    ),
    review=st.booleans(),
    closes=st.fixed_dictionaries(
        {H: figures, A: figures}, optional=dict.fromkeys((NEW, CHILD, THIRD), figures)
    ),
    fixes=st.dictionaries(st.sampled_from(["USD/HKD", "HKD/USD", "USD/CNY", "EUR/USD"]), st.floats(0.1, 9)),
)
def test_the_last_live_level_is_the_close(treatment, of_h, of_third, review, closes, fixes):
    situation = market().security(CHILD).closes(MONDAY, {NEW: 7.77, THIRD: 13.1}).fx(MONDAY, "EUR/USD", 1.07)
    situation.basket(MONDAY, {THIRD: 33})
    for code, terms in [*((H, terms) for terms in of_h), *([(THIRD, of_third)] if of_third else [])]:
        situation.action(TUESDAY, code, **terms)
    if review:
        situation.basket(TUESDAY, {H: 0.2, A: 0.45, NEW: 0.35}, by="weight")
    parameters = {"treatment": treatment, "currencies": ["USD", "EUR"]}
    ledger = calculated(situation, parameters=parameters, policy=ANY_MOVE)
    follower = ledger.live("X")
    follower.poll()
    ledger.record_ticks([tick("10:00:00", name, figure * 1.01) for name, figure in (closes | fixes).items()])
    follower.poll()
    ledger.record_ticks([tick("16:00:00", name, figure) for name, figure in (closes | fixes).items()])
    live = [(x.variant, x.currency, x.level) for x in follower.poll()]

    import_closes(ledger, TUESDAY, closes)
    if fixes:
        rows = [{"date": TUESDAY, "base": p[:3], "quote": p[4:], "rate": rate} for p, rate in fixes.items()]
        ledger.import_tables({"fx": rows})
    ledger.calc()
    assert live == [row[1:4] for row in ledger.levels("X", start=TUESDAY).rows]
    assert live == [row[2:5] for row in ledger.levels("X", at=TUESDAY).rows]


@pytest.mark.parametrize("case", ["ah50-events", "h-line-events"])
def test_so_it_is_on_the_eventful_days_of_the_cases(shared, case):
    ledger = Ledger(":memory:")
    ledger.import_files(shared / "cases" / case / "data")
    ledger.define(shared / "cases" / case / "index.toml")
    index = ledger.calc().indices[0].index
    first = ledger.levels(index).rows[0][0]
    days = {row["type"]: row["date"] for row in ledger.events(index) if row["date"] > first}
    assert len(days) > 3
    for day in sorted(set(days.values())):
        ticks = [(row["security"], row["close"]) for row in ledger.inputs("prices", start=day, end=day)]
        ticks += [(f"{r['base']}/{r['quote']}", r["rate"]) for r in ledger.inputs("fx", start=day, end=day)]
        ledger.record_ticks([tick("15:00:00", name, price, day) for name, price in ticks])
        live = ledger.levels(index, at=f"{day}T15:00+08:00")
        assert live.column("level") == ledger.levels(index, start=day, end=day).column("level")


def test_so_it_is_for_a_share_quoted_in_pence():
    situation = (
        market().security("VOD", currency="GBX").closes(MONDAY, {"VOD": 70}).basket(MONDAY, {"VOD": 1e4})
    )
    ledger = calculated(situation.fx(MONDAY, "GBP/USD", 1.2345678), parameters={"treatment": "solactive"})
    ledger.record_ticks([tick("10:00:00", "VOD", 71), tick("10:00:00", "GBP/GBX", 99)])
    import_closes(ledger, TUESDAY, {"VOD": 71, H: 10, A: 20})
    ledger.calc()
    assert ledger.levels("X", at=TUESDAY).column("level") == ledger.levels("X", start=TUESDAY).column("level")
