"""The CSI A50's universe, suspended entrants, ex-dividend weights, leaders and replacements."""

import pytest
from late_facts import assert_catches_up
from pytest import approx
from reviewed_markets import BASE, LONG_AGO, NewYork, Shanghai, selected, weights

PRICE_DATE, JUNE, DAY = "2024-06-07", "2024-06-17", "2024-06-05"
UNIVERSE, CONNECT = "CSI-ALL-SHARE", "STOCK-CONNECT"
TWO = {"count": 2, "turnover_limit": 1}


def newcomer(joins=JUNE):
    market = Shanghai().stocks(A=9, B=8, C=7).member(LONG_AGO, UNIVERSE, "A", change="remove")
    return market.member(joins, UNIVERSE, "A")


@pytest.mark.parametrize(("joins", "chosen"), [("2024-06-14", "AB"), (JUNE, "AB"), ("2024-06-18", "BC")])
def test_3_1_a_share_that_joins_the_universe_by_the_effective_day_can_enter(joins, chosen):
    assert selected(newcomer(joins).index(**TWO).review(JUNE)) == chosen


def test_3_1_formerly_the_universe_was_that_of_the_windows_end():
    assert selected(newcomer().index(**TWO, universe_on="window_end").review(JUNE)) == "BC"


@pytest.mark.parametrize(
    ("suspended", "resumed", "chosen"),
    [(PRICE_DATE, "2024-06-11", "BC"), (DAY, PRICE_DATE, "AB"), ("2024-06-11", "2024-06-18", "AB")],
)
def test_3_3_a_share_that_is_suspended_on_the_price_date_does_not_enter(suspended, resumed, chosen):
    market = (
        newcomer().attribute(suspended, "A", status="suspended").attribute(resumed, "A", status="trading")
    )
    assert selected(market.index(**TWO).review(JUNE)) == chosen
    assert selected(market.index(**TWO, drop_suspended_entrants=False).review(JUNE)) == "AB"


def test_3_3_a_suspended_constituent_stays_and_on_the_base_date_there_is_none():
    market = Shanghai().stocks(A=9, B=8, C=7).attribute(DAY, "A", status="suspended")
    index = market.attribute(BASE, "B", status="suspended").index(count=2)
    assert selected(index.review(BASE)) == selected(index.review(JUNE)) == "AC"


def test_3_3_the_next_in_a_suspended_leaders_industry_leads_it():
    market = Shanghai().stock("A", 9, "I").stock("B", 1, "I").attribute(BASE, "A", status="suspended")
    assert selected(market.index().review(BASE)) == "B"


def test_3_2_a_suspended_share_still_counts_among_the_most_liquid():
    market = (
        Shanghai()
        .stock("A", 1, traded=3)
        .stock("B", 1, traded=2)
        .stock("C", 1, traded=1)
        .stock("D", 1, traded=1)
    )
    index = market.attribute(BASE, "A", status="suspended").index(liquid_share=0.5)
    assert selected(index.review(BASE)) == "B"


@pytest.mark.parametrize(
    ("ex_date", "price"), [(PRICE_DATE, 1), ("2024-06-11", 0.8), (JUNE, 0.8), ("2024-06-18", 1)]
)
def test_4_a_dividend_after_the_price_date_comes_off_the_price_that_fixes_the_weight(ex_date, price):
    market = Shanghai().stocks(A=100, B=100).action(ex_date, "A", "dividend", amount=0.2)
    assert weights(market.index().review(JUNE))["A"] == approx(price / (1 + price))
    assert weights(market.index(weigh_ex_dividend=False).review(JUNE))["A"] == approx(0.5)


def test_4_the_dividend_is_a_share_of_the_close_before_it_and_is_divided_by_k():
    market = Shanghai().stocks(A=100, B=100).closes("2024-06-11", {"A": 2})
    market.action("2024-06-12", "A", "dividend", amount=0.5).action("2024-06-12", "A", "bonus", ratio=1)
    assert weights(market.index().review(JUNE))["A"] == approx(75 / 175)  # 200 shares at 1 x 0.75 / 2


def test_4_a_dividend_in_another_currency_is_converted_first():
    market = Shanghai().stocks(A=100, B=100).fx(BASE, "USD/CNY", 5).fx("2024-06-12", "USD/CNY", 9)
    market.action("2024-06-12", "A", "dividend", amount=0.04, currency="USD")
    assert weights(market.index().review(JUNE))["A"] == approx(0.8 / 1.8)


@pytest.mark.parametrize(("treatment", "price"), [("csi", 0.8), ("ftse", 1), ("sp", 1), ("solactive", 1)])
def test_4_custom_weighs_ex_dividend_under_csis_treatment_alone(treatment, price):
    market = NewYork().stocks(A=100, B=100).action("2024-06-24", "A", "dividend", amount=0.2)
    assert weights(market.index(treatment=treatment).review("2024-06-24"))["A"] == approx(price / (1 + price))


