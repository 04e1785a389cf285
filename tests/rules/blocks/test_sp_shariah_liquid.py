"""A test for each clause. In `HongKong` a stock's first figure is its ADVT in millions of USD."""

import pytest
from reviewed_markets import BASE, BAY, BMI, LONG_AGO, HongKong, selected, sessions, verdicts, weights

from indexcore import MissingDataError
from indexcore.errors import RuleError

JUNE = "2024-06-24"
OUT = ("Index Eligibility", False)
TWO = {"count": 2, "select_within": 2, "keep_within": 2}


def may():
    return sessions("XHKG", "2024-05-01", "2024-05-31")


def held(index, day):
    return "".join(sorted(index.held(day)))


def test_eligibility_either_list_compliant_in_hong_kong_and_still_listed():
    market = HongKong().stock("A", 2).stock("B", 2, lists=[BAY]).stock("C", 2, shariah="false")
    market.stock("D", 2, exchange="XSHE").stock("E", 2).action("2024-05-31", "E", "delisting")
    review = market.stock("F", 2, lists=[]).index().review(BASE)
    assert selected(review) == "AB"
    assert {code: verdicts(review).get(code) for code in "CDEF"} == {"C": OUT, "D": OUT, "E": OUT, "F": None}


def test_eligibility_lists_and_compliance_are_those_of_the_effective_day():
    market = HongKong().stocks(A=2, B=2).stock("C", 2, lists=[]).member(JUNE, BAY, "C")
    index = market.attribute(JUNE, "B", shariah="false").index()
    assert (held(index, "2024-06-21"), held(index, JUNE)) == ("AB", "AC")


def test_eligibility_ten_non_trading_days_of_any_kind_pass_and_eleven_do_not():
    market = HongKong().stocks(A=5, B=5, C=5)
    for code in "AB":
        market.closes(may()[:3], {code: None}).trades(may()[3:6], code, 0)
        market.attribute(may()[6], code, status="suspended").attribute(may()[10], code, status="trading")
    market.trades("2024-03-01", "B", 0).trades("2024-02-29", "A", 0).trades(may(), "C", None)
    review = market.index().review(BASE)
    assert {code: row["non_trading_days"] for code, row in review.items()} == {"A": 10, "B": 11, "C": 0}
    assert verdicts(review)["B"] == OUT
    assert selected(review) == "AC"


def test_eligibility_a_suspension_from_before_the_quarter_counts():
    market = HongKong().stocks(A=5, B=5).attribute("2024-01-05", "B", status="suspended")
    market.attribute("2024-03-06", "B", status="trading").attribute(BASE, "A", status="suspended")
    assert [row["non_trading_days"] for _, row in sorted(market.index().review(BASE).items())] == [0, 3]


def test_eligibility_an_advt_of_exactly_one_million_passes():
    review = HongKong().stocks(A=1, B=0.999999).index().review(BASE)
    assert (selected(review), verdicts(review)["B"]) == ("A", OUT)


def test_eligibility_advt_is_in_usd_at_each_days_rate_over_all_sessions_of_six_months():
    market = HongKong(first="2023-11-30").stock("A", 2).trades(["2023-11-30", BASE], "A", 900)
    market.closes("2023-12-01", {"A": None}).fx("2024-05-31", "USD/HKD", 4)
    assert market.index().review(BASE)["A"]["advt"] == pytest.approx((119 * 2e6 + 4e6) / 121)


def test_eligibility_a_new_listings_sessions_count_from_its_listing():
    market = HongKong().stock("A", 2, listed_on="2024-05-30").stock("B", 9, listed_on=BASE)
    index = market.index()
    review = index.review(JUNE)
    assert (review["A"]["advt"], review["A"]["non_trading_days"], selected(review)) == (2e6, 0, "A")
    assert not any("missing closes" in warning for warning in index.warnings())


@pytest.mark.parametrize(("status", "warned"), [("trading", True), ("suspended", False)])
def test_a_warning_when_missing_closes_alone_make_a_stock_ineligible(status, warned):
    market = HongKong().stocks(A=5, B=5).closes(may()[:11], {"B": None})
    index = market.attribute(may()[0], "B", status=status).attribute(may()[11], "B", status="trading").index()
    assert held(index, BASE) == "A"
    assert any("only by missing closes" in warning for warning in index.warnings()) == warned


