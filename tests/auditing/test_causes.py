"""`restatements` names the rows that moved a level, the largest first, and no others."""

import ah50_market as ah
import bond_market
import pytest
from auditing.small import FRI, MON, TERMS, THU, TUE, WED, WEEK, calculated, close, week
from situations import Situation


def restate(ledger, *imports):
    for tables in imports:
        ledger.import_tables(tables)
    ledger.calc()
    return ledger


def named(ledger, day, variant="price", **options):
    """The table and key of each row that is named."""
    (text,) = ledger.restatements("X", start=day, end=day, variant=variant, **options).column("corrections")
    return [cause.partition(":")[0] for cause in text.split("; ")]


def rate(day, quote, value):
    return {"fx": [{"date": day, "base": "USD", "quote": quote, "rate": value}]}


def action(day, code, kind, **terms):
    return {"actions": [{"ex_date": day, "security": code, "action": kind, **terms}]}


def test_late_prices_are_named_and_rates_that_an_index_does_not_use_are_not():
    codes = ("0001.HK", "0002.HK", "0003.HK")
    situation = Situation().closes(WEEK, dict.fromkeys(codes, 10)).basket(MON, dict.fromkeys(codes, 1))
    situation.closes(WED, dict.fromkeys(codes[1:]))
    ledger = calculated(situation, currency="HKD").ledger
    rates = [rate(WED, quote, 7) for quote in ("CNY", "CNH", "HKD", "GBP", "EUR", "JPY")]
    restate(ledger, close(WED, codes[1], 11), close(WED, codes[2], 13), *rates)
    assert named(ledger, WED) == [f"prices {WED} 0003.HK", f"prices {WED} 0002.HK"]


def test_a_close_is_blamed_only_for_the_days_that_used_it():
    ledger = calculated(week().closes(WED, {"A": None})).ledger
    restate(ledger, close(TUE, "A", 111), close(THU, "B", 101))
    assert named(ledger, TUE) == named(ledger, WED) == [f"prices {TUE} A"]
    assert named(ledger, THU) == [f"prices {THU} B"]


def test_rows_that_moved_nothing_are_not_named():
    ledger = restate(
        calculated().ledger,
        close(TUE, "A", 111),
        {"prices": [{"date": TUE, "security": "B", "traded_value": 5}]},
        close(TUE, "B", 99),
        close(TUE, "B", 100),
        close(TUE, "C", 1),
        {"shares": [{"date": TUE, "security": "A", "shares": 5}]},
        {"attributes": [{"date": TUE, "security": "A", "attribute": "industry", "value": "Banks"}]},
    )
    assert named(ledger, TUE) == [f"prices {TUE} A"]


def test_a_row_corrected_twice_is_named_once_with_the_reason_given():
    ledger = calculated().ledger
    ledger.import_tables(close(TUE, "A", 500))
    ledger.import_tables(close(TUE, "A", 111), reason="Vendor's notice 12")
    (text,) = restate(ledger).restatements("X", variant="price").column("corrections")
    assert text.startswith(f"prices {TUE} A: close 110 to 111 (") and text.endswith(": Vendor's notice 12)")


def test_a_close_that_went_into_a_divisor_is_named_on_every_later_day():
    ledger = calculated(week().basket(THU, {"A": 5, "B": 20})).ledger
    restate(ledger, close(TUE, "B", 101), close(WED, "A", 130))
    assert named(ledger, THU) == named(ledger, FRI) == [f"prices {WED} A"]


def test_a_close_of_the_base_date_is_named_on_every_later_day():
    assert named(restate(calculated().ledger, close(MON, "A", 90)), FRI) == [f"prices {MON} A"]


def test_a_dividend_is_named_only_for_the_variants_that_it_moves():
    ledger = restate(calculated().ledger, action(WED, "A", "dividend", amount=20), close(THU, "B", 101))
    assert named(ledger, THU) == [f"prices {THU} B"]
    assert named(ledger, THU, "total") == [f"actions {WED} A dividend", f"prices {THU} B"]


def test_a_tax_rate_is_named_only_for_the_net_variant():
    ledger = calculated(week().action(WED, "A", "dividend", amount=20)).ledger
    restate(ledger, {"taxes": [{"date": MON, "country": "CN", "rate": 0.5}]}, close(THU, "B", 101))
    assert named(ledger, THU, "total") == [f"prices {THU} B"]
    assert named(ledger, THU, "net") == [f"taxes {MON} CN", f"prices {THU} B"]


def test_a_late_split_outranks_a_small_correction_that_is_nearer():
    ledger = restate(calculated().ledger, action(TUE, "A", "split", ratio=2), close(FRI, "B", 110.1))
    assert named(ledger, FRI) == [f"actions {TUE} A split", f"prices {FRI} B"]


def test_only_the_share_count_in_force_is_named():
    situation = week().shares(MON, "A", 10, 1).shares(MON, "B", 10, 1)
    ledger = calculated(situation, parameters={"weighting": "float_cap"}).ledger
    rows = [{"date": day, "security": "A", "shares": count} for day, count in (("2025-01-02", 7), (WED, 30))]
    assert named(restate(ledger, {"shares": rows}), FRI) == [f"shares {WED} A"]


