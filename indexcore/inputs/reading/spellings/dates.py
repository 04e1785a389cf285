"""Parses dates in many countries' spellings. The order of day and month is settled for a whole file at once."""

import datetime as dt
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from typing import Any

from attrs import frozen

from indexcore.inputs.reading.problems import AmbiguousError, UnreadableError, shown
from indexcore.inputs.reading.spellings import cell_text, words

DATE_ORDERS = ("dmy", "mdy", "ymd")
MAY_BE_NEXT_DAY = "is in UTC, and may be the next day at the market; give --timezone"
YEARS = range(1900, 2200)
_SERIALS = range(20_000, 80_000)  # 1954 to 2119
_SERIAL_ZERO = dt.date(1899, 12, 30)
_PIVOT = 70
_TIMED = re.compile(
    r"(.+?)[T ,]+(\d\d?):(\d\d)(?::\d\d(?:[.,]\d+)?)? ?([AP]M)? ?(Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?", re.I
)
_YEAR_FIRST = re.compile(r"(\d{4}) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d\d?) ?日?|(\d{4})(\d\d)(\d\d)(?:\.0)?")
_ANY_ORDER = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)")
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DAY, _MONTH, _YEAR = r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<m>[^\W\d_]{3,10})\.?", r"(?P<y>\d{4}|\d\d)"
_NAMED = [
    re.compile(_WEEKDAY + "[-/ ,.]*".join(parts), re.I)
    for parts in ((_DAY, _MONTH, _YEAR), (_MONTH, _DAY + r"\b", _YEAR), (r"(?P<y>\d{4})", _MONTH, _DAY))
]


