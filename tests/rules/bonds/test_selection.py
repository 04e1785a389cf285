"""Sections 2 and 3."""

import pytest
from bond_market import BASE, EFFECTIVE, REBALANCE, SELECTION, ZERO, Bonds, indicators, level, two_zeros
from pytest import approx

from indexcore.errors import MissingDataError, NotFoundError


def clauses(index, day=EFFECTIVE):
    return {
        code: "in" if row["selected"] else row["rule"].partition(" ")[2]
        for code, row in index.review(day).items()
    }


def test_2_1_each_requirement():
    excluded = ("bill", "strip", "floating", "inflation_linked", "hybrid", "bank_capital", "securitized")
    cases = {
        "FIXED": ({}, "in"),
        "ZERO": (ZERO, "in"),
        "AGENCY": ({"sector": "agency"}, "2.1 issuer"),
        "FOREIGN": ({"issuer_country": "HK"}, "2.1 issuer"),
        "OFFSHORE": ({"currency": "CNH"}, "2.1 currency"),
        "ENOUGH": ({"amount": 5e9}, "in"),
        "SMALL": ({"amount": 5e9 - 1}, "2.1 amount"),
        "MONTH": ({"maturity": "2025-03-28"}, "2.1 maturity"),
        "LONGER": ({"maturity": "2025-03-29"}, "in"),
        **{kind.upper(): ({"bond_type": kind}, "2.1 type") for kind in excluded},
    }
    market = Bonds().bond("UNPRICED").quotes("2025-02-19", UNPRICED=100).quotes(REBALANCE, UNPRICED=100)
    for code, (terms, _) in cases.items():
        market.bond(code, **terms).quotes([BASE, SELECTION, EFFECTIVE], **{code: 100})
    index = market.run()
    assert clauses(index) == {"UNPRICED": "2.1 price", **{code: why for code, (_, why) in cases.items()}}
    assert set(index.held(EFFECTIVE)) == {"FIXED", "ZERO", "ENOUGH", "LONGER"}


def test_2_1_a_month_from_31_january_ends_with_february():
    market = (
        Bonds().bond("A", maturity="2025-02-28").bond("B", maturity="2025-03-01").quotes(BASE, A=100, B=100)
    )
    assert clauses(market.run(), BASE) == {"A": "2.1 maturity", "B": "in"}


def test_2_1_a_constituent_with_no_bid_leaves_with_a_warning():
    index = two_zeros(EFFECTIVE).quotes(SELECTION, A=100).run()
    assert index.held(EFFECTIVE) == {"A": 1}
    assert index.warnings() == [f"Leaving only for want of a bid on {SELECTION}: B."]


def test_a_pro_forma_says_that_a_held_bond_was_withdrawn():
    ledger = two_zeros().run().ledger
    ledger.import_tables({"bonds": [{"security": "B"}]}, withdraw=True)
    with pytest.raises(MissingDataError, match="no longer in `bonds`"):
        ledger.review("X", EFFECTIVE)


def test_2_1_a_priced_bond_with_no_amount_is_warned_of():
    index = two_zeros().bond("C", amount=None).quotes(BASE, C=100).run()
    assert "want of a row in `amounts` by 2025-01-31: C" in index.warnings()[0]


def test_2_1_on_a_chinese_holiday_the_last_day_with_bids_counts():
    market = two_zeros("2025-02-14", EFFECTIVE).quotes("2025-02-16", A=100)
    index = market.bond("U", currency="USD").run()
    assert clauses(index) == {"A": "in", "B": "2.1 price", "U": "2.1 currency"}
    assert "bids of 2025-02-16" in index.ledger.review("X", EFFECTIVE).notes[0]


def test_2_1_a_bid_of_any_bond_makes_it_no_holiday():
    market = two_zeros("2025-02-14", EFFECTIVE).bond("U", currency="USD").quotes(SELECTION, U=100)
    index = market.run()
    assert clauses(index) == {"A": "2.1 price", "B": "2.1 price", "U": "2.1 currency"}
    assert f"It has no bid on {SELECTION}." in index.review(EFFECTIVE)["A"].values()


def test_2_2_weights_are_the_selection_days_and_then_drift():
    market = (
        two_zeros().bond("A").quotes(SELECTION, A=99.7, B=50).quotes([REBALANCE, EFFECTIVE], A=99.59, B=100)
    )
    index = market.amount(SELECTION, "B", 6e10).amount("2025-02-21", "A", 9e10).run()
    review = index.review(EFFECTIVE)
    assert review["A"]["accrued"] == approx(0.30)
    assert {code: row["new_weight"] for code, row in review.items()} == approx({"A": 0.25, "B": 0.75})
    assert index.held(REBALANCE, "index_shares") == {"A": 1e8, "B": 1e8}
    assert index.held(EFFECTIVE) == approx({"A": 1 / 7, "B": 6 / 7})


