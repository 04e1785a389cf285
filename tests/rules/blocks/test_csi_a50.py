"""A test for each clause. In `Shanghai` a share count is a capitalisation."""

import pytest
from reviewed_markets import BASE, LONG_AGO, Shanghai, selected, sessions, verdicts, weights

from indexcore import InputError, Ledger, MissingDataError
from indexcore.errors import RuleError
from rules.rulebooks.csi_a50.selection import select

JUNE = "2024-06-17"


def joining(market, *codes):
    """They are in Stock Connect only after the base date, and so can enter in June at the earliest."""
    return market.member(LONG_AGO, "STOCK-CONNECT", *codes, change="remove").member(
        JUNE, "STOCK-CONNECT", *codes
    )


def test_1_and_2_the_rulebook_brings_its_code_base_date_and_base_value():
    market = Shanghai().stock("A", 1).shares("2014-01-02", "A", 1, 1)
    market.member("2014-01-02", "CSI-ALL-SHARE", "A").member("2014-01-02", "STOCK-CONNECT", "A")
    market.attribute("2014-01-02", "A", industry="I", industry_group="G")
    ledger = Ledger(":memory:")
    ledger.import_tables(market.closes(["2014-10-31", "2014-12-31"], {"A": 1}, traded_value=1).tables)
    ledger.define(
        {"id": "C", "rulebook": "csi-a50", "parameters": {"liquid_share": 1, "cap": 1, "top_cap": 1}}
    )
    ledger.calc(to="2014-12-31")
    assert {(str(row["date"]), row["currency"], row["level"]) for row in ledger.levels("C")} == {
        ("2014-12-31", "CNY", 1000)
    }


def test_3_1_the_universe_is_the_list_on_the_effective_day_with_a_close_and_still_listed():
    market = Shanghai().stocks(A=1, B=1, C=1, D=1, E=1)
    market.member("2024-05-01", "CSI-ALL-SHARE", "B", change="remove")
    market.member("2024-06-18", "CSI-ALL-SHARE", "C", change="remove")
    market.closes("2024-04-30", {"D": None}).action(JUNE, "E", "delisting")
    index = market.index()
    assert verdicts(index.review(JUNE)) == {
        "A": ("3.3 (3)", True),
        "C": ("3.3 (3)", True),
        "D": ("3.1", False),
        "E": ("3.1", False),
    }
    assert any("only by missing closes" in warning and "D." in warning for warning in index.warnings())


def test_3_2_averages_run_over_the_days_with_a_close_with_each_days_shares_and_free_float():
    market = Shanghai().stock("A", 100, free_float=0.11, traded=30)
    market.closes("2023-04-28", {"A": 900}, traded_value=900)  # before the window
    market.closes("2023-05-04", {"A": 4}, traded_value=10).action("2023-09-01", "A", "split", ratio=2)
    market.closes("2023-09-01", {"A": 3}, traded_value=20).shares("2024-04-30", "A", 500, 0.52)
    row = market.index().review(BASE)["A"]
    assert row["traded_value"] == pytest.approx((10 + 20 + 30) / 3)
    assert row["market_cap"] == pytest.approx((400 + 600 + 500) / 3)
    assert row["float_cap"] == pytest.approx((44 + 66 + 260) / 3)


def test_3_2_a_blank_traded_value_is_unknown_and_not_zero():
    index = Shanghai().stock("A", 1, traded=30).closes("2024-04-29", {"A": 1}).index()
    assert index.review(BASE)["A"]["traded_value"] == 30
    assert any("traded value is blank: A" in warning for warning in index.warnings())


@pytest.mark.parametrize(("codes", "eligible"), [("ABCDEFGHIJ", "ABCDEFGHI"), ("ABCDEFGHIJK", "ABCDEFGHI")])
def test_3_2_the_most_liquid_90_percent_rounded_down_with_ties_to_the_lower_code(codes, eligible):
    review = Shanghai().stocks(**dict.fromkeys(codes, 1)).index(liquid_share=0.9).review(BASE)
    assert selected(review) == eligible
    assert verdicts(review)["J"] == ("3.2", False)


