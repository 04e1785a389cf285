"""Sections 6 to 9. The index starts with 1,000 of value in each company, so a level is its value / 2."""

import pytest
from ah50_market import A50, ALONE, BASE, DUAL_A, DUAL_H, GEIS, Market
from pytest import approx

from indexcore import InputError, MissingDataError, RuleError

DAY = "2025-03-17"  # a Monday: changes are made at Friday's close, with Wednesday's cut-off
NEW_A, NEW_H = "600003.SH", "0003.HK"


def market():
    return Market(last="2025-03-21")


def h_value(index, day=DAY):
    return index.held(day, "index_shares", open=True)[DUAL_H] * index.held(day, "price", open=True)[DUAL_H]


def test_6_4_a_replacement_is_classed_two_weekdays_before_and_all_factors_are_reset():
    m = market().company(NEW_A, 10, NEW_H, 20).closes("2025-03-12", {NEW_H: 5, DUAL_H: 4})
    index = m.member(DAY, A50, NEW_A).member(DAY, A50, ALONE, change="remove").run()
    assert index.held(DAY, "factor") == {DUAL_H: approx(1000 / 200), NEW_H: approx(1000 / 250)}
    assert index.level(DAY) == approx(1000)
    assert {row["rule"] for row in index.events("factor_updated", DAY)} == {"ftse-china-ah50 6.6.1"}


def test_6_4_the_other_companies_keep_their_class():
    m = market().closes("2025-03-12", {DUAL_H: 100}).member(DAY, A50, ALONE, change="remove")
    assert m.run().held(DAY) == {DUAL_H: 1}


def test_6_6_2_a_holiday_moves_the_cutoff_back():
    m = market().add("calendars", date="2025-03-12", calendar="XSHG", open=False)
    m.closes("2025-03-11", {DUAL_H: 2}).member(DAY, A50, ALONE, change="remove")
    assert m.run().held(DAY, "factor")[DUAL_H] == approx(1000 / 100)


def test_6_4_3_a_delisted_h_share_gives_way_to_its_a_share():
    index = market().action(DAY, DUAL_H, "delisting", amount=4).run()
    assert index.held(DAY) == {ALONE: 0.5, DUAL_A: 0.5}
    assert [index.level(DAY, variant) for variant in ("price", "total", "net")] == approx([750] * 3)
    assert index.events("share_class_switched")[0]["rule"] == "ftse-china-ah50 6.4.3"


def test_6_4_3_so_does_one_with_no_firm_quotation_but_not_a_suspended_one():
    assert DUAL_A in market().attribute(DAY, DUAL_H, status="no_firm_quote").run().held(DAY)
    assert DUAL_H in market().attribute(DAY, DUAL_H, status="suspended").run().held(DAY)


def test_6_5_1_a_takeover_leaves_a_vacancy_for_the_parents_replacement():
    m = market().company(NEW_A).action(DAY, ALONE, "merger", ratio=1, other_security=DUAL_A)
    index = m.member(DAY, A50, ALONE, change="remove").member(DAY, A50, NEW_A).shares(DAY, DUAL_A, 400).run()
    assert index.held(DAY) == {DUAL_H: approx(2 / 3), NEW_A: approx(1 / 3)}
    assert index.level(DAY) == approx(1000)


def test_6_5_2_the_h_share_goes_when_its_a_share_is_taken_over():
    assert market().action(DAY, DUAL_A, "merger", amount=11).run().held(DAY) == {ALONE: 1}


def test_6_6_1_a_change_to_the_list_resets_factors_even_if_the_company_is_gone_already():
    m = market().action("2025-03-13", ALONE, "delisting").member(DAY, A50, ALONE, change="remove")
    assert m.closes("2025-03-12", {DUAL_H: 4}).run().held(DAY, "factor") == {DUAL_H: approx(1000 / 200)}


def spin_off():
    """Each line gives one new share for two, a fifth of its value. The new lines trade from Tuesday."""
    m = market()
    for parent, child, price in ((DUAL_A, NEW_A, 4), (DUAL_H, NEW_H, 3.2)):
        m.security(child, company="600003").action(
            DAY, parent, "spin_off", ratio=0.5, amount=price, other_security=child
        )
        m.onwards("2025-03-18", {child: price})
    m.shares(DAY, NEW_A, 100, 0.5).shares(DAY, NEW_H, 25, 1).member(DAY, GEIS, NEW_H)
    return m.onwards(DAY, {DUAL_A: 8, DUAL_H: 6.4})


def test_6_5_3_a_spun_off_company_inherits_class_and_factor():
    index = spin_off().run()
    assert index.held(DAY, "factor") == {ALONE: 1, DUAL_H: 2.5, NEW_H: 2.5}
    assert index.held(DAY, "index_shares")[NEW_H] == approx(125 / 2)
    assert index.held(DAY) == approx({ALONE: 0.5, DUAL_H: 0.4, NEW_H: 0.1})
    assert index.level(DAY) == approx(1000)


