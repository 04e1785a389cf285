"""Gives live levels as ticks are recorded. It reads the ticks from the ledger, so none of them can be lost."""

import datetime as dt
import threading
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from attrs import frozen

from indexcore.engine.index_view import IndexView
from indexcore.errors import NotFoundError
from indexcore.history import lineage, staleness
from indexcore.history.history import DAY
from indexcore.live import tape
from indexcore.live.derived import AnySession, session_of
from indexcore.live.opening import timetable
from indexcore.live.screening import NEVER
from indexcore.live.session import Status
from indexcore.model.ticks import MINUTE, SECOND, Ticks, TicksChanged, microseconds
from indexcore.store import streams
from indexcore.store.reader import Reader
from indexcore.store.store import Store

# A follower that is further behind than this goes straight to the current level.
COMMITS_BEHIND, TICKS_BEHIND = 1_000, 1_000_000
WARNINGS_KEPT = 20
# A day's hours are announced as over once its feed has been quiet this long, since a feed may be delayed.
QUIET = 5 * SECOND
EVENING = 8 * 60 * MINUTE  # ticks of a day that ended longer ago are being played again


@frozen
class LiveLevel:
    """One live level. `Ledger.levels(index, at=time, at_position=position)` gives it again.

    Attributes:
        index: The index's id.
        time: The time of its newest tick.
        variant: `price`, `total` or `net`.
        currency: The currency of the level.
        level: The level, in index points.
        position: The ledger position that it was worked out at.
        status: `firm`; `part` while too little of the index has traded; `held` while a wild tick is left out; or
            `closed`.
    """

    index: str
    time: dt.datetime
    variant: str
    currency: str
    level: float
    position: int
    status: Status = "firm"


class Follower:
    """Follows some indices' live levels. `Ledger.live` makes one. It needs no closing, and threads may share it."""

    def __init__(self, store: Store, indices: Sequence[str]) -> None:
        self._store = store
        self._turn = threading.Lock()
        reader = store.reader()
        self._indices = [_Followed(reader, index) for index in dict.fromkeys(indices)]
        self._seen: tuple[int, int] | None = None  # a position, and how many commits of ticks it had

    @property
    def warnings(self) -> tuple[str, ...]:
        """As of the last poll: why an index has no new levels, or why they may not be relied on."""
        with self._turn:
            return tuple(warning for index in self._indices for warning in index.all_warnings())

    def poll(self) -> list[LiveLevel]:
        """Return the levels since the last call, without waiting; on the first call, the current ones.

        There is one, in each variant and currency, for the last new tick of each second.
        """
        with self._turn:
            reader = self._store.reader()
            if self._seen and self._seen[0] == reader.position:
                return [level for index in self._indices for level in index.close_if_over(reader)]
            seen, self._seen = self._seen, None  # after a failure, start afresh
            ticks = _since(reader, seen[1]) if seen else None
            before = reader.at(seen[0] if seen else 0)
            levels = [level for index in self._indices for level in index.advance(before, reader, ticks)]
            self._seen = (reader.position, reader.version(tape.CHANGES))
            return levels


def _now() -> int:
    return microseconds(dt.datetime.now(dt.UTC))


def _since(reader: Reader, seen: int) -> Ticks | None:
    """Return the ticks of the commits after the first `seen`, in order, or `None` if there are too many to follow."""
    if reader.version(tape.CHANGES) - seen > COMMITS_BEHIND:
        return None
    changes: list[TicksChanged] = [entry.event for entry in reader.entries(tape.CHANGES, seen + 1)]
    if sum(change.count for change in changes) > TICKS_BEHIND:
        return None
    return Ticks.joined([ticks for change in changes for ticks in tape.of_change(reader, change)]).in_order()