@pytest.mark.parametrize(("base", "window"), [("2024-04-30", 3), ("2024-05-06", 1)])
def test_3_2_the_base_date_has_the_last_window_that_ended_before_it(base, window):
    market = (
        Shanghai().stock("A", 1).closes("2023-10-31", {"A": 3}, traded_value=1).closes("2024-05-06", {"A": 1})
    )
    index = market.define(
        "csi-a50", base, parameters={"liquid_share": 1, "cap": 1, "top_cap": 1, "window_months": 6}
    )
    index.ledger.calc(to=base)
    assert index.review(base)["A"]["market_cap"] == window


def test_3_3_1_esg_grades_c_and_d_are_dropped_and_the_unrated_stay():
    market = Shanghai().stocks(A=1, B=1, C=1, D=1, E=1)
    for code, grade in {"A": "CCC", "B": "CC", "C": "C", "D": "D", "E": "pending"}.items():
        market.attribute(JUNE, code, esg_rating=grade)
    index = market.index()
    assert selected(index.review(JUNE)) == "ABE"
    assert verdicts(index.review(JUNE))["C"] == ("3.3 (1)", False)
    assert any("Taken as unrated" in warning for warning in index.warnings())


def test_3_3_2_the_leader_is_the_largest_by_free_float_of_those_left():
    market = Shanghai().stock("A", 900, "I").attribute(LONG_AGO, "A", esg_rating="D")
    review = market.stock("B", 500, "I", free_float=0.1).stock("C", 60, "I").index().review(BASE)
    assert verdicts(review) == {"A": ("3.3 (1)", False), "B": ("3.3 (2)", False), "C": ("3.3 (3)", True)}


def test_3_3_2_size_is_ranked_by_total_capitalisation_in_the_whole_universe():
    market = Shanghai().stock("A", 900, traded=1).stock("B", 500, free_float=0.01).stocks(C=400, D=300)
    review = market.index(liquid_share=0.75, size_rank=3).review(BASE)
    assert selected(review) == "BC"
    assert (review["D"]["market_cap_rank"], verdicts(review)["D"]) == (4, ("3.3 (2)", False))


def test_3_3_2_an_industry_whose_leader_is_not_in_stock_connect_has_no_candidate():
    market = Shanghai().stock("A", 100, "I", connect=False).stock("B", 99, "I").stock("C", 1)
    assert selected(market.index().review(BASE)) == "C"


def test_3_3_3_each_industry_group_has_a_constituent():
    market = Shanghai().stocks(A=9, B=8, C=7).stock("D", 2, group="H").stock("E", 1, group="H")
    review = market.index(count=3).review(BASE)
    assert selected(review) == "ABD"
    assert "industry group" in review["D"]["reason"]


def test_4_free_float_bands():
    bands = {0.001: 0.01, 0.07: 0.07, 0.141: 0.15, 0.15: 0.15, 0.151: 0.2, 0.2: 0.2, 0.201: 0.3}
    bands |= {0.3: 0.3, 0.7: 0.7, 0.8: 0.8, 0.801: 1}
    market = Shanghai()
    for code, free_float in zip("ABCDEFGHIJK", bands, strict=True):
        market.stock(code, 1000, free_float=free_float)
    held = market.index().held(BASE, "index_shares")
    assert [held[code] for code in sorted(held)] == pytest.approx([1000 * band for band in bands.values()])


def test_4_the_level_is_value_over_divisor_times_the_base_value():
    index = Shanghai().stocks(A=300, B=100).closes("2024-06-04", {"A": 2}).index()
    assert index.level("2024-06-04") == pytest.approx(700 / 400 * 1000)
    assert "400" in index.events("divisor_changed", BASE)[0]["detail"]


