"""Section 5."""

import datetime as dt

import pytest
import QuantLib as ql
from bond_market import RULEBOOK, ZERO, Bonds, two_zeros

from indexcore.engine.stepping import Stepper
from indexcore.errors import InputError, RuleError
from indexcore.history.definitions import definition_of
from indexcore.market.market import Market


def test_business_days_are_quantlibs():
    reader = two_zeros().define(RULEBOOK, "2025-01-31").ledger._reader(None, None)
    stepper = Stepper(definition_of(reader, "X"), Market(reader))
    theirs = ql.JointCalendar(ql.UnitedStates(ql.UnitedStates.GovernmentBond), ql.TARGET())
    days = map(dt.date.fromordinal, range(dt.date(2002, 1, 1).toordinal(), dt.date(2034, 1, 1).toordinal()))
    differing = [
        day
        for day in days
        if stepper.rulebook(day).is_calculation_day(stepper.view(day), day)
        != (theirs.isBusinessDay(ql.Date.from_date(day)) and (day.month, day.day) not in [(12, 24), (12, 31)])
    ]
    assert differing == []


def december():
    return Bonds().bond("A", **ZERO).quotes(["2024-11-29", "2025-01-03"], A=100)


def test_christmas_eve_and_new_years_eve_move_the_rebalance_and_selection_days():
    index = december().run("2024-11-29")
    days = [day[5:] for day in index.levels("total") if day >= "2024-12-20"]
    assert days == ["12-20", "12-23", "12-27", "12-30", "01-02", "01-03"]
    note = index.ledger.review("X", "2025-01-02").notes[0]
    assert "selection day 2024-12-17, rebalance day 2024-12-30" in note


def test_a_calendars_row_closes_a_day():
    index = december().add("calendars", date="2024-12-30", calendar="SIFMA", open=False).run("2024-11-29")
    note = index.ledger.review("X", "2025-01-02").notes[0]
    assert "selection day 2024-12-16, rebalance day 2024-12-27" in note


def test_the_base_date_must_be_a_business_day():
    with pytest.raises(RuleError, match="not a calculation day"):
        december().run("2024-12-24")


def test_a_closed_day_must_be_a_day_of_the_year():
    with pytest.raises(InputError, match="24-12"):
        december().run("2024-11-29", closed_days=["24-12"])


def test_the_guidelines_own_start():
    ledger = Bonds().bond("A").quotes("2020-11-03", A=100).define(RULEBOOK, "2020-11-03").ledger
    ledger.define(RULEBOOK)
    ledger.calc()
    assert [(str(row["date"]), row["currency"], row["level"]) for row in ledger.levels(RULEBOOK)] == [
        ("2020-11-03", "CNY", 1000)
    ]
