"""What the market answers where a close, or a whole column of prices, is missing."""

import datetime as dt

import pytest
from situations import Situation

from indexcore import Ledger, MissingDataError
from indexcore.market.equities import Equities
from indexcore.market.market import Market
from indexcore.model.basis import Conventions

JANUARY, FEBRUARY, MARCH = (dt.date(2025, month, 10) for month in (1, 2, 3))


def market_of(situation):
    ledger = Ledger(":memory:")
    ledger.import_tables(situation.tables)
    return Market(ledger._reader())


def equities_of(situation):
    return Equities(market_of(situation), Conventions())


def test_a_carried_close_is_converted_only_by_a_change_of_currency_since():
    situation = Situation().closes([JANUARY], {"A": 100, "B": 100}).closes([FEBRUARY], {"B": 900})
    for code in "AB":
        situation.add("currencies", date="2025-02-01", security=code, currency="SEK")
    assert equities_of(situation.fx(JANUARY, "USD/SEK", 10)).closes(("A", "B"), MARCH).tolist() == [1000, 900]


def test_a_count_after_a_rights_issue_needs_the_close_before_it():
    situation = Situation().closes([MARCH], {"A": 10}).shares(JANUARY, "A", 100, 1)
    situation.action(FEBRUARY, "A", "rights", ratio=0.5, amount=5)
    with pytest.raises(MissingDataError, match=f"A has no close before its rights of {FEBRUARY}"):
        equities_of(situation).share_count("A", MARCH)
    assert equities_of(situation.closes([JANUARY], {"A": 6})).share_count("A", MARCH) == (150, 1)


def test_a_month_with_no_traded_values_adds_no_days_to_a_window():
    situation = Situation().closes([JANUARY, MARCH], {"A": 10}, traded_value=7).closes([FEBRUARY], {"A": 10})
    days, values = market_of(situation).prices.window("traded_value", ("A",), JANUARY, MARCH)
    assert (days, values.tolist()) == ([JANUARY, MARCH], [[7], [7]])
