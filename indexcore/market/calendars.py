"""Which days a market is open: the user's rows, over the sessions that the ledger has recorded."""

import datetime as dt

from attrs import evolve

from indexcore.errors import MissingDataError
from indexcore.market import sessions
from indexcore.market.facts import Facts
from indexcore.model.inputs import CalendarRecorded
from indexcore.model.schema import CALENDARS, WHOLE
from indexcore.store import streams
from indexcore.store.draft import Draft
from indexcore.store.reader import Reader

WEEKDAYS = "WEEKDAYS"
# These are open when all the calendars that they follow are, unless a row says otherwise.
FOLLOWS = {
    "XSHE": ("XSHG",),
    "BJSE": ("XSHG",),
    "CONNECT-NORTH": ("XSHG", "XHKG"),
    "CONNECT-SOUTH": ("XSHG", "XHKG"),
}


class Calendars:
    """Which days each calendar is open, from the user's rows, the ledger's sessions, or else a calendar library.

    Sessions that had to be read from a library are collected in `unrecorded`. A caller that records results must
    record those too.
    """

    def __init__(self, reader: Reader, facts: Facts) -> None:
        self._reader = reader
        self._rows = {(row.calendar, row.date): row.open for row in facts.all(CALENDARS)}
        self._years_with_rows = {(name, day.year) for name, day in self._rows}
        self._years: dict[str, dict[int, bytes]] = {}
        self._open: dict[tuple[str, dt.date], bool] = {}  # every index asks about the same days
        self.unrecorded: list[CalendarRecorded] = []
        self.recorded_only = False  # an audit must not depend on a library

    def is_open(self, name: str, day: dt.date) -> bool:
        """Return whether a calendar is open on a day. Raise `MissingDataError` if that year is not known."""
        if (known := self._open.get((name, day))) is None:
            known = self._open[name, day] = self._is_open(name.upper(), day)
        return known

    def _is_open(self, name: str, day: dt.date) -> bool:
        if (given := self._rows.get((name, day))) is not None:
            return given
        if name == WEEKDAYS:
            return day.weekday() < 5
        if name in FOLLOWS and not self._has_only_rows(name, day.year):
            return all(self.is_open(other, day) for other in FOLLOWS[name])
        if day.year not in self._recorded(name) and not self.covers(name, day.year):
            raise MissingDataError(
                f"The calendar {name} is not known for {day.year}. Import that year's holidays as a "
                f"`calendars` table, with the columns date,calendar,open and rows like "
                f"{day.year}-01-01,{name},false. Its other weekdays then count as open."
            )
        if (bits := self._recorded(name).get(day.year)) is None:
            return day.weekday() < 5
        byte, bit = divmod(day.toordinal() - dt.date(day.year, 1, 1).toordinal(), 8)
        return bool(bits[byte] & 0x80 >> bit)

    def covers(self, name: str, year: int) -> bool:
        """Whether the year is known, after reading it from a library if need be."""
        name = name.upper()
        if name == WEEKDAYS or name in FOLLOWS:
            return self._covers_followed(name, year) or self._has_only_rows(name, year)
        years = self._recorded(name)
        if year not in years and not self._left_to_rows(name, year):
            self._read_library(name, year)
        return year in years or (name, year) in self._years_with_rows

    def has_rows(self, name: str, year: int) -> bool:
        """Whether the user has given any row for that year."""
        return (name.upper(), year) in self._years_with_rows

    def _covers_followed(self, name: str, year: int) -> bool:
        return all(self.covers(other, year) for other in FOLLOWS.get(name, ()))

    def _has_only_rows(self, name: str, year: int) -> bool:
        """Return whether this is Beijing's calendar, in a year that has the user's rows but is unknown for Shanghai.

        Ledgers from before Beijing followed Shanghai hold such years.
        """
        return (
            name == "BJSE" and (name, year) in self._years_with_rows and not self._covers_followed(name, year)
        )

    def _left_to_rows(self, name: str, year: int) -> bool:
        """Return whether the user has filled in a year that the ledger's recorded sessions left out.

        Such a year is never read from a library, even when a later release has it.
        """
        years = self._recorded(name)
        return (name, year) in self._years_with_rows and bool(years) and year > min(years)

    def _read_library(self, name: str, wanted: int) -> None:
        """Add the years that a library knows and the ledger lacks, and note them in `unrecorded`."""
        if not self.recorded_only and (found := sessions.from_library(name, wanted)):
            years = self._recorded(name)
            new = {
                year: bits
                for year, bits in found.years.items()
                if int(year) not in years and not self._left_to_rows(name, int(year))
            }
            if new:
                years.update((int(year), bits) for year, bits in new.items())
                self.unrecorded.append(evolve(found, years=new))

    def _recorded(self, name: str) -> dict[int, bytes]:
        """Return a calendar's sessions as a bitmap for each year. If a year was recorded twice, the first counts."""
        if name not in self._years:
            entries = reversed(self._reader.entries(streams.calendar(name)))
            self._years[name] = {int(y): bits for entry in entries for y, bits in entry.event.years.items()}
        return self._years[name]


def record_years_of_new_rows(draft: Draft) -> None:
    """Append the library's sessions for each year that the draft's `calendars` rows are the first to touch.

    Otherwise one closure, entered before the ledger had that year, would be taken for all of the year's holidays.
    """
    stream = streams.table(CALENDARS.name, WHOLE)
    events = [entry.event for entry in draft.pending if entry.originator_id == stream]
    if years := {(row.calendar, row.date.year) for event in events for row in event.facts}:
        before = draft.at(draft.position)
        calendars = Calendars(before, Facts(before))
        for name, year in sorted(years):
            if before.version(streams.calendar(name)):
                calendars.covers(name, year)
        for recorded in calendars.unrecorded:
            draft.append(streams.calendar(recorded.calendar), recorded)
