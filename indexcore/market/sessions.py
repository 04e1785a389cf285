"""Sessions from the calendar libraries. Only a year that the ledger lacks is ever read from here."""

import datetime as dt
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from indexcore.model.inputs import CalendarRecorded

USUAL_YEARS = range(1990, 2041)
_POSSIBLE_YEARS = range(1900, 2200)
_SETTLEMENT_CALENDARS = {"SIFMA": "XSIF", "TARGET2": "XECB"}
_SHANGHAI = "XSHG"
# Names that stand for more than one exchange. exchange_calendars would take BSE for Bombay.
AMBIGUOUS = {"BSE": "write BJSE for Beijing, or XBOM for Bombay"}


def from_library(name: str, year: int) -> CalendarRecorded | None:
    """Return a calendar's sessions from the libraries, or `None` if they do not know it.

    It holds each year that they know in full, within `USUAL_YEARS` widened to take in `year`.
    """
    if year not in _POSSIBLE_YEARS or name in AMBIGUOUS:
        return None
    return _fetch(name, min(year, USUAL_YEARS[0]), max(year, USUAL_YEARS[-1]))


@cache
def _fetch(name: str, first: int, last: int) -> CalendarRecorded | None:
    if name in _SETTLEMENT_CALENDARS:
        found = {"holidays": _business_days(_SETTLEMENT_CALENDARS[name], first, last)}
    else:
        found = {"exchange_calendars": _trading_days(name, first, last)}
    if name == _SHANGHAI:
        # Shanghai's holidays are announced late each year, and `holidays` tends to have them first.
        known = found["exchange_calendars"][-1].year
        found["holidays"] = _business_days(name, known + 1, min(last, last_announced_in_china()))
    sessions = [day for days in found.values() for day in days]
    source = ", ".join(f"{library} {version(library)}" for library, days in found.items() if days)
    bits = {year: np.zeros(366, bool) for year in sorted({day.year for day in sessions})}
    for day in sessions:
        bits[day.year][day.timetuple().tm_yday - 1] = True
    years = {str(year): np.packbits(open_days).tobytes() for year, open_days in bits.items()}
    return CalendarRecorded(name, source, years) if years else None


def last_announced_in_china() -> int:
    """The last year whose holidays `holidays` has from the State Council's notice. It guesses at later ones.

    Only a notice can swap a working day with a weekend day, and each year's does. The library writes a swap
    as the month and day off, followed by the month and day worked.
    """
    from holidays.countries.china import ChinaStaticHolidays

    def has_a_swap(entries: tuple[Any, ...]) -> bool:
        rows = entries if isinstance(entries[0], tuple) else (entries,)
        return any(isinstance(row[2], int) for row in rows)

    by_year: Mapping[int, Any] = ChinaStaticHolidays.special_public_holidays
    return max(year for year, entries in by_year.items() if has_a_swap(entries))


def _business_days(market: str, first: int, last: int) -> list[dt.date]:
    import holidays

    closed = holidays.financial_holidays(market, years=range(first, last + 1))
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