def test_a_committees_price_is_named():
    decision = {
        "index": "X",
        "date": WED,
        "decision": "price",
        "security": "A",
        "value": "60",
        "reason": "Halt",
    }
    assert named(restate(calculated().ledger, {"decisions": [decision]}), WED) == [
        f"decisions X {WED} price A"
    ]


def test_a_rate_is_named_only_in_the_currencies_that_it_moves():
    day = "2025-03-12"
    ledger = restate(ah.Market().run().ledger, rate(day, "GBP", 0.8), close(day, ah.ALONE, 10.1))
    assert named(ledger, day, currency="CNH") == [f"prices {day} {ah.ALONE}"]
    assert named(ledger, day, currency="GBP") == [f"fx {day} USD GBP", f"prices {day} {ah.ALONE}"]


def test_a_cut_off_close_of_a_line_that_was_not_held_is_named_for_the_switch():
    market = ah.Market().onwards("2025-03-26", {ah.DUAL_A: 12})
    ledger = restate(market.run().ledger, close(ah.CUTOFF, ah.DUAL_A, 5), close("2025-03-12", ah.DUAL_A, 9))
    assert named(ledger, "2025-03-27", currency="CNH") == [f"prices {ah.CUTOFF} {ah.DUAL_A}"]


def test_a_closure_is_named_for_the_day_that_it_takes_away():
    ledger = calculated(calendar="XNYS").ledger
    restate(ledger, {"calendars": [{"date": WED, "calendar": "XNYS", "open": False}]}, close(TUE, "A", 111))
    assert named(ledger, WED) == [f"calendars {WED} XNYS"]


@pytest.mark.parametrize(("code", "cause"), [("A", "prices 2025-02-03 A"), ("B", "bonds B")])
def test_a_bonds_bid_and_its_terms_are_named_and_an_unused_ask_is_not(code, cause):
    day = "2025-02-03"
    market = bond_market.Bonds().bond("A").bond("B").quotes([bond_market.BASE, day], A=(99, 99), B=(99, 99))
    ledger = market.run().ledger
    bid = {"prices": [{"date": day, "security": "A", "bid": 98}]}
    terms = {"bonds": [market.tables["bonds"][1] | {"coupon": 7.3}]}
    restate(ledger, {"prices": [{"date": day, "security": "B", "ask": 101}]}, bid if code == "A" else terms)
    assert named(ledger, day, "total") == [cause]


def test_the_five_largest_are_named_and_the_rest_counted():
    codes = "ABCDEFG"
    situation = Situation().closes(WEEK, dict.fromkeys(codes, 10)).basket(MON, dict.fromkeys(codes, 1))
    ledger = restate(calculated(situation).ledger, *(close(TUE, c, 11 + i) for i, c in enumerate(codes)))
    assert named(ledger, TUE) == [*(f"prices {TUE} {code}" for code in "GFEDC"), "and 2 more"]


def test_the_a_shares_count_is_named_for_the_weight_of_the_h_share():
    ledger = ah.Market().onwards("2025-03-13", {ah.DUAL_H: 9}).run().ledger
    count = {"date": ah.BASE, "security": ah.DUAL_A, "shares": 400}
    restate(ledger, {"shares": [count]}, close("2025-03-12", ah.DUAL_A, 9))
    assert named(ledger, "2025-03-14", currency="CNH") == [f"shares {ah.BASE} {ah.DUAL_A}"]


def test_a_rebalance_that_undoes_an_earlier_difference_brings_no_new_blame():
    ledger = calculated(week().basket(THU, {"A": 5, "B": 20})).ledger
    basket = {"compositions": Situation().basket(MON, {"A": 20, "B": 10}).tables["compositions"]}
    restate(ledger, basket, {"prices": [{"date": TUE, "security": "A", "traded_value": 5}]})
    assert named(ledger, FRI) == [f"compositions X {MON} A"]


def test_a_late_spin_off_is_named_for_the_share_that_it_brings_in():
    late = action(WED, "A", "spin_off", ratio=1, amount=50, other_security="C")
    assert named(restate(calculated().ledger, late), FRI) == [f"actions {WED} A spin_off"]


def test_a_member_that_a_whole_list_left_out_is_named():
    situation = week().member(MON, "ALL", "A", "B", change=None)
    for code in "ABC":
        situation.shares(MON, code, 10, 1)
    ledger = situation.calc("custom", MON, parameters={"lists": ["ALL"]}, **TERMS).ledger
    restate(ledger, situation.member(MON, "ALL", "C", change=None).tables)
    assert named(ledger, TUE) == [f"memberships {MON} ALL C"]


def test_of_very_many_lasting_causes_the_largest_are_named_and_the_count_is_a_least():
    """All 205 base closes are corrected, each by more than the one before. 200 rows are followed."""
    codes = [f"S{n:03}" for n in range(205)]
    situation = Situation().closes([MON, TUE], dict.fromkeys(codes, 10)).basket(MON, dict.fromkeys(codes, 1))
    ledger = calculated(situation).ledger
    restate(ledger, situation.closes(MON, {code: 11 + n / 100 for n, code in enumerate(codes)}).tables)
    assert named(ledger, TUE) == [
        *(f"prices {MON} {code}" for code in codes[:-6:-1]),
        "and at least 195 more",
    ]
