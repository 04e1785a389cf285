"""Wrong and missing prices: what is found in an index's days, its effect, and which days it holds."""

import polars as pl
import pytest
from checking.markets import CODES, DAYS, FIRST, SECOND, calculated, close, found, held, holds, market, scaled
from situations import Situation

from indexcore import Ledger


@pytest.mark.parametrize("names", [1, 2, 5, 47])
def test_a_quiet_market_has_no_finding(names):
    assert found(calculated(market(names), "float_cap")) == []


def test_a_file_with_3_of_47_closes_gives_the_carried_weight():
    ledger = calculated(market(47).closes(DAYS[4], dict.fromkeys(CODES[3:])))
    (row,) = ledger.check()
    assert (row["kind"], row["security"], row["indices"]) == ("carried_weight", "XHKG", "X")
    assert row["detail"].startswith("93.6% of X is carried")  # 44 x 100.5 / (44 x 100.5 + 3 x 100)
    assert row["effect_bp"] == pytest.approx(0.9365 * 0.5 / 100.5 * 1e4, abs=0.01)
    assert held(ledger) == [4]


def test_a_slight_weight_a_status_or_a_closed_exchange_excuses_a_carried_close():
    assert found(calculated(market(47).closes(DAYS[4], {FIRST: None}))) == []
    gap = market().closes(DAYS[4], {FIRST: None})
    assert found(calculated(gap)) == [("carried_weight", 4, "XHKG")]
    assert found(calculated(gap, policy={"carried_weight": "25%"})) == []
    assert found(calculated(gap.attribute(DAYS[4], FIRST, status="suspended"))) == []
    both = market().closes(DAYS[:4] + DAYS[5:8], {"600001.SH": 100}).security("600001.SH", currency="HKD")
    both.basket(DAYS[0], {"600001.SH": 1000}).add("calendars", date=DAYS[4], calendar="XSHG", open=False)
    assert found(calculated(both)) == []


def test_a_slight_gap_holds_days_only_once_it_has_outlasted_a_suspension():
    ledger = calculated(market(47, 18).closes(DAYS[2:18], {FIRST: None}))
    assert found(ledger) == [("stale_price", 17, FIRST)]
    assert [day for day in (6, 15, 16, 17) if holds(ledger, day)] == [16, 17]


def test_a_close_40_percent_too_high_moves_the_index_8_percent_and_holds_its_day_alone():
    ledger = calculated(scaled(market(), FIRST, 1.4, [4]))
    (row,) = ledger.check()
    assert (row["severity"], row["kind"], row["security"]) == ("warning", "move", FIRST)
    assert row["effect_bp"] == pytest.approx(800, rel=0.02)
    assert held(ledger) == [4]
    assert [len(holds(ledger, 7, since)) for since in (4, 5)] == [1, 0]


@pytest.mark.parametrize(("names", "day"), [(1, 1), (2, 1), (3, 2)])
def test_it_is_found_in_a_small_index_with_no_history(names, day):
    assert found(calculated(scaled(market(names, day + 1), FIRST, 1.4, [day]))) == [("move", day, FIRST)]


def test_a_move_is_judged_by_its_own_history():
    calm, wild = market(5, 31), market(5, 31)
    for day in range(1, 30, 2):
        scaled(wild, FIRST, 1.05, [day])
    assert found(calculated(scaled(calm, FIRST, 1.14, [30]))) == [("move", 30, FIRST)]
    assert found(calculated(scaled(wild, FIRST, 1.2, [30]))) == []


def test_a_move_is_judged_by_its_market():
    situation = market(5, 31)
    for code in CODES[:5]:
        scaled(situation, code, 0.88, [30])
    assert found(calculated(situation)) == []


def test_a_whole_file_in_the_wrong_unit_is_no_move_of_the_market():
    situation = market(3)
    for code in CODES[:3]:
        scaled(situation, code, 1.4, [4])
    assert held(calculated(situation)) == [4]


def test_a_move_is_weighed_by_its_effect_and_by_the_policy():
    situation = scaled(market(), FIRST, 1.4, [4])
    assert found(calculated(situation, policy={"move_bp": 900, "level_jump": 0.2})) == []
    assert found(calculated(situation, policy={"move_sigmas": 30})) == []
    situation = scaled(market(2), CODES[2], 1, range(8)).basket(DAYS[0], {CODES[2]: 1})
    assert found(calculated(scaled(situation, CODES[2], 1.4, [4]))) == []  # 2 bp


