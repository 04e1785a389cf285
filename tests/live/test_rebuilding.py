import datetime as dt

import pytest
from live.feeds import MONDAY, TUESDAY, WEDNESDAY, A, H, calculated, level_at, market, tick, when
from situations import Situation

from indexcore import IndexcoreError
from indexcore.live.hours import Timetable
from indexcore.model.ticks import microseconds


@pytest.fixture(scope="module")
def h_line():
    """Its hours are 01:00 to 22:50 in Berlin, which is 08:00 to 05:50 in Hong Kong."""
    situation = Situation().closes(MONDAY, {H: 10}).closes(TUESDAY, {H: 13})
    ledger = situation.calc("solactive-gs-china-ah-h-line", MONDAY, parameters={"basket": {H: 100}}).ledger
    ledger.record_ticks([tick("10:00:00", H, 11), tick("10:00:20", H, 12)])
    ledger.record_ticks([tick("10:00:00", H, 14, WEDNESDAY)])
    return ledger


@pytest.mark.parametrize(
    ("at", "level", "source"),
    [
        (MONDAY, 1000, "close"),
        (when("07:59:59"), 1000, "close"),
        (when("09:59:59.999999"), 1000, "open"),
        (when("10:00:00"), 1100, "ticks"),
        (f"{TUESDAY}T03:00:19", 1100, "ticks"),
        (dt.datetime(2025, 3, 4, 2, 0, 20, tzinfo=dt.UTC), 1200, "ticks"),
        (TUESDAY, 1200, "ticks"),
        (when("07:30:00", WEDNESDAY), 1300, "close"),
        (WEDNESDAY, 1400, "ticks"),
    ],
)
def test_the_level_at_an_instant(h_line, at, level, source):
    (row,) = h_line.levels("X", at=at, variant="price")
    assert (row["level"], row["source"]) == (level, source)


def test_a_series_runs_from_the_open_to_the_close(h_line):
    table = h_line.levels("X", every="15s", at=TUESDAY, variant="price")
    series = {f"{row['time']:%H:%M:%S}": row["level"] for row in table}
    assert len(table) == (21 * 60 + 50) * 4 + 1
    times = ("01:00:00", "02:59:45", "03:00:00", "03:00:15", "03:00:30", "22:50:00")
    assert [series[time] for time in times] == [1000, 1000, 1100, 1100, 1200, 1200]


def test_a_series_is_of_the_last_day_with_ticks_unless_days_are_given(h_line):
    def series(**options):
        return h_line.levels("X", every=dt.timedelta(hours=12), variant="price", **options).column("level")

    assert series() == [1300, 1400, 1400]
    assert series(at_position=4) == series(end=TUESDAY) == [1000, 1200, 1200]
    assert series(start=MONDAY) == [1000, 1200, 1200, 1300, 1400, 1400]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"at": when("12:00:00", MONDAY)}, "before its first close"),
        ({"at": "2025-03-06T00:30"}, f"until its close of {WEDNESDAY}"),
        ({"at": "2025-03-30T02:30"}, "Give an offset"),
        ({"at": "noon"}, "not a time"),
        ({"at": "9999-12-31"}, "not a time"),
        ({"at": TUESDAY, "start": TUESDAY}, "not both"),
        ({"at": TUESDAY, "as_published": True}, "is for closes"),
        ({"at": TUESDAY, "currency": "USD"}, "no levels in"),
        ({"every": "15"}, "not a step"),
        ({"every": "0s"}, "not a step"),
        ({"every": "1ms"}, "limit is 1,000,000"),
        ({"every": "1h", "at": MONDAY}, "no ticks"),
    ],
)
def test_what_has_no_answer_is_refused(h_line, options, cause):
    with pytest.raises(IndexcoreError, match=cause):
        h_line.levels("X", **options)


def test_a_tick_is_found_many_minutes_back_and_not_later_in_the_same_minute(ledger):
    ledger.record_ticks([tick("09:00:00", A, 22), tick("09:30:00", H, 11), tick("12:00:30", H, 30)])
    assert level_at(ledger, when("12:00:29")) == 1100


def test_a_weekend_stands_at_fridays_close():
    days = [f"2025-03-0{day}" for day in range(4, 8)]
    assert level_at(calculated(market().closes(days, {H: 12, A: 20})), "2025-03-09T12:00") == 1100


def test_hours_may_begin_on_the_evening_before():
    from zoneinfo import ZoneInfo

    timetable = Timetable(ZoneInfo("UTC"), dt.time(22), dt.time(6))
    span = tuple(
        microseconds(dt.datetime.fromisoformat(t)) for t in ("2025-03-03T22:00Z", "2025-03-04T06:00Z")
    )
    assert timetable.span(dt.date(2025, 3, 4)) == span
    assert {timetable.day_of(time) for time in span} == {dt.date(2025, 3, 4)}