def test_4_a_cap_of_10_percent_with_factors_of_at_most_1():
    index = Shanghai().stocks(A=700, **dict.fromkeys("BCDEFGHIJKLMNOP", 20)).index(cap=0.1, top_cap=0.4)
    assert index.held(BASE) == pytest.approx({"A": 0.1} | dict.fromkeys("BCDEFGHIJKLMNOP", 0.06))
    factors = index.held(BASE, "factor")
    assert factors.pop("A") == pytest.approx((0.1 / 0.7) / (0.06 / 0.02))
    assert set(factors.values()) == {1}


def test_4_the_top_five_share_40_percent():
    # A is held to 10%, and B to E share 30%. F would get 60% x 9 / 21, and is held to E's 7.5%.
    market = Shanghai().stocks(A=39, B=10, C=10, D=10, E=10, F=9, **dict.fromkeys("GHIJKLMNOPQR", 1))
    expected = {"A": 0.1} | dict.fromkeys("BCDEF", 0.075) | dict.fromkeys("GHIJKLMNOPQR", 0.525 / 12)
    assert market.index(cap=0.1, top_cap=0.4).held(BASE) == pytest.approx(expected)


def test_4_four_constituents_cannot_be_capped_at_10_percent():
    with pytest.raises(RuleError, match=r"review of 2024-06-03 .* 4 constituents of at most 10%"):
        Shanghai().stocks(A=1, B=1, C=1, D=1).index(cap=0.1)


def test_4_weights_use_the_fifth_session_before_with_the_effective_days_shares():
    # 10 June is a holiday, so that is 7 June. A has split since, and B has issued shares.
    market = Shanghai().stocks(A=100, B=100).closes("2024-06-07", {"A": 3})
    market.action(JUNE, "A", "split", ratio=2).shares(JUNE, "B", 200)
    assert weights(market.index().review(JUNE)) == pytest.approx({"A": 300 / 500, "B": 200 / 500})


def test_5_1_reviews_take_effect_after_the_second_friday_of_june_and_december():
    index = Shanghai("2024-12-17").stock("A", 1).index()
    assert sorted({str(row["date"]) for row in index.events("reviewed")}) == [BASE, JUNE, "2024-12-16"]


def overtaken(size, **leader):
    """B is a constituent. In June A's rating no longer keeps it out, and it leads their industry with 100."""
    market = Shanghai().stock("A", 100, "I", **leader).stock("B", size, "I", free_float=0.01).stock("C", 1)
    return market.attribute(LONG_AGO, "A", esg_rating="D").attribute(JUNE, "A", esg_rating="A")


@pytest.mark.parametrize(("size", "chosen", "other"), [(8000, "BC", "A"), (7999, "AC", "B")])
def test_5_1_a_constituent_in_second_place_with_80_percent_takes_the_leaders_place(size, chosen, other):
    review = overtaken(size).index().review(JUNE)
    assert selected(review) == chosen
    assert verdicts(review)[other] == ("5.1", False)


def test_5_1_the_buffer_works_whether_or_not_the_leader_passes():
    assert selected(overtaken(8000, connect=False).index().review(JUNE)) == "BC"


def test_5_1_the_buffer_is_not_for_one_that_fails_a_test_itself():
    market = overtaken(9000).member(JUNE, "STOCK-CONNECT", "B", change="remove")
    assert selected(market.index().review(JUNE)) == "AC"


def test_5_1_the_buffer_is_not_for_one_in_third_place():
    market = overtaken(9000).stock("D", 95, "I").attribute(LONG_AGO, "D", esg_rating="D")
    assert selected(market.attribute(JUNE, "D", esg_rating="A").index().review(JUNE)) == "AC"


