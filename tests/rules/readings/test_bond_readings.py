"""A part that is redeemed or exchanged after the selection day is not bought again at the rebalance."""

import pytest
from bond_market import EFFECTIVE, REBALANCE, SELECTION, ZERO, level, two_zeros
from late_facts import assert_catches_up
from pytest import approx

BETWEEN = "2025-02-24"


def market():
    return two_zeros(SELECTION, REBALANCE, EFFECTIVE)


def billions(index):
    return {code: shares / 1e7 for code, shares in index.held(EFFECTIVE, "index_shares").items()}


@pytest.mark.parametrize("day", ["2025-02-21", REBALANCE, "2025-03-01", EFFECTIVE])
def test_3_a_redeemed_part_is_deducted_once(day):
    index = market().action(day, "A", "redemption", ratio=0.4, amount=100).run()
    assert (billions(index), level(index, EFFECTIVE)) == (approx({"A": 6, "B": 10}), approx(1000))


def test_3_formerly_it_was_bought_again():
    situation = market().action(BETWEEN, "A", "redemption", ratio=0.4, amount=100)
    assert billions(situation.run(deduct_redemptions=False)) == approx({"A": 10, "B": 10})


@pytest.mark.parametrize("day", [SELECTION, BETWEEN])
def test_3_a_new_amount_of_the_same_day_is_not_deducted_from(day):
    situation = market().action(day, "A", "redemption", ratio=0.4, amount=100).amount(day, "A", 6e9)
    assert billions(situation.run())["A"] == approx(6)


@pytest.mark.parametrize(("second", "left"), [(BETWEEN, 1), ("2025-02-25", 3)])
def test_3_parts_of_one_day_add_up_and_those_of_two_days_compound(second, left):
    situation = market().action(BETWEEN, "A", "redemption", id="x", ratio=0.4, amount=100)
    assert billions(situation.action(second, "A", "redemption", id="y", ratio=0.5, amount=100).run())[
        "A"
    ] == approx(left)


def test_3_an_exchanged_part_is_deducted_and_the_other_bond_keeps_its_selected_amount():
    index = market().action(BETWEEN, "A", "exchange", ratio=0.4, other_security="B").run()
    assert (billions(index), level(index, EFFECTIVE)) == (approx({"A": 6, "B": 10}), approx(1000))


def test_3_it_is_deducted_from_an_entrant_too():
    situation = market().bond("C", **ZERO).quotes(SELECTION, C=(100, 100))
    assert billions(situation.action(BETWEEN, "C", "redemption", ratio=0.7).run())["C"] == approx(3)


def test_3_a_redemption_that_is_learned_late_restates():
    situation = market()
    index = situation.run()
    situation.action(BETWEEN, "A", "redemption", ratio=0.4, amount=100)
    assert_catches_up(index, situation.run(), actions=situation.tables["actions"])


def test_a_price_decision_never_outranks_a_later_bid():
    situation = market().decision("2025-03-01", "price", "A", 50)
    assert level(situation.run(), EFFECTIVE) == approx(1000)
    assert level(market().decision(EFFECTIVE, "price", "A", 50).run(), EFFECTIVE) == approx(750)


@pytest.mark.parametrize("left", ["redemption", "matured"])
def test_a_bond_that_has_left_cannot_be_added(left):
    situation = market().bond("C", **ZERO, maturity="2025-02-04" if left == "matured" else "2030-01-21")
    if left != "matured":
        situation.action("2025-02-04", "C", left)
    index = situation.quotes("2025-02-03", C=(100, 100)).decision("2025-02-06", "add", "C").run()
    assert set(index.held("2025-02-06")) == set(index.held(EFFECTIVE)) == {"A", "B"}
    assert any("C" in warning for warning in index.warnings())
