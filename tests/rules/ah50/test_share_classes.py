"""Sections 4 and 5, and Appendices B and C."""

import pytest
from ah50_market import A50, ALONE, BASE, CUTOFF, DUAL_A, DUAL_H, EFFECTIVE, FRIDAY, GEIS, Market
from pytest import approx

from indexcore import IndexcoreError, MissingDataError

HOLDS_A, HOLDS_H = {"a": 10, "h": 20}, {"a": 10, "h": 8}


def line(index, day):
    (held,) = index.held(day).keys() & {DUAL_A, DUAL_H}
    return held


def cutoffs(index):
    return {str(row["date"]): row["detail"][15:25] for row in index.events("reviewed")}


def test_4_3_a_company_with_no_h_share_has_its_a_share():
    row = Market().run().review(EFFECTIVE)[ALONE]
    assert (row["selected"], row["rule"]) == (True, "ftse-china-ah50 4.3")


def test_4_4_an_h_share_outside_the_global_series_is_passed_over():
    index = Market(h=1).member(EFFECTIVE, GEIS, DUAL_H, change="remove").run()
    assert (line(index, FRIDAY), line(index, EFFECTIVE)) == (DUAL_H, DUAL_A)
    assert index.events("share_class_switched")[0]["rule"] == "ftse-china-ah50 4.4"


@pytest.mark.parametrize(("a", "chosen"), [(9.99, DUAL_A), (10, DUAL_A), (10.01, DUAL_H)])
def test_5_2_3_a_a_new_company_has_its_h_share_only_above_1(a, chosen):
    assert line(Market(a=a, h=10).run(), BASE) == chosen


@pytest.mark.parametrize(
    ("start", "a", "chosen"),
    [
        (HOLDS_H, 9.69, DUAL_A),
        (HOLDS_H, 9.7, DUAL_H),
        (HOLDS_H, 10, DUAL_H),
        (HOLDS_A, 10.2, DUAL_A),
        (HOLDS_A, 10.3, DUAL_A),
        (HOLDS_A, 10.31, DUAL_H),
    ],
)
def test_5_2_4_a_the_buffer_holds_at_exactly_0_97_and_1_03(start, a, chosen):
    index = Market(**start).closes(CUTOFF, {DUAL_A: a, DUAL_H: 10}).run()
    assert line(index, EFFECTIVE) == chosen
    assert index.level(EFFECTIVE) == approx(1000)


def test_5_2_2_the_ratio_is_in_dollars_at_the_cutoffs_own_fix():
    market = Market(**HOLDS_A).closes(CUTOFF, {DUAL_A: 7, DUAL_H: 7.5})
    market.fx(CUTOFF, "USD/CNY", 7, "shanghai-1600").fx(CUTOFF, "USD/HKD", 7.8, "shanghai-1600")
    market.fx(CUTOFF, "USD/HKD", 5, "london-1600").fx(FRIDAY, "USD/HKD", 5, "shanghai-1600")
    index = market.run()
    assert index.review(EFFECTIVE)[DUAL_H]["ahpr"] == 1.04  # 1 dollar against 7.5 / 7.8
    assert line(index, EFFECTIVE) == DUAL_H


def test_a_switch_names_its_clause_and_carries_its_figures():
    (event,) = Market().closes(CUTOFF, {DUAL_H: 12.5}).run().events("share_class_switched")
    assert (str(event["date"]), event["security"], event["rule"]) == (
        EFFECTIVE,
        DUAL_A,
        "ftse-china-ah50 5.2.4 A",
    )
    assert f"Replaces {DUAL_H}" in event["detail"]
    assert "ahpr=0.8," in event["detail"]


def suspend(market, code):
    return market.attribute(CUTOFF, code, status="suspended").attribute(FRIDAY, code, status="trading")


def no_value(market, code):
    return market.closes(CUTOFF, {code: 20 if code == DUAL_H else 10}, traded_value=0)


def no_close(market, code):
    return market.closes(CUTOFF, {code: None})


@pytest.mark.parametrize("halt", [suspend, no_value, no_close])
@pytest.mark.parametrize("code", [DUAL_A, DUAL_H])
def test_5_2_4_b_the_class_stays_if_either_line_did_not_trade(halt, code):
    market = Market().company("600003.SH", 10, "0003.HK", 1).member(BASE, A50, "600003.SH")
    index = halt(market.onwards("2025-03-17", {DUAL_H: 20}), code).run()
    assert line(index, EFFECTIVE) == DUAL_H
    assert any("missing close alone" in warning for warning in index.warnings()) == (halt is no_close)


def test_5_2_4_b_comes_before_the_loss_of_the_global_series():
    market = suspend(Market(), DUAL_A).member(EFFECTIVE, GEIS, DUAL_H, change="remove")
    assert line(market.run(), EFFECTIVE) == DUAL_H


@pytest.mark.parametrize(("halted", "chosen"), [("0003.HK", "600003.SH"), ("600003.SH", "0003.HK")])
def test_5_2_3_c_a_new_company_has_its_a_share_if_its_h_share_did_not_trade(halted, chosen):
    market = Market().company("600003.SH", 10, "0003.HK", 5).member(EFFECTIVE, A50, "600003.SH")
    assert suspend(market, halted).run().held(EFFECTIVE).keys() == {ALONE, DUAL_H, chosen}


def test_an_h_share_that_lists_after_the_cutoff_waits():
    market = Market().onwards(BASE, {DUAL_H: None}).onwards("2025-03-20", {DUAL_H: 1})
    assert line(market.run(), EFFECTIVE) == DUAL_A


