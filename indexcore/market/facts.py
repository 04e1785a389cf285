"""The rows in force of every table but prices, decoded a part at a time as they are needed."""

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Any

from sortedcontainers import SortedDict

from indexcore.model.inputs import FactsRecorded
from indexcore.model.schema import F, Key, Schema
from indexcore.store import catalogue, streams
from indexcore.store.reader import Reader

_NO_GAP = (dt.date.max, dt.date.min)


class Facts:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._parts = catalogue.parts(reader)
        self._rows: dict[tuple[str, str], dict[Key, Any]] = {}
        # For each table, two days with no row between them. Most days have none.
        self._gaps: dict[str, tuple[dt.date, dt.date]] = {}
        self._days: dict[tuple[str, str], SortedDict[dt.date, list[Any]]] = {}

    def parts(self, schema: Schema[Any]) -> tuple[str, ...]:
        return self._parts.get(schema.name, ())

    def part(self, schema: Schema[F], part: str) -> dict[Key, F]:
        """The rows in force in one part, by key."""
        if (schema.name, part) not in self._rows:
            rows: dict[Key, F] = {}
            if part in self.parts(schema):
                for entry in self._reader.whole(streams.table(schema.name, part)):
                    _fold(rows, schema, entry.event)
            self._rows[schema.name, part] = rows
        return self._rows[schema.name, part]

    def all(self, schema: Schema[F]) -> Iterator[F]:
        """Every row in force: in order of date where the table has one, then of key."""
        for part in self.parts(schema):
            if schema.dated_by is None:
                yield from sorted(self.part(schema, part).values(), key=schema.order_of)
            else:
                for rows in self.days(schema, part).values():
                    yield from rows

    def days(self, schema: Schema[F], part: str) -> "SortedDict[dt.date, list[F]]":
        """One part's rows by date. Each day's are in order of key, so the order of imports never shows."""
        if (schema.name, part) not in self._days:
            assert schema.dated_by is not None
            rows, date_of = self.part(schema, part), attrgetter(schema.dated_by)
            if set(schema.key) <= set(schema.required):
                ordered = list(map(rows.__getitem__, sorted(rows)))
            else:
                ordered = sorted(rows.values(), key=schema.order_of)
            by_day = groupby(sorted(ordered, key=date_of), date_of)
            self._days[schema.name, part] = SortedDict({day: list(found) for day, found in by_day})
        return self._days[schema.name, part]

    def between(self, schema: Schema[F], after: dt.date, until: dt.date) -> Sequence[F]:
        """The rows dated later than `after`, up to and including `until`."""
        start, end = self._gaps.get(schema.name, _NO_GAP)
        if start <= after and until < end:
            return ()
        found: list[F] = []
        first, last = schema.part_of(after), schema.part_of(until)
        for part in (p for p in self.parts(schema) if first <= p <= last):
            days = self.days(schema, part)
            for day in days.irange(after, until, inclusive=(False, True)):
                found += days[day]
        if not found:
            later = self.days(schema, last).irange(until, inclusive=(False, True))
            self._gaps[schema.name] = (after, next(later, _first_after(schema, until)))
        return found


def _first_after(schema: Schema[Any], day: dt.date) -> dt.date:
    """A day no later than the start of the part after that of `day`."""
    if schema.divided_by == "year" and day.year < dt.MAXYEAR:
        return dt.date(day.year + 1, 1, 1)
    return dt.date.max if schema.divided_by is None else day


def _fold(rows: dict[Key, F], schema: Schema[F], event: FactsRecorded) -> None:
    keys = map(schema.key_of, event.facts)
    if event.withdrawn:
        for key in keys:
            rows.pop(key, None)
    else:
        rows.update(zip(keys, event.facts, strict=True))
