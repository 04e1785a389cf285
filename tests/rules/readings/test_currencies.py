"""Chains of exchange rates, minor units, and a quote currency that changes on a date."""

import pytest
from ah50_market import ALONE, DUAL_A, DUAL_H, EFFECTIVE, FRIDAY, Market
from late_facts import assert_catches_up
from pytest import approx
from reviewed_markets import BASE, NewYork, Shanghai
from situations import Situation

MON, TUE, WED, THU = (f"2025-03-{day}" for day in range(10, 14))
OWN = "shanghai-1600"


def rate(*rows, **parameters):
    """Return the rate at which a share in HKD counts on Monday, in an index in CNH."""
    s = Situation().closes(MON, {"0001.HK": 1}).basket(MON, {"0001.HK": 1})
    for row in rows:
        s.fx(*row)
    return s.calc("composition", MON, currency="CNH", parameters=parameters).held(MON, "fx")["0001.HK"]


def through(currency, value, day=MON, fixes=(None, None)):
    return (day, f"{currency}/HKD", 1, fixes[0]), (MON, f"{currency}/CNH", value, fixes[1])


def test_a_chain_of_the_own_fix_comes_before_a_direct_blank_rate():
    rows = (MON, "HKD/CNH", 2), *through("USD", 3, fixes=(OWN, OWN))
    assert (rate(*rows), rate(*rows, own_fix_first=False), rate(*rows, treatment="sp")) == (3, 2, 2)


def test_a_chain_that_is_only_partly_of_the_own_fix_does_not():
    assert rate((MON, "HKD/CNH", 2), *through("USD", 3, fixes=(OWN, None))) == 2


def test_the_own_fix_comes_first_even_if_it_is_stale():
    assert rate((MON, "HKD/CNH", 2), *through("USD", 3, "2025-01-02", (OWN, OWN))) == 3


@pytest.mark.parametrize(
    ("fix", "dated", "expected"), [(None, "2025-03-03", 2), (None, "2025-03-02", 3), (OWN, "2025-03-02", 3)]
)
def test_a_rate_more_than_7_days_old_gives_way_to_a_fresh_chain(fix, dated, expected):
    rows = (dated, "HKD/CNH", 2, fix), *through("USD", 3, fixes=(fix, fix))
    assert (rate(*rows), rate(*rows, stale_fx_days=0)) == (expected, 2)


def test_a_stale_chain_through_usd_gives_way_to_a_fresh_one_through_another_currency():
    assert rate(*through("USD", 3), *through("EUR", 4)) == 3
    assert rate(*through("USD", 3, "2025-03-02"), *through("EUR", 4)) == 4


def test_a_stale_pair_gives_way_to_its_fresh_inverse():
    assert rate(("2025-03-02", "HKD/CNH", 2), (MON, "CNH/HKD", 0.25)) == 4


def test_of_stale_chains_the_shortest_serves():
    assert rate(("2025-01-02", "HKD/CNH", 2), *through("USD", 3, "2025-03-02")) == 2


def test_a_chain_gives_way_on_the_day_that_it_turns_stale_and_returns_with_a_new_rate():
    s = Situation().closes([MON, TUE, WED], {"0001.HK": 1}).basket(MON, {"0001.HK": 1})
    s.fx("2025-03-03", "HKD/CNH", 2).fx(MON, "USD/HKD", 1).fx(MON, "USD/CNH", 3)
    index = s.calc("composition", MON, currency="CNH")
    assert list(index.levels().values()) == approx([1000, 1500, 1500])
    fresh = s.fx(WED, "HKD/CNH", 4).calc("composition", MON, currency="CNH")
    assert_catches_up(index, fresh, fx=s.tables["fx"])
    assert index.level(WED) == approx(2000)


@pytest.mark.parametrize(("minor", "major"), [("GBX", "GBP"), ("ZAC", "ZAR"), ("ILA", "ILS")])
def test_a_minor_unit_is_a_hundredth_and_needs_no_rate(minor, major):
    s = Situation().security("A", currency=minor).security("B", currency=major).basket(MON, {"A": 1, "B": 1})
    s.closes(MON, {"A": 200, "B": 2}).closes(TUE, {"A": 190, "B": 1.8}).fx(MON, f"USD/{major}", 4)
    s.action(TUE, "A", "dividend", amount=0.1, currency=major)
    s.action(TUE, "B", "dividend", amount=20, currency=minor)
    for currency, fx in {major: 0.01, minor: 1, "USD": 0.0025}.items():
        index = s.calc("composition", MON, currency=currency)
        assert index.held(MON, "fx")["A"] == approx(fx)
        assert (index.level(TUE), index.level(TUE, "total")) == approx((925, 1000))


def requoted(day=WED):
    """A is at 10 EUR, which is 20 USD, and is quoted in USD from that day. B is at 20 USD."""
    days = [MON, TUE, WED, THU]
    s = Situation().security("A", currency="EUR").fx(MON, "EUR/USD", 2).closes(days, {"A": 10, "B": 20})
    s.closes([later for later in days if later >= day], {"A": 20}).basket(MON, {"A": 100, "B": 100})
    s.shares(MON, "A", 100, 1).shares(MON, "B", 100, 1)
    return s.add("currencies", date=day, security="A", currency="USD")


def run(situation, currency="USD", **parameters):
    return situation.calc("composition", MON, currency=currency, parameters=parameters)


@pytest.mark.parametrize("weighting", ["given", "price", "float_cap"])
@pytest.mark.parametrize("treatment", ["ftse", "solactive", "csi", "sp"])
def test_a_new_quote_currency_moves_no_level(treatment, weighting):
    index = run(requoted().closes(THU, {"A": 22}), treatment=treatment, weighting=weighting)
    assert list(index.levels().values()) == approx([1000, 1000, 1000, 1050])
    assert index.held(WED, "price", open=True) == approx({"A": 20, "B": 20})