def test_a_warning_when_a_missing_close_alone_costs_a_stock_its_rank():
    index = HongKong().stocks(A=9, B=5.01, C=5).closes(may()[0], {"B": None}).index(**TWO)
    assert held(index, BASE) == "AC"
    assert any("only by missing closes" in warning and "B." in warning for warning in index.warnings())


def test_construction_1_to_3_the_top_24_then_constituents_to_36_then_the_best_others():
    # Codes are ranks in June. The base date's thirty are 1-22, 26, 30, 33, 36, 37 and three that then fail.
    codes = {rank: f"S{rank:02}" for rank in range(1, 41)}
    current = {*range(1, 23), 26, 30, 33, 36, 37, 38, 39, 40}
    market = HongKong(first="2024-05-02")
    for rank, code in codes.items():
        market.stock(code, 100 - rank, shariah=str(rank in current), listed_on="2024-05-02")
        market.attribute(JUNE, code, shariah=str(rank < 38))
    found = verdicts(market.index().review(JUNE))
    steps = {
        step: [rank for rank, code in codes.items() if found[code] == (f"Index Construction {step}", True)]
        for step in (1, 2, 3)
    }
    assert steps == {1: list(range(1, 25)), 2: [26, 30, 33, 36], 3: [25, 27]}
    assert found["S37"] == ("Index Construction", False)


def test_construction_2_stops_at_the_count():
    market = HongKong().stocks(B=8, C=7).stock("A", 9, lists=[]).member(JUNE, BMI, "A")
    assert held(market.index(count=2, select_within=1, keep_within=3), JUNE) == "AB"


def test_construction_4_with_fewer_than_30_eligible_all_are_selected():
    review = HongKong().stocks(A=3, B=2).index().review(BASE)
    assert verdicts(review) == dict.fromkeys("AB", ("Index Construction 4", True))


def capped():
    market = HongKong()
    for code, size in {"A": 300, "B": 500, "C": 80, "D": 60, "E": 40, "F": 20}.items():
        market.stock(code, 5, size)
    return market


def test_weightings_33_for_the_largest_and_19_for_the_others():
    index = capped().index(largest_cap=0.33, cap=0.19)
    expected = {"A": 0.19, "B": 0.33, "C": 0.19, "D": 0.145, "E": 0.29 / 3, "F": 0.29 / 6}
    assert index.held(BASE) == pytest.approx(expected)
    assert index.held(BASE, "factor")["B"] == pytest.approx(0.33 / 0.5)


def test_weightings_the_factor_is_fixed_while_shares_and_free_float_are_followed():
    index = capped().shares("2024-06-04", "B", 505, 0.9).index(largest_cap=0.33, cap=0.19)
    assert index.held("2024-06-04", "index_shares")["B"] == pytest.approx(505 * 0.9 * 0.66)


def test_weightings_four_constituents_cannot_meet_the_caps():
    with pytest.raises(RuleError, match="add up to only 90%"):
        HongKong().stocks(A=2, B=2, C=2, D=2).index(largest_cap=0.33, cap=0.19)


def test_rebalancing_weights_use_the_wednesday_before_the_second_friday():
    market = HongKong().stocks(A=2, B=2).trades("2024-06-12", "A", 2, close=3).shares(JUNE, "B", 200)
    market.action("2024-06-18", "A", "special_dividend", amount=0.2)
    assert weights(market.index().review(JUNE)) == pytest.approx({"A": 240 / 440, "B": 200 / 440})


def test_rebalancing_a_closure_on_that_wednesday_moves_the_price_date_back():
    market = HongKong().stocks(A=2, B=2).trades("2024-06-11", "A", 2, close=3)
    market.add("calendars", date="2024-06-12", calendar="XHKG", open=False)
    assert weights(market.index().review(JUNE)) == pytest.approx({"A": 0.75, "B": 0.25})


def test_rebalancing_a_missing_close_on_the_price_date_is_carried_with_a_warning():
    market = (
        HongKong().stocks(A=2, B=2).trades("2024-06-11", "A", 2, close=3).closes("2024-06-12", {"A": None})
    )
    index = market.index()
    assert weights(index.review(JUNE)) == pytest.approx({"A": 0.75, "B": 0.25})
    assert any("for want of one on 2024-06-12: A" in warning for warning in index.warnings())


