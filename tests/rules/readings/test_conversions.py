"""A line that is converted hands its place to the new one, at the converted price, in every rulebook."""

import pytest
from ah50_market import A50, ALONE, BASE, CUTOFF, DUAL_A, DUAL_H, EFFECTIVE, FRIDAY, GEIS, Market, weekdays
from late_facts import assert_catches_up
from pytest import approx
from reviewed_markets import BMI, HongKong, NewYork, Shanghai
from situations import Situation

NEW = {ALONE: "601001.SH", DUAL_A: "601002.SH", DUAL_H: "1002.HK"}
PRICE = {ALONE: 10, DUAL_A: 10, DUAL_H: 8}
LAST = "2025-03-26"


def converted(old, day, ratio=1, share_rows=True, lists=True, trades_from=None, h=8):
    """The old line has no close from that day. The new one trades at the converted price."""
    m, new = Market(h=h, last=LAST), NEW[old]
    m.security(new, company="600001" if old == ALONE else "600002").onwards(day, {old: None})
    m.action(day, old, "conversion", ratio=ratio, other_security=new)
    m.onwards(trades_from or day, {new: (h if old == DUAL_H else 10) / ratio})
    if trades_from:
        m.attribute(day, new, status="suspended").attribute(trades_from, new, status="trading")
    if share_rows:
        m.shares(day, new, *((50 * ratio, 1) if old == DUAL_H else (200 * ratio, 0.5)))
    if lists:
        name = GEIS if old == DUAL_H else A50
        m.member(day, name, old, change="remove").member(day, name, new)
    return m


def assert_unmoved(index, old, day):
    halves = {NEW[code] if code == old else code: 0.5 for code in (ALONE, DUAL_H)}
    for later in weekdays(day, LAST):
        assert (index.held(later), index.level(later)) == (approx(halves), approx(1000)), later


@pytest.mark.parametrize("old", NEW)
@pytest.mark.parametrize("day", ["2025-03-12", CUTOFF, FRIDAY, EFFECTIVE])
@pytest.mark.parametrize("share_rows", [True, False])
def test_ah50_6_1_a_conversion_moves_no_weight_whenever_it_falls(old, day, share_rows):
    index = converted(old, day, share_rows=share_rows).run()
    assert_unmoved(index, old, day)
    assert [row["value"] for row in index.ledger.indicators("X")] == approx([0.1] * 13)
    assert index.warnings() == []


@pytest.mark.parametrize("old", NEW)
@pytest.mark.parametrize("day", [FRIDAY, EFFECTIVE, "2025-03-25"])
@pytest.mark.parametrize("share_rows", [True, False])
def test_ah50_6_1_nor_does_one_of_two_for_one_after_the_cutoff(old, day, share_rows):
    index = converted(old, day, 2, share_rows).run()
    assert_unmoved(index, old, day)
    assert index.review(EFFECTIVE)[NEW[old] if old == DUAL_H and day <= EFFECTIVE else DUAL_H]["ahpr"] == 1.25


def test_ah50_7_2_1_two_for_one_on_one_line_misleads_the_ratio_as_a_split_does():
    index = converted(DUAL_A, "2025-03-12", 2).run()
    assert index.held(EFFECTIVE) == approx({ALONE: 0.5, NEW[DUAL_A]: 0.5})
    assert [(str(row["date"]), "mislead" in row["detail"]) for row in index.events("warning")] == [
        ("2025-03-12", True),
        (EFFECTIVE, True),
    ]


@pytest.mark.parametrize("old", NEW)
def test_ah50_6_1_a_split_of_the_new_line_on_its_first_day_counts_once(old):
    m = converted(old, "2025-03-25", share_rows=False).action("2025-03-25", NEW[old], "split", ratio=4)
    assert_unmoved(m.onwards("2025-03-25", {NEW[old]: PRICE[old] / 4}).run(), old, "2025-03-25")