def swap():
    """B gives way to C."""
    market = (
        two_zeros(SELECTION).amount("2025-02-10", "B", 1e9).bond("C", **ZERO).quotes(SELECTION, C=(100, 101))
    )
    return market.quotes(EFFECTIVE, A=100, C=100)


def test_3_leavers_go_at_bid_entrants_come_at_ask_and_the_rest_stay_at_bid():
    index = swap().quotes(REBALANCE, A=(100, 105), B=(90, 95), C=(100, 102)).run()
    assert set(index.held(REBALANCE)) == {"A", "B"}
    assert level(index, REBALANCE) == approx(950)
    assert index.held(EFFECTIVE, "price", open=True) == {"A": 100, "C": 102}
    assert level(index, EFFECTIVE) == approx(950 * 200 / 202)
    assert index.warnings() == []


def test_3_an_old_ask_is_used_with_a_warning():
    index = swap().quotes(REBALANCE, C=100).run()
    assert level(index, EFFECTIVE) == approx(1000 * 200 / 201)
    assert index.warnings() == ["Entering at an ask that is older than the bid: C."]


def test_3_an_entrant_with_no_ask_comes_at_bid_with_a_warning():
    index = swap().quotes(SELECTION, C=100).run()
    assert level(index, EFFECTIVE) == approx(1000)
    assert index.warnings() == ["Entering at the bid, for want of an ask: C."]


def test_3_a_coupon_of_the_weekend_after_goes_to_the_new_basket():
    terms = {"accrual_start": "2020-03-01", "maturity": "2030-03-01"}
    market = swap().bond("B", **terms, coupon=9).bond("C", **terms)
    index = market.run()
    assert indicators(index, EFFECTIVE)["cash"] == approx(3.65e8)
    growth = (100 + 100.02 + 3.65) / (100 + 101 + 3.64)
    assert level(index, EFFECTIVE) == approx(level(index, REBALANCE) * growth)


def test_3_with_nothing_eligible_the_index_waits_in_cash():
    market = two_zeros().quotes([SELECTION, REBALANCE], A=110, B=110).quotes("2025-03-21", A=(50, 50))
    market.amount("2025-02-10", "A", 0).amount("2025-02-10", "B", 0).amount("2025-03-10", "A", 1e10)
    index = market.quotes("2025-04-01", A=55).run()
    assert index.held("2025-03-14") == {}
    assert indicators(index, "2025-03-14") == approx({"market_value": 0, "cash": 2.2e10})
    assert [level(index, day) for day in ("2025-03-31", "2025-04-01")] == approx([1100, 1210])
    assert index.warnings() == ["The index holds no bonds, only cash, which earns nothing."]


def test_an_index_that_starts_after_the_months_selection_day_needs_no_earlier_prices():
    index = Bonds().bond("A", **ZERO).quotes(["2025-02-26", EFFECTIVE], A=100).run("2025-02-26")
    assert index.held(EFFECTIVE) == {"A": 1}


def test_with_nothing_eligible_on_the_base_date_the_message_says_why():
    with pytest.raises(MissingDataError, match=r"No bond is eligible.*2 by clause 2.1 amount"):
        two_zeros().run(minimum_amount=2e10)


def test_an_amendment_applies_from_the_next_rebalance():
    amendments = [{"start": "2025-02-10", "parameters": {"minimum_amount": 2e10}}]
    market = two_zeros(SELECTION, EFFECTIVE).amount(BASE, "A", 3e10)
    index = market.run(amendments=amendments)
    assert (set(index.held(REBALANCE)), set(index.held(EFFECTIVE))) == ({"A", "B"}, {"A"})


def test_review_takes_the_rebalance_day_too():
    index = swap().run()
    assert index.review(REBALANCE) == index.review(EFFECTIVE)
    assert index.ledger.review("X", REBALANCE).notes[0].startswith(f"Effective {EFFECTIVE}")
    with pytest.raises(NotFoundError, match=f"nearest: {BASE}, {EFFECTIVE}"):
        index.review("2025-02-27")


@pytest.mark.parametrize("day", [REBALANCE, EFFECTIVE])
def test_a_pro_forma_rests_on_the_last_bids_and_on_amounts_already_known(day):
    market = two_zeros().quotes("2025-02-03", A=50, B=100).amount("2025-02-18", "B", 1.5e10)
    index = market.run(longest_holiday=10)
    table = index.ledger.review("X", day)
    assert [(row["security"], row["new_weight"], row["pro_forma"]) for row in table] == [
        ("B", 0.75, True),
        ("A", 0.25, True),
    ]
    assert table.warnings == ()