def test_5_1_the_turnover_limit_admits_the_largest_newcomers_and_drops_the_smallest_constituents():
    market = joining(Shanghai().stocks(A=9, B=8, C=7, D=6, E=5, F=4), "A", "B")
    found = verdicts(market.index(count=4, turnover_limit=0.25).review(JUNE))
    assert found == {
        "A": ("3.3 (3)", True),
        "B": ("5.1", False),
        "C": ("3.3 (3)", True),
        "D": ("3.3 (3)", True),
        "E": ("5.1", True),
        "F": ("3.3 (3)", False),
    }


@pytest.mark.parametrize(
    ("groups", "current", "expected"),
    [
        pytest.param("gggggg", "EF", "ABEF", id="places that fell empty are filled beyond the limit"),
        pytest.param("gggghi", "ABCD", "ABEF", id="new groups enter beyond the limit"),
        pytest.param("gggggh", "BCDE", "BCDF", id="a new group uses up the limit"),
        pytest.param("ghgggh", "CDEF", "ACDF", id="the last of a group is passed over"),
        pytest.param("hggggh", "CDEF", "ACDE", id="a newcomer counts towards its group"),
    ],
)
def test_5_1_the_turnover_limit_and_industry_groups(groups, current, expected):
    chosen = select("ABCDEF", dict(zip("ABCDEF", groups, strict=True)), set(current), count=4, limit=1)
    assert "".join(sorted([*chosen.kept, *chosen.admitted])) == expected


def test_5_2_a_share_count_applies_from_5_percent_and_the_rest_waits_for_the_review():
    market = Shanghai().stocks(A=1000, B=1000, C=1000, D=1000)
    market.shares("2024-06-04", "A", 1049, 0.5).shares("2024-06-05", "A", 1050)
    market.shares("2024-06-04", "B", 950).shares("2024-06-04", "C", 951)
    market.action("2024-06-04", "D", "bonus", ratio=0.1).shares("2024-06-04", "D", 1150)
    index = market.index()
    assert index.held("2024-06-04", "index_shares") == pytest.approx(
        {"A": 1000, "B": 950, "C": 1000, "D": 1100}
    )
    assert index.held("2024-06-05", "index_shares")["A"] == 1050
    assert index.held(JUNE, "index_shares") == pytest.approx({"A": 525, "B": 950, "C": 951, "D": 1150})


def test_5_2_one_that_is_delisted_taken_over_or_leaves_stock_connect_is_replaced_while_reserves_last():
    market = Shanghai().stocks(A=9, B=8, C=7, D=6, E=5).action("2024-06-04", "A", "delisting")
    market.action("2024-06-05", "B", "merger").member("2024-06-08", "STOCK-CONNECT", "C", change="remove")
    index = market.member("2024-06-04", "CSI-ALL-SHARE", "D", change="remove").index(count=4)
    held = ["".join(sorted(index.held(day))) for day in ("2024-06-04", "2024-06-07", "2024-06-11", JUNE)]
    assert held == ["BCDE", "CDE", "DE", "E"]
    assert list(index.levels().values()) == pytest.approx([1000] * 11)


def test_5_2_a_spun_off_share_leaves_after_its_first_close():
    market = Shanghai().stock("A", 100).security("S", currency="CNY", exchange="XSHG")
    market.action("2024-06-14", "A", "spin_off", ratio=1, amount=0.25, other_security="S")
    index = market.closes(["2024-06-14", JUNE, "2024-06-18"], {"A": 0.75}).closes(JUNE, {"S": 0.25}).index()
    assert index.held(JUNE) == pytest.approx({"A": 0.75, "S": 0.25})
    assert index.held("2024-06-18") == {"A": 1}


def test_a_committee_moves_the_windows_end_and_the_effective_day():
    market = Shanghai().stocks(A=100, B=100).closes("2024-06-11", {"A": 3}).closes("2024-06-04", {"B": 4})
    index = market.decision(JUNE, "cutoff", value="2024-06-04").decision(
        JUNE, "effective", value="2024-06-18"
    )
    review = index.index().review("2024-06-18")
    assert review["B"]["market_cap"] == pytest.approx((100 + 100 + 400) / 3)
    assert weights(review) == pytest.approx({"A": 0.75, "B": 0.25})


