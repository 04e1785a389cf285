import pytest
from reviewed_markets import BASE, NewYork


@pytest.mark.parametrize(
    "command", [("levels", "X"), ("events", "X"), ("restatements", "X"), ("check",), ("inputs", "ticks")]
)
def test_swapped_days_are_refused_rather_than_answered_with_nothing(market, calc, run, command):
    calc(market)
    result = run(*command, "--from", "2025-03-06", "--to", "2025-03-04")
    assert result.exit_code == 2 and "2025-03-06, is after the last, 2025-03-04" in result.stderr


def test_a_figure_named_like_a_column_of_the_review_does_not_take_its_place():
    market = NewYork().stock("A", 1, turnover="high").stock("B", 1, turnover="low")
    index = market.index(attribute_screens=[{"attribute": "turnover", "one_of": ["high"]}])
    table = index.ledger.review("X", BASE)
    assert [row["turnover"] for row in table] == [0, 0]  # the first basket is no turnover
    assert table.to_polars()["turnover_figure"].to_list() == ["high", "low"]