def test_6_5_3_new_shares_on_the_day_of_a_spin_off_count_alone():
    assert spin_off().shares(DAY, DUAL_A, 400).run().held(DAY, "factor")[DUAL_H] == approx(5)


def test_6_5_4_it_leaves_after_its_second_close_and_factors_use_the_first_days():
    index = spin_off().closes("2025-03-18", {DUAL_H: 4}).closes("2025-03-19", {NEW_H: 6.4}).run()
    assert NEW_H in index.held("2025-03-19")
    assert index.held("2025-03-20", "factor") == {ALONE: 1, DUAL_H: approx(800 / 200)}
    assert index.level("2025-03-20") == approx(1100)  # it doubled from a tenth of the index before it left


@pytest.mark.parametrize("listed", [DAY, "2025-03-20"])
def test_6_5_4_it_stays_in_its_parents_class_if_the_parent_index_has_it(listed):
    index = spin_off().closes("2025-03-18", {NEW_H: 8}).member(listed, A50, NEW_A).run()
    assert index.held("2025-03-19").keys() == {ALONE, DUAL_H, NEW_H}
    assert index.held("2025-03-20", "factor") == approx({ALONE: 1, DUAL_H: 2.5, NEW_H: 200 / 200})


def test_6_5_3_the_company_that_makes_room_leaves_with_it():
    m = spin_off().member("2025-03-20", A50, NEW_A).member("2025-03-20", A50, ALONE, change="remove")
    assert m.run().held("2025-03-20") == approx({DUAL_H: 0.8, NEW_H: 0.2})


def test_6_5_4_a_close_with_no_traded_value_is_no_day_of_trading():
    index = spin_off().closes("2025-03-18", {NEW_H: 3.2}, traded_value=0).run()
    assert NEW_H in index.held("2025-03-20")
    assert NEW_H not in index.held("2025-03-21")


def test_9_1_2_a_spun_off_company_counts_once_its_a_share_has_a_price():
    discounts = {str(row["date"]): row["value"] for row in spin_off().run().ledger.indicators("X")}
    assert discounts[DAY] == approx(1 - (1000 + 640) / (1000 + 800))
    assert discounts["2025-03-18"] == approx(1 - (1000 + 640 + 160) / (1000 + 800 + 200))


def test_7_1_an_a_constituent_follows_its_shares_and_free_float():
    index = market().shares(DAY, ALONE, 300).shares("2025-03-18", ALONE, None, 1).run()
    assert [index.held(day, "index_shares")[ALONE] for day in (BASE, DAY, "2025-03-18")] == [100, 150, 300]
    assert index.level("2025-03-18") == approx(1000)


@pytest.mark.parametrize("code", [DUAL_A, DUAL_H])
@pytest.mark.parametrize(("action", "ratio"), [("split", 3), ("split", 0.1), ("bonus", 0.3)])
def test_7_2_1_a_split_or_bonus_leaves_the_factor_alone(code, action, ratio):
    index = market().action(DAY, code, action, ratio=ratio).run()
    assert index.held(DAY, "factor")[DUAL_H] == 2.5
    assert index.events("factor_updated", DAY) == index.events("divisor_changed", DAY) == []


@pytest.mark.parametrize(
    ("code", "action", "terms", "value"),
    [
        (DUAL_H, "rights", {"ratio": 1, "amount": 4}, 1000),
        (DUAL_H, "capital_repayment", {"amount": 2}, 1000),
        (DUAL_A, "rights", {"ratio": 1, "amount": 5}, 1500),
        (DUAL_A, "capital_repayment", {"amount": 2}, 800),
        (DUAL_A, "special_dividend", {"amount": 1}, 900),
    ],
)
def test_7_2_2_rights_and_repayments(code, action, terms, value):
    index = market().action(DAY, code, action, **terms).run()
    assert h_value(index) == approx(value)
    assert index.events("factor_updated", DAY)[0]["rule"] == "ftse-china-ah50 7.2.2"


@pytest.mark.parametrize(
    ("code", "shares", "free_float", "value"),
    [
        (DUAL_H, 100, None, 1000),
        (DUAL_H, None, 0.2, 1000),
        (DUAL_A, 220, None, 1100),
        (DUAL_A, None, 0.25, 500),
    ],
)
def test_7_2_3_share_counts_and_free_float(code, shares, free_float, value):
    index = market().shares(DAY, code, shares, free_float).run()
    assert h_value(index) == approx(value)
    assert index.events("factor_updated", DAY)[0]["rule"] == "ftse-china-ah50 7.2.3"
    assert index.level(DAY) == approx(1000)


def test_8_2_1_only_the_held_lines_dividend_counts():
    m = market().action(DAY, DUAL_A, "dividend", amount=5).action(DAY, DUAL_H, "dividend", amount=0.8)
    index = m.onwards(DAY, {DUAL_H: 7.2}).run()
    assert [index.level(DAY, v) for v in ("price", "total", "net")] == approx([950, 1000, 1000 * 1900 / 1910])