@pytest.mark.parametrize(("old", "counted"), [(DUAL_H, DUAL_A), (DUAL_A, NEW[DUAL_A])])
def test_ah50_7_2_3_new_a_shares_count_on_the_day_of_a_conversion(old, counted):
    index = converted(old, "2025-03-12").shares("2025-03-12", counted, 600, 0.5).run()
    assert (index.held("2025-03-12")[ALONE], index.level("2025-03-12")) == approx((0.25, 1000))


@pytest.mark.parametrize(
    ("old", "name", "held"), [(ALONE, A50, {DUAL_H}), (DUAL_A, A50, {ALONE}), (DUAL_H, GEIS, {ALONE, DUAL_A})]
)
def test_ah50_6_1_a_list_that_still_has_the_old_code_can_drop_the_new_one(old, name, held):
    m = converted(old, "2025-03-12", lists=False).member(EFFECTIVE, name, NEW[old], change="remove")
    assert m.run().held(EFFECTIVE).keys() == held


@pytest.mark.parametrize("company", [None, "renamed"])
def test_ah50_6_1_a_lone_a_share_needs_no_common_company(company):
    m = converted(ALONE, "2025-03-12", lists=False).security(NEW[ALONE], company=company)
    assert_unmoved(m.run(), ALONE, "2025-03-12")


def test_ah50_6_1_a_line_that_is_converted_twice():
    m = converted(DUAL_H, "2025-03-20", 2, share_rows=False, lists=False).security(
        "2002.HK", company="600002"
    )
    m.action(FRIDAY, NEW[DUAL_H], "conversion", ratio=4, other_security="2002.HK")
    index = m.onwards(FRIDAY, {NEW[DUAL_H]: None, "2002.HK": 1}).run()
    assert (index.held(LAST), index.level(LAST)) == (approx({ALONE: 0.5, "2002.HK": 0.5}), approx(1000))


def test_ah50_6_1_formerly_a_converted_line_left():
    index = converted(ALONE, "2025-03-14", lists=False).run(follow_conversions=False)
    assert index.held("2025-03-14") == {DUAL_H: 1}


@pytest.mark.parametrize("old", NEW)
@pytest.mark.parametrize("day", ["2025-03-12", EFFECTIVE])
def test_ah50_6_1_the_lists_need_not_name_the_new_code(old, day):
    index = converted(old, day, lists=False).run()
    assert_unmoved(index, old, day)


@pytest.mark.parametrize("old", NEW)
@pytest.mark.parametrize("day", ["2025-03-12", CUTOFF, FRIDAY])
def test_ah50_6_1_the_converted_price_is_carried_until_the_new_line_trades(old, day):
    index = converted(old, day, trades_from="2025-03-25").run()
    assert_unmoved(index, old, day)


@pytest.mark.parametrize("old", [ALONE, DUAL_H])
def test_ah50_6_1_the_new_lines_first_move_counts(old):
    index = converted(old, "2025-03-12", 2).closes("2025-03-12", {NEW[old]: PRICE[old] / 2 * 1.1}).run()
    assert index.held("2025-03-12", "price", open=True)[NEW[old]] == PRICE[old] / 2
    assert index.level("2025-03-12") == approx(1050)


def test_ah50_7_2_3_the_h_share_follows_the_a_shares_new_code():
    index = converted(DUAL_A, "2025-03-12", 2).shares("2025-03-14", NEW[DUAL_A], 1200).run()
    assert index.held("2025-03-14") == approx({ALONE: 0.25, DUAL_H: 0.75})


@pytest.mark.parametrize("old", [DUAL_A, DUAL_H])
@pytest.mark.parametrize("day", ["2025-03-12", "2025-03-20", EFFECTIVE])
def test_ah50_5_2_4_a_converted_company_is_an_existing_one_within_the_buffer(old, day):
    """It entered as its A share, at a ratio of 0.98. A new company would enter as its H share at 1.02."""
    m = converted(old, day, h=9.8).closes(BASE, {DUAL_H: 10.2})
    assert m.run().held(EFFECTIVE) == approx({ALONE: 0.5, NEW[old] if old == DUAL_A else DUAL_A: 0.5})


