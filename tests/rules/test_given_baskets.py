"""Actions and baskets that lack a figure, or name a share that cannot be held. A and B are 10 shares at 1."""

import pytest
from pytest import approx
from reviewed_markets import BASE, NewYork

from indexcore import MissingDataError, RuleError

TUE, WED, THU = "2024-06-04", "2024-06-05", "2024-06-06"


def market(shares=10):
    return NewYork(THU).stocks(A=1, B=1, C=1).basket(BASE, {"A": shares, "B": shares})


def calc(situation, treatment="solactive"):
    return situation.calc("composition", BASE, currency="USD", parameters={"treatment": treatment})


def test_a_cash_takeover_gives_the_acquirer_no_shares():
    index = calc(market().action(TUE, "A", "merger", amount=1, other_security="B"))
    assert index.held(TUE, "index_shares") == {"B": 10}
    assert index.level(TUE) == approx(1000)


def test_a_takeover_by_a_constituent_needs_its_terms():
    with pytest.raises(MissingDataError, match=f"The merger of A on {TUE} needs its terms"):
        calc(market().action(TUE, "A", "merger", other_security="B"))


def test_an_addition_to_fixed_shares_needs_its_index_shares():
    with pytest.raises(MissingDataError, match=f"to add C on {TUE} needs its index shares"):
        calc(market().decision(TUE, "add", "C"))


@pytest.mark.parametrize(
    ("action", "terms", "held"),
    [("conversion", {}, {"B": 10}), ("stock_distribution", {"amount": 0.5}, {"A": 10, "B": 10})],
)
def test_a_delisted_share_does_not_come_in_by_an_action(action, terms, held):
    situation = (
        market().action(TUE, "C", "delisting").action(WED, "A", action, ratio=1, other_security="C", **terms)
    )
    index = calc(situation.closes([WED, THU], {"A": 0.5}))
    assert index.held(WED, "index_shares") == held
    assert index.level(WED) == approx(1000)
    assert index.warnings() == [
        f"The index cannot hold C: it is no longer listed, since its delisting of {TUE}."
    ]


def spun_off(**terms):
    return market().security("S").action(TUE, "A", "spin_off", ratio=1, other_security="S", **terms)


def test_a_basket_that_names_a_spun_off_share_settles_it():
    """CSI would remove it after its first close, on Wednesday."""
    situation = spun_off(amount=0.5).basket(WED, {"A": 10, "S": 30}).closes([WED, THU], {"S": 0.5})
    assert calc(situation, "csi").held(THU, "index_shares") == {"A": 10, "S": 30}


def test_a_weight_cannot_be_set_at_a_price_of_nothing():
    with pytest.raises(MissingDataError, match=f"S has no price yet to set its weight of {WED} at"):
        calc(spun_off().basket(WED, {"A": 0.5, "S": 0.5}, by="weight"))


def test_a_basket_with_neither_shares_nor_weights_is_refused():
    situation = market().add("compositions", index="X", date=WED, security="A")
    with pytest.raises(MissingDataError, match="A has no weight"):
        calc(situation)


def test_a_divisor_that_rounds_to_zero_stops_the_index():
    """0.0002 of value / 1,000 is 0 to six decimals."""
    with pytest.raises(RuleError, match="the divisor rounds to zero"):
        calc(market(0.0001))


def test_a_missing_close_on_an_unknown_exchange_asks_for_its_calendar():
    situation = market().security("B", exchange="XXXX").closes(WED, {"B": None})
    with pytest.raises(MissingDataError, match=r"XXXX.*`calendars`"):
        calc(situation)
