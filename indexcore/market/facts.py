"""The rows in force of every table but prices, decoded a part at a time as they are needed."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from indexcore.market.parts import TablePart
from indexcore.model.schema import F, Key, Schema
from indexcore.store import catalogue
from indexcore.store.reader import Reader

# Two days, and the dates and rows of a table that are complete after the first and up to the second.
_Span = tuple[dt.date, dt.date, list[dt.date], list[Any]]
_NO_SPAN: _Span = (dt.date.max, dt.date.min, [], [])
_DAY = dt.timedelta(days=1)


class Facts:
    """The rows in force at a reader's position, of every table but `prices`."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._parts = catalogue.parts(reader)
        self._kinds: catalogue.Kinds | None = None
        self._opened: dict[tuple[str, str], TablePart[Any]] = {}
        self._last_read: dict[str, _Span] = {}  # by table; the next day nearly always lies in the same part

    def parts(self, schema: Schema[Any]) -> tuple[str, ...]:
        """Return the names of the table's parts that have ever had a row, earliest first."""
        return self._parts.get(schema.name, ())

    def kinds(self, schema: Schema[Any]) -> Mapping[str, tuple[str, ...]]:
        """Return each kind of row that the table ever had, with the first and the last part that had one."""
        if self._kinds is None:
            self._kinds = catalogue.kinds(self._reader)
        return self._kinds.get(schema.name, {})

    def parts_with(self, schema: Schema[Any], kinds: Iterable[str]) -> list[str]:
        """Return the parts that may hold a row of one of these kinds, earliest first."""
        known = self.kinds(schema)
        spans = {known[kind] for kind in kinds if kind in known}
        return [part for part in self.parts(schema) if any(first <= part <= last for first, last in spans)]

    def part(self, schema: Schema[F], part: str, first: dt.date | None = None) -> dict[Key, F]:
        """Return the rows in force in one part, by key. Those dated before `first` may be left out."""
        return self._part(schema, part).by_key(first - _DAY if first and first > dt.date.min else dt.date.min)

    def ordered(self, schema: Schema[F], part: str) -> list[F]:
        """Return one part's rows in order of date, if they have one, and then of key."""
        return self._part(schema, part).after(dt.date.min).rows

    def all(self, schema: Schema[F]) -> Iterator[F]:
        """Return every row in force, in the order of `ordered`."""
        return chain.from_iterable(self.ordered(schema, part) for part in self.parts(schema))

    def between(self, schema: Schema[F], after: dt.date, until: dt.date) -> Sequence[F]:
        """Return the rows dated later than `after`, up to and including `until`."""
        start, end, dates, rows = self._last_read.get(schema.name, _NO_SPAN)
        if start <= after and until <= end:
            return rows[bisect_right(dates, after) : bisect_right(dates, until)] if rows else ()
        found: list[F] = []
        first, last = schema.part_of(after), schema.part_of(until)
        for part in [*(p for p in self.parts(schema) if first <= p < last), last]:
            start, dates, rows = self._part(schema, part).after(after if part == first else dt.date.min)
            found += rows[bisect_right(dates, after) : bisect_right(dates, until)]
        opens, end = schema.bounds_of(until)
        self._last_read[schema.name] = max(start, opens), end, dates, rows
        return found

    def _part(self, schema: Schema[F], part: str) -> TablePart[F]:
        if (found := self._opened.get((schema.name, part))) is None:
            reader = self._reader if part in self.parts(schema) else None
            found = self._opened[schema.name, part] = TablePart(reader, schema, part)
        return found
