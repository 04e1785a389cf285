"""Sessions from the calendar libraries. Only a year that the ledger lacks is ever read from here."""

import datetime as dt
from functools import cache
from importlib.metadata import version

import numpy as np

from indexcore.model.inputs import CalendarRecorded

USUAL_YEARS = range(1990, 2041)
_POSSIBLE_YEARS = range(1900, 2200)
_SETTLEMENT_CALENDARS = {"SIFMA": "XSIF", "TARGET2": "XECB"}


def from_library(name: str, year: int) -> CalendarRecorded | None:
    """Those of the usual years, stretched to `year`, that a library knows in full."""
    if year not in _POSSIBLE_YEARS:
        return None
    return _fetch(name, min(year, USUAL_YEARS[0]), max(year, USUAL_YEARS[-1]))


@cache
def _fetch(name: str, first: int, last: int) -> CalendarRecorded | None:
    if name in _SETTLEMENT_CALENDARS:
        library, sessions = "holidays", _settlement_days(name, first, last)
    else:
        library, sessions = "exchange_calendars", _trading_days(name, first, last)
    bits = {year: np.zeros(366, bool) for year in sorted({day.year for day in sessions})}
    for day in sessions:
        bits[day.year][day.timetuple().tm_yday - 1] = True
    years = {str(year): np.packbits(open_days).tobytes() for year, open_days in bits.items()}
    return CalendarRecorded(name, f"{library} {version(library)}", years) if years else None


def _settlement_days(name: str, first: int, last: int) -> list[dt.date]:
    import holidays

    closed = holidays.financial_holidays(_SETTLEMENT_CALENDARS[name], years=range(first, last + 1))
    start, end = dt.date(max(first, closed.start_year), 1, 1), dt.date(min(last, closed.end_year), 12, 31)
    days = map(dt.date.fromordinal, range(start.toordinal(), end.toordinal() + 1))
    return [day for day in days if day.weekday() < 5 and day not in closed]


def _trading_days(name: str, first: int, last: int) -> list[dt.date]:
    import exchange_calendars as library

    if name not in library.get_calendar_names():
        return []
    # The only public way to a calendar's bounds is to build it, for a month that all of them have.
    kind = type(library.get_calendar(name, start="2024-01-01", end="2024-01-31"))
    if (earliest := kind.bound_min()) is not None:
        first = max(first, earliest.year + (not earliest.is_year_start))
    if (latest := kind.bound_max()) is not None:
        last = min(last, latest.year - (not latest.is_year_end))
    return list(kind(start=f"{first}-01-01", end=f"{last}-12-31").sessions.date)