@frozen
class DateStyle:
    """How a file writes dates. `orders` are the orders that a date such as 01/02/2025 may still be in."""

    orders: tuple[str, ...] = DATE_ORDERS
    timezone: str | None = None

    def settled_by(self, cells: Iterable[Any], usual: str | None = None) -> "DateStyle":
        """Return a style with only the orders under which the most cells fit. The `usual` order settles a tie."""
        fitting = dict.fromkeys(self.orders, 0)
        for cell in cells:
            if isinstance(cell, str) and not cell[:4].isdigit():
                with suppress(UnreadableError):
                    text = cell_text.value_of(cell) or ""
                    timed = _TIMED.fullmatch(text)
                    for order, (_, month, day) in self._parts(timed[1] if timed else text).items():
                        # 31/04/25 counts for dmy too: one slip must not make years of all the days.
                        fitting[order] += 1 <= month <= 12 and 1 <= day <= 31
        most = max(fitting.values())
        best = tuple(order for order, count in fitting.items() if count == most)
        return DateStyle((usual,) if usual and usual in best else best, self.timezone)

    def read(self, cell: Any) -> dt.date | None:
        """Return a cell's date, or `None` for a blank. Raise `UnreadableError` for anything else."""
        return _read_text(self, cell) if type(cell) is str else self._read(cell)

    def _read(self, cell: Any) -> dt.date | None:
        if type(cell) is dt.date:
            day = cell
        elif (text := cell_text.value_of(cell)) is None:
            return None
        else:
            try:
                day = self._moment(text)
            except UnreadableError:
                raise
            except (ValueError, OverflowError):
                raise UnreadableError(f"{shown(text)} is not a date; write it as 2025-03-28") from None
        if day.year not in YEARS:
            raise UnreadableError(f"{day} is outside the years {YEARS[0]} to {YEARS[-1]}")
        return day

    def _moment(self, text: str) -> dt.date:
        """Return the date of a text that may have a time of day too.

        A time in UTC is converted to `timezone`. Without one, a time from 15:00 on is refused: it is already
        the next day in parts of Asia.
        """
        if (moment := self._in_utc(text)) is None:
            timed = _TIMED.fullmatch(text)
            return self._day(timed[1] if timed else text)
        if self.timezone:
            from zoneinfo import ZoneInfo

            return moment.astimezone(ZoneInfo(self.timezone)).date()
        if moment.hour >= 15:
            raise AmbiguousError(f"{shown(text)} {MAY_BE_NEXT_DAY}")
        return moment.date()

    def _in_utc(self, text: str) -> dt.datetime | None:
        """Return the moment of a Unix timestamp, or of a time that is marked as UTC; else `None`."""
        if re.fullmatch(r"[1-9]\d{9}|[1-9]\d{11,12}", text) and text[:2] not in ("19", "20"):
            return dt.datetime.fromtimestamp(int(text) / (1 if len(text) == 10 else 1000), dt.UTC)
        timed = _TIMED.fullmatch(text)
        if not timed or not timed[5] or re.search("[1-9]", timed[5]):
            return None
        hour = int(timed[2]) % 12 + 12 * (timed[4].upper() == "PM") if timed[4] else int(timed[2])
        return dt.datetime.combine(self._day(timed[1]), dt.time(hour, int(timed[3])), dt.UTC)

    def hour_in_utc(self, cell: Any) -> int | None:
        """Return the hour of a cell that is a time in UTC, or `None` for any other."""
        if type(cell) is dt.date or (type(cell) is str and len(cell) <= 10 and not cell.isdigit()):
            return None
        with suppress(ValueError, OverflowError):
            moment = self._in_utc(cell_text.value_of(cell) or "")
            return None if moment is None else moment.hour
        return None

    def _day(self, text: str) -> dt.date:
        """Parse a date with no time: year first, a spreadsheet's serial number, with a month's name, or in `orders`."""
        if match := _YEAR_FIRST.fullmatch(text):
            year, month, day = map(int, filter(None, match.groups()))
            return dt.date(year, month, day)
        if re.fullmatch(r"\d{5}([.,]\d+)?", text) and int(text[:5]) in _SERIALS:
            return _SERIAL_ZERO + dt.timedelta(int(text[:5]))
        if match := next(filter(None, (pattern.fullmatch(text) for pattern in _NAMED)), None):
            return dt.date(_year(match["y"]), words.month(match["m"]), int(match["d"]))
        readings = self._readings(text)
        if len(set(readings.values())) > 1:
            choices = " or ".join(f"--date-order {order} ({day})" for order, day in readings.items())
            raise AmbiguousError(f"{shown(text)} can be read in more than one way; give {choices}")
        if not readings and DateStyle()._readings(text):
            raise UnreadableError(f"{shown(text)} is not a date in this file's order ({self.orders[0]})")
        (only,) = set(readings.values())
        return only

    def _readings(self, text: str) -> dict[str, dt.date]:
        """Return the date that a text such as 01/02/2025 is in each of the orders that make a date of it."""
        found = {}
        for order, parts in self._parts(text).items():
            with suppress(ValueError):
                found[order] = dt.date(*parts)
        return found

    def _parts(self, text: str) -> dict[str, tuple[int, int, int]]:
        """Return the year, month and day of a text such as 01/02/2025 in each order, whether or not they exist."""
        match = _ANY_ORDER.fullmatch(text)
        named = {order: dict(zip(order, match.group(1, 3, 4), strict=True)) for order in self.orders if match}
        return {
            order: (_year(parts["y"]), int(parts["m"]), int(parts["d"]))
            for order, parts in named.items()
            if len(parts["y"]) > 1
        }


@lru_cache(maxsize=2**14)
def _read_text(style: DateStyle, text: str) -> dt.date | None:
    """Parse a date, with a cache: the files of one import mostly hold the same dates."""
    return style._read(text)


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (1900 if year >= _PIVOT else 2000)


def is_date(cell: Any) -> bool:
    """Tell whether a cell is a date, in any order of day and month."""
    for order in DATE_ORDERS:
        with suppress(UnreadableError):
            return DateStyle((order,), "UTC").read(cell) is not None
    return False
