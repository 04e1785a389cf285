"""An index's daily hours, and the day to which an instant belongs."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from functools import cache
from zoneinfo import ZoneInfo

from attrs import frozen

from indexcore.engine.index_view import IndexView
from indexcore.model.basis import Hours
from indexcore.model.ticks import microseconds, moment_of

# The calendar library takes a second to load, so the built-in rulebooks' exchanges are answered here.
_ZONES = {"XSHG": "Asia/Shanghai", "XSHE": "Asia/Shanghai", "XHKG": "Asia/Hong_Kong", "WEEKDAYS": None}


@frozen
class Timetable:
    """An index's daily hours in a time zone, both ends included. If `closes` is earlier, it `opens` the
    evening before.
    """

    zone: ZoneInfo
    opens: dt.time = dt.time.min
    closes: dt.time = dt.time.max

    @classmethod
    def of(cls, index: IndexView, hours: Hours | None) -> "Timetable":
        if hours is None:
            return cls(ZoneInfo(_home_zone(index)))
        return cls(ZoneInfo(hours.zone), *map(dt.time.fromisoformat, (hours.opens, hours.closes)))

    @classmethod
    def around(cls, parts: Sequence["Timetable"], day: dt.date) -> "Timetable":
        """Return hours that hold all of these. Across zones, they are the 24 that end with the last to close."""
        last = max(parts, key=lambda part: part.span(day)[1])
        if all(part.zone == last.zone for part in parts):
            first = min(parts, key=lambda part: part.span(day)[0])
            if first.opens <= first.closes or last.closes < first.opens:
                return cls(last.zone, first.opens, last.closes)
        after = dt.datetime.combine(day, last.closes) + dt.timedelta(microseconds=1)
        return cls(last.zone, after.time(), last.closes)

    def __str__(self) -> str:
        return f"{self.opens:%H:%M} to {self.closes:%H:%M} in {self.zone.key}"

    def span(self, day: dt.date) -> tuple[int, int]:
        """Return the first and the last instant of the day's hours, in microseconds since 1970."""
        eve = day - dt.timedelta(days=self.closes < self.opens)
        closes = self.closes.replace(fold=1)  # of an hour that comes twice, the second
        return (
            microseconds(dt.datetime.combine(eve, self.opens, self.zone)),
            microseconds(dt.datetime.combine(day, closes, self.zone)),
        )

    def day_of(self, time: int) -> dt.date:
        local = moment_of(time, self.zone)
        return local.date() + dt.timedelta(days=self.closes < self.opens <= local.time())

    def moment(self, time: int) -> dt.datetime:
        """Return the local time with a fixed offset, since Python compares times of one named zone by the clock."""
        local = moment_of(time, self.zone)
        return local.astimezone(dt.timezone(local.utcoffset() or dt.timedelta()))


def _home_zone(index: IndexView) -> str:
    """Return the zone of the index's calendar, else of the exchange with most first constituents, else UTC."""
    if index.definition.calendar and (zone := _zone_of(index.definition.calendar.upper())):
        return zone
    first = index.history.state_on(index.history.first_day or dt.date.min)
    listings = (index.market.securities.get(code) for code in (first.basket.securities if first else ()))
    exchanges = Counter(listing.exchange for listing in listings if listing).most_common()
    return next(filter(None, (_zone_of(exchange) for exchange, _ in exchanges)), "UTC")


@cache
def _zone_of(exchange: str) -> str | None:
    if exchange in _ZONES:
        return _ZONES[exchange]
    import exchange_calendars

    if exchange not in exchange_calendars.get_calendar_names():
        return None
    return str(exchange_calendars.get_calendar(exchange, start="2024-01-01", end="2024-01-31").tz)
