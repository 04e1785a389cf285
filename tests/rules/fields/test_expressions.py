"""The language of fields, on five securities that a pencil can follow."""

from math import e, log, sqrt

import pytest
from field_markets import Candidates
from reviewed_markets import BASE, LONG_AGO

from indexcore import MissingDataError, RuleError
from rules import Field

N = None
CASES = {
    "x": [1, 2, 3, 10, N],
    "2 + 3 * x - x / 2": [4.5, 7, 9.5, 27, N],
    "-x ** 2": [-1, -4, -9, -100, N],
    "(X\n + 1) * 50%": [1, 1.5, 2, 5.5, N],
    "6 / (x - 2)": [-6, N, 6, 0.75, N],
    "sqrt(x - 2)": [N, 0, 1, sqrt(8), N],
    "(x - 2) ** 0.5": [N, 0, 1, sqrt(8), N],
    "log(x - 1)": [N, 0, log(2), log(9), N],
    "exp(x * x * x)": [e, e**8, e**27, N, N],
    "abs(2 - x)": [1, 0, 1, 8, N],
    "min(x, 5, 2.5) + max(x, 2)": [3, 4, 5.5, 12.5, N],
    "clip(x, 2, 4)": [2, 2, 3, 4, N],
    "fill(x, 0)": [1, 2, 3, 10, 0],
    "known(x)": [1, 1, 1, 1, 0],
    "known(rating) + known(yield) + known(exchange) + known(1 / (x - 1))": [3, 4, 4, 3, 1],
    "1 < x <= 3": [0, 1, 1, 0, N],
    "x * 0.1 + 0.1 == 0.3": [0, 1, 0, 0, N],
    "x * 0.1 + 0.1 > 0.3": [0, 0, 1, 1, N],
    "-x >= -2": [1, 1, 0, 0, N],
    "x != 2 AND x in (1, 2, 10)": [1, 0, 0, 1, N],
    "x > 2 and sector == 'oil'": [0, 0, 1, 1, N],
    "x > 2 and sector == 'bank'": [0, 0, 0, 0, 0],
    "x > 2 or sector == 'OIL'": [0, 0, 1, 1, 1],
    "not x > 2": [1, 1, 0, 0, N],
    "7 if x > 2 else 8": [8, 8, 7, 7, N],
    "x if sector != 'Oil' else 0": [1, 2, 0, 0, 0],
    "rating in ('AA', “a”)": [1, 1, 0, 0, 0],
    "rating not in ['AA']": [0, 1, 1, 1, 1],
    "lookup(rating, {'AA': 2, 'B': x})": [2, N, 3, N, N],
    "lookup(rating, {'AA': 2}, -1)": [2, -1, -1, -1, -1],
    "attribute('nobody has this', -3)": [-3] * 5,
    "attribute('warning', 'none') == 'none'": [1] * 5,
    "yield": [0.03, 0.005, 1, 0, N],
    "exchange == 'xnys' and company == security": [1] * 5,
    "member('all') and not constituent": [1] * 5,
    "zscore(x)": [v / sqrt(12.5) for v in (-3, -2, -1, 6)] + [N],
    "zscore(x, sector)": [-1, 1, -1, 1, N],
    "zscore(x / x)": [0, 0, 0, 0, N],
    "winsorise(x, 25%)": [1.75, 2, 3, 4.75, N],
    "winsorize(x, 0.1, sector)": [1.1, 1.9, 3.7, 9.3, N],
    "rank(min(x, 3))": [4, 3, 1, 1, N],
    "rank(-x, sector)": [1, 2, 1, 2, N],
    "percentile(min(x, 3))": [0, 1 / 3, 5 / 6, 5 / 6, N],
    "percentile(x, rating)": [0.5, 0.5, 0.5, N, N],
    "coverage(min(x, 3))": [8 / 9, 6 / 9, 0, 0, N],
    "coverage(x - 2, sector)": [N, N, 8 / 9, 0, N],
    "sum(x, sector)": [3, 3, 13, 13, 13],
    "sum(x, sector, x > 5)": [3, 3, 3, 10, N],
    "fill(x, mean(x, sector))": [1, 2, 3, 10, 6.5],
    "median(x)": [2.5] * 5,
    "count(x, security)": [1, 1, 1, 1, 0],
    "highest(x) - lowest(x, sector)": [9, 9, 7, 7, 7],
}


def five():
    return Candidates().having(
        x=["1", "2.0", " 3 ", "1e1", N],
        sector=["Bank", "bank", "Oil", "Oil", "Oil"],
        rating=["AA", "A", "B", N, N],
        **{"yield": ["3%", "0.5 %", "TRUE", "no", "n.a."]},
    )


@pytest.fixture(scope="module")
def values():
    return dict(zip(CASES, five().figures(*CASES), strict=True))


@pytest.mark.parametrize("expression", CASES)
def test_by_pencil(values, expression):
    assert values[expression] == [x if x is None else pytest.approx(x, rel=1e-13) for x in CASES[expression]]


def test_a_company_total_counts_the_lines_that_a_screen_refuses():
    market = Candidates().stock("A", shares=60).stock("B", shares=30).stock("C", shares=80)
    market.security("A", company="Acme").security("B", company="Acme")
    review = market.index(
        fields={"whole": "sum(market_cap, company)"},
        screens=[{"field": "whole", "at_least": 85}, {"field": "market_cap", "at_least": 50}],
    ).review(BASE)
    assert {code: (row["whole"], row["selected"]) for code, row in review.items()} == {
        "A": (90, True),
        "B": (90, False),
        "C": (80, False),
    }


