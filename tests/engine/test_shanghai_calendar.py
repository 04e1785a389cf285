"""Shanghai's announced years, and the exchanges that follow it."""

import datetime as dt

import pytest
from situations import INDEX, Situation

from indexcore import InputError, Ledger, MissingDataError
from indexcore.market import sessions
from indexcore.market.market import Market

CODE = "600000.SH"


def closed_weekdays(ledger, name, year):
    calendars = Market(ledger._reader()).calendars
    days = (dt.date(year, 1, 1) + dt.timedelta(n) for n in range(365))
    return [f"{day:%m-%d}" for day in days if day.weekday() < 5 and not calendars.is_open(name, day)]


def new_year(code=CODE, **listing):
    market = Situation().security(code, **listing).basket("2026-12-31", {code: 1})
    return market.closes("2026-12-31", {code: 10}).closes("2027-01-04", {code: 11})


@pytest.fixture
def ends_with_2026(monkeypatch):
    """Inside the `with`, the libraries know no later year."""

    class Older:
        def __enter__(self):
            monkeypatch.setattr(sessions, "last_announced_in_china", lambda: 2026)
            sessions._fetch.cache_clear()

        def __exit__(self, *_):
            monkeypatch.undo()
            sessions._fetch.cache_clear()

    return Older()


@pytest.mark.parametrize("calendar", ["XSHG", "XSHE", "BJSE"])
def test_an_index_goes_on_into_2027(calendar):
    index = new_year().calc("composition", "2026-12-31", currency="CNY", calendar=calendar)
    assert index.levels() == pytest.approx({"2026-12-31": 1000, "2027-01-04": 1100})
    assert closed_weekdays(index.ledger, calendar, 2027) == [
        *("01-01", "02-05", "02-08", "02-09", "02-10", "02-11", "02-12", "04-05", "05-03", "05-04", "05-05"),
        *("06-09", "09-15", "10-01", "10-04", "10-05", "10-06", "10-07"),
    ]


def test_the_two_libraries_agree_on_twenty_years():
    assert sessions._business_days("XSHG", 2007, 2026) == sessions._trading_days("XSHG", 2007, 2026)


def test_a_year_that_holidays_only_extrapolates_is_not_known():
    year = sessions.last_announced_in_china() + 1
    assert sessions._business_days("XSHG", year, year)
    assert 2028 <= year <= dt.date.today().year + 2
    with pytest.raises(MissingDataError, match=f"XSHG is not known for {year}"):
        closed_weekdays(new_year().define("composition", "2026-12-31", currency="CNY").ledger, "XSHG", year)


def test_a_ledger_that_stopped_at_the_end_of_2026_goes_on(ends_with_2026):
    with ends_with_2026:
        index = new_year().define("composition", "2026-12-31", currency="CNY", calendar="XSHG")
        with pytest.raises(MissingDataError, match="XSHG is not known for 2027"):
            index.ledger.calc()
    index.ledger.calc()
    assert index.level("2027-01-04") == pytest.approx(1100)
    assert index.ledger.audit().passed


def test_one_closure_in_a_year_not_yet_recorded_leaves_its_holidays_alone(ends_with_2026):
    with ends_with_2026:
        index = new_year().define("composition", "2026-12-31", currency="CNY", calendar="XSHG")
    index.ledger.import_tables({"calendars": [{"date": "2027-01-05", "calendar": "XSHG", "open": False}]})
    assert closed_weekdays(index.ledger, "XSHG", 2027)[:3] == ["01-01", "01-05", "02-05"]


def test_a_year_that_the_user_filled_in_stays_theirs(ends_with_2026):
    with ends_with_2026:
        index = new_year().define("composition", "2026-12-31", currency="CNY", calendar="XSHG")
        index.ledger.import_tables({"calendars": [{"date": "2027-01-01", "calendar": "XSHG", "open": False}]})
    index.ledger.import_tables({"calendars": [{"date": "2027-01-05", "calendar": "XSHG", "open": False}]})
    assert closed_weekdays(index.ledger, "XSHG", 2027) == ["01-01", "01-05"]


def test_a_beijing_share_is_carried_over_a_shanghai_holiday():
    market = new_year("920001.BJ", currency="CNY", exchange="BJSE")
    assert market.calc("composition", "2026-12-31", currency="CNY").level("2027-01-01") == pytest.approx(1000)


def test_bse_is_never_taken_for_bombay():
    both = "BJSE for Beijing, or XBOM for Bombay"
    with pytest.raises(InputError, match=both):
        new_year().define("composition", "2026-12-31", currency="CNY", calendar="bse")
    with pytest.raises(InputError, match=both):
        Ledger(":memory:").import_tables(
            {"calendars": [{"date": "2027-01-05", "calendar": "BSE", "open": False}]}
        )
    with pytest.raises(InputError, match=both):
        Ledger(":memory:").import_tables(
            {"securities": [{"security": INDEX, "currency": "CNY", "exchange": "BSE"}]}
        )