@pytest.mark.parametrize(("treatment", "first", "then"), [("csi", "BC", "CE"), ("ftse", "AB", "AC")])
def test_custom_keeps_out_suspended_entrants_and_reserves_under_csis_treatment(treatment, first, then):
    market = NewYork("2024-06-06").stocks(A=9, B=8, C=7, D=6, E=5).attribute(BASE, "A", status="suspended")
    market.attribute(DAY, "D", status="suspended").action(DAY, "B", "delisting")
    index = market.index(count=2, replace=True, treatment=treatment)
    assert (members(index, BASE), members(index)) == (first, then)


def merged_industries():
    """A and B are constituents, and by June they are in one industry."""
    return Shanghai().stocks(A=100, B=90, C=1).attribute(JUNE, "B", industry="A")


def test_5_1_a_leader_that_is_a_constituent_keeps_its_place():
    assert selected(merged_industries().index().review(JUNE)) == "AC"
    assert selected(merged_industries().index(leader_keeps_place=False).review(JUNE)) == "BC"


def test_5_1_unless_it_fails_a_test():
    market = merged_industries().member(JUNE, CONNECT, "A", change="remove")
    assert selected(market.index().review(JUNE)) == "BC"


def reserves():
    return Shanghai().stocks(A=900, B=800, C=700, D=600, E=500)


def members(index, day=DAY):
    return "".join(sorted(index.held(day)))


@pytest.mark.parametrize("cause", ["delisting", "merger", "insolvency", "connect"])
def test_5_2_the_largest_candidate_left_out_replaces_one_that_leaves(cause):
    market = reserves().shares(LONG_AGO, "C", 2000, 0.35)
    if cause == "connect":
        market.member(DAY, CONNECT, "A", change="remove")
    else:
        market.action(DAY, "A", cause)
    index = market.index(count=2)
    assert index.held(DAY, "index_shares") == approx({"B": 800, "C": 2000 * 0.4})
    assert (index.held(DAY, "factor")["C"], index.level(DAY)) == (1, approx(1000))
    assert members(market.index(count=2, replace=False)) == "B"


@pytest.mark.parametrize(
    ("spoil", "chosen"),
    [
        (lambda m: m.attribute(DAY, "C", status="suspended"), "BD"),
        (
            lambda m: m.attribute("2024-06-04", "C", status="suspended").attribute(
                DAY, "C", status="trading"
            ),
            "BC",
        ),
        (lambda m: m.member(DAY, CONNECT, "C", change="remove"), "BD"),
        (lambda m: m.action(DAY, "C", "delisting"), "BD"),
        (lambda m: m.action("2024-06-04", "C", "merger"), "BD"),
        (lambda m: m.attribute(LONG_AGO, "C", industry="B"), "BD"),
        (lambda m: m.attribute(LONG_AGO, "C", esg_rating="D"), "BD"),
        (lambda m: m.member(LONG_AGO, CONNECT, "C", change="remove").member(DAY, CONNECT, "C"), "BD"),
        (lambda m: m.member(DAY, UNIVERSE, "C", change="remove"), "BC"),
        (lambda m: m.attribute(DAY, "C", esg_rating="D"), "BC"),
        (lambda m: m.closes("2024-06-04", {"D": 9}), "BC"),
        (lambda m: m.action(DAY, "B", "delisting"), "CD"),
    ],
)
def test_5_2_a_replacement_was_a_candidate_and_is_listed_in_stock_connect_and_not_suspended(spoil, chosen):
    assert members(spoil(reserves().action(DAY, "A", "delisting")).index(count=2)) == chosen


def test_5_2_a_replacement_that_leaves_is_replaced_in_turn_until_none_is_left():
    market = Shanghai().stocks(A=9, B=8, C=7, D=6).action(DAY, "A", "delisting")
    index = market.action("2024-06-06", "C", "delisting").action(PRICE_DATE, "D", "delisting").index(count=2)
    assert [members(index, day) for day in (DAY, "2024-06-06", PRICE_DATE)] == ["BC", "BD", "B"]


def test_5_2_a_constituent_that_left_stock_connect_and_came_back_was_not_left_out():
    market = reserves().member("2024-06-04", CONNECT, "A", change="remove").member(DAY, CONNECT, "A")
    assert members(market.action(DAY, "B", "delisting").index(count=2)) == "CD"


def test_5_2_a_newcomer_that_the_turnover_limit_kept_out_is_the_first_reserve():
    market = reserves().member(LONG_AGO, CONNECT, "A", "B", change="remove").member(JUNE, CONNECT, "A", "B")
    index = market.action("2024-06-18", "C", "delisting").index(count=2, turnover_limit=0.5)
    assert (members(index, JUNE), members(index, "2024-06-18")) == ("AC", "AB")


def test_5_2_a_spun_off_share_is_not_replaced():
    market = reserves().security("S", currency="CNY", exchange="XSHG").closes(DAY, {"S": 0.1})
    index = market.action(DAY, "A", "spin_off", ratio=1, amount=0.1, other_security="S").index(count=2)
    assert (members(index), members(index, "2024-06-06")) == ("ABS", "AB")


def test_5_2_a_reserves_suspension_that_is_learned_late_restates():
    market = reserves().action(DAY, "A", "delisting")
    index = market.index(count=2)
    market.attribute("2024-06-04", "C", status="suspended")
    assert_catches_up(index, market.index(count=2), attributes=market.tables["attributes"])
