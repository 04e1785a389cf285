"""Suspensions (5.2.4 B), announced delistings (6.4.4) and retained spin-offs (6.5.3) in the A-H 50.

Dual starts as its H share, at 8 against 10. Each company is worth 1,000, so a level is the value / 2.
"""

import pytest
from ah50_market import A50, ALONE, BASE, CUTOFF, DUAL_A, DUAL_H, EFFECTIVE, FRIDAY, GEIS, Market, weekdays
from late_facts import assert_catches_up
from pytest import approx

NEW_A, NEW_H = "600003.SH", "0003.HK"


def first_day_with(index, code):
    return next((day for day in index.levels() if code in index.held(day)), None)


def due_to_switch():
    return Market(last="2025-03-25").closes(CUTOFF, {DUAL_H: 12})


@pytest.mark.parametrize("line", [DUAL_A, DUAL_H])
@pytest.mark.parametrize(
    ("suspended", "resumed", "held"),
    [
        (FRIDAY, EFFECTIVE, DUAL_H),
        ("2025-03-20", "2025-03-25", DUAL_H),
        ("2025-03-20", FRIDAY, DUAL_A),
        ("2025-03-22", "2025-03-25", DUAL_A),
        (EFFECTIVE, "2025-03-25", DUAL_A),
    ],
)
def test_5_2_4_b_a_line_suspended_at_the_implementations_close_keeps_the_class(
    line, suspended, resumed, held
):
    m = due_to_switch().attribute(suspended, line, status="suspended")
    assert m.attribute(resumed, line, status="trading").run().held(EFFECTIVE).keys() == {ALONE, held}


def test_5_2_4_b_formerly_only_the_cutoff_counted():
    m = due_to_switch().attribute(FRIDAY, DUAL_H, status="suspended")
    assert DUAL_A in m.run(suspension_at_implementation=False).held(EFFECTIVE)


def test_5_2_4_b_a_close_with_no_trades_after_the_cutoff_is_no_suspension():
    assert DUAL_A in due_to_switch().closes(FRIDAY, {DUAL_H: 8}, traded_value=0).run().held(EFFECTIVE)


def test_5_2_4_b_a_suspension_outranks_4_4_but_not_a_delisting():
    m = (
        Market()
        .attribute(FRIDAY, DUAL_H, status="suspended")
        .member(EFFECTIVE, GEIS, DUAL_H, change="remove")
    )
    assert DUAL_H in m.run().held(EFFECTIVE)
    assert DUAL_A in m.action(EFFECTIVE, DUAL_H, "delisting").run().held(EFFECTIVE)


def test_5_2_3_a_new_company_is_classed_by_the_cutoff_alone():
    m = Market().company(NEW_A, 10, NEW_H, 8).member(EFFECTIVE, A50, NEW_A)
    assert NEW_H in m.attribute(FRIDAY, NEW_H, status="suspended").run().held(EFFECTIVE)


def test_5_2_4_b_a_suspension_that_is_learned_late_restates_the_review():
    m = due_to_switch()
    index = m.run()
    m.attribute(FRIDAY, DUAL_A, status="suspended")
    assert_catches_up(index, m.run(), attributes=m.tables["attributes"])


def announced(on, ex_date="2025-03-27", action="delisting", **market):
    return Market(**market).action(ex_date, DUAL_H, action, announced_on=on)


@pytest.mark.parametrize(
    ("on", "switched"),
    [
        ("2025-03-07", BASE),
        (BASE, "2025-03-11"),
        ("2025-03-12", "2025-03-13"),
        ("2025-03-14", "2025-03-17"),
        ("2025-03-15", "2025-03-17"),
        ("2025-03-16", "2025-03-17"),
        (CUTOFF, "2025-03-20"),
        ("2025-03-20", FRIDAY),
        (FRIDAY, EFFECTIVE),
        (EFFECTIVE, "2025-03-25"),
        ("2025-03-26", "2025-03-27"),
        ("2025-03-27", "2025-03-27"),
        (None, "2025-03-27"),
    ],
)
def test_6_4_4_an_h_share_gives_way_for_good_at_the_open_after_the_announcement(on, switched):
    index = announced(on).run()
    with_a = [day for day in index.levels() if index.held(day).keys() == {ALONE, DUAL_A}]
    assert with_a == weekdays(switched, "2025-03-28")
    assert list(index.levels().values()) == approx([1000] * 15)


def test_6_4_4_the_h_shares_later_fall_is_not_the_indexs():
    m = announced("2025-03-12").onwards("2025-03-13", {DUAL_H: 4})
    assert m.run().level("2025-03-13") == approx(1000)
    former = m.run(act_on_announcements=False)
    assert (former.level("2025-03-13"), first_day_with(former, DUAL_A)) == (approx(750), "2025-03-27")


def test_6_4_4_the_delisting_may_lie_beyond_the_last_price():
    assert first_day_with(announced("2025-03-12", "2026-01-05").run(), DUAL_A) == "2025-03-13"


def test_6_4_4_a_review_does_not_switch_to_an_h_share_that_is_to_be_delisted():
    m = announced("2025-03-20", h=12).closes(CUTOFF, {DUAL_H: 8})
    assert first_day_with(m.run(), DUAL_H) is None


@pytest.mark.parametrize("joins", ["2025-03-17", EFFECTIVE])
def test_6_4_4_nor_does_a_new_company_enter_with_one(joins):
    m = Market().company(NEW_A, 10, NEW_H, 8).member(joins, A50, NEW_A)
    assert NEW_A in m.action("2025-04-30", NEW_H, "delisting", announced_on="2025-03-13").run().held(joins)


