"""Changes that reach further than their own date, or than today's constituents."""

import pytest
from ah50_market import EFFECTIVE, Market
from situations import INDEX, Situation

from indexcore import MissingDataError


def test_a_former_constituents_close_restates_after_later_calculations():
    days = [f"2025-03-{day}" for day in range(10, 15)]
    market = (
        Situation().closes(days, {"AA": 100, "BB": 100}).basket(days[0], {"AA": 1}).basket(days[2], {"BB": 1})
    )
    index = market.define("composition", days[0], currency="USD")
    index.ledger.calc(to=days[3])
    index.ledger.calc()
    index.ledger.import_tables({"prices": [{"date": days[1], "security": "AA", "close": 110}]})
    index.ledger.calc()
    assert index.level(days[4]) == pytest.approx(1100)


def test_a_late_decision_brings_a_review_forward_past_its_own_date():
    index = Market().run()
    row = {
        "index": INDEX,
        "date": EFFECTIVE,
        "decision": "effective",
        "value": "2025-03-18",
        "reason": "Test",
    }
    index.ledger.import_tables({"decisions": [row]})
    assert str(index.ledger.calc().indices[0].restated_from) == "2025-03-18"


def test_withdrawing_a_years_only_holiday_leaves_its_earlier_days_without_a_calendar():
    holiday = {"date": "2025-10-01", "calendar": "XOWN", "open": False}
    market = (
        Situation()
        .closes("2025-03-10", {"AA": 1})
        .basket("2025-03-10", {"AA": 1})
        .add("calendars", **holiday)
    )
    index = market.calc("composition", "2025-03-10", currency="USD", calendar="XOWN")
    index.ledger.import_tables({"calendars": [holiday]}, withdraw=True)
    with pytest.raises(MissingDataError, match="XOWN is not known for 2025"):
        index.ledger.calc()
    assert index.levels() == {}
