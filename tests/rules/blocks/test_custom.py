"""`custom`, and amendments. In `NewYork` a share count is a capitalisation."""

import random
import re
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reviewed_markets import BASE, BAY, BMI, LONG_AGO, HongKong, NewYork, selected, verdicts, weights

from indexcore import InputError, Ledger, MissingDataError
from indexcore.errors import RuleError

JUNE = "2024-06-24"
MANUAL = Path(__file__).parents[3] / "docs" / "design" / "recipes.md"


def test_a_list_alone_makes_an_index_weighted_by_float():
    market = NewYork().stock("A", 300).stock("B", 200, free_float=0.5).shares("2024-06-04", "A", 400)
    index = market.index()
    assert index.held(BASE) == {"A": 0.75, "B": 0.25}
    assert index.held("2024-06-04") == {"A": 0.8, "B": 0.2}
    assert index.warnings() == []


def test_attribute_screens_ignore_case_and_the_unrated_pass_none_of():
    market = NewYork().stock("A", 1, sector="Banks").stock("B", 1, sector="banks", esg_rating="D")
    screens = [{"attribute": "Sector", "one_of": ["BANKS"]}, {"attribute": "esg_rating", "none_of": ["d"]}]
    assert selected(market.stock("C", 1, sector="Oil").index(attribute_screens=screens).review(BASE)) == "A"


@pytest.mark.parametrize(
    ("screen", "expected"),
    [
        ({"measure": "market_cap", "at_least": 200}, "AB"),
        ({"measure": "float_cap", "at_most": 100}, "AC"),
        ({"measure": "market_cap", "months": 1, "at_least": 101}, "ABC"),
        ({"measure": "float_cap", "months": 1, "top": 0.34}, "B"),
        ({"measure": "traded_value", "months": 1, "top": "67%"}, "BC"),
        ({"measure": "non_trading_days", "months": 1, "at_most": 0}, "BC"),
    ],
)
def test_measure_screens(screen, expected):
    market = NewYork(first="2024-05-01").stock("A", 400, 10, 0.25).stock("B", 200, 20).stock("C", 100, 30)
    market.closes("2024-05-06", {"C": 2}, traded_value=30).closes("2024-05-07", {"A": None})
    market.closes("2024-05-03", {"B": None})  # the day before the month starts
    assert selected(market.index(measure_screens=[screen]).review(BASE)) == expected


def test_sizes_are_compared_in_the_indexs_currency():
    market = NewYork().stocks(A=100).security("B", currency="HKD", exchange="XHKG").stock("B", 400)
    market.fx(LONG_AGO, "USD/HKD", 8)
    assert selected(market.index(count=1).review(BASE)) == "A"
    assert market.index().held(BASE) == pytest.approx({"A": 2 / 3, "B": 1 / 3})


def test_one_with_no_close_yet_waits_for_a_later_review():
    index = NewYork().stocks(A=1, B=1).closes(BASE, {"B": None}).index()
    assert (selected(index.review(BASE)), selected(index.review(JUNE))) == ("A", "AB")
    assert "want of any close by 2024-06-03: B" in index.warnings()[0]


def test_equal_weights_need_no_share_counts_and_are_reset_at_the_review():
    market = NewYork().member(LONG_AGO, "ALL", "A", "B")
    market.closes(market.days, {"A": 1, "B": 5}).closes(market.days[1:], {"A": 3})
    index = market.shares("2024-06-05", "A", 7).index(weighting="equal")
    assert index.held("2024-06-21") == pytest.approx({"A": 0.75, "B": 0.25})
    assert index.held(JUNE) == pytest.approx({"A": 0.5, "B": 0.5})
    assert index.level(JUNE) == pytest.approx(2000)


def test_among_equal_weights_a_replacement_has_the_average_value():
    market = NewYork().stocks(A=9, B=8, C=7, D=6).closes("2024-06-04", {"A": 3, "D": 5})
    index = market.action("2024-06-05", "C", "delisting").index(weighting="equal", count=3, replace=True)
    assert index.held("2024-06-05", open=True) == pytest.approx({"A": 3 / 6, "B": 1 / 6, "D": 2 / 6})


def sectors():
    market = NewYork().stock("A", 60, sector="Banks").stock("B", 20, sector="Banks")
    return market.stock("C", 15, sector="Oil").stock("D", 5, sector="Gas")


@pytest.mark.parametrize(
    ("caps", "expected"),
    [
        ({"cap": 0.4}, [0.4, 0.3, 0.225, 0.075]),
        ({"cap": 0.24, "largest_cap": 0.4}, [0.4, 0.24, 0.24, 0.12]),
        ({"top_count": 2, "top_cap": 0.6}, [0.4, 0.2, 0.2, 0.2]),
        ({"group_by": "sector", "group_cap": 0.5}, [0.375, 0.125, 0.375, 0.125]),
        ({"group_by": "sector", "group_caps": {"banks": 0.5}, "cap": 0.3}, [0.3, 0.2, 0.3, 0.2]),
        ({"group_by": "sector", "group_cap": 0.4, "weighting": "equal"}, [0.2, 0.2, 0.3, 0.3]),
    ],
)
def test_caps(caps, expected):
    assert sectors().index(**caps).held(BASE) == pytest.approx(dict(zip("ABCD", expected, strict=True)))


