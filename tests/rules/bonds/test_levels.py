"""1.2 and 1.4: prices, coupons, principal and analytics."""

import datetime as dt
from itertools import pairwise

import pytest
from bond_market import (
    BASE,
    EFFECTIVE,
    REBALANCE,
    RULEBOOK,
    SELECTION,
    ZERO,
    Bonds,
    indicators,
    level,
    two_zeros,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from indexcore import Ledger, MissingDataError

FEBRUARY_8 = {"accrual_start": "2024-02-08", "maturity": "2030-02-08", "coupon": 3.66}  # a Saturday


def test_the_level_is_bid_plus_accrued():
    index = Bonds().bond("A").quotes(BASE, A=(99.9, 105)).quotes("2025-02-03", A=(100.87, 105)).run()
    assert index.levels("total") == approx({BASE: 1000, "2025-02-03": 1010})


def test_the_day_count_is_the_bonds_own_or_else_the_parameter():
    market = Bonds().bond("A").bond("B", day_count="ACT/ACT").bond("C", day_count="ACT/365F")
    market.quotes(BASE, A=100, B=100, C=100)
    assert market.run().held(BASE, "price") == approx({"A": 100.10, "B": 100.10, "C": 100.11})
    assert market.run(day_count="ACT/365F").held(BASE, "price") == approx(
        {"A": 100.11, "B": 100.10, "C": 100.11}
    )


def test_a_working_weekends_bid_is_carried_and_interest_runs_on():
    index = (
        Bonds().bond("A").quotes(BASE, A=99.9).quotes("2025-02-02", A=101.87).quotes("2025-02-04", A=90).run()
    )
    assert level(index, "2025-02-03") == approx(1020)
    assert [index.held(day, "carried")["A"] for day in ("2025-02-03", "2025-02-04")] == [True, False]


def test_a_gap_longer_than_a_holiday_stops_calc_unless_it_is_carried():
    assert two_zeros("2025-02-11").calc(RULEBOOK, BASE).warnings() == []
    index = two_zeros(EFFECTIVE).define(RULEBOOK, BASE)
    with pytest.raises(
        MissingDataError, match=f"up to 2025-02-10 are kept. No constituent has had a bid since {BASE}"
    ):
        index.ledger.calc()
    index.ledger.calc(carry=True)
    assert str(index.events("carried")[0]["date"]) == "2025-02-11"
    assert index.ledger.audit().passed
    gap, selection = index.events("warning")
    assert (str(gap["date"]), str(selection["date"])) == ("2025-02-11", EFFECTIVE)
    assert f"since {BASE}" in gap["detail"]
    assert f"rests on bids of {BASE}" in selection["detail"]


def test_a_coupon_is_cash_that_earns_nothing_until_the_rebalance():
    market = Bonds().bond("A", **FEBRUARY_8).quotes(BASE, A=96.42).quotes(SELECTION, A=100)
    index = market.quotes(EFFECTIVE, A=110).run()
    day = 3.66 / 365
    assert [
        indicators(index, d)["cash"] for d in ("2025-02-07", "2025-02-10", REBALANCE, EFFECTIVE)
    ] == approx([0, 3.66e8, 3.66e8, 0])
    assert index.held("2025-02-10") == {"A": 1}
    assert level(index, REBALANCE) == approx(10 * (100 + 20 * day + 3.66))
    assert level(index, EFFECTIVE) == approx(level(index, REBALANCE) * (110 + 23 * day) / (100 + 20 * day))


def maturing():
    """From 28 February, M has more than a month to go, and yet matures before the rebalance of 31 March."""
    return Bonds().bond("M", accrual_start="2024-03-31", maturity="2025-03-31").quotes(REBALANCE, M=96.66)


def test_a_bond_leaves_on_its_maturity_date_for_par_and_its_last_coupon():
    index = maturing().bond("A", **ZERO).quotes([REBALANCE, "2025-03-31"], A=100).run(REBALANCE)
    assert set(index.held("2025-03-28")) == {"A", "M"}
    assert index.held("2025-03-31") == {"A": 1}
    assert level(index, "2025-03-31") == approx(1000 * 203.65 / 200)


def test_every_bond_may_mature():
    market = maturing().bond("A", **ZERO).quotes("2025-03-21", A=(100, 100)).quotes("2025-04-01", A=110)
    index = market.run(REBALANCE)
    assert index.held("2025-03-31") == {}
    assert [level(index, day) for day in ("2025-03-31", "2025-04-01")] == approx([1036.5, 1036.5 * 1.1])


def test_analytics():
    """On a coupon date: a two-year zero at 25%, and a one-year 10% bond at par. They are worth 1 : 3."""
    market = Bonds().bond("A", amount=1e10, accrual_start="2020-01-31", maturity="2027-01-31", **ZERO)
    market.bond("B", amount=1.92e10, accrual_start="2020-01-31", maturity="2026-01-31", coupon=10)
    index = market.quotes(BASE, A=64, B=100).run()
    assert indicators(index, BASE) == approx(
        {
            "yield": 25 / 4 + 10 * 3 / 4,
            "modified_duration": 2 / 1.25 / 4 + 1 / 1.1 * 3 / 4,
            "convexity": 6 / 1.25**2 / 4 + 2 / 1.1**2 * 3 / 4,
            "years_to_maturity": 1.25,
            "coupon": 10 * 1.92 / 2.92,
            "market_value": 2.56e10,
            "cash": 0,
        }
    )


@settings(max_examples=15)
@given(st.integers(1, 28), st.sampled_from([1, 2, 4, 12]), st.integers(1, 900), st.integers(50, 150))
def test_a_coupon_date_does_not_move_the_level(day, frequency, basis_points, bid):
    """At a steady bid, every day earns about a day's interest, whether or not a coupon falls on it."""
    coupon = basis_points / 100
    dates = {"accrual_start": f"2021-02-{day:02}", "maturity": f"2032-02-{day:02}"}
    index = (
        Bonds().bond("A", coupon=coupon, frequency=frequency, **dates).quotes([BASE, REBALANCE], A=bid).run()
    )
    per_level = index.held(BASE, "price")["A"] / 1000
    assert indicators(index, REBALANCE)["cash"] == approx(1e8 * coupon / frequency)
    for (before, was), (after, now) in pairwise(index.levels("total").items()):
        days = (dt.date.fromisoformat(after) - dt.date.fromisoformat(before)).days
        assert (now - was) * per_level == approx(coupon * days / 365, rel=0.1)


@settings(max_examples=10)
@given(
    st.lists(st.tuples(st.floats(5e9, 1e12), st.floats(50, 150), st.floats(50, 150)), min_size=1, max_size=5)
)
def test_weights_sum_to_one_and_the_size_of_the_market_does_not_matter(bonds):
    def calculated(scale):
        market = Bonds()
        for i, (amount, first, later) in enumerate(bonds):
            market.bond(f"B{i}", amount * scale, **FEBRUARY_8 if i % 2 else {})
            market.quotes(BASE, **{f"B{i}": first}).quotes([SELECTION, EFFECTIVE], **{f"B{i}": later})
        return market.run()

    index = calculated(1)
    assert [sum(index.held(day).values()) for day in (BASE, REBALANCE, EFFECTIVE)] == approx([1, 1, 1])
    assert sum(row["new_weight"] for row in index.review(EFFECTIVE).values()) == approx(1)
    assert calculated(7).levels("total") == approx(index.levels("total"), rel=1e-12)


def eventful():
    market = two_zeros().bond("A", **FEBRUARY_8).bond("C").bond("D", **ZERO)
    market.quotes([BASE, "2025-02-07", "2025-02-12", SELECTION, REBALANCE, EFFECTIVE], A=99, B=98, C=(97, 98))
    market.action("2025-02-08", "B", "exchange", ratio=0.3, other_security="D").quotes("2025-02-06", D=80)
    return market.action("2025-02-11", "C", "default").decision("2025-02-13", "price", "A", 101)


def test_a_calculation_resumed_at_any_day_gives_the_same_bits(tmp_path):
    whole, path = eventful().run(), tmp_path / "ledger.db"
    eventful().define(RULEBOOK, BASE, path, parameters={"longest_holiday": 366})
    for day in whole.levels("total"):
        Ledger(path).calc(to=day)
    for query in ("levels", "indicators", "events"):
        assert list(Ledger(path).query(query, "X")) == list(whole.ledger.query(query, "X"))


@pytest.mark.parametrize(
    ("table", "row"),
    [
        ("bonds", {"security": "A", "coupon": 5}),
        ("amounts", {"date": "2025-02-19", "security": "A", "amount": 3e10}),
        ("prices", {"date": SELECTION, "security": "D", "bid": 70}),
        ("actions", {"ex_date": "2025-02-14", "security": "A", "action": "redemption", "amount": 90}),
        (
            "decisions",
            {"index": "X", "date": "2025-02-14", "decision": "remove", "security": "A", "reason": "Test"},
        ),
        ("calendars", {"date": REBALANCE, "calendar": "TARGET2", "open": False}),
    ],
)
def test_a_correction_to_any_table_restates_as_if_it_had_always_been_known(table, row):
    late, early = eventful().run(), eventful().define(RULEBOOK, BASE, parameters={"longest_holiday": 366})
    before = list(late.ledger.levels("X"))
    for index in (late, early):
        index.ledger.import_tables({table: [row]})
        index.ledger.calc()
    assert list(late.ledger.levels("X")) == list(early.ledger.levels("X")) != before
