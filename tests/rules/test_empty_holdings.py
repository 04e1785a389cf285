"""Corporate actions of constituents whose weight a tilt, a basket or a cap has set to 0."""

import pytest
from bond_market import BASE as BOND_BASE
from bond_market import ZERO, Bonds, indicators, level
from pytest import approx
from reviewed_markets import NewYork

EX, NEXT = "2024-06-05", "2024-06-06"


def distribution(**scores):
    """A hands out half a share of B, and falls from 1 to 0.5. B doubles on the next day."""
    market = NewYork(until=NEXT)
    for code, score in scores.items():
        market.stock(code, 100, score=str(score))
    market.action(EX, "A", "stock_distribution", ratio=0.5, amount=1, other_security="B")
    return market.closes([EX, NEXT], {"A": 0.5}).closes(NEXT, {"B": 2})


@pytest.mark.parametrize("weighting", ["float_cap", "equal"])
def test_shares_that_are_distributed_into_an_empty_holding_are_held(weighting):
    index = distribution(A=1, B=0).index(tilt="score", weighting=weighting)
    assert index.held(EX) == approx({"A": 0.5, "B": 0.5})
    assert [index.level(EX), index.level(NEXT)] == approx([1000, 1500])


def test_an_empty_holding_distributes_nothing():
    index = distribution(A=0, B=0, C=1).index(tilt="score")
    assert index.held(NEXT) == {"A": 0, "B": 0, "C": 1}
    assert index.level(NEXT) == approx(1000)


DAYS = ["2025-02-03", "2025-02-04", "2025-02-05"]


def bonds(code, action, **terms):
    """B's issuer is capped at 0. B rises from 100 to 110 on the day after the action."""
    market = Bonds().bond("A", issuer="A", **ZERO).bond("B", issuer="B", **ZERO)
    market.quotes([BOND_BASE, *DAYS], A=100, B=100).quotes(DAYS[2], B=110)
    return market.action(DAYS[1], code, action, **terms).run(issuer_caps={"B": 0})


@pytest.mark.parametrize(("ratio", "held"), [(0.5, {"A": 1, "B": 0}), (1, {"A": 1})])
def test_the_redemption_of_an_empty_holding_pays_nothing(ratio, held):
    index = bonds("B", "redemption", ratio=ratio, amount=120)
    assert index.held(DAYS[2]) == held
    assert level(index, DAYS[2]) == approx(1000)


def test_an_exchange_into_an_empty_holding_is_value_for_value():
    index = bonds("A", "exchange", ratio=0.5, other_security="B")
    assert index.held(DAYS[1]) == approx({"A": 0.5, "B": 0.5})
    assert level(index, DAYS[2]) == approx(1050)


def test_there_is_no_average_yield_if_all_the_weight_is_in_default():
    index = bonds("A", "default", amount=40)
    assert sorted(indicators(index, DAYS[1])) == ["cash", "market_value"]