def test_a_misspelt_group_gives_a_warning():
    assert "names Bank, which" in sectors().index(group_by="sector", group_caps={"Bank": 0.5}).warnings()[0]


@pytest.mark.parametrize(
    ("parameters", "error", "words"),
    [
        ({"group_by": "sector", "group_cap": 0.3}, RuleError, "add up to only 90%"),
        (
            {"group_by": "region", "group_cap": 0.5},
            MissingDataError,
            "no `region` on 2024-06-03 for A, B, C, D",
        ),
        ({"lists": ["ALL", "OTHER"]}, MissingDataError, "no list OTHER"),
        (
            {"attribute_screens": [{"attribute": "secter", "none_of": ["Oil"]}]},
            MissingDataError,
            "no `secter`",
        ),
        (
            {"exchanges": ["xhkg"], "count": 1, "rank_by": "traded_value", "rank_months": 1},
            RuleError,
            "4 x It is not listed on XHKG",
        ),
    ],
)
def test_a_review_that_cannot_be_made_says_why(parameters, error, words):
    with pytest.raises(error, match=words):
        sectors().index(**parameters)


@pytest.mark.parametrize(
    ("schedule", "effective", "price_date"),
    [
        ({}, JUNE, "2024-06-21"),
        ({"review_friday": 1}, "2024-06-10", "2024-06-07"),
        ({"price_days_before_friday": 5}, JUNE, "2024-06-14"),
        ({"price_sessions_before": 3}, JUNE, "2024-06-19"),
    ],
)
def test_the_schedule(schedule, effective, price_date):
    review = (
        NewYork().stocks(A=1, B=1).closes(price_date, {"A": 3}).index(count=2, **schedule).review(effective)
    )
    assert (weights(review), review["A"]["float_cap"]) == ({"A": 0.75, "B": 0.25}, 3)


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({}, "B"),
        ({"follow_lists": False}, "AB"),
        ({"stay_reasons": ["Size"]}, "AB"),
        ({"replace": True}, "BC"),
    ],
)
def test_leaving_a_list_between_reviews(parameters, expected):
    market = NewYork().stocks(A=3, B=2, C=1).member("2024-06-05", "ALL", "A", change="remove", reason="size")
    assert "".join(sorted(market.index(count=2, **parameters).held("2024-06-05"))) == expected


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"keep_withn": 3}, "`parameters.keep_withn` is not known; did you mean 'keep_within'"),
        (
            {"measure_screens": [{"measure": "float_cap", "at_lest": 1}]},
            r"measure_screens\[1\].at_lest` is not known; did you mean 'at_least'",
        ),
        ({"rank_by": "floatcap"}, "did you mean 'float_cap'"),
        ({"lists": []}, "`lists` cannot be empty"),
        ({"lists": "ALL"}, "not a list"),
        ({"cap": 10}, 'write 0.1 or "10%"'),
        ({"count": 30, "select_within": 36}, "30 is not from 36 to 30"),
        ({"keep_within": 36}, "needs a `count`"),
        ({"rank_by": "traded_value"}, "`rank_by`: traded_value needs the `months`"),
        ({"top_cap": 0.4}, "go together"),
        ({"group_cap": 0.4}, "needs `group_by`"),
        ({"largest_cap": 0.3}, "needs a `cap`"),
        ({"largest_cap": 0.1, "cap": 0.2}, "cannot be below `cap`"),
        ({"price_sessions_before": 1, "price_days_before_friday": 1}, "leave the other at 0"),
        ({"attribute_screens": [{"attribute": "x"}]}, "either `one_of` or `none_of`"),
        ({"measure_screens": [{"measure": "float_cap"}]}, "give `at_least`"),
        ({"measure_screens": [{"measure": "traded_value", "at_least": 1}]}, "needs the `months`"),
    ],
)
def test_a_definition_that_makes_no_sense_is_refused(parameters, words):
    fields = {"id": "X", "rulebook": "custom", "base_date": BASE, "base_value": 1, "currency": "USD"}
    with pytest.raises(InputError, match=words):
        Ledger(":memory:").define(fields | {"parameters": {"lists": ["ALL"]} | parameters})