def test_6_4_4_it_resets_the_other_h_factors_as_6_6_1_says():
    m = announced("2025-03-14").company(NEW_A, 10, NEW_H, 8).member(BASE, A50, NEW_A)
    assert m.closes("2025-03-12", {NEW_H: 4}).run().held("2025-03-17", "factor")[NEW_H] == approx(1000 / 200)


def test_6_4_4_an_a_shares_announcement_waits_for_the_parent_index():
    index = Market().action("2025-03-27", ALONE, "delisting", announced_on="2025-03-12").run()
    assert (ALONE in index.held("2025-03-26"), ALONE in index.held("2025-03-27")) == (True, False)


@pytest.mark.parametrize("ex_date", ["2025-03-27", "2026-01-05"])
def test_6_4_4_an_announcement_that_is_imported_corrected_and_withdrawn_late(ex_date):
    index = Market().run()
    for on in ("2025-03-18", "2025-03-12", "2025-03-25", "2025-03-03"):
        m = announced(on, ex_date)
        assert_catches_up(index, m.run(), actions=m.tables["actions"])
    key = {"ex_date": ex_date, "security": DUAL_H, "action": "delisting"}
    assert_catches_up(index, Market().run(), withdraw=True, actions=[key])


def test_6_4_4_reverting_the_import_of_an_announcement_restates():
    index = Market().run()
    report = index.ledger.import_tables({"actions": announced("2025-03-12", "2026-01-05").tables["actions"]})
    index.ledger.calc()
    index.ledger.revert(report.position)
    index.ledger.calc()
    assert first_day_with(index, DUAL_A) is None
    assert index.ledger.audit().passed


def spin_off(ex_date, stays_from, geis=False):
    """Each line gives one new share for two, a fifth of its value. The new lines trade at once."""
    m = Market()
    for parent, child, price in ((DUAL_A, NEW_A, 4), (DUAL_H, NEW_H, 3.2)):
        m.security(child, company="600003").onwards(ex_date, {child: price})
        m.action(ex_date, parent, "spin_off", ratio=0.5, amount=price, other_security=child)
    m.shares(ex_date, NEW_A, 100, 0.5).shares(ex_date, NEW_H, 25, 1).member(stays_from, A50, NEW_A)
    if geis:
        m.member(ex_date, GEIS, NEW_H)
    return m.onwards(ex_date, {DUAL_A: 8, DUAL_H: 6.4})


@pytest.mark.parametrize("listed_early", [False, True])
@pytest.mark.parametrize(("geis", "line"), [(False, NEW_A), (True, NEW_H)])
@pytest.mark.parametrize(
    ("ex_date", "second_day", "settled"),
    [
        ("2025-03-12", "2025-03-13", "2025-03-14"),
        ("2025-03-20", FRIDAY, EFFECTIVE),
        (FRIDAY, EFFECTIVE, "2025-03-25"),
        (EFFECTIVE, "2025-03-25", "2025-03-26"),
    ],
)
def test_6_5_3_a_company_that_stays_keeps_its_h_share_only_if_that_is_eligible(
    ex_date, second_day, settled, geis, line, listed_early
):
    index = spin_off(ex_date, ex_date if listed_early else settled, geis).run()
    if settled == EFFECTIVE:  # the review classes it too, and its H share had no close by the cut-off
        line = NEW_A
    assert index.held(second_day) == approx({ALONE: 0.5, DUAL_H: 0.4, NEW_H: 0.1})
    assert index.held(settled) == index.held("2025-03-28") == approx({ALONE: 0.5, DUAL_H: 0.4, line: 0.1})
    assert index.level("2025-03-28") == approx(1000)


@pytest.mark.parametrize("listed", ["2025-03-12", "2025-03-31"])
def test_6_5_4_a_spun_off_line_that_is_converted_while_it_waits_is_settled_under_its_new_code(listed):
    m = spin_off("2025-03-12", listed, geis=True).security("1003.HK", company="600003")
    m.action("2025-03-13", NEW_H, "conversion", ratio=1, other_security="1003.HK")
    index = m.onwards("2025-03-13", {NEW_H: None, "1003.HK": 3.2}).run()
    assert index.held("2025-03-14") == approx({ALONE: 0.5, DUAL_H: 0.4, "1003.HK": 0.1})
    assert ("1003.HK" in index.held("2025-03-17"), index.level(EFFECTIVE)) == (listed < FRIDAY, approx(1000))


def test_6_5_3_formerly_it_kept_its_parents_class_regardless():
    assert NEW_H in spin_off("2025-03-12", "2025-03-14").run(spin_offs_must_qualify=False).held("2025-03-14")


def test_6_5_3_eligibility_is_read_on_the_day_that_it_stays():
    m = spin_off("2025-03-12", "2025-03-14").member("2025-03-14", GEIS, NEW_H)
    assert NEW_H in m.run().held("2025-03-14")


@pytest.mark.parametrize(("year", "rows", "warned"), [(2018, False, True), (2018, True, False)])
def test_5_1_1_b_a_review_before_may_2023_warns_without_stock_connect_rows(year, rows, warned):
    m = Market(first=f"{year}-03-12", last=f"{year}-03-19")
    for name in ("CONNECT-NORTH", "CONNECT-SOUTH") if rows else ():
        m.add("calendars", date=f"{year}-03-29", calendar=name, open=False)
    assert any("Connect" in warning for warning in m.run().warnings()) is warned
    assert Market().run().warnings() == []


def test_5_1_1_b_stock_connect_rows_that_come_late_take_the_warning_away():
    m = Market(first="2018-03-12", last="2018-03-19")
    index = m.run()
    m.add("calendars", date="2018-12-24", calendar="CONNECT-SOUTH", open=False)
    assert_catches_up(index, m.run(), calendars=m.tables["calendars"])