@pytest.mark.parametrize("old", [DUAL_A, DUAL_H])
def test_ah50_5_2_4_a_conversion_after_the_cutoff_does_not_stop_a_switch(old):
    index = converted(old, FRIDAY).closes(CUTOFF, {DUAL_H: 12}).run()
    assert index.held(EFFECTIVE) == approx({ALONE: 0.5, NEW[old] if old == DUAL_A else DUAL_A: 0.5})


def test_ah50_6_1_an_h_share_that_is_converted_into_its_a_share():
    m = Market().action("2025-03-12", DUAL_H, "conversion", ratio=0.8, other_security=DUAL_A)
    index = m.onwards("2025-03-12", {DUAL_H: None}).run()
    assert index.held("2025-03-12") == index.held(EFFECTIVE) == approx({ALONE: 0.5, DUAL_A: 0.5})
    assert index.level(EFFECTIVE) == approx(1000)


def test_ah50_6_1_a_conversion_that_is_learned_late_restates():
    m = converted(DUAL_A, "2025-03-12", 2, lists=False)
    assert_catches_up(Market(last=LAST).run(), m.run(), **m.tables)


MON, TUE, WED = "2025-03-03", "2025-03-04", "2025-03-05"


def pair(share_rows=False):
    """OLD becomes two NEW on Tuesday, which close 10% above the converted price."""
    s = (
        Situation()
        .closes(MON, {"OLD": 10})
        .closes([MON, TUE, WED], {"B": 10})
        .closes([TUE, WED], {"NEW": 5.5})
    )
    s.shares(MON, "OLD", 200, 0.5).shares(MON, "B", 100, 1).basket(MON, {"OLD": 100, "B": 100})
    if share_rows:
        s.shares(TUE, "NEW", 400, 0.5)
    return s.action(TUE, "OLD", "conversion", ratio=2, other_security="NEW")


@pytest.mark.parametrize("treatment", ["ftse", "solactive", "csi", "sp"])
@pytest.mark.parametrize(
    ("weighting", "share_rows", "shares", "level"),
    [
        ("given", False, 200, 1050),
        ("float_cap", False, 200, 1050),
        ("float_cap", True, 200, 1050),
        ("price", False, 1, 1000 * 15.5 / 15),
    ],
)
def test_a_composition_follows_a_conversion(treatment, weighting, share_rows, shares, level):
    parameters = {"treatment": treatment, "weighting": weighting}
    index = pair(share_rows).calc("composition", MON, currency="USD", parameters=parameters)
    assert index.held(WED, "index_shares")["NEW"] == shares
    assert index.level(WED) == approx(level, abs=0.005)


def test_formerly_a_converted_line_left_a_float_cap_index():
    parameters = {"weighting": "float_cap", "follow_conversions": False}
    assert pair(True).calc("composition", MON, currency="USD", parameters=parameters).held(TUE) == {"B": 1}


def test_a_conversion_into_a_constituent_under_float_cap_counts_its_shares_once():
    s = pair().closes(MON, {"NEW": 5}).shares(MON, "NEW", 200, 1).shares(TUE, "NEW", 400, 1)
    index = s.basket(MON, {"NEW": 1}).calc(
        "composition", MON, currency="USD", parameters={"weighting": "float_cap"}
    )
    assert index.held(TUE, "index_shares") == {"B": 100, "NEW": 400}


def renamed(market, day, lists, **listing):
    """A becomes two of N, which takes its place in the lists."""
    later = [session for session in market.days if session >= day]
    market.security("N", **listing).closes(later, {"A": None}).closes(later, {"N": 0.5}, traded_value=1e9)
    for name in lists:
        market.member(day, name, "A", change="remove").member(day, name, "N")
    return market.action(day, "A", "conversion", ratio=2, other_security="N")