def test_8_4_1_prices_are_converted_and_so_are_levels():
    index = market().fx(DAY, "USD/HKD", 0.8).fx(DAY, "USD/EUR", 2).run()
    levels = {
        currency: index.level(DAY, "price", currency) for currency in ("CNH", "HKD", "USD", "GBP", "EUR")
    }
    assert levels == approx({"CNH": 1125, "HKD": 900, "USD": 1125, "GBP": 1125, "EUR": 2250})


def test_9_1_2_the_discount_uses_the_a_shares_counts():
    index = market().fx(DAY, "USD/HKD", 2).run()
    discounts = {str(row["date"]): row["value"] for row in index.ledger.indicators("X")}
    assert (discounts[BASE], discounts[DAY]) == approx((1 - 1800 / 2000, 1 - 1400 / 2000))


@pytest.mark.parametrize(
    ("decision", "code", "value"),
    [("share_class", DUAL_H, "A"), ("share_class", DUAL_A, None), ("add", DUAL_A, None)],
)
def test_a_committees_class_holds_until_the_next_review(decision, code, value):
    index = Market().decision(DAY, decision, code, value).run()
    assert index.held("2025-03-21") == {ALONE: 0.5, DUAL_A: 0.5}
    assert index.held("2025-03-24").keys() == {ALONE, DUAL_H}


def test_a_committee_outranks_the_review():
    index = (
        Market()
        .decision("2025-03-24", "share_class", DUAL_A, "A")
        .decision("2025-03-24", "remove", ALONE)
        .run()
    )
    assert index.held("2025-03-24") == {DUAL_A: 1}
    assert index.review("2025-03-24")[ALONE]["rule"] == "ftse-china-ah50 2.3.1"


def test_6_4_4_an_announced_takeover_is_no_announced_delisting():
    m = market().action("2025-03-20", DUAL_H, "merger", amount=8, announced_on="2025-03-12")
    assert m.run().held(DAY).keys() == {ALONE, DUAL_H}


def test_6_5_4_a_spun_off_a_share_that_stays_has_a_factor_of_one():
    m = market().security(NEW_A, company="600003").shares(DAY, NEW_A, 100, 0.5).member(DAY, A50, NEW_A)
    m.action(DAY, ALONE, "spin_off", ratio=0.5, amount=4, other_security=NEW_A).onwards(
        DAY, {ALONE: 8, NEW_A: 4}
    )
    index = m.decision("2025-03-11", "factor", ALONE, 2).run()
    assert [index.held(day, "factor")[NEW_A] for day in ("2025-03-18", "2025-03-19")] == [2, 1]


def test_4_2_a_distributed_line_leaves_if_the_index_holds_another_of_its_company():
    m = market().action(DAY, ALONE, "stock_distribution", ratio=0.1, amount=10, other_security=DUAL_A)
    index = m.onwards(DAY, {ALONE: 9}).run()
    assert index.held("2025-03-18") == approx({ALONE: 0.45, DUAL_A: 0.05, DUAL_H: 0.5})
    assert index.held("2025-03-19").keys() == {ALONE, DUAL_H}
    assert [row["rule"] for row in index.events("removed")] == ["ftse-china-ah50 4.2"]


def test_appendix_b_an_a_share_on_another_board_is_held_with_a_warning():
    index = market().attribute(BASE, ALONE, board="Third").run()
    assert index.held(BASE)[ALONE] == 0.5
    assert index.warnings() == [
        f"{ALONE} is on the board 'Third', which is not eligible; the parent index has it."
    ]


def test_a_delisted_line_has_no_price_ratio():
    index = market().action(DAY, DUAL_H, "delisting").run()
    rows = index.ledger.query("ratios", "X", security=DUAL_A, start="2025-03-14", end=DAY)
    assert [(row["ratio"], row["held"]) for row in rows] == [(1.25, "H"), (None, "A")]


def with_line(code):
    """Dual has one more line, which trades and is in FTSE-GEIS."""
    return market().security(code, company=DUAL_A[:6]).onwards(BASE, {code: 8}).member(BASE, GEIS, code)


@pytest.mark.parametrize(
    ("situation", "message"),
    [
        (lambda: with_line(NEW_A), f"several A shares in `securities`: {DUAL_A}, {NEW_A}"),
        (lambda: with_line(NEW_H), f"several H shares in {GEIS}: {DUAL_H}, {NEW_H}"),
        (lambda: market().shares(BASE, DUAL_H, 50, 0), f"{DUAL_H} has no free float on {BASE}"),
        (lambda: market().shares(DAY, DUAL_H, 50, 0), f"{DUAL_H} has no free float around {DAY}"),
    ],
)
def test_lines_that_give_no_one_class_or_factor_stop_the_index(situation, message):
    with pytest.raises(RuleError, match=message):
        situation().run()


def test_a_parent_with_no_members_stops_the_index():
    with pytest.raises(MissingDataError, match=f"The list OTHER has no members on {BASE}"):
        market().run(parent_list="other")


def test_a_buffer_whose_ends_are_crossed_is_refused():
    with pytest.raises(InputError, match="`switch_to_a` cannot be above `switch_to_h`"):
        market().run(switch_to_a=1.05)
