"""An index's record, folded a calculation at a time, trusting neither snapshots nor bookkeeping."""

import datetime as dt
from bisect import bisect_left
from collections.abc import Iterator

from attrs import evolve as replace

from indexcore.audit.comparing import between
from indexcore.audit.findings import FindingError
from indexcore.history.history import RecordedDay
from indexcore.model.events import Closed, Event, Restated
from indexcore.model.evolve import evolve
from indexcore.model.runs import Run, Segment
from indexcore.model.state import IndexState
from indexcore.store import streams
from indexcore.store.chain import Entry, describe
from indexcore.store.reader import Reader
from indexcore.store.verify import Snapshot, snapshots_of

_REBUILD = "Snapshots hold nothing of their own: `repair` takes them again."


class Record:
    """`days` are those in force after the calculations followed so far."""

    def __init__(self, reader: Reader, index: str) -> None:
        self._reader, self._stream = reader, streams.days(index)
        self.days: list[RecordedDay] = []
        self.revisions = self.snapshots = 0
        self._closes: list[int] = []  # the version of each day's close
        self._segments: list[Segment] = []
        self._version = 0
        self._snapshots = snapshots_of(reader, self._stream)
        self._snapshot: Snapshot | None = None  # the next one

    def days_before(self, day: dt.date) -> int:
        return bisect_left(self.days, day, key=lambda recorded: recorded.close.day)

    def follow(self, calculation: Entry) -> None:
        run: Run = calculation.event
        if not self.revisions:
            self.revisions, self._snapshot = 1, next(self._snapshots, None)
        restated_from, events = None, list[Event]()
        state = self._last_state
        for entry in self._entries(calculation):
            event: Event = entry.event
            opened, state = state, evolve(state, event)
            self._check_snapshot(entry, state)
            if isinstance(event, Restated):
                self._go_back(entry)
                restated_from, events = event.day, []
                continue
            events.append(event)
            if isinstance(event, Closed):
                assert opened is not None and state is not None
                self._close(entry, RecordedDay(self._last_state, tuple(events), opened, state))
                events = []
        if events:
            raise FindingError("record", "its last day has no close.", calculation.position, events[0].day)
        implied = replace(
            run,
            segments=tuple(self._segments),
            last_day=self.days[-1].close.day if self.days else None,
            basis=self.days[-1].closed.basis if self.days else run.basis,
            revision=self.revisions,
            restated_from=restated_from,
            events=self._version,
        )
        if run != implied:
            detail = f"in the record of the calculation, {between(run, implied, 'its events give')}."
            raise FindingError("record", detail, calculation.position)

    def check_end(self) -> None:
        for entry in self._reader.entries(self._stream, self._version + 1, self._version + 1):
            raise _stray(entry)

    @property
    def _last_state(self) -> IndexState | None:
        return self.days[-1].closed if self.days else None

    def _entries(self, calculation: Entry) -> Iterator[Entry]:
        last = min(calculation.event.events, self._reader.version(self._stream))
        for entry in self._reader.paged(self._stream, self._version + 1, last):
            if entry.position != calculation.position:
                raise _stray(entry)
            self._version = entry.originator_version
            yield entry

    def _go_back(self, entry: Entry) -> None:
        event: Restated = entry.event
        kept = self.days_before(event.day)
        del self.days[kept:], self._closes[kept:]
        self._segments = [segment for segment in self._segments if segment.first_day < event.day]
        if self._segments:
            self._segments[-1] = replace(self._segments[-1], last=self._closes[-1])
        self.revisions += 1
        if event.state != self._last_state:
            difference = between(event.state, self._last_state, "the days before give")
            detail = f"in the state that the restatement goes back to, {difference}."
            raise FindingError("record", detail, entry.position, event.day)

    def _close(self, entry: Entry, recorded: RecordedDay) -> None:
        last = entry.originator_version
        first = last - len(recorded.events) + 1
        if self._segments and self._segments[-1].last + 1 == first:
            self._segments[-1] = replace(self._segments[-1], last=last)
        else:
            self._segments.append(Segment(recorded.close.day, first, last))
        self.days.append(recorded)
        self._closes.append(last)

    def _check_snapshot(self, entry: Entry, state: IndexState | None) -> None:
        snapshot = self._snapshot
        if snapshot is None or snapshot.version != entry.originator_version:
            return
        fault = snapshot.fault
        if snapshot.entry and snapshot.entry.event != state:
            fault = between(snapshot.entry.event, state, "the events give")
        if fault:
            detail = f"the snapshot after {describe(entry)} is damaged: {fault}. {_REBUILD}"
            raise FindingError("snapshot", detail, entry.position, entry.event.day)
        self.snapshots += 1
        self._snapshot = next(self._snapshots, None)


def _stray(entry: Entry) -> FindingError:
    return FindingError("record", f"{describe(entry)} belongs to no calculation.", entry.position)