def test_a_mainland_close_at_its_daily_limit_is_in_line():
    def last_close(price):
        situation = market(2, 41).security("600001.SH", currency="HKD").basket(DAYS[0], {"600001.SH": 1000})
        return calculated(scaled(situation, "600001.SH", 1, range(40)).closes(DAYS[40], {"600001.SH": price}))

    assert found(last_close(90.45)) == []  # 100.5 less 10%
    assert found(last_close(90.6)) == [("move", 40, "600001.SH")]


def test_a_wrong_close_holds_the_days_that_repeat_or_carry_it():
    situation = market().closes(DAYS[3:5], {FIRST: 140}).closes(DAYS[5], {FIRST: None})
    ledger = calculated(situation.attribute(DAYS[5], FIRST, status="suspended"))
    assert (found(ledger), held(ledger)) == ([("move", 3, FIRST)], [3, 4, 5])


def test_a_slipped_decimal_point_is_one_finding_with_its_effect():
    ledger = calculated(scaled(market(), FIRST, 10, [2, 3, 4]))
    (row,) = ledger.check()
    assert (row["severity"], row["kind"]) == ("error", "jump")
    assert row["effect_bp"] == pytest.approx(9 / 5 * 1e4, rel=0.01)
    assert held(ledger) == [2, 3, 4]


def test_a_missing_split_stays_in_the_level_but_a_rise_that_stands_does_not():
    assert held(calculated(scaled(market(), FIRST, 0.5, range(3, 8)))) == [3, 4, 5, 6, 7]
    assert held(calculated(scaled(market(), FIRST, 1.6, range(3, 8)))) == [3]


def test_a_false_split_stays_in_the_level():
    assert held(calculated(market().action(DAYS[5], FIRST, "split", ratio=2))) == [5, 6, 7]


def test_a_dividend_ten_times_too_large_is_found():
    ledger = calculated(
        scaled(market(), FIRST, 0.97, range(5, 8)).action(DAYS[5], FIRST, "dividend", amount=30)
    )
    assert (found(ledger), held(ledger)) == ([("action_without_jump", 5, FIRST)], [5, 6, 7])


def test_a_fault_from_before_a_share_entered_holds_nothing():
    entrant = CODES[5]
    situation = scaled(scaled(market(), entrant, 2, range(2)), entrant, 1, range(2, 8))
    ledger = calculated(situation.basket(DAYS[5], dict.fromkeys(CODES[:6], 1000)))
    assert (found(ledger), held(ledger)) == ([("jump", 2, entrant)], [])


def test_a_share_that_was_bought_at_a_wrong_close_holds_the_later_days():
    entrant = CODES[5]
    situation = scaled(scaled(market(), entrant, 1, range(8)), entrant, 0.1, [4])
    assert held(calculated(situation.basket(DAYS[5], dict.fromkeys(CODES[:6], 1000)))) == [5, 6, 7]


def test_a_wrong_close_on_the_base_date_holds_the_later_days():
    situation = scaled(market(days=4), FIRST, 10, [0]).closes("2025-07-04", {FIRST: 100})
    assert held(calculated(situation)) == [0, 1, 2, 3]


def test_closes_that_are_yesterdays_for_much_of_the_index():
    def repeated(count):
        return calculated(market().closes(DAYS[7], dict.fromkeys(CODES[:count], close(6))))

    assert found(repeated(2)) == [("unchanged_weight", 7, "X")]
    assert found(repeated(1)) == []
    flat = Situation().closes(DAYS[:7], {FIRST: 10, SECOND: 20}).basket(DAYS[0], {FIRST: 1, SECOND: 1})
    assert found(calculated(flat)) == []  # they never moved


def test_yesterdays_whole_file_is_one_finding():
    ledger = calculated(market(12).closes(DAYS[7], dict.fromkeys(CODES[:12], close(6))))
    assert (found(ledger), held(ledger)) == ([("stale_price", 7, "XHKG")], [7])


def test_a_level_that_jumps_for_no_other_reason():
    situation = market().action(DAYS[4], FIRST, "delisting", amount=1005)
    ledger = calculated(situation)
    (row,) = ledger.check()
    assert (row["kind"], held(ledger)) == ("level_jump", [4])
    assert row["effect_bp"] == pytest.approx((2.8 * 100 / 100.5 - 1) * 1e4, abs=0.01)


