"""Section 4. A accrues 0.01 a day and B is a zero; each is worth 100 on the base date."""

import pytest
from bond_market import BASE, EFFECTIVE, REBALANCE, SELECTION, ZERO, Bonds, indicators, level, two_zeros
from pytest import approx

from indexcore.errors import MissingDataError, RuleError

MONDAY, TUESDAY = "2025-02-03", "2025-02-04"


def market(*days):
    return Bonds().bond("A").bond("B", **ZERO).quotes([BASE, *days], A=(99.9, 99.9), B=100)


def test_a_redemption_pays_its_price_and_accrued_into_cash():
    index = market(MONDAY, SELECTION, EFFECTIVE).action(MONDAY, "A", "redemption", amount=101.87).run()
    assert index.held(MONDAY) == {"B": 1}
    assert indicators(index, REBALANCE)["cash"] == approx(1.02e10)
    assert [level(index, day) for day in (MONDAY, EFFECTIVE)] == approx([1010, 1010])
    assert index.review(EFFECTIVE)["A"]["reason"] == f"Its redemption of {MONDAY}."


def test_a_redemption_with_no_price_is_at_par_and_accrues_to_its_own_date():
    index = market(MONDAY).action("2025-02-01", "A", "redemption").run()
    assert indicators(index, MONDAY)["cash"] == approx(100.11e8)
    assert "taken to be at par" in index.warnings()[0]


def test_a_partial_redemption_leaves_the_rest_at_its_bid():
    index = market(MONDAY).action(MONDAY, "A", "redemption", ratio=0.25, amount=103.87).run()
    assert index.held(MONDAY, "index_shares") == approx({"A": 0.75e8, "B": 1e8})
    assert index.held(MONDAY, "price", open=True) == approx({"A": 100, "B": 100})
    assert level(index, MONDAY) == approx(5 * (26 + 0.75 * 100.03 + 100))


def test_after_a_partial_redemption_the_selection_wants_a_new_amount():
    situation = market(SELECTION, EFFECTIVE).action(MONDAY, "A", "redemption", ratio=0.25, amount=100)
    assert "dates from before a partial redemption or exchange: A" in situation.run().warnings()[0]
    index = situation.amount(MONDAY, "A", 7.5e9).run()
    assert (index.held(EFFECTIVE, "index_shares")["A"], index.warnings()) == (0.75e8, [])


def test_the_ratios_of_one_day_are_shares_of_the_same_holding():
    situation = market(MONDAY, SELECTION, EFFECTIVE)
    for name in "xyz":
        situation.action(MONDAY, "A", "redemption", id=name, ratio="1:3", amount=101.87)
    index = situation.run()
    assert level(index, MONDAY) == approx(1010)
    assert index.held(MONDAY) == index.held(EFFECTIVE) == {"B": 1}
    with pytest.raises(RuleError, match="more than its whole amount"):
        situation.action(MONDAY, "A", "redemption", id="more", ratio=0.1).run()


@pytest.mark.parametrize(("date", "cash"), [("2025-02-01", 103.64), ("2025-02-02", 103.65), (MONDAY, 103.66)])
def test_a_redemption_around_a_coupon_date_pays_the_interest_once(date, cash):
    situation = market(MONDAY).bond("A", coupon=3.65, accrual_start="2024-02-02", maturity="2030-02-02")
    index = situation.action(date, "A", "redemption", amount=100).run()
    assert indicators(index, MONDAY)["cash"] == approx(cash * 1e8, abs=1e4)


def test_a_bond_redeemed_after_the_selection_day_does_not_enter():
    situation = two_zeros(SELECTION, EFFECTIVE).bond("C").quotes(SELECTION, C=100)
    assert set(situation.action(REBALANCE, "C", "redemption").run().held(EFFECTIVE)) == {"A", "B"}


def test_after_a_default_a_bond_trades_flat_until_the_rebalance():
    situation = market(MONDAY).bond("A", coupon=3.66, accrual_start="2024-02-04", maturity="2030-02-04")
    situation.quotes(BASE, A=96.38).quotes([TUESDAY, SELECTION, EFFECTIVE], A=40, B=100)
    index = situation.action(TUESDAY, "A", "default").run()
    assert [level(index, day) for day in (TUESDAY, REBALANCE, EFFECTIVE)] == approx([700, 700, 700])
    assert (index.held(REBALANCE, "price")["A"], index.held(EFFECTIVE)) == (40, {"B": 1})
    assert (indicators(index, REBALANCE)["cash"], indicators(index, REBALANCE)["coupon"]) == (0, 0)