@pytest.mark.parametrize("lists", [True, False])
@pytest.mark.parametrize("rulebook", ["csi", "sp", "custom", "equal"])
def test_a_reviewed_index_follows_a_conversion_and_admits_no_replacement(rulebook, lists):
    day = "2024-06-05"
    if rulebook == "csi":
        market = Shanghai("2024-06-06").stocks(A=300, B=300, C=100)
        names = ["CSI-ALL-SHARE", "STOCK-CONNECT"] * lists
        index = renamed(market, day, names, currency="CNY", exchange="XSHG").index(count=2)
    elif rulebook == "sp":
        market = HongKong("2024-06-06").stocks(A=9, B=8, C=7)
        renamed(market, day, [BMI] * lists, currency="HKD", exchange="XHKG")
        index = market.index(count=2, select_within=2, keep_within=2)
    else:
        market = NewYork("2024-06-06").stocks(A=300 if rulebook == "custom" else 900, B=300, C=100)
        weighting = "equal" if rulebook == "equal" else "float_cap"
        index = renamed(market, day, ["ALL"] * lists).index(count=2, replace=True, weighting=weighting)
    assert index.held(day) == index.held("2024-06-06") == approx({"N": 0.5, "B": 0.5})
    assert index.level("2024-06-06") == approx(1000)


@pytest.mark.parametrize(("day", "held"), [("2024-06-05", "BN"), ("2024-06-21", "BN"), ("2024-06-24", "BC")])
def test_a_review_measures_the_new_class_by_its_own_closes_and_warns_if_it_has_none(day, held):
    index = (
        renamed(NewYork().stocks(A=300, B=300, C=100), day, ["ALL"]).shares(day, "N", 600, 1).index(count=2)
    )
    assert set(index.held("2024-06-25")) == set(held)
    assert any("want of any close" in warning for warning in index.warnings()) is ("N" not in held)


def test_a_review_counts_the_converted_shares_of_a_class_that_has_no_row_of_its_own():
    market = renamed(NewYork().stocks(A=300, B=300, C=100), "2024-06-05", ["ALL"])
    assert market.index(count=2).held("2024-06-25") == approx({"N": 0.5, "B": 0.5})
    assert market.index(count=2, rank_months=1).held("2024-06-25") == approx({"N": 0.5, "B": 0.5})


def test_a_capped_constituents_new_class_keeps_its_factor():
    market = renamed(NewYork("2024-06-06").stocks(A=900, B=100), "2024-06-05", ["ALL"])
    assert market.index(cap=0.5).held("2024-06-06") == approx({"N": 0.5, "B": 0.5})


@pytest.mark.parametrize(("weighting", "shares"), [("given", 600), ("float_cap", 200), ("price", 1)])
def test_in_a_composition_a_committees_factor_lasts_only_in_the_shares_that_were_given(weighting, shares):
    s = pair().decision(MON, "factor", "OLD", 3)
    index = s.calc("composition", MON, currency="USD", parameters={"weighting": weighting})
    assert index.held(TUE, "index_shares")["NEW"] == shares


@pytest.mark.parametrize(("weighting", "shares"), [("given", 400), ("float_cap", 400), ("price", 1)])
def test_a_split_of_the_new_class_on_its_first_day_counts_once(weighting, shares):
    s = pair().action(TUE, "NEW", "split", ratio=2).closes([TUE, WED], {"NEW": 2.5})
    index = s.calc("composition", MON, currency="USD", parameters={"weighting": weighting})
    assert (index.held(TUE, "index_shares")["NEW"], index.level(TUE)) == approx((shares, 1000))


def test_the_new_class_of_a_spun_off_share_leaves_as_that_would_have():
    market = (
        NewYork("2024-06-07").stocks(A=100).security("S").closes(["2024-06-06", "2024-06-07"], {"N": 0.1})
    )
    market.action("2024-06-04", "A", "spin_off", ratio=1, amount=0.2, other_security="S")
    index = market.action("2024-06-05", "S", "conversion", ratio=2, other_security="N").index(treatment="csi")
    assert index.held("2024-06-06", "index_shares") == {"A": 100, "N": 200}
    assert index.held("2024-06-07") == {"A": 1}
