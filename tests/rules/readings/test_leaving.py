"""Deal terms, spin-offs that have not traded, shares that have left, and decided prices."""

import pytest
from ah50_market import ALONE, DUAL_A, DUAL_H, Market
from late_facts import assert_catches_up
from pytest import approx
from reviewed_markets import HongKong, NewYork, Shanghai
from situations import Situation

from indexcore import MissingDataError

MON, TUE, WED, THU, FRI = (f"2025-03-0{day}" for day in range(3, 8))
WEEK, SATURDAY, NEXT = [MON, TUE, WED, THU, FRI], "2025-03-08", "2025-03-10"
every_weighting = pytest.mark.parametrize("weighting", ["given", "price", "float_cap"])


def two(others=()):
    """A and B are held, 100 shares of each at 10, so a level is the value / 2."""
    s = Situation().closes([*WEEK, NEXT], dict.fromkeys(["A", "B", *others], 10))
    for code in ("A", "B", *others):
        s.shares(MON, code, 100, 1)
    return s.basket(MON, {"A": 100, "B": 100})


def run(situation, **parameters):
    return situation.calc("composition", MON, currency="USD", parameters=parameters)


def takeover(suspended=TUE, **terms):
    return two("C").attribute(suspended, "A", status="suspended").action(WED, "A", "merger", **terms)


@pytest.mark.parametrize(
    ("terms", "price", "held"),
    [
        ({"amount": 12}, 12, 100),
        ({"amount": 6, "currency": "EUR"}, 12, 100),
        ({"ratio": 1.5, "other_security": "C"}, 15, 100),
        ({"ratio": 1.5, "other_security": "B"}, 15, 250),
        ({"ratio": 0.5, "other_security": "B", "amount": 1, "currency": "EUR"}, 7, 150),
        ({"ratio": 0.5, "other_security": "E", "amount": 1}, 11, 100),
    ],
)
def test_under_solactive_a_suspended_target_leaves_at_the_terms_of_the_deal(terms, price, held):
    s = takeover(**terms).security("E", currency="EUR").closes([MON, TUE], {"E": 10}).closes(WED, {"E": 99})
    index = run(s.fx(MON, "EUR/USD", 2).fx(WED, "EUR/USD", 3), treatment="solactive")
    assert [index.level(WED, v) for v in ("price", "total", "net")] == approx([500 + 50 * price] * 3)
    assert index.held(WED, "index_shares") == {"B": held}


def test_a_suspended_targets_merger_needs_its_terms():
    with pytest.raises(MissingDataError, match="A is suspended, so its merger of 2025-03-05 needs its terms"):
        run(takeover(), treatment="solactive")


def test_the_ratio_of_a_deal_counts_the_acquirers_shares_after_its_split_of_that_day():
    s = takeover(ratio=3, other_security="C").action(WED, "C", "split", ratio=2).closes(WED, {"C": 5})
    assert run(s, treatment="solactive").level(WED) == approx(1250)


@pytest.mark.parametrize(
    ("situation", "parameters", "level"),
    [
        (takeover(WED, amount=12), {"treatment": "solactive"}, 1000),
        (takeover(amount=12).attribute(WED, "A", status="trading"), {"treatment": "solactive"}, 1100),
        (takeover(NEXT, amount=12).closes(TUE, {"A": None}), {"treatment": "solactive"}, 1000),
        (takeover(amount=12).closes(TUE, {"A": None}), {"treatment": "solactive"}, 1100),
        (takeover(amount=12), {"treatment": "solactive", "deal_terms": False}, 1000),
        (takeover(amount=12), {"treatment": "solactive", "weighting": "price"}, 1100),
        (takeover(amount=12), {"treatment": "solactive", "weighting": "float_cap"}, 1100),
        (takeover(amount=12), {"treatment": "ftse"}, 1000),
        (takeover(amount=12), {"treatment": "csi"}, 1000),
        (takeover(amount=12), {"treatment": "sp"}, 1000),
        (takeover(amount=12), {"treatment": "ftse", "deal_terms": True}, 1100),
    ],
)
def test_deal_terms_need_a_suspension_at_the_last_close_and_solactives_reading(situation, parameters, level):
    assert run(situation, **parameters).level(WED) == approx(level, abs=0.02)  # the divisor is rounded