def test_rebalancing_a_committees_price_on_the_price_date_sets_the_weight():
    market = HongKong().stocks(A=2, B=2).decision("2024-06-12", "price", "A", 3)
    assert weights(market.index().review(JUNE)) == pytest.approx({"A": 0.75, "B": 0.25})


def test_rebalancing_is_quarterly_after_the_third_friday():
    index = HongKong("2025-03-24").stock("A", 2).index()
    days = sorted({str(row["date"]) for row in index.events("reviewed")})
    assert days == [BASE, JUNE, "2024-09-23", "2024-12-23", "2025-03-24"]


def test_deletions_the_replacement_is_the_most_liquid_that_still_qualifies_at_its_float_weight():
    market = HongKong().stock("A", 9, size=900).stocks(B=8, C=7, D=6, E=5, F=4, G=3)
    market.member("2024-06-04", BMI, "C", change="remove", reason="shariah_review")
    market.attribute("2024-06-05", "D", shariah="false").action("2024-06-05", "E", "delisting")
    index = market.member("2024-06-05", BMI, "B", change="remove").index(**TWO, largest_cap=0.5, cap=0.5)
    assert index.held("2024-06-05", "factor") == pytest.approx({"A": 0.5 / 0.9, "F": 1})
    assert index.level("2024-06-05") == pytest.approx(1000)


def test_deletions_a_delisting_and_a_takeover_are_replaced_while_there_are_reserves():
    market = HongKong().stocks(A=9, B=8, C=7).action("2024-06-05", "A", "delisting")
    index = market.action("2024-06-06", "B", "merger").index(**TWO)
    assert (held(index, "2024-06-05"), held(index, "2024-06-06")) == ("BC", "C")
    assert any("place stays empty" in warning for warning in index.warnings())


def test_deletions_one_that_left_and_is_back_in_a_list_can_be_a_replacement():
    market = HongKong().stocks(A=9, B=8, C=7, D=6).member("2024-06-04", BMI, "A", change="remove")
    index = market.member("2024-06-05", BAY, "A").action("2024-06-06", "B", "delisting").index(**TWO)
    assert (held(index, "2024-06-05"), held(index, "2024-06-06")) == ("BC", "AC")


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [(None, "shariah_review", "AB"), ("shariah_review", None, "BC"), (None, "other", "BC")],
)
def test_monthly_shariah_review_only_the_removal_from_the_last_list_counts(first, last, expected):
    market = HongKong().stock("A", 9, lists=[BMI, BAY]).stocks(B=8, C=7)
    market.member("2024-06-04", BMI, "A", change="remove", reason=first)
    index = market.member("2024-06-08", BAY, "A", change="remove", reason=last).index(**TWO)
    assert [held(index, day) for day in ("2024-06-07", "2024-06-21", JUNE)] == ["AB", expected, "BC"]


def test_monthly_shariah_review_a_later_removal_from_a_list_that_it_is_not_in_changes_nothing():
    market = HongKong().stocks(A=9, B=8, C=7)
    market.member("2024-06-04", BMI, "A", change="remove", reason="shariah_review")
    assert held(market.member("2024-06-06", BAY, "A", change="remove").index(**TWO), "2024-06-21") == "AB"


def test_spin_offs_enter_at_zero_leave_after_their_first_close_and_are_not_replaced():
    market = HongKong().stocks(A=9, B=8, C=7).security("S", currency="HKD", exchange="XHKG")
    market.action("2024-06-05", "A", "spin_off", ratio=0.5, amount=0.4, other_security="S")
    market.trades(sessions("XHKG", "2024-06-05", "2024-06-25"), "A", 9, close=0.8)
    index = market.closes("2024-06-06", {"S": 0.4}).index(**TWO)
    assert index.held("2024-06-05", open=True) == {"A": 0.5, "B": 0.5, "S": 0}
    assert [index.level(f"2024-06-0{day}") for day in (5, 6, 7)] == pytest.approx([900, 1000, 1000])
    assert held(index, "2024-06-07") == "AB"


def test_spin_offs_distributed_shares_of_a_constituent_leave_after_their_first_close():
    market = HongKong().stocks(A=9, B=8)
    market.action("2024-06-05", "A", "stock_distribution", ratio=0.25, other_security="B")
    index = market.trades(sessions("XHKG", "2024-06-05", "2024-06-25"), "A", 9, close=0.75).index()
    assert index.held("2024-06-05") == pytest.approx({"A": 0.75 / 2, "B": 1.25 / 2})
    assert index.held("2024-06-06") == pytest.approx({"A": 0.75 / 1.75, "B": 1 / 1.75})
    assert index.level("2024-06-06") == pytest.approx(1000)