class _Followed:
    """The live state of one index. It moves on to a later day once that day has a tick and can open."""

    def __init__(self, reader: Reader, index: str) -> None:
        self._index, self._chain = index, [index]  # with all that it is built on
        self._timetable = timetable(IndexView(reader, index))
        self._versions: tuple[int, ...] = ()
        self._session: AnySession | None = None
        self._floor = dt.date.min  # ticks of earlier days are history
        self._shut: set[dt.date] = set()
        self._shown: tuple[int, tuple[float, ...], Status] | None = None
        self._heard = 0  # when its last tick came, by this machine's clock
        self.warnings: dict[str, None] = {}

    def all_warnings(self) -> list[str]:
        held = self._session.held_back() if self._session else []
        return [*self.warnings, *(f"{self._index}: {text}" for text in held[:WARNINGS_KEPT])]

    def close_if_over(self, reader: Reader) -> list[LiveLevel]:
        """Return the day's last level once more, as `closed`, if its hours have ended and its feed is quiet."""
        session, now = self._session, _now()
        if session is None or not max(session.closes, self._heard + QUIET) <= now < session.closes + EVENING:
            return []
        return self._show(session.closes, session.series, session.levels(), "closed", reader)

    def advance(self, before: Reader, reader: Reader, ticks: Ticks | None) -> Iterator[LiveLevel]:
        """Yield the levels that new ticks give. Start afresh if `ticks` is `None`, or inputs, definition or
        closes changed.
        """
        if ticks is None or self._versions_at(reader) != self._versions:
            yield from self._resume(IndexView(reader, self._index))
            self._chain = lineage.with_sources(reader, [self._index])
            self._versions = self._versions_at(reader)
        else:
            for day, own in self._by_day(ticks):
                yield from self._follow(before, reader, day, own)
        yield from self.close_if_over(reader)

    def _versions_at(self, reader: Reader) -> tuple[int, ...]:
        """Return the lengths of the streams whose change means that the day must be opened again."""
        own = (stream(index) for index in self._chain for stream in (streams.runs, streams.definition))
        return tuple(map(reader.version, (streams.INPUTS, *own)))

    def _resume(self, index: IndexView) -> Iterator[LiveLevel]:
        """Start afresh, and yield the current level: from the latest day's ticks, or else the last close."""
        self._session, self._shut = None, set()
        self.warnings = dict.fromkeys(staleness.warnings(index.history))
        run, close = index.history.run, index.history.last_close()
        try:
            self._timetable = timetable(index)
        except NotFoundError as error:
            self._warn(str(error))
            return
        assert run is not None and close is not None
        for day in self._days_with_ticks(index.reader, close.day):
            if session := self._open(index, index.reader, day):
                if session.clock == NEVER:
                    continue
                self._session = session
                self._floor = max(self._floor, day) if day > close.day else self._floor
                yield from self._show_ticks(session, index.reader)
                return
        time = self._timetable.span(close.day)[1]
        yield from self._show(time, run.basis.series, close.published, "closed", index.reader)

    def _days_with_ticks(self, reader: Reader, closed: dt.date) -> list[dt.date]:
        """Return the days that have ticks, latest first. One before the last close counts only in a replay."""
        recent = (day for day in tape.days(reader) if day >= closed - DAY)
        minutes = {minute for day in recent for minute in tape.minutes(reader, day)}
        days = {day for minute in minutes if (day := self._timetable.day_of(minute * MINUTE)) >= closed}
        change, run = reader.last(tape.CHANGES), reader.last(streams.runs(self._index))
        if change and run and change.position > run.position:
            days.update(self._timetable.day_of(minute * MINUTE) for minute, _ in change.event.batches)
        return sorted((day for day in days if day >= min(self._floor, closed)), reverse=True)

    def _by_day(self, ticks: Ticks) -> Iterator[tuple[dt.date, Ticks]]:
        minutes = np.unique(ticks.times // MINUTE).tolist()
        inside = 0
        for day in sorted({self._timetable.day_of(minute * MINUTE) for minute in minutes}):
            own = ticks.between(*self._timetable.span(day))
            inside += len(own)
            if len(own):
                yield day, own
        if inside < len(ticks):
            self._warn(f"Ticks outside the hours of {self._index} ({self._timetable}) do not move it.")

    def _follow(self, before: Reader, reader: Reader, day: dt.date, ticks: Ticks) -> Iterator[LiveLevel]:
        if day < self._floor:
            self._warn(f"Ticks of {day} give no live level: {self._index} has moved on. Use `levels --at`.")
            return
        session = self._session
        if session is None or session.day != day:
            session = None if day in self._shut else self._open(IndexView(reader, self._index), before, day)
            if session is None:
                return
            self._session = session
        for pair in session.bypassed(ticks):
            self._warn(f"Ticks of {pair} do not move {self._index}, which follows the pairs of its fixes.")
        own = session.counting(ticks)
        seconds = np.maximum(own.times, session.clock) // SECOND
        for start, stop in pairwise([*np.flatnonzero(np.diff(seconds, prepend=NEVER)).tolist(), len(own)]):
            session.follow(own.take(slice(start, stop)), reader)
            self._floor, self._heard = day, _now()
            yield from self._show_ticks(session, reader)

    def _open(self, index: IndexView, ticks: Reader, day: dt.date) -> AnySession | None:
        try:
            session = session_of(index, day, self._timetable)
        except NotFoundError as error:
            self._shut.add(day)
            self._warn(str(error))
            return None
        session.load(ticks)
        return session

    def _show_ticks(self, session: AnySession, reader: Reader) -> list[LiveLevel]:
        time = session.clock
        return self._show(time, session.series, session.levels(), session.status(time), reader)

    def _show(
        self,
        time: int,
        series: Sequence[tuple[str, str]],
        levels: tuple[float, ...],
        status: Status,
        reader: Reader,
    ) -> list[LiveLevel]:
        if self._shown == (time, levels, status):
            return []
        self._shown, moment = (time, levels, status), self._timetable.moment(time)
        return [
            LiveLevel(self._index, moment, variant, currency, level, reader.position, status)
            for (variant, currency), level in zip(series, levels, strict=True)
        ]

    def _warn(self, warning: str) -> None:
        self.warnings[warning] = None
        if len(self.warnings) > WARNINGS_KEPT:
            del self.warnings[next(iter(self.warnings))]