def test_a_committees_changes_on_a_review_day_are_capped_with_the_rest():
    market = Shanghai().stocks(A=50, B=30, C=10).stock("D", 900, free_float=0.91, connect=False)
    index = market.decision(JUNE, "add", "D").decision(JUNE, "remove", "A").index(cap=0.5)
    assert index.held(JUNE) == pytest.approx({"B": 0.375, "C": 0.125, "D": 0.5})
    assert verdicts(index.review(JUNE))["A"] == ("committee", False)
    assert not any("no effect" in warning for warning in index.warnings())


def test_a_committees_entrant_between_reviews_has_a_banded_free_float():
    market = Shanghai().stock("A", 50).stock("B", 100, free_float=0.41, connect=False)
    assert market.decision("2024-06-05", "add", "B").index().held("2024-06-05") == {"A": 0.5, "B": 0.5}


def test_a_pro_forma_uses_what_is_known():
    market = Shanghai("2024-06-05").stocks(A=100, B=100).closes("2024-06-05", {"A": 3})
    index = joining(market, "B").index()
    assert weights(index.review(JUNE)) == pytest.approx({"A": 0.75, "B": 0.25})
    december = index.review("2024-12-16")
    assert december["A"]["pro_forma"]
    assert december["A"]["market_cap"] == pytest.approx((100 + 100 + 100 + 300) / 4)


def test_a_full_window_gives_no_warning_and_a_missing_day_gives_one():
    market = (
        Shanghai()
        .stock("A", 1)
        .closes(sessions("XSHG", "2023-05-01", "2024-04-30"), {"A": 1}, traded_value=1)
    )
    assert market.index(count=1).warnings() == []
    assert "on 1 of the sessions" in market.closes("2024-01-05", {"A": None}).index(count=1).warnings()[0]


@pytest.mark.parametrize(
    ("table", "column", "value", "words"),
    [
        ("memberships", "list", "CSI-ALL-SHARE", "no member of CSI-ALL-SHARE on 2024-06-03"),
        ("memberships", "list", "STOCK-CONNECT", "no member of STOCK-CONNECT on 2024-06-03"),
        ("attributes", "attribute", "industry", "no `industry` on 2024-06-03 for A, B"),
        ("attributes", "attribute", "industry_group", "no `industry_group` on 2024-06-03 for A, B"),
        ("shares", "security", "B", "no share count for B .* 2024-04-30"),
    ],
)
def test_what_is_needed_and_absent_is_named(table, column, value, words):
    tables = Shanghai().stocks(A=1, B=1).tables
    ledger = Ledger(":memory:")
    ledger.import_tables(tables | {table: [row for row in tables[table] if row[column] != value]})
    ledger.define({"id": "C", "rulebook": "csi-a50", "base_date": BASE, "parameters": {"liquid_share": 1}})
    with pytest.raises(MissingDataError, match=words):
        ledger.calc()


def test_a_missing_free_float_or_traded_value_is_named():
    with pytest.raises(MissingDataError, match="no free float for B"):
        Shanghai().stock("A", 1).stock("B", 1, free_float=None).index()
    with pytest.raises(MissingDataError, match="no traded value from 2023-05-01 to 2024-04-30 for B"):
        Shanghai().stock("A", 1).stock("B", 1, traded=None).index()


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"cap": 10}, 'write 0.1 or "10%"'),
        ({"esg_dropped_from": "E"}, "one of `esg_grades`"),
        ({"free_float_bands": [{"up_to": 0.5, "step": 0.1}]}, "must rise"),
        ({"review_months": []}, "cannot be empty"),
    ],
)
def test_figures_that_make_no_sense_are_refused(parameters, words):
    with pytest.raises(InputError, match=words):
        Ledger(":memory:").define({"id": "C", "rulebook": "csi-a50", "parameters": parameters})