def test_an_amendment_leaves_earlier_history_alone_and_applies_at_the_next_review():
    market = NewYork("2024-09-24").stocks(A=90, B=10, C=5).shares("2024-06-10", "C", 30)
    market.closes(["2024-07-01", "2024-09-24"], {"A": 2})
    index = market.index(count=2, select_within=1, keep_within=3, cap=0.8)
    before, events = index.levels(), index.events(day=JUNE)
    index.ledger.define({"id": "X", "parameters": {"cap": 0.6, "keep_within": 2}}, start="2024-06-25")
    assert str(index.ledger.calc().indices[0].restated_from) == "2024-09-23"
    assert index.events(day=JUNE) == events
    assert verdicts(index.review(JUNE))["B"] == ("ranking", True)
    assert index.held("2024-09-20") == pytest.approx({"A": 0.8, "B": 0.2})
    assert index.held("2024-09-23") == pytest.approx({"A": 0.6, "C": 0.4})
    after = index.levels()
    assert (before.pop("2024-09-24"), after.pop("2024-09-24")) == pytest.approx((1800, 1600))
    assert after.pop("2024-09-23") == pytest.approx(before.pop("2024-09-23"))
    assert after == before


@pytest.mark.parametrize(
    ("table", "row"),
    [
        ("shares", {"security": "B", "shares": 500}),
        ("attributes", {"security": "A", "attribute": "sector", "value": "Oil"}),
        ("memberships", {"list": "ALL", "security": "A", "change": "remove"}),
        ("prices", {"date": BASE, "security": "B", "close": 50}),
    ],
)
def test_a_correction_about_a_candidate_restates_the_review(table, row):
    market = NewYork().stock("A", 60, sector="Banks").stock("B", 20, sector="Banks")
    index = market.index(count=1, attribute_screens=[{"attribute": "sector", "none_of": ["Oil"]}])
    assert index.held(BASE) == {"A": 1}
    index.ledger.import_tables({table: [{"date": "2024-05-01"} | row]})
    index.ledger.calc()
    assert index.held(BASE) == {"B": 1}


def assert_the_manuals_toml_is_the_built_in_rulebook(ledger, base_date, reviews, **changes):
    block = re.search(r'```toml\n(id = "LIQUID".*?)```', MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    written = tomllib.loads(block[1])
    ledger.define(written | {"base_date": base_date, "parameters": written["parameters"] | changes})
    built_in = {"id": "SP", "rulebook": "sp-china-hk-shariah-liquid", "parameters": changes}
    ledger.define(built_in | {"base_date": base_date, "base_value": 1000})
    ledger.calc()
    days = {row["date"] for row in ledger.events("SP", type="reviewed")}
    assert len(days) == reviews
    for day in days:
        ours, theirs = (
            [
                (row["security"], row["selected"], row["rank"], row["new_weight"])
                for row in ledger.review(index, day)
            ]
            for index in ("LIQUID", "SP")
        )
        assert ours == theirs
    ours, theirs = ([row["level"] for row in ledger.levels(index)] for index in ("LIQUID", "SP"))
    assert ours == theirs


@settings(max_examples=3)
@given(st.integers())
def test_the_sp_index_in_toml_is_the_built_in_one_on_a_generated_market(seed):
    rng, market = random.Random(seed), HongKong("2024-09-24")
    for i in range(16):
        code, lists = f"S{i:02}", [[BMI], [BAY], [BMI, BAY]][i % 3]
        market.stock(code, 0, round(rng.lognormvariate(10, 1.5)), lists, shariah=str(i != 3))
        for start in range(0, len(market.days), 30):
            traded = rng.uniform(0.5, 1.5) if i < 3 else rng.uniform(1, 9)
            market.trades(market.days[start : start + 30], code, traded, close=rng.uniform(8, 12))
        if i < 6:
            gap = rng.randrange(len(market.days) - 12)
            market.closes(market.days[gap : gap + rng.choice([10, 11])], {code: None})
            reason = rng.choice([None, "shariah_review"])
            market.member(rng.choice(market.days[130:]), lists[0], code, change="remove", reason=reason)
    ledger = Ledger(":memory:")
    ledger.import_tables(market.action("2024-07-15", "S09", "delisting").tables)
    assert_the_manuals_toml_is_the_built_in_rulebook(
        ledger, BASE, 3, count=8, select_within=6, keep_within=10
    )


def test_the_sp_index_in_toml_is_the_built_in_one_on_the_shared_case(shared):
    ledger = Ledger(":memory:")
    ledger.import_files(shared / "cases" / "shariah-events" / "data")
    assert_the_manuals_toml_is_the_built_in_rulebook(ledger, "2024-01-02", 9)


def test_decisions_that_cannot_change_a_review_are_warned_of():
    market = NewYork().stocks(A=3, B=2, C=1).action("2024-06-10", "C", "delisting")
    index = market.decision("2024-06-24", "remove", "B").decision("2024-06-24", "add", "C").index(count=1)
    assert index.held("2024-06-24") == {"A": 1}
    assert index.warnings() == [
        "The decision `remove` of B has no effect: it is no constituent, and the review does not select it.",
        "The decision `add` of C has no effect: it is no longer listed, since its delisting of 2024-06-10.",
    ]
