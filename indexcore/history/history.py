"""One revision of an index: its days, and its state on any of them."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterator
from functools import reduce
from typing import cast

from attrs import evolve as replace
from attrs import frozen

from indexcore.errors import NotFoundError
from indexcore.history.segments import Segments, first_day_of
from indexcore.model.definition import Definition
from indexcore.model.events import CLOSES, Closed, Event, Reviewed
from indexcore.model.evolve import evolve
from indexcore.model.runs import ContinuedRun, Run
from indexcore.model.state import IndexState
from indexcore.model.topics import BY_CLASS
from indexcore.store import streams
from indexcore.store.chain import Entry
from indexcore.store.reader import Reader, last_up_to

DAY = dt.timedelta(days=1)


@frozen
class RecordedDay:
    """One calculated day of an index.

    Attributes:
        before: The state at the close before; `None` on the base date.
        events: The day's events, of which the last is the close.
        opened: The state at the adjusted open.
        closed: The state at the close.
    """

    before: IndexState | None
    events: tuple[Event, ...]
    opened: IndexState
    closed: IndexState

    @property
    def close(self) -> Closed:
        last = self.events[-1]
        assert isinstance(last, Closed)
        return last

    def is_same_as(self, events: tuple[Event, ...]) -> bool:
        """Tell whether these events are the day's own, to the bit. The wording of their reasons is ignored."""
        return self.events == events


class History:
    """An index's days and states as the calculation `run` left them. With no run, the index has no days."""

    def __init__(self, reader: Reader, index: str, run: Run | None) -> None:
        self.reader, self.index, self.run = reader, index, run
        self._segments = Segments.of(run)
        self.first_day: dt.date | None = None
        if run and run.segments:
            self.first_day = run.first_day if isinstance(run, ContinuedRun) else run.segments[0].first_day
        self.last_day = run.last_day if run else None
        self._stream = streams.days(index)

    @classmethod
    def of(cls, reader: Reader, index: str) -> "History":
        """Return the latest revision at the reader's position."""
        entry = reader.last(streams.runs(index))
        return cls(reader, index, entry.event if entry else None)

    @classmethod
    def at(cls, reader: Reader, index: str, calculations: int) -> "History":
        """Return the revision that was in force after that many calculations of the index."""
        return cls(
            reader, index, reader.entry(streams.runs(index), calculations).event if calculations else None
        )

    def until(self, day: dt.date) -> "History":
        """Return the same history without its days after `day`."""
        if self.run is None or day >= (self.last_day or day):
            return self
        close, kept = self.last_close(day), self.segments_before(day + DAY)
        run = replace(self.run, segments=kept.listed, last_day=close.day if close else None)
        if isinstance(run, ContinuedRun):
            run = replace(run, earlier=kept.earlier)
        return History(self.reader, self.index, run)

    def end(self, definition: Definition) -> dt.date | None:
        """Return the last day that can have a level: by the definition, by a source's end, or by a level of zero."""
        ending = self.run.ending if self.run else None
        return min(filter(None, [definition.end_date, ending.day if ending else None]), default=None)

    def entries(self, first: dt.date | None = None, last: dt.date | None = None) -> Iterator[Entry]:
        """Yield the stored events in force from the day `first` to `last`, by default all."""
        start = self.version_at(first - DAY) + 1 if first and first > dt.date.min else 1
        end = self.version_at(last or dt.date.max)
        for segment in self.segments(first or dt.date.min).listed:
            yield from self.reader.paged(self._stream, max(segment.first, start), min(segment.last, end))

    def events(self, first: dt.date | None = None, last: dt.date | None = None) -> Iterator[Event]:
        return (entry.event for entry in self.entries(first, last))

    def closes(self, first: dt.date | None = None, last: dt.date | None = None) -> Iterator[Closed]:
        return (entry.event for entry in self.entries(first, last) if entry.topic in CLOSES)

    def review_days(self, first: dt.date, last: dt.date) -> list[dt.date]:
        """Return the days from `first` to `last` on which a review took effect."""
        return [e.event.day for e in self.entries(first, last) if e.topic == BY_CLASS[Reviewed].name]

    def days(self, first: dt.date | None = None, last: dt.date | None = None) -> Iterator[RecordedDay]:
        """Yield each calculated day from `first` to `last`, with its events and states."""
        state = before = self.state_on(first - DAY) if first and first > dt.date.min else None
        events: list[Event] = []
        for event in self.events(first, last):
            opened, state = state, evolve(state, event)
            events.append(event)
            if isinstance(event, Closed):
                assert opened is not None and state is not None
                yield RecordedDay(before, tuple(events), opened, state)
                before, events = state, []

    def day(self, day: dt.date) -> RecordedDay:
        """Return a calculated day. Raise `NotFoundError`, saying which days the index has, if it is not one."""
        for found in self.days(day, day):
            return found
        if self.first_day is None or self.last_day is None:
            raise NotFoundError(f"{self.index} has no levels yet. Run `calc`.")
        if self.first_day <= day <= self.last_day and (before := self.last_close(day)):
            raise NotFoundError(
                f"{self.index} was not calculated on {day}. Its last day before is {before.day}."
            )
        raise NotFoundError(
            f"{self.index} has no level on {day}: its days run from {self.first_day} to {self.last_day}."
        )

    def last_close(self, day: dt.date = dt.date.max) -> Closed | None:
        """Return the last close on or before `day`, if there is one."""
        version = self.version_at(day)
        return cast(Closed, self._event(version)) if version else None

    def state_on(self, day: dt.date = dt.date.max) -> IndexState | None:
        """Return the state at the last close on or before `day`, if there is one."""
        return state_at(self.reader, self.index, self.version_at(day))

    def version_at(self, day: dt.date) -> int:
        """Return the version of the last close on or before `day`; 0 if there is none."""
        listed = self.segments(day).listed
        count = bisect_right(listed, day, key=first_day_of)
        if count == 0:
            return 0
        segment = listed[count - 1]
        if self.last_day is None or day >= self.last_day:
            return segment.last
        return last_up_to(day, lambda version: self._event(version).day, segment.first, segment.last)

    def segments(self, first: dt.date = dt.date.min) -> Segments:
        """Return the segments in force, with at least those from the day `first` on listed."""
        found = self._segments = self._segments.back_to(first, self.reader, self.index)
        return found

    def segments_before(self, day: dt.date) -> Segments:
        """Return the segments of the days before `day`."""
        return self.segments(day - DAY).before(day).ending_at(self.version_at(day - DAY))

    def _event(self, version: int) -> Event:
        event: Event = self.reader.entry(self._stream, version).event
        return event


def state_at(reader: Reader, index: str, version: int) -> IndexState | None:
    """Return the state after that version of an index's stream, replayed from the last sound snapshot before it."""
    if version == 0:
        return None
    stream = streams.days(index)
    snapshot = reader.snapshot(stream, version)
    state: IndexState | None = snapshot.event if snapshot else None
    later = reader.paged(stream, snapshot.originator_version + 1 if snapshot else 1, version)
    return reduce(evolve, (entry.event for entry in later), state)