@pytest.mark.parametrize("day", ["2025-03-01", MON, TUE])
def test_the_currency_may_change_before_on_or_after_the_base_date(day):
    index = run(requoted(day), "EUR")
    assert (index.held(MON), index.level(THU)) == (approx({"A": 0.5, "B": 0.5}), approx(1000))


@pytest.mark.parametrize("treatment", ["ftse", "sp"])
@pytest.mark.parametrize("traded", [True, False])
@pytest.mark.parametrize(
    ("action", "terms", "close", "price_level"),
    [
        ("dividend", {"amount": 2}, 18, 950),
        ("dividend", {"amount": 1, "currency": "EUR"}, 18, 950),
        ("special_dividend", {"amount": 2}, 18, 1000),
        ("split", {"ratio": 2}, 10, 1000),
        ("rights", {"ratio": 1, "amount": 14}, 17, 1000),
    ],
)
def test_an_action_on_the_day_of_the_change_is_in_the_new_currency(
    action, terms, close, price_level, traded, treatment
):
    s = requoted().action(WED, "A", action, **terms).closes(WED, {"A": close if traded else None})
    index = run(s, treatment=treatment)
    assert index.held(WED, "price")["A"] == approx(close)
    assert (index.level(WED), index.level(WED, "total")) == approx((price_level, 1000))


def test_a_carried_price_is_converted_once_at_the_last_rate_before_the_change():
    index = run(requoted().closes([WED, THU], {"A": None}).fx(WED, "EUR/USD", 3))
    assert (index.held(THU, "price")["A"], index.level(THU)) == approx((20, 1000))


@pytest.mark.parametrize("enters", [WED, THU])
def test_a_share_enters_at_its_last_close_in_the_old_currency(enters):
    s = requoted().closes(WED, {"A": None}).decision(TUE, "remove", "A")
    index = run(s.basket(enters, {"A": 0.5, "B": 0.5}, by="weight"))
    assert (index.held(THU), index.level(THU)) == (approx({"A": 0.5, "B": 0.5}), approx(1000))


def test_a_removal_price_on_the_day_of_the_change_is_in_the_new_currency():
    assert run(requoted().action(WED, "A", "delisting", amount=10)).level(WED) == approx(750)


def test_explain_adds_up_across_the_change():
    index = run(requoted().closes(WED, {"A": 22}).fx(WED, "EUR/USD", 3))
    moves = {(r["step"], r["security"]): r["contribution"] for r in index.ledger.explain("X", WED)}
    assert {key: move for key, move in moves.items() if move} == approx({("price", "A"): 50})
    assert index.level(WED) == approx(1050)


def test_a_price_that_is_carried_past_the_change_loses_a_later_dividend_in_the_new_currency():
    """A is not held meanwhile, and the old currency has doubled by the ex-date."""
    s = requoted(TUE).closes([TUE, WED, THU], {"A": None}).fx(TUE, "EUR/USD", 4).decision(TUE, "remove", "A")
    index = run(s.action(WED, "A", "dividend", amount=2).decision(THU, "add", "A", 100))
    assert index.held(THU, "price")["A"] == approx(18)


def test_a_change_that_is_learned_late_or_withdrawn_restates():
    index, rows = run(requoted()), requoted().tables["currencies"]
    unsaid = requoted("2030-01-01").closes([WED, THU], {"A": 20})
    assert_catches_up(index, run(unsaid), withdraw=True, currencies=rows)
    assert index.level(WED) == approx(1500)
    assert_catches_up(index, run(requoted()), currencies=rows)


def test_a_reviews_averages_take_each_day_in_its_own_currency():
    market = (
        Shanghai().stocks(A=100).security("A", currency="USD", exchange="XSHG").fx("2024-04-01", "USD/CNY", 5)
    )
    market.closes("2024-04-29", {"A": 0.6}, traded_value=60)
    market.add("currencies", date="2024-04-30", security="A", currency="CNY")
    row = market.index().review(BASE)["A"]
    assert (row["market_cap"], row["traded_value"]) == approx((200, 200))


@pytest.mark.parametrize("day", ["2024-06-20", "2024-06-24"])
def test_weights_fixed_on_closes_before_the_change_use_the_old_currency(day):
    market = NewYork().stocks(A=100, B=100).security("A", currency="EUR").fx(BASE, "EUR/USD", 2)
    market.add("currencies", date=day, security="A", currency="USD")
    market.closes([later for later in market.days if later >= day], {"A": 2})
    index = market.index(weighting="equal", price_days_before_friday=3)
    assert (index.held("2024-06-25"), index.level("2024-06-25")) == (
        approx({"A": 0.5, "B": 0.5}),
        approx(1000),
    )


@pytest.mark.parametrize("line", [DUAL_A, DUAL_H])
@pytest.mark.parametrize("day", [WED, FRIDAY, EFFECTIVE])
def test_the_a_h_50s_ratio_factor_and_discount_outlast_a_change_on_either_line(line, day):
    m = Market().fx(MON, "USD/JPY", 100).add("currencies", date=day, security=line, currency="JPY")
    index = m.onwards(day, {line: 1000 if line == DUAL_A else 800}).shares(day, DUAL_A, 600).run()
    assert index.held(day) == index.held("2025-03-28") == approx({ALONE: 0.25, DUAL_H: 0.75})
    assert (index.level("2025-03-28"), index.review(EFFECTIVE)[DUAL_H]["ahpr"]) == approx((1000, 1.25))
    assert index.ledger.indicators("X", start=day, end=day).column("value") == approx([0.15])