@pytest.mark.parametrize(("parameters", "level"), [({}, 1100), ({"deal_terms": False}, 1000)])
def test_h_line_4_4_a_suspended_target_leaves_at_the_offer(parameters, level):
    s = takeover(amount=96, currency="HKD").fx(MON, "USD/HKD", 8)
    index = s.calc(
        "solactive-gs-china-ah-h-line", MON, parameters={"basket": {"A": 100, "B": 100}} | parameters
    )
    assert index.level(WED) == approx(level)


def test_a_late_close_of_an_acquirer_outside_the_index_restates_the_terms():
    s = takeover(ratio=1, other_security="C")
    index = run(s, treatment="solactive")
    fresh = run(s.closes(TUE, {"C": 14}), treatment="solactive")
    assert_catches_up(index, fresh, prices=s.tables["prices"])
    assert index.level(WED) == approx(1200)


@pytest.mark.parametrize("untraded", ["suspended", "no value", "no close"])
def test_under_s_and_p_a_spun_off_share_leaves_after_the_first_day_on_which_it_traded(untraded):
    first, second, third = "2024-06-04", "2024-06-05", "2024-06-06"
    market = HongKong(third).stocks(A=9, B=8, C=7).security("S", currency="HKD", exchange="XHKG")
    market.action(first, "A", "spin_off", ratio=1, other_security="S").trades(
        [first, second, third], "A", 9, 0.8
    )
    market.trades([second, third], "S", 1, 0.4)
    if untraded != "no close":
        market.trades([first], "S", 0 if untraded == "no value" else None, 0.2)
    if untraded == "suspended":
        market.attribute(first, "S", status="suspended").attribute(second, "S", status="trading")
    index = market.index(count=2, select_within=2, keep_within=2)
    assert (set(index.held(second)), set(index.held(third))) == (set("ABS"), set("AB"))
    assert index.level(third) == approx(1100)
    former = market.index(count=2, select_within=2, keep_within=2, spin_offs_must_trade=False)
    assert ("S" in former.held(second)) is (untraded == "no close")


@pytest.mark.parametrize(("treatment", "stays"), [("sp", True), ("csi", False)])
@pytest.mark.parametrize("rulebook", ["composition", "custom"])
def test_an_untraded_spin_off_waits_under_s_and_ps_treatment_and_not_under_csis(rulebook, treatment, stays):
    s = two().action(TUE, "A", "spin_off", ratio=1, other_security="S").member(MON, "L", "A", "B")
    s.closes(TUE, {"S": 2}, traded_value=0).closes([WED, THU], {"S": 2})
    parameters = {"treatment": treatment} | ({"lists": ["L"]} if rulebook == "custom" else {})
    index = s.calc(rulebook, MON, currency="USD", parameters=parameters)
    assert ("S" in index.held(WED), "S" in index.held(THU)) == (stays, False)


def test_an_untraded_spin_off_outlasts_a_review():
    market = HongKong().stocks(A=9).security("S", currency="HKD", exchange="XHKG")
    market.action("2024-06-21", "A", "spin_off", ratio=1, other_security="S").trades(
        ["2024-06-21"], "S", 0, 0.2
    )
    index = market.trades(["2024-06-24"], "S", 1, 0.4).index()
    assert (set(index.held("2024-06-24")), set(index.held("2024-06-25"))) == ({"A", "S"}, {"A"})


@pytest.mark.parametrize(
    ("weighting", "left"),
    [("given", "delisting"), ("given", "insolvency"), ("price", "nationalisation"), ("float_cap", "merger")],
)
@pytest.mark.parametrize("by", ["decision", "basket"])
def test_a_share_that_has_left_cannot_enter(weighting, left, by):
    s = two("C").action(TUE, "C", left)
    s.decision(THU, "add", "C", 100) if by == "decision" else s.basket(THU, dict.fromkeys("ABC", 100))
    index = run(s, weighting=weighting)
    assert index.held(THU) == index.held(NEXT) == {"A": 0.5, "B": 0.5}
    (warning,) = index.warnings()
    assert "C" in warning and f"{left} of {TUE}" in warning


