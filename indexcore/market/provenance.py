"""Where each input row came from, and how it has changed."""

import datetime as dt
from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from attrs import frozen

from indexcore.market.prices import Codes, Listing
from indexcore.model.arrays import Floats, unpack_codes, unpack_integers
from indexcore.model.facts import Price
from indexcore.model.inputs import FactsRecorded, InputsChanged, Origins, PricesRecorded
from indexcore.model.schema import PRICE_COLUMNS, PRICES, SCHEMAS, Key, Schema
from indexcore.store import catalogue, streams
from indexcore.store.chain import Entry
from indexcore.store.reader import Reader, last_up_to

_unpacked = lru_cache(maxsize=8)(unpack_integers)


@frozen
class Origin:
    """The import, file and row from which an input row came.

    `row` is `None` for a revert. `user` and `time` are `None` in a draft.
    """

    position: int
    file: str
    sha256: str
    row: int | None
    user: str | None
    time: dt.datetime | None

    def __str__(self) -> str:
        return self.file if self.row is None else f"{self.file}, row {self.row}"


@frozen
class RowChange:
    """One change to one row of an input table.

    `before` and `after` are records of `model.facts`. A new row has no `before`, and a withdrawn one no `after`.
    """

    table: str
    key: Key
    before: Any
    after: Any
    origin: Origin

    @property
    def withdrawn(self) -> bool:
        return self.after is None

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns outside the key whose values changed."""
        schema = SCHEMAS[self.table]
        names = schema.columns[len(schema.key) :]
        return tuple(n for n in names if getattr(self.before, n, None) != getattr(self.after, n, None))


@frozen(eq=False)
class PriceChanges:
    """One event's rows in columns, as they were and as they became. A row that is all NaN is no row."""

    position: int
    day: dt.date
    codes: Codes
    before: dict[str, Floats]
    after: dict[str, Floats]
    origins: Origins


