"""The level at any instant, and a day's series, from the ticks that a position knew."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np

from indexcore.engine.index_view import IndexView
from indexcore.errors import NotFoundError, UsageError
from indexcore.history.history import DAY
from indexcore.live import tape
from indexcore.live.derived import AnySession, session_of
from indexcore.live.opening import close_before, is_calculation_day, timetable
from indexcore.live.screening import NEVER
from indexcore.model.events import Closed
from indexcore.model.table import Row, Table
from indexcore.model.ticks import EPOCH, MICROSECOND, MINUTE, SECOND, microseconds

COLUMNS = ("date", "time", "variant", "currency", "level", "source", "last_tick", "status")
MOST_ROWS = 1_000_000
_UNITS = {"ms": SECOND // 1000, "s": SECOND, "m": MINUTE, "min": MINUTE, "h": 60 * MINUTE}
_STEP = re.compile(rf"([0-9]{{1,9}}(?:\.[0-9]{{1,3}})?) ?({'|'.join(_UNITS)})")


class Rebuilder:
    """Rebuilds an index's levels within a day from the recorded ticks, for `levels --at` and `--every`."""

    def __init__(self, index: IndexView, variant: str | None, currency: str | None) -> None:
        self._index, self._timetable = index, timetable(index)
        assert index.history.run is not None
        self._series = [
            (place, v, c)
            for place, (v, c) in enumerate(index.history.run.basis.series)
            if variant in (None, v) and currency in (None, c)
        ]

    def table(
        self,
        at: str | dt.datetime | None,
        every: str | dt.timedelta | None,
        start: dt.date | None,
        end: dt.date | None,
    ) -> Table:
        if at is not None and (start or end):
            raise UsageError("Give --at, or --from and --to, not both.")
        if every is None:
            assert at is not None
            return self._at(self._instant(at))
        step = _step(every)
        if at is not None:
            start = end = self._timetable.day_of(self._instant(at))
        return self._every(step, self._days(start, end))

    def _instant(self, given: str | dt.date) -> int:
        """Parse a time into microseconds since 1970. A bare date means the end of that day's hours."""
        text = given.isoformat() if isinstance(given, dt.date) else str(given).strip()
        with suppress(ValueError, OverflowError):
            moment = dt.datetime.fromisoformat(text)
            if EPOCH.year < moment.year < dt.MAXYEAR:
                if len(text) <= len("2025-03-28"):
                    return self._timetable.span(moment.date())[1]
                return microseconds(moment) if moment.tzinfo else self._local(moment)
        raise UsageError(f"{given!r:.60} is not a time. Write it as 2025-03-28T10:30:00+08:00.")

    def _local(self, moment: dt.datetime) -> int:
        zone = self._timetable.zone
        first, second = (microseconds(moment.replace(tzinfo=zone, fold=fold)) for fold in (0, 1))
        if first != second:
            raise UsageError(f"The clocks of {zone.key} change around {moment}. Give an offset.")
        return first

    def _at(self, time: int) -> Table:
        index, day = self._index, self._timetable.day_of(time)
        opens, closes = self._timetable.span(day)
        if time < opens or not is_calculation_day(index, day):
            return self._at_close(time, close_before(index, day).close)
        close = index.history.last_close(day)
        over = close if time >= closes and close and close.day == day else None
        if over and day == index.history.first_day:
            return self._at_close(time, over)
        session = session_of(index, day, self._timetable)
        session.load(index.reader, time)
        if over and session.clock == NEVER:
            return self._at_close(time, over)
        return Table(COLUMNS, self._session_rows([time], session), warnings=tuple(session.held_back()))

    def _days(self, start: dt.date | None, end: dt.date | None) -> Iterator[dt.date]:
        """Yield the days with ticks in the index's hours: all in the range given, or else only the last."""
        first, last = start or dt.date.min, end or dt.date.max
        reader = self._index.reader
        near = {day + shift * DAY for day in tape.days(reader) for shift in (-1, 0, 1)}
        days = sorted((day for day in near if first <= day <= last), reverse=not (start or end))
        found = False
        for day in days:
            opens, closes = self._timetable.span(day)
            if any(map(len, tape.between(reader, opens, closes))) and is_calculation_day(self._index, day):
                found = True
                yield day
                if not (start or end):
                    break
        if not found:
            when = f" on {start}" if start and start == end else " on those days" if start or end else ""
            raise NotFoundError(
                f"There are no ticks in the hours of {self._index.definition.id} ({self._timetable}){when}."
            )

    def _every(self, step: int, days: Iterator[dt.date]) -> Table:
        grids = {day: self._grid(day, step) for day in days}
        count = sum(len(grid) + 1 for grid, _ in grids.values()) * len(self._series)
        if count > MOST_ROWS:
            raise UsageError(
                f"That is {count:,} rows, and the limit is {MOST_ROWS:,}. "
                "Give a longer step, fewer days, or one --variant and --currency."
            )
        rows: list[Row] = []
        refusals = []
        for day, (grid, last) in grids.items():
            try:
                rows += self._day_rows(session_of(self._index, day, self._timetable), [*grid, last])
            except NotFoundError as error:
                refusals.append(error)
        if not rows:
            raise refusals[0]
        return Table(COLUMNS, rows, warnings=tuple(map(str, refusals)))

    def _grid(self, day: dt.date, step: int) -> tuple[range, int]:
        """Return the instants at each step from the open, and the last: the close, or now if the day is under way."""
        opens, closes = self._timetable.span(day)
        steps_so_far = max(microseconds(dt.datetime.now(dt.UTC)) - opens, 0) // step
        last = min(closes, opens + steps_so_far * step)
        return range(opens, last, step), last

    def _day_rows(self, session: AnySession, times: list[int]) -> Iterator[Row]:
        grid, done = np.array(times), 0
        for minute in tape.between(self._index.reader, session.opens, times[-1], session.instruments):
            ticks = session.counting(minute)
            due = np.searchsorted(grid, ticks.times)  # the first of `times` that each tick counts for
            for start, stop in pairwise([*np.flatnonzero(np.diff(due, prepend=-1)).tolist(), len(ticks)]):
                yield from self._session_rows(times[done : due[start]], session)
                done = int(due[start])
                session.apply(ticks.take(slice(start, stop)))
        yield from self._session_rows(times[done:], session)

    def _session_rows(self, times: Sequence[int], session: AnySession) -> list[Row]:
        if not times:
            return []
        newest = None if session.clock == NEVER else self._timetable.moment(session.clock)
        levels, source = session.levels(), "ticks" if newest else "open"
        during, moment_of = session.status(times[0]), self._timetable.moment
        return [
            (session.day, moment, variant, currency, levels[place], source, newest, status)
            for moment, status in ((moment_of(t), during if t < session.closes else "closed") for t in times)
            for place, variant, currency in self._series
        ]

    def _at_close(self, time: int, close: Closed) -> Table:
        moment, levels = self._timetable.moment(time), close.published
        rows = [
            (close.day, moment, v, c, levels[place], "close", None, "closed") for place, v, c in self._series
        ]
        return Table(COLUMNS, rows)


def _step(given: str | dt.timedelta) -> int:
    if isinstance(given, dt.timedelta):
        step = given // MICROSECOND
    else:
        found = _STEP.fullmatch(str(given).strip().lower())
        step = round(float(found[1]) * _UNITS[found[2]]) if found else 0
    if not _UNITS["ms"] <= step <= 24 * _UNITS["h"]:
        raise UsageError(f"{given!r:.60} is not a step from 1ms to 24h. Write it as 500ms, 15s, 5m or 1h.")
    return step