@pytest.mark.parametrize(("left", "held"), [(THU, "AB"), (FRI, "ABC")])
@pytest.mark.parametrize("by", ["decision", "basket"])
def test_a_share_has_left_from_the_open_of_its_ex_date(left, held, by):
    s = two("C").action(left, "C", "delisting", amount=1)
    s.decision(THU, "add", "C", 100) if by == "decision" else s.basket(THU, dict.fromkeys("ABC", 100))
    index = run(s)
    assert (set(index.held(THU)), index.level(THU)) == (set(held), approx(1000))


def test_the_weights_of_a_basket_are_shared_among_those_that_can_enter():
    s = two("C").action(TUE, "C", "delisting").basket(THU, {"A": 0.1, "B": 0.3, "C": 0.6}, by="weight")
    index = run(s)
    assert (index.held(THU), index.level(THU)) == (approx({"A": 0.25, "B": 0.75}), approx(1000))


@pytest.mark.parametrize("left", ["2025-02-03", MON])
def test_nor_can_it_be_in_the_base_dates_basket(left):
    s = two().action(left, "B", "delisting")
    h_line = s.fx(MON, "USD/HKD", 8).calc(
        "solactive-gs-china-ah-h-line", MON, parameters={"basket": {"A": 1, "B": 1}}
    )
    for index in (run(s), h_line):
        assert index.held(MON) == {"A": 1}
        assert any("B" in warning and left in warning for warning in index.warnings())


@pytest.mark.parametrize(("decision", "value"), [("add", None), ("share_class", "H")])
def test_nor_can_the_a_h_50s_committee_choose_a_delisted_line(decision, value):
    m = Market().action("2025-03-12", DUAL_H, "delisting").decision("2025-03-14", decision, DUAL_H, value)
    index = m.run()
    assert index.held("2025-03-14") == {ALONE: 0.5, DUAL_A: 0.5}
    assert any(DUAL_H in warning for warning in index.warnings())


@pytest.mark.parametrize("market", [Shanghai, HongKong, NewYork])
def test_nor_can_the_committee_of_a_reviewed_index_add_one(market):
    m = market("2024-06-06").stocks(A=9, B=8).action("2024-06-04", "B", "insolvency")
    index = m.decision("2024-06-06", "add", "B").index()
    assert index.held("2024-06-06") == {"A": 1}
    assert any("B" in warning and "2024-06-04" in warning for warning in index.warnings())


def test_a_delisting_that_is_learned_late_takes_back_the_entry():
    s = two("C").decision(THU, "add", "C", 100)
    index = run(s)
    assert_catches_up(index, run(s.action(TUE, "C", "delisting")), actions=s.tables["actions"])


@every_weighting
def test_a_price_decision_never_outranks_a_later_close(weighting):
    index = run(two().decision(SATURDAY, "price", "A", 5), weighting=weighting)
    assert index.level(NEXT) == approx(1000)


def test_a_price_decision_is_the_close_of_its_own_date():
    index = run(two().decision(WED, "price", "A", 5))
    assert [index.level(day) for day in (TUE, WED, THU)] == approx([1000, 750, 1000])


def test_a_decided_price_is_carried_until_the_next_close():
    s = (
        two()
        .closes([THU, NEXT], {"A": None})
        .decision(WED, "price", "A", 5)
        .decision(SATURDAY, "price", "A", 6)
    )
    assert [run(s).level(day) for day in (THU, FRI, NEXT)] == approx([750, 1000, 800])


def test_a_decided_price_is_carried_across_an_ex_date_like_any_close():
    s = (
        two()
        .closes(NEXT, {"A": None})
        .decision(SATURDAY, "price", "A", 6)
        .action(NEXT, "A", "split", ratio=2)
    )
    assert run(s).level(NEXT) == approx(800)


def test_of_two_decided_prices_the_later_counts():
    s = two().closes(NEXT, {"A": None}).decision("2025-03-09", "price", "A", 4)
    assert run(s.decision(SATURDAY, "price", "A", 6)).level(NEXT) == approx(700)


def test_a_decided_price_before_the_base_date_does_not_outrank_its_close():
    assert run(two().decision("2025-03-01", "price", "A", 5)).held(MON, "price")["A"] == 10