def test_a_score_that_no_screen_uses_ranges_over_the_eligible():
    z, twice = five().figures("zscore(x)", "2 * x", screens=[{"field": "x", "at_most": 2}])
    assert (z, twice) == ([-1, 1, N, N, N], [2, 4, 6, 20, N])


def test_a_committees_addition_is_scored_without_moving_the_others():
    market = five().decision(BASE, "add", "C")
    review = market.index(
        screens=[{"field": "x", "at_most": 2}],
        fields={"z": "zscore(x)"},
        weighting="field",
        weight_by="z + 5",
    ).review(BASE)
    assert [review[code]["z"] for code in "ABC"] == pytest.approx([-1, 1, sqrt(1.5)])


def test_review_shows_named_fields_with_their_parts_and_the_step_that_decided():
    review = (
        five()
        .index(
            fields={"size": "float_cap / 10", "x": "fill(attribute('x'), 0)"},
            screens=[{"field": "sector != 'bank' or x > 1"}],
            rank_by="size * x",
            count=1,
        )
        .review(BASE)
    )
    shown = ("float_cap", "size", "attribute('x')", "x", "sector", "size * x", "rule")
    assert [review["A"][name] for name in shown] == [100, 10, 1, 1, "Bank", 10, "custom screens"]
    assert [review["E"][name] for name in shown] == [100, 10, N, 0, "Oil", 0, "custom ranking"]
    assert review["A"]["reason"] == "It fails `sector != 'bank' or x > 1`."


def test_an_attribute_or_a_list_is_read_on_the_reference_date():
    market = Candidates().stock("A", {"2024-05-31": 1}, x=1).attribute("2024-06-01", "A", x="2")
    market.member(LONG_AGO, "TOP", "A").member("2024-06-01", "TOP", "A", change="remove")
    assert market.figures("x", "member('top')", reference_months_before=1) == [[1], [1]]
    assert market.figures("x", "member('top')") == [[2], [0]]


@pytest.mark.parametrize(
    ("expression", "error", "words"),
    [
        ("sectr == 'Oil'", MissingDataError, "No candidate has a `sectr`.*Did you mean 'sector'"),
        ("fill(esg, 0)", MissingDataError, r"give a default: attribute\('esg'"),
        ("share_class == 'A'", MissingDataError, "Import it in `securities`"),
        ("member('TOP')", MissingDataError, "has no list TOP"),
        ("rating * 2", RuleError, r"`rating` on 2024-06-03 is no number, or could be two, for A \('AA'\), B"),
        ("sales", RuleError, r"A \('1,234'\).*no separators"),
    ],
)
def test_data_that_an_expression_cannot_use_stops_calc(expression, error, words):
    with pytest.raises(error, match=words):
        five().attribute(LONG_AGO, "A", sales="1,234").figure(expression)


def test_member_can_ask_about_another_index():
    ledger = five().index(screens=[{"field": "x", "at_least": 3}]).ledger
    rest = {"lists": ["ALL"], "screens": [{"field": "not member('index:X')"}]}
    terms = {"rulebook": "custom", "base_date": BASE, "base_value": 1, "currency": "USD", "parameters": rest}
    ledger.define({"id": "REST", **terms})
    ledger.calc()
    assert sorted(ledger.constituents("REST", BASE).column("security")) == ["A", "B", "E"]


def test_a_misspelt_named_field_gets_a_suggestion():
    with pytest.raises(MissingDataError, match=r"`scor`.*Did you mean 'score'"):
        five().index(fields={"score": "2 * x"}, rank_by="scor", count=1)


@pytest.mark.parametrize(
    ("written", "read"),
    [
        (["(1,234.5)", "2.5-", "(3%)"], [-1234.5, -2.5, -0.03]),
        (
            ["1.234", "1,234.5", "1,234,567", "1 234.5", "1'234", "−５"],
            [1.234, 1234.5, 1234567, 1234.5, 1234, -5],
        ),
        (
            ["40,5", "1.234,5", "0,125", "2,5 %", "1\u202f234,5", "7", "-"],
            [40.5, 1234.5, 0.125, 0.025, 1234.5, 7, N],
        ),
    ],
)
def test_a_number_is_read_as_spreadsheets_write_it(written, read):
    assert Candidates().having(x=written).figure("x") == read


@pytest.mark.parametrize("written", [["1,234", "5"], ["1.234", "40,5"], ["1,23,4"], ["1e999"], ["$5"]])
def test_a_doubtful_number_stops_calc(written):
    with pytest.raises(RuleError, match="could be two, for A"):
        Candidates().having(x=written).figure("x")


def test_an_attribute_that_starts_after_the_reference_date_is_explained():
    market = Candidates().stock("A", {"2024-05-31": 1}).attribute(BASE, "A", esg="2")
    with pytest.raises(MissingDataError, match="has it from 2024-06-03, which the review cannot see"):
        market.figure("esg", reference_months_before=1)


def test_a_plus_sign_and_truth_values_as_defaults():
    market = Candidates().having(x=[-2, 3], flag=[None, 0])
    assert market.figures("+x", "attribute('flag', true)", "attribute('other', false)") == [
        [-2, 3],
        [1, 0],
        [0, 0],
    ]


def test_a_last_argument_of_zero_is_the_same_as_none():
    assert Field("momentum(12, 0)").label == "momentum_12m"
    assert Field("float_cap(0)").label == "float_cap"


def test_a_sum_that_overflows_is_missing():
    assert Candidates().having(x=[1e308, 1e308]).figure("sum(x)") == [None, None]
