"""The queries that tell the story of a review or a security: `reviews`, `ratios` and `weights`."""

import pytest
from ah50_market import A50, ALONE, BASE, CUTOFF, DUAL_A, DUAL_H, EFFECTIVE, FRIDAY, Market
from pytest import approx
from situations import Situation

from indexcore import IndexcoreError


def by_day(table, *columns):
    return {str(row[table.columns[0]]): tuple(row[name] for name in columns) for row in table}


def test_reviews_lists_past_ones_and_those_of_the_next_half_year(api):
    found = by_day(
        api.ledger.reviews("X"), "constituents", "added", "removed", "switched", "turnover", "pro_forma"
    )
    assert found == {
        BASE: (2, 2, 0, 0, 0, False),
        EFFECTIVE: (2, 0, 0, 1, approx(1562.5 / 2562.5), False),
        "2025-06-23": (2, 0, 0, 0, 0, True),
        "2025-09-22": (2, 0, 0, 0, 0, True),
    }
    assert list(by_day(api.ledger.reviews("X", start="2025-07-01", end="2025-12-31"))) == [
        "2025-09-22",
        "2025-12-22",
    ]
    assert not api.ledger.reviews("X", at_position=2)


def test_reviews_counts_a_replacement_apart_from_a_switch():
    market = Market().company("600003.SH").member(EFFECTIVE, A50, "600003.SH")
    ledger = market.member(EFFECTIVE, A50, ALONE, change="remove").run().ledger
    assert by_day(ledger.reviews("X"), "added", "removed", "switched", "turnover")[EFFECTIVE] == (
        1,
        1,
        0,
        0.5,
    )


def test_reviews_says_why_it_cannot_look_further():
    market = Market().security("600003.SH").member("2025-06-23", A50, "600003.SH")
    table = market.run().ledger.reviews("X")
    assert list(by_day(table)) == [BASE, EFFECTIVE]
    assert "600003.SH" in table.notes[0]


@pytest.mark.parametrize("security", [DUAL_A, DUAL_H])
def test_ratios_shows_the_cutoff_that_decided_and_the_switch(api, security):
    found = by_day(api.ledger.ratios("X", security), "ratio", "cutoff", "held", "switched")
    assert [found[day] for day in ("2025-03-18", CUTOFF, FRIDAY, EFFECTIVE)] == [
        (1.25, False, "H", False),
        (0.8, True, "H", False),
        (0.8, False, "H", False),
        (0.8, False, "A", True),
    ]


def test_ratios_uses_the_indexs_own_fix_and_band_and_marks_a_carried_close():
    market = Market(a=7, h=7.5).closes("2025-03-12", {DUAL_H: None})
    market.fx(BASE, "USD/CNY", 7, "shanghai-1600").fx(BASE, "USD/HKD", 7.8, "shanghai-1600")
    ledger = market.decision("2025-03-11", "share_class", DUAL_A, "A").run(switch_to_a=0.9).ledger
    amended = {"id": "X", "rulebook": "ftse-china-ah50", "base_date": BASE, "base_value": 1000}
    ledger.define(amended | {"parameters": {"switch_to_a": 0.9, "switch_to_h": 1.1}}, start="2025-03-13")
    ledger.calc()
    table = ledger.ratios("X", DUAL_A, start="2025-03-12", end="2025-03-13")
    assert by_day(table, "ratio", "carried", "switch_to_a", "switch_to_h") == {
        "2025-03-12": (1.04, True, 0.9, 1.03),
        "2025-03-13": (1.04, False, 0.9, 1.1),
    }


def test_ratios_is_blank_until_the_h_share_has_a_close():
    ledger = Market().closes(BASE, {DUAL_H: None}).run().ledger
    assert ledger.ratios("X", DUAL_A, end="2025-03-11").column("ratio") == [None, 1.25]


def test_ratios_needs_two_classes_and_an_index_that_chooses_between_them(api):
    with pytest.raises(IndexcoreError, match="both an A and an H share"):
        api.ledger.ratios("X", ALONE)
    basket = Situation().closes(BASE, {"AAA": 1}).basket(BASE, {"AAA": 1})
    with pytest.raises(IndexcoreError, match="does not choose"):
        basket.calc("composition", BASE, currency="USD", calendar="weekdays").ledger.ratios("X", "AAA")


def test_weights_covers_the_days_on_which_the_security_was_held(api):
    found = by_day(api.ledger.weights("X", DUAL_H), "weight", "price", "index_shares", "factor")
    assert (min(found), max(found)) == (BASE, FRIDAY)
    assert found[BASE] == approx((0.5, 8, 125, 2.5))
    assert found[FRIDAY] == approx((1562.5 / 2562.5, 12.5, 125, 2.5))
