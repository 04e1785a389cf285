"""What `define` refuses of expressions and screens."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reviewed_markets import BASE

from indexcore import InputError, Ledger
from rules import Field


def refusal(**parameters):
    fields = {"id": "X", "rulebook": "custom", "base_date": BASE, "base_value": 1, "currency": "USD"}
    with pytest.raises(InputError) as refused:
        Ledger(":memory:").define(fields | {"parameters": {"lists": ["ALL"]} | parameters})
    return str(refused.value)


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("", "it is empty"),
        ("(x + 1", "brackets do not match"),
        ("x y", "look for a missing operator"),
        ("x == 'a", "a quote is not closed"),
        ("x in ('a' 'b')", "a comma is missing"),
        ("x = 1", "compare with =="),
        ("x => 1", "<=, >= or !="),
        ("x ^ 2", "x ** 2"),
        ("x > 1 & y > 1", "`and`, `or` and `not`"),
        ("x % 2", "only follow a number"),
        ("10 % 3", "cannot be read"),
        ("x # + y", "cannot have a comment"),
        ("max(x, 1,500)", "with no comma"),
        ("x // 2", "not `x // 2`"),
        ("1e999", "only numbers, names"),
        ("x.real", "not `x.real`"),
        ("x[0]", "not `x[0]`"),
        ("open('file')", "there is no function 'open'"),
        ("zscor(x)", "did you mean 'zscore'"),
        ("flot_cap", "did you mean 'float_cap'"),
        ("volatility", "needs the `months`"),
        ("volatility(0)", "whole number from 1 to 360, not `0`"),
        ("volatility(1.5)", "whole number"),
        ("volatility(x)", "not `x`"),
        ("volatility(months=12)", "by place"),
        ("momentum(12, 12)", "cannot skip all"),
        ("liquid_months(12)", "liquid_months(months, least)"),
        ("winsorise(x, 5)", "from 0 to 0.5"),
        ("winsorise(x)", "winsorise(x, 5%)"),
        ("max(x)", "highest(x)"),
        ("zscore(x, 'sector')", "no quotes"),
        ("country + 1", "`country` is text"),
        ("listed_on", "listing_months"),
        ("'esg' * 2", "attribute('esg')"),
        ("rating >= 'A'", "text has no order"),
        ("price == 'A'", "is a number, where text is needed"),
        ("x in top100", "member('LIST')"),
        ("x in ()", "needs a list"),
        ("lookup(x, {'a': 1, 'A': 2})", "different texts"),
        ("lookup(x, {**y})", "different texts"),
        ("attribute('x', 'a') + 1", "default must be a number"),
        ("x + " * 300 + "x", "longer than 1,000"),
        ("-" * 900 + "x", "nested more than 50"),
        ("(" * 400 + "x" + ")" * 400, "cannot be read"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_expression_is_refused_with_its_cause(expression, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        Field(expression)


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        (
            {"screens": [{"field": "x > 1"}, {"field": "x >"}]},
            "`screens[2].field` = 'x >': it cannot be read",
        ),
        ({"fields": {"a": "b + 1", "b": "sqrt()"}}, "`fields.b` = 'sqrt()': write it as sqrt(x)."),
        ({"fields": {"a": "b + 1", "b": "a"}}, "round in a circle"),
        ({"fields": {"My Score": "1"}}, "small letters, digits and underscores"),
        ({"fields": {"float_cap": "1"}}, "has a meaning already"),
        ({"fields": {f"f{n}": f"f{n + 1} + f{n + 1}" for n in range(20)}}, "more than 1,000 terms"),
        ({"fields": {f"f{n}": f"f{n + 1}" for n in range(60)}}, "nested more than 50"),
        ({"fields": {f"f{n}": "1" for n in range(201)}}, "more than 200 expressions"),
        ({"screens": [{"field": "esg"}]}, "`screens[1]`: give `at_least`"),
        ({"screens": [{"field": "x", "at_least": 2, "at_most": 1}]}, "cannot be above"),
        ({"screens": [{"field": "x", "at_most": 2, "constituents_at_least": 1}]}, "needs `at_least`"),
        ({"screens": [{"field": "x", "at_least": 2, "constituents_at_least": 3}]}, "cannot be harder"),
        ({"screens": [{"field": "x", "top": 0.5, "constituents_top": 0.4}]}, "cannot be harder"),
        ({"screens": [{"field": "x > 1", "missing": "zero"}]}, "choose from refuse, pass, stop"),
    ],
)
def test_define_names_the_parameter(parameters, words):
    assert words in refusal(**parameters)


WORDS = """x country 1 0.5 5% 'a' ( ) [ ] { } : , . + - * / ** == < in not and if else for lambda is true None
zscore( lookup( attribute( member( winsorise( momentum( fill( known( f'{x}' 1j b'a' ... \0 é 中"""


@settings(max_examples=400)
@given(st.lists(st.sampled_from(WORDS.split()), max_size=8).map(" ".join) | st.text(max_size=12))
def test_any_text_is_a_field_or_is_refused_in_words(text):
    try:
        assert Field(text).label
    except ValueError as error:
        assert len(str(error)) > 10


def test_months_go_only_with_a_measure():
    assert "months go only with a measure's name" in refusal(count=1, rank_by="price * 2", rank_months=3)


def test_syntax_that_is_too_deep_to_quote_is_refused_all_the_same():
    assert "operators and calls, not that" in refusal(fields={"f": f"x[{'-' * 900}1]"})


@pytest.mark.parametrize(
    ("screen", "words"),
    [
        ({"measure": "market_cap", "at_least": 2, "at_most": 1}, "`at_least` cannot be above `at_most`"),
        ({"measure": "non_trading_days", "months": 3, "top": 0.5}, "would keep those that trade least"),
    ],
)
def test_a_measure_screen_that_cannot_be_meant_is_refused(screen, words):
    assert words in refusal(measure_screens=[screen])