def test_a_defaults_price_holds_until_there_is_a_bid():
    situation = market().quotes([MONDAY, TUESDAY], B=100).quotes("2025-02-05", A=20)
    index = situation.action(MONDAY, "A", "default", amount=30, ratio=0.5).run()
    assert list(index.levels("total").values()) == approx([1000, 650, 650, 600])
    assert "the whole bond trades flat" in index.warnings()[0]


def test_a_bond_in_default_repays_nothing_at_maturity():
    situation = (
        Bonds().bond("A", maturity="2025-03-31", **ZERO).quotes(REBALANCE, A=100).quotes("2025-03-31", A=30)
    )
    index = situation.action("2025-03-31", "A", "default").run(REBALANCE)
    assert indicators(index, "2025-03-31") == {"market_value": 3e9, "cash": 0}


def test_an_exchange_moves_the_amount_value_for_value():
    situation = market(MONDAY).bond("C", amount=1e9, **ZERO).quotes(BASE, C=(50, 51)).quotes(MONDAY, C=55)
    index = situation.action(MONDAY, "A", "exchange", other_security="C").run()
    assert index.held(MONDAY, "index_shares") == approx({"B": 1e8, "C": 2e8})
    assert level(index, MONDAY) == approx(1050)


def test_a_partial_exchange_into_a_constituent_with_a_factor():
    situation = market(TUESDAY).quotes(MONDAY, A=99.87).decision(MONDAY, "factor", "B", 0.5)
    index = situation.action(TUESDAY, "A", "exchange", ratio=0.4, other_security="B").run()
    assert index.held(TUESDAY, "index_shares") == approx({"A": 0.6e8, "B": 0.9e8})


def test_an_exchange_at_a_stated_price_for_a_new_issue():
    situation = market(MONDAY).bond("C", accrual_start=MONDAY, maturity="2030-02-03").quotes(MONDAY, C=80)
    index = situation.action(MONDAY, "A", "exchange", amount=59.87, other_security="C").run()
    assert index.held(MONDAY, "index_shares")["C"] == approx(0.75e8)
    assert level(index, MONDAY) == approx(800)


def test_the_bond_received_comes_without_that_days_coupon():
    situation = two_zeros(MONDAY).bond(
        "C", amount=1e9, coupon=3.66, accrual_start="2024-02-03", maturity="2030-02-03"
    )
    situation.quotes([BASE], C=80.03).quotes(MONDAY, C=80)
    index = situation.action(MONDAY, "A", "exchange", other_security="C").run()
    assert (level(index, MONDAY), indicators(index, MONDAY)["cash"]) == approx((1000, 0))


@pytest.mark.parametrize(
    ("terms", "error", "message"),
    [({}, MissingDataError, "has no bid"), ({"currency": "USD"}, RuleError, "is in USD")],
)
def test_an_exchange_for_a_bond_that_cannot_be_valued_stops_the_calculation(terms, error, message):
    with pytest.raises(error, match=f"for C, which {message}"):
        market(MONDAY).bond("C", **terms).action(MONDAY, "A", "exchange", other_security="C").run()


def test_an_exchange_at_a_price_of_nothing_brings_no_new_bond():
    market = two_zeros(MONDAY).bond("N", None, **ZERO).quotes([BASE, MONDAY], N=100)
    index = market.action(MONDAY, "A", "exchange", other_security="N", amount=0).run()
    assert index.held(MONDAY) == {"B": 1}
    assert level(index, MONDAY) == approx(500)


def test_an_index_that_has_lost_all_its_value_cannot_recover_any():
    market = Bonds().bond("A", **ZERO).quotes([BASE, "2025-02-05"], A=100)
    market.action("2025-02-01", "A", "default", amount=0).action("2025-02-02", "A", "redemption", amount=40)
    with pytest.raises(RuleError, match=f"On {MONDAY} the index has lost all its value"):
        market.run()
