"""The Solactive basket. Its corporate actions are in test_equity_arithmetic."""

from situations import INDEX, Situation

from indexcore import Ledger
from rules.rulebooks.solactive_h_line.rulebook import SolactiveHLine

RULEBOOK = "solactive-gs-china-ah-h-line"
THU, FRI, MON = "2025-03-27", "2025-03-28", "2025-03-31"


def one(situation, shares=3):
    return situation.calc(RULEBOOK, THU, base_value=100, parameters={"basket": {"0939.HK": shares}})


def test_1_3_and_2_2_the_rulebooks_name_is_a_whole_definition():
    codes = SolactiveHLine.defaults()["basket"]
    ledger = Ledger(":memory:")
    ledger.import_tables(Situation().closes([THU, FRI, MON, "2025-04-01"], dict.fromkeys(codes, 1)).tables)
    ledger.define(RULEBOOK)
    ledger.calc()
    held = {row["security"]: row["index_shares"] for row in ledger.constituents(RULEBOOK, THU)}
    assert (len(held), held["0168.HK"], held["1211.HK"], held["6886.HK"]) == (47, 5665, 904, 10941)
    rows = [(str(r["date"]), r["level"], r["back_tested"]) for r in ledger.levels(RULEBOOK, variant="price")]
    assert rows == [(THU, 100, True), (FRI, 100, True), (MON, 100, True), ("2025-04-01", 100, False)]


def test_section_6_every_weekday_has_a_level_holidays_too():
    days = [THU, FRI, MON, "2025-04-01", "2025-04-02", "2025-04-03", "2025-04-07"]
    assert "2025-04-04" in one(Situation().closes(days, {"0939.HK": 10})).levels()


def test_3_1_share_counts_change_nothing():
    index = one(Situation().closes([THU, FRI], {"0939.HK": 10}).shares(FRI, "0939.HK", 999, 1))
    assert index.held(FRI, "index_shares") == {"0939.HK": 3}


def test_4_2_levels_round_half_up_and_no_rounded_level_is_used_again():
    market = (
        Situation().closes(THU, {"0939.HK": 8}).closes(FRI, {"0939.HK": 8.01}).closes(MON, {"0939.HK": 80.1})
    )
    index = one(market, shares=100)
    assert (index.level(FRI), index.level(MON, "total")) == (100.13, 1001.25)


def test_4_2_prices_and_the_divisor_have_six_decimals():
    market = Situation().closes(THU, {"0939.HK": 10.0000005}).closes(FRI, {"0939.HK": 1})
    index = one(market.action(FRI, "0939.HK", "split", ratio=3), shares=7)
    assert index.held(THU, "price") == {"0939.HK": 10.000001}
    assert index.held(FRI, "price", open=True) == {"0939.HK": 3.333334}
    assert "divisor=0.7," in index.events("divisor_changed", THU)[0]["detail"]  # 0.70000007


def test_1_4_other_currencies_use_the_london_fix_to_six_decimals():
    market = Situation().security("0939.HK", currency="USD").closes(THU, {"0939.HK": 1})
    index = one(market.fx(THU, "HKD/USD", 0.13, "london-1600").fx(THU, "USD/HKD", 7))
    assert index.ledger.constituents(INDEX).column("fx") == [7.692308]