class Provenance:
    """Finds the changes to input rows, and their origins, up to a reader's position. A draft's own events count."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._imports: dict[int, tuple[InputsChanged, Any]] = {}

    def history(self, schema: Schema[Any], key: Key) -> list[RowChange]:
        """Every change to one row, oldest first. The last one's `after` is the row in force."""
        cells = dict(zip(schema.key, key, strict=True))
        day = cells.get(schema.dated_by or "")
        if schema is PRICES:
            return list(self._price_rows(schema.part_of(day), 0, None, {cells["security"]}, key[0], key[0]))
        return [
            self._change(schema, *step)
            for step in self._steps(schema, schema.part_of(day), 0, None, day or dt.date.min)
            if step[0] == key
        ]

    def changes(
        self,
        after: int = 0,
        until: int | None = None,
        *,
        tables: Collection[str] | None = None,
        securities: Collection[str] | None = None,
        first: dt.date = dt.date.min,
        last: dt.date = dt.date.max,
    ) -> Iterator[RowChange]:
        """Yield the changes recorded after position `after` and up to `until`, by table, part and position.

        `securities` filters only the rows that name a security, and `first` and `last` only those that have a date.
        """
        wanted = None if securities is None else frozenset(securities)
        for schema, part in self.parts(after, until):
            if tables is not None and schema.name not in tables:
                continue
            if not schema.part_of(first) <= part <= schema.part_of(last):
                continue
            if schema is PRICES:
                yield from self._price_rows(part, after, until, wanted, first, last)
                continue
            for step in self._steps(schema, part, after, until, first):
                fact = step[1] or step[2]
                if first <= (schema.date_of(fact) or first) <= last and _concerns(fact, wanted):
                    yield self._change(schema, *step)

    def replaced(self, schema: Schema[Any], part: str, first: dt.date) -> dict[Key, list[tuple[Any, int]]]:
        """Return, by key, the rows of a part that were corrected or withdrawn, and at which position.

        Rows dated before `first` may be left out. It is not for prices.
        """
        found: dict[Key, list[tuple[Any, int]]] = {}
        if self._reader.version(streams.table(schema.name, part)) > 1:
            for key, before, _, position, *_ in self._steps(schema, part, 0, None, first):
                if before is not None:
                    found.setdefault(key, []).append((before, position))
        return found

    def parts(self, after: int, until: int | None) -> list[tuple[Schema[Any], str]]:
        """Return the parts of tables that were changed in that range of positions."""
        if after == 0 and until is None:
            found = {
                (table, part) for table, parts in catalogue.parts(self._reader).items() for part in parts
            }
        else:
            last = None if until is None else self._imports_by(until)
            entries = self._reader.entries(streams.INPUTS, self._imports_by(after) + 1, last)
            found = {(c.table, part) for entry in entries for c in entry.event.changes for part in c.parts}
        return [(SCHEMAS[table], part) for table, part in sorted(found)]

    def price_changes(
        self,
        part: str,
        after: int = 0,
        until: int | None = None,
        first: dt.date = dt.date.min,
        last: dt.date = dt.date.max,
    ) -> Iterator[PriceChanges]:
        """One month's changes in columns, for callers that may meet millions of rows."""
        earlier: dict[dt.date, list[PricesRecorded]] = {}
        for entry in self._reader.entries(streams.table(PRICES.name, part)):
            if until is not None and entry.position > until:
                return
            event: PricesRecorded = entry.event
            events = earlier.setdefault(event.day, [])
            if entry.position > after and first <= event.day <= last:
                codes = unpack_codes(event.securities)
                before, now = _folded(events, codes), _folded([event], codes)
                yield PriceChanges(entry.position, event.day, codes, before, now, event.origins)
            events.append(event)

    def origin(self, position: int, origins: Origins, i: int) -> Origin:
        """Where row `i` of an event of that position came from."""
        if position not in self._imports:
            closing = self._reader.entry(streams.INPUTS, self._imports_by(position)).event
            commits = self._reader.entries(streams.COMMITS, position, position)
            self._imports[position] = closing, commits[0].event if commits else None
        closing, commit = self._imports[position]
        file, row = closing.files[_unpacked(origins.files)[i]], int(_unpacked(origins.rows)[i])
        return Origin(
            position, file.name, file.sha256, row or None, commit and commit.user, commit and commit.time
        )

    def _imports_by(self, position: int) -> int:
        """Return how many imports and reverts there had been by a position."""
        return self._reader.version_by(streams.INPUTS, position)

    def _events(
        self, schema: Schema[Any], part: str, after: int, until: int | None, first: dt.date
    ) -> list[Entry]:
        """Return a part's events up to position `until`, skipping early ones that cannot matter.

        An event matters if it may hold a row that is dated from `first` on and was changed after position `after`.
        """
        reader, stream = self._reader, streams.table(schema.name, part)
        last = reader.version(stream) if until is None else reader.version_by(stream, until)
        if after and schema.divided_by:
            changes = reader.entries(stream, reader.version_by(stream, after) + 1, last)
            days = (schema.date_of(fact) or first for entry in changes for fact in entry.event.facts)
            first = max(first, min(days, default=dt.date.max))

        def is_needed(version: int) -> bool:
            return (reader.entry(stream, version).event.latest or first) >= first

        # An event's `latest` covers all before it. So the search is safe even past events of 1.0.0, which lack it.
        skipped = last_up_to(False, is_needed, 1, last) if first > dt.date.min and schema.divided_by else 0
        return reader.entries(stream, skipped + 1, last)

    def _steps(
        self, schema: Schema[Any], part: str, after: int, until: int | None, first: dt.date
    ) -> Iterator[tuple[Key, Any, Any, int, Origins, int]]:
        """Yield each change in that range of positions: its key, the old and the new row, and where it came from."""
        rows: dict[Key, Any] = {}
        for entry in self._events(schema, part, after, until, first):
            event: FactsRecorded = entry.event
            for i, fact in enumerate(event.facts):
                key = schema.key_of(fact)
                before, rows[key] = rows.get(key), None if event.withdrawn else fact
                if (
                    entry.position > after
                    and before != rows[key]
                    and (schema.date_of(fact) or first) >= first
                ):
                    yield key, before, rows[key], entry.position, event.origins, i

    def _change(
        self, schema: Schema[Any], key: Key, before: Any, after: Any, position: int, origins: Origins, i: int
    ) -> RowChange:
        return RowChange(schema.name, key, before, after, self.origin(position, origins, i))

    def _price_rows(
        self,
        part: str,
        after: int,
        until: int | None,
        securities: Collection[str] | None,
        first: dt.date,
        last: dt.date,
    ) -> Iterator[RowChange]:
        for found in self.price_changes(part, after, until, first, last):
            for i, code in enumerate(found.codes):
                if securities is None or code in securities:
                    key = found.day, code
                    before, now = price_at(key, found.before, i), price_at(key, found.after, i)
                    yield self._change(PRICES, key, before, now, found.position, found.origins, i)


def _concerns(fact: Any, securities: Collection[str] | None) -> bool:
    code = getattr(fact, "security", None)
    if securities is None or code is None:
        return True
    return code in securities or getattr(fact, "other_security", None) in securities


def _folded(events: list[PricesRecorded], codes: Codes) -> dict[str, Floats]:
    """These securities' rows once the events of one day have been applied in turn."""
    columns = {name: np.full(len(codes) + 1, np.nan) for name in PRICE_COLUMNS}
    for event in events:
        listed = unpack_codes(event.securities)
        places = slice(-1) if listed == codes else Listing(codes).select(listed)
        for name, values in columns.items():
            values[places] = np.nan if event.withdrawn else event.columns.get(name, np.nan)
    return {name: values[:-1] for name, values in columns.items()}


def price_at(key: tuple[dt.date, str], columns: dict[str, Floats], i: int) -> Price | None:
    """Return row `i` of these columns as the record of that day and security; `None` if it is all blank."""
    cells = {name: float(values[i]) for name, values in columns.items() if not np.isnan(values[i])}
    return Price(key[0], key[1], **cells) if cells else None