def test_currencies_usd_hkd_and_aed_at_the_0900_gmt_fix():
    market = HongKong().stock("A", 2).fx("2024-06-04", "USD/HKD", 10, "gmt-0900")
    index = market.fx("2024-06-04", "USD/HKD", 5, "london-1600").fx("2024-06-04", "USD/AED", 4.4).index()
    levels = [index.level("2024-06-04", currency=currency) for currency in ("USD", "HKD", "AED")]
    assert levels == pytest.approx([800, 1000, 880])


def test_a_committee_moves_the_reference_date():
    market = HongKong().stocks(A=9, B=8, C=7).trades("2024-06-04", "C", 900)
    assert held(market.index(**TWO), JUNE) == "AB"
    assert held(market.decision(JUNE, "cutoff", value="2024-06-04").index(**TWO), JUNE) == "AC"


def test_a_review_brought_forward_past_its_price_date_uses_the_last_close():
    market = HongKong().stocks(A=2, B=2).trades("2024-06-05", "A", 2, close=3)
    review = market.decision(JUNE, "effective", value="2024-06-06").index().review("2024-06-06")
    assert weights(review) == pytest.approx({"A": 0.75, "B": 0.25})


@pytest.mark.parametrize("day", ["2024-06-24", "2024-06-22", "2024-06-25"])
def test_one_that_a_committee_removes_is_replaced_and_is_no_replacement_itself(day):
    market = HongKong("2024-06-26").stocks(A=9, B=8, C=7, D=6).decision(day, "remove", "A")
    index = market.action("2024-06-26", "B", "delisting").index(**TWO)
    assert (held(index, "2024-06-25"), held(index, "2024-06-26")) == ("BC", "CD")


@pytest.mark.parametrize("day", ["2024-06-05", JUNE])
def test_a_committee_can_name_the_replacement(day):
    market = HongKong().stocks(A=9, B=8, C=7, D=6).decision(day, "remove", "A").decision(day, "add", "D")
    assert held(market.index(**TWO), day) == "BD"


def test_a_committees_factor_on_a_review_day_stands_with_a_warning():
    index = HongKong().stocks(A=9, B=8).decision(JUNE, "factor", "A", 3).index(largest_cap=0.6, cap=0.6)
    assert index.held(JUNE) == pytest.approx({"A": 0.75, "B": 0.25})
    assert any("caps may not hold" in warning for warning in index.warnings())


def test_a_pro_forma_counts_no_day_to_come_as_a_non_trading_day():
    review = HongKong("2024-07-15").stock("A", 2).index().review("2024-09-23")
    assert (review["A"]["pro_forma"], review["A"]["non_trading_days"], review["A"]["advt"]) == (True, 0, 2e6)


def test_a_stock_with_no_word_on_compliance_is_kept_out_with_a_warning():
    index = HongKong().stock("A", 2).stock("B", 2, shariah=None).index()
    assert held(index, BASE) == "A"
    assert any("for want of a `shariah` in `attributes`: B" in warning for warning in index.warnings())


def test_one_list_absent_gives_a_warning_and_both_give_none():
    market = HongKong().stock("A", 2)
    assert f"no list {BAY}" in market.index().warnings()[0]
    assert market.member(LONG_AGO, BAY, "A").index().warnings() == []


@pytest.mark.parametrize(
    ("stock", "words"),
    [
        ({"lists": []}, f"no member of {BMI} or {BAY}"),
        ({"shariah": None}, "no `shariah` on 2024-06-03 for A"),
        ({"currency": "CNY"}, "no CNY/USD rate on or before 2023-12-01"),
        ({"millions": None}, "no traded value from 2023-12-01 to 2024-05-31 for A"),
        ({"size": None}, "no share count on 2024-06-03 for A"),
    ],
)
def test_what_is_needed_and_absent_is_named(stock, words):
    with pytest.raises(MissingDataError, match=words):
        HongKong().stock("A", **{"millions": 2} | stock).index()


def test_a_review_that_selects_nothing_says_why():
    with pytest.raises(RuleError, match=r"selects nothing. Kept out: 2 x Its `shariah` is not true"):
        HongKong().stock("A", 2, shariah="false").stock("B", 2, shariah="false").index()
