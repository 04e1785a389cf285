"""Rates, lists and calendars as of a day."""

import datetime as dt

import pytest
from pytest import approx
from situations import Situation

from indexcore import IndexcoreError, Ledger, MissingDataError
from indexcore.market import sessions
from indexcore.market.equities import Equities
from indexcore.market.fx import Rates
from indexcore.market.market import Market
from indexcore.market.view import MarketView, ViewContext
from indexcore.model.basis import Conventions
from indexcore.model.facts import FxRate


def march(day):
    return dt.date(2025, 3, day)


def rates(*rows, fix=None):
    return Rates([FxRate(march(day), *pair.split("/"), *rest) for day, pair, *rest in rows], fix)


def view(situation, day):
    ledger = Ledger(":memory:")
    ledger.import_tables(situation.tables)
    market = Market(ledger._reader())
    return MarketView(ViewContext(market, Equities(market, Conventions()), "X"), day)


def test_the_latest_of_a_pair_and_its_inverse_counts():
    fx = rates((3, "USD/HKD", 8), (5, "HKD/USD", 0.1), (7, "USD/HKD", 5), (7, "HKD/USD", 0.25))
    assert [fx.rate("USD", "HKD", march(day)) for day in (4, 6, 7)] == [8, 10, 5]
    assert fx.rate("HKD", "USD", march(7)) == 0.25


def test_a_chain_is_the_shortest_and_then_goes_through_the_dollar():
    fx = rates(
        (1, "EUR/HKD", 9), (1, "EUR/CNY", 8), (2, "USD/HKD", 8), (3, "USD/CNY", 6), (5, "HKD/CNY", 0.9)
    )
    assert [fx.rate("HKD", "CNY", march(day)) for day in (2, 3, 5)] == approx([8 / 9, 6 / 8, 0.9])


def test_a_blank_fix_serves_only_until_the_pair_has_the_named_one():
    rows = [
        (1, "USD/HKD", 7),
        (2, "USD/HKD", 8, "london-1600"),
        (3, "USD/HKD", 9),
        (3, "USD/HKD", 6, "gmt-0900"),
    ]
    assert [rates(*rows, fix="london-1600").rate("USD", "HKD", march(day)) for day in (1, 2, 3)] == [7, 8, 8]


def test_cny_is_not_cnh():
    with pytest.raises(MissingDataError, match="no USD/CNH rate"):
        rates((1, "USD/CNY", 7)).rate("USD", "CNH", march(2))


def test_a_list_is_given_whole_or_by_changes():
    situation = Situation().security("A").security("B").security("C").member("2025-03-01", "L", "A", "B")
    situation.member("2025-03-03", "L", "A", change="remove")
    ledger = Ledger(":memory:")
    ledger.import_tables(situation.tables)
    ledger.import_tables({"memberships": [{"date": "2025-03-05", "list": "L", "security": "C"}]})
    members = Market(ledger._reader()).member_list("L")
    assert [members.on(march(day)) for day in (5, 1, 4)] == [{"C"}, {"A", "B"}, {"B"}]


def test_a_share_count_is_multiplied_by_the_actions_since_its_row():
    situation = (
        Situation()
        .closes("2024-12-02", {"A": 10})
        .shares("2024-06-03", "A", 100)
        .shares("2023-01-03", "A", 7, 0.5)
    )
    situation.action("2024-06-03", "A", "split", ratio=5).action("2025-01-06", "A", "bonus", ratio=1)
    situation.action("2025-02-03", "A", "rights", ratio=1, amount=6).action(
        "2025-02-04", "A", "rights", ratio=0.5, amount=4
    )
    shares, free_float = view(situation, march(3)).share_counts(("A",))
    assert (shares[0], free_float[0]) == (
        300,
        0.5,
    )  # the carried price is 5, so only the second offer is taken up


def test_a_rule_cannot_look_ahead():
    market = view(Situation().closes(["2025-03-03", "2025-03-04"], {"A": 10}), march(3))
    with pytest.raises(IndexcoreError, match="which is later"):
        market.closes(("A",), march(4))


def shanghai(days):
    situation = Situation().closes(days, {"600000.SH": 10}).basket(days[0], {"600000.SH": 1})
    return situation.define("composition", days[0], currency="CNY", calendar="XSHG")


def test_recorded_sessions_need_no_library_and_outrank_a_later_one(monkeypatch):
    index = shanghai(["2025-04-03", "2025-04-07"])
    monkeypatch.setattr(sessions, "from_library", lambda *_: pytest.fail("the library was asked"))
    index.ledger.calc()
    assert list(index.levels()) == ["2025-04-03", "2025-04-07"]


def test_past_the_librarys_end_the_user_gives_the_holidays():
    last = max(map(int, sessions.from_library("XSHG", 2025).years))
    market = view(
        Situation().add("calendars", date=f"{last + 1}-02-08", calendar="XSHG", open=False), march(3)
    )
    february = [dt.date(last + 1, 2, day) for day in range(8, 15)]
    assert [market.is_open("XSHE", day) for day in february] == [
        d.weekday() < 5 and d.day != 8 for d in february
    ]
    with pytest.raises(MissingDataError, match=f"XSHG is not known for {last + 2}"):
        market.is_open("XSHG", dt.date(last + 2, 3, 3))