def test_5_2_5_a_company_leaves_with_the_parent_index():
    index = Market().member(EFFECTIVE, A50, DUAL_A, change="remove").run()
    assert index.held(EFFECTIVE) == {ALONE: 1}
    assert index.review(EFFECTIVE)[DUAL_H]["rule"] == "ftse-china-ah50 5.2.5"


def test_5_2_6_the_factor_is_the_a_capitalisation_over_the_h_at_the_cutoff():
    index = Market().closes(CUTOFF, {DUAL_A: 12, DUAL_H: 6}).run()
    assert index.held(BASE, "factor") == {ALONE: 1, DUAL_H: approx(1000 / 400)}
    assert index.held(EFFECTIVE, "factor") == {ALONE: 1, DUAL_H: approx(1200 / 300)}


def test_5_2_6_uses_the_effective_days_shares_with_prices_brought_through_ex_dates():
    market = Market().action(FRIDAY, DUAL_A, "split", ratio=2).onwards(FRIDAY, {DUAL_A: 5})
    index = market.shares(EFFECTIVE, DUAL_H, 100).run()
    assert index.held(EFFECTIVE, "factor")[DUAL_H] == approx(400 * 0.5 * 5 / (100 * 8))


def test_5_1_1_the_cutoff_is_the_wednesday_of_an_ordinary_week():
    assert cutoffs(Market().run()) == {BASE: BASE, EFFECTIVE: CUTOFF}


@pytest.mark.parametrize(
    ("calendar", "shut", "cutoff"),
    [
        ("CONNECT-NORTH", "2025-03-20", "2025-03-18"),
        ("CONNECT-SOUTH", FRIDAY, "2025-03-18"),
        ("CONNECT-NORTH", CUTOFF, CUTOFF),
        ("XSHE", CUTOFF, "2025-03-18"),
        ("XHKG", CUTOFF, "2025-03-18"),
        ("XHKG", "2025-03-20", "2025-03-18"),
    ],
)
def test_5_1_1_closures_move_the_cutoff(calendar, shut, cutoff):
    index = Market().add("calendars", date=shut, calendar=calendar, open=False).run()
    assert cutoffs(index)[EFFECTIVE] == cutoff


def test_a_committee_moves_the_cutoff_and_the_effective_day():
    market = Market().decision(EFFECTIVE, "effective", value="2025-03-26")
    assert cutoffs(market.run()) == {BASE: BASE, "2025-03-26": CUTOFF}
    market.decision(EFFECTIVE, "cutoff", value="2025-03-25")
    assert cutoffs(market.run()) == {BASE: BASE, "2025-03-26": "2025-03-25"}


def test_a_review_brought_forward_happens_once():
    index = Market().decision(EFFECTIVE, "effective", value="2025-03-18").run()
    assert cutoffs(index) == {BASE: BASE, "2025-03-18": "2025-03-13"}


def test_a_cutoff_that_is_not_before_its_review_is_refused():
    with pytest.raises(IndexcoreError, match="not before the review"):
        Market().decision(EFFECTIVE, "cutoff", value=EFFECTIVE).run()


def test_a_schedule_decision_on_another_day_is_warned_of():
    index = Market().decision(FRIDAY, "cutoff", value="2025-03-17").run()
    assert cutoffs(index)[EFFECTIVE] == CUTOFF
    assert "not a review's scheduled effective day" in index.warnings()[0]


@pytest.mark.parametrize(("board", "chosen"), [("Main Board", DUAL_H), ("GEM", DUAL_A)])
def test_appendix_b_only_hong_kongs_main_board_is_eligible(board, chosen):
    assert line(Market().attribute(BASE, DUAL_H, board=board).run(), BASE) == chosen


def test_appendix_c_a_level_whenever_one_market_is_open_but_never_on_1_january():
    market = Market(first="2024-12-23", last="2025-01-03")
    market.add("calendars", date="2025-01-01", calendar="XHKG", open=True)
    for calendar in ("XSHG", "XHKG"):
        market.add("calendars", date="2024-12-30", calendar=calendar, open=False)
    days = [day[5:] for day in market.run().levels()]
    assert days == ["12-23", "12-24", "12-25", "12-26", "12-27", "12-31", "01-02", "01-03"]


def test_a_pro_forma_review_uses_the_last_prices_and_records_nothing():
    index = Market(last="2025-03-14").closes("2025-03-14", {DUAL_H: 20}).run()
    position = index.ledger.position
    row = index.review(EFFECTIVE)[DUAL_A]
    assert (row["selected"], row["change"], row["ahpr"], row["pro_forma"]) == (True, "enters", 0.5, True)
    assert index.ledger.position == position


def test_a_day_that_is_no_review_names_the_nearest():
    with pytest.raises(IndexcoreError, match=f"nearest: .*{EFFECTIVE}"):
        Market().run().review("2025-03-25")


def test_lines_on_different_share_bases_are_warned_of():
    market = Market().action("2025-03-17", DUAL_H, "bonus", ratio=1).onwards("2025-03-17", {DUAL_H: 4})
    assert any(f"AHPR of {CUTOFF} may mislead" in warning for warning in market.run().warnings())
    market.action("2025-03-17", DUAL_A, "bonus", ratio=1).onwards("2025-03-17", {DUAL_A: 5})
    assert market.run().warnings() == []


def test_a_missing_share_count_is_named():
    market = Market().company("600003.SH").shares(BASE, "600003.SH", None, 1).member(BASE, A50, "600003.SH")
    with pytest.raises(MissingDataError, match=r"share count on 2025-03-10 for 600003\.SH"):
        market.run()