def bonds(bids, issued="2024-01-15"):
    """Three bonds whose bids stand at 100 and 100.02 by turns, but for those given by day and bond."""
    situation = Situation()
    for code in "ABC":
        terms = {"issuer_country": "CN", "sector": "sovereign", "currency": "CNY", "bond_type": "fixed"}
        dates = {"accrual_start": "2024-01-15", "maturity": "2030-01-15"}
        situation.add("bonds", security=code, coupon=3, frequency=1, **terms, **dates)
        situation.add("amounts", date=issued if code == "C" else "2024-01-15", security=code, amount=1e11)
        for day in range(25):
            if bid := bids.get((day, code), 100 + day % 2 / 50):
                situation.add("prices", date=DAYS[day], security=code, bid=bid, ask=bid + 0.1)
    return situation


def bond_index(situation):
    return situation.calc("solactive-china-government-bond", DAYS[0]).ledger


def test_a_bid_that_is_out_of_line():
    assert found(bond_index(bonds({}))) == []
    ledger = bond_index(bonds({(4, "A"): 103}))
    (row,) = ledger.check()
    assert (row["kind"], row["security"], held(ledger)) == ("move", "A", [4])
    assert row["effect_bp"] == pytest.approx(100, rel=0.03)


def test_missing_bids_unless_it_is_a_holiday():
    assert found(bond_index(bonds({(4, "A"): None}))) == [("carried_weight", 4, "bonds")]
    silent = bonds({(4, code): None for code in "ABC"})
    assert held(bond_index(silent)) == [4]
    assert held(bond_index(silent.add("calendars", date=DAYS[4], calendar="XSHG", open=False))) == []


def test_a_bonds_amount_holds_days_from_the_rebalance_that_takes_it():
    ledger = bond_index(bonds({}).add("amounts", date=DAYS[3], security="A", amount=1e13))
    assert found(ledger) == [("amount_jump", 3, "A"), ("weight_jump", 19, "A")]
    assert DAYS[19] == "2025-08-01"
    assert held(ledger) == list(range(19, 25))
    assert found(bond_index(bonds({}).add("amounts", date=DAYS[3], security="A", amount=2e11))) == []


def test_a_bond_that_enters_at_an_ask_far_from_its_bid():
    ledger = bond_index(bonds({}, issued=DAYS[3]))
    assert held(ledger) == [19]  # for its turnover
    ledger.import_tables({"prices": [{"date": DAYS[18], "security": "C", "ask": 110.1}]})
    ledger.calc()
    assert held(ledger) == list(range(19, 25))
    assert [f.kind for f in holds(ledger, 24)] == ["spread"]


def test_a_close_in_a_new_currency_or_in_pence_is_no_finding():
    situation = scaled(market(), FIRST, 1 / 7.8, range(4, 8))
    situation.add("currencies", date=DAYS[4], security=FIRST, currency="USD")
    for day in range(8):
        situation.fx(DAYS[day], "USD/HKD", 7.8 + day / 1e4)
    assert found(calculated(situation)) == []
    assert found(calculated(market(1).security(FIRST, currency="GBX"), currency="GBP")) == []


def test_a_missing_split_on_a_day_that_the_index_skips_still_holds_the_later_ones():
    situation = scaled(market(), FIRST, 0.5, range(3, 8)).add(
        "calendars", date=DAYS[3], calendar="XSHG", open=False
    )
    ledger = situation.calc("composition", DAYS[0], currency="HKD", calendar="XSHG").ledger
    assert (found(ledger), held(ledger)) == ([("jump", 3, FIRST)], [4, 5, 6, 7])


def test_it_finds_the_days_on_which_real_data_lacks_many_closes(shared):
    case = shared / "cases" / "h-line-real"
    closes = pl.read_csv(case / "data" / "prices.csv").filter(pl.col("date") >= "2025-03-28")
    short = closes.group_by("date").len().filter(pl.col("len") < 40)["date"]
    ledger = Ledger(":memory:")
    ledger.import_files(case / "data")
    ledger.define(case / "index.toml")
    findings = ledger.calc(check=True).findings
    assert len(short) == 6
    assert {str(f["date"]) for f in findings if f["kind"] == "carried_weight"} == set(short)
