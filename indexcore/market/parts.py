"""One part of a table, such as a year of `fx`, decoded from its end only as far back as it is asked about."""

import datetime as dt
from collections.abc import Sequence
from operator import attrgetter
from typing import Generic, NamedTuple

from indexcore.model.inputs import FactsRecorded
from indexcore.model.schema import F, Key, Schema
from indexcore.store import streams
from indexcore.store.reader import Reader

_PAGE = 24  # events read at a time: about a month of daily imports


class DatedRows(NamedTuple, Generic[F]):
    """Rows in order of date and then of key, with their dates. They are complete only for the days after `start`."""

    start: dt.date
    dates: list[dt.date]
    rows: list[F]


class TablePart(Generic[F]):
    """The rows in force in one part of a table. `reader` is `None` for a part that has never had a row.

    Threads share it, so each cache is replaced as a whole and never changed in place.
    """

    def __init__(self, reader: Reader | None, schema: Schema[F], part: str) -> None:
        self._reader, self._schema, self._stream = reader, schema, streams.table(schema.name, part)
        # The stream's last events. No earlier event has a row dated after the first item.
        self._tail: tuple[dt.date, list[FactsRecorded]] = (dt.date.max if reader else dt.date.min, [])
        self._dated: DatedRows[F] | None = None
        self._by_key: tuple[dt.date, dict[Key, F]] | None = None

    def by_key(self, day: dt.date = dt.date.min) -> dict[Key, F]:
        """Return rows in force, by key. All those dated after the day are there; earlier ones may be left out."""
        found = self._by_key
        if found is None or found[0] > day:
            start, events = self._events_after(day)
            found = self._by_key = start, self._folded(events)
        return found[1]

    def after(self, day: dt.date) -> DatedRows[F]:
        """Return rows in force, by date. All those dated after the day are there; earlier ones may be left out."""
        found = self._dated
        if found is None or found.start > day:
            start, events = self._events_after(day)
            is_single = len(events) == 1 and not events[0].withdrawn
            rows = self._in_order(events[0].facts if is_single else list(self._folded(events).values()))
            dates = list(map(attrgetter(self._schema.dated_by), rows)) if self._schema.dated_by else []
            found = self._dated = DatedRows(start, dates, rows)
        return found

    def _events_after(self, day: dt.date) -> tuple[dt.date, list[FactsRecorded]]:
        """Return enough of the stream's last events to hold every row dated after the day.

        With them comes the date, no later than the day, after which they hold every row.
        """
        start, events = self._tail
        if start <= day or self._reader is None:
            return start, events
        if day == dt.date.min and not events:
            start, events = day, [entry.event for entry in self._reader.whole(self._stream)]
        while start > day:
            last, earlier = self._reader.version(self._stream) - len(events), []
            first = 1 if day == dt.date.min else max(last - _PAGE + 1, 1)
            for entry in reversed(self._reader.entries(self._stream, first, last)):
                earlier.append(entry.event)
                start = entry.event.latest or start
                if start <= day:
                    break
            events = earlier[::-1] + events
            if len(earlier) == last:
                start = dt.date.min
        self._tail = start, events
        return start, events

    def _folded(self, events: Sequence[FactsRecorded]) -> dict[Key, F]:
        """Return the rows in force, by key, once these events have been applied in turn."""
        rows: dict[Key, F] = {}
        for event in events:
            keys = map(self._schema.key_of, event.facts)
            if event.withdrawn:
                for key in keys:
                    rows.pop(key, None)
            else:
                rows.update(zip(keys, event.facts, strict=True))
        return rows

    def _in_order(self, rows: Sequence[F]) -> list[F]:
        """Sort rows by date and then by key, so that the order of imports never shows."""
        schema = self._schema
        try:
            ordered = sorted(rows, key=schema.key_of)
        except TypeError:  # two keys differ first where one of them is blank
            ordered = sorted(rows, key=schema.order_of)
        if schema.dated_by not in (None, schema.key[0]):
            ordered.sort(key=attrgetter(schema.dated_by))
        return ordered
