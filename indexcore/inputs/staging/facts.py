"""Compares imported rows with those in force, for every table but prices."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

from attrs import define, evolve

from indexcore.inputs.reading.parsing.batch import Batch
from indexcore.inputs.reading.problems import shown
from indexcore.inputs.staging import validation
from indexcore.inputs.staging.register import Register
from indexcore.inputs.staging.report import Counts
from indexcore.market.facts import Facts
from indexcore.model.inputs import FactsRecorded, Origins
from indexcore.model.schema import Key, Schema

Placed: TypeAlias = tuple[Any, tuple[int, int]]  # a fact, with its file and row


@define
class Row:
    """The imported cells for one key, from one file or several.

    `before` is the row in force, if any, and `after` is that with the cells applied. `at` is the row's index
    in `batch`.
    """

    batch: Batch
    at: int
    cells: dict[str, Any]
    before: Any = None
    after: Any = None

    @property
    def origin(self) -> tuple[int, int]:
        return self.batch.file, int(self.batch.rows[self.at])

    def refuse(self, column: str | None, cause: str) -> None:
        self.batch.refuse_row(self.at, column, cause)


def gather(schema: Schema[Any], batches: Sequence[Batch], known: Facts) -> list[Row]:
    """Return a `Row` for each key in the batches. Rows that repeat a key are joined, and refused if they disagree."""
    rows: dict[Key, Row] = {}
    dated_by, records = schema.dated_by or "", [list(batch.records()) for batch in batches]
    first = min(filter(None, (cells.get(dated_by) for each in records for cells in each)), default=None)
    for batch, its_records in zip(batches, records, strict=True):
        for at, cells in enumerate(its_records):
            key = tuple(map(cells.get, schema.key))
            if key in rows:
                _join(rows[key], Row(batch, at, cells))
            else:
                part = known.part(schema, schema.part_of(cells.get(dated_by)), first)
                rows[key] = Row(batch, at, cells, part.get(key))
    return list(rows.values())


def _join(first: Row, second: Row) -> None:
    for name, value in second.cells.items():
        other = first.cells.get(name)
        if other is None:
            first.cells[name] = value
        elif value is not None and value != other:
            hint = "; give each an id if they are two actions" if "id" in first.batch.schema.key else ""
            second.refuse(name, two_values(value, other, first.batch.place(first.at)) + hint)


def two_values(value: object, other: object, place: str) -> str:
    here, there = (shown(cell) if isinstance(cell, str) else cell for cell in (value, other))
    return f"one key with two values: {here} here, and {there} in {place}"


def merge(schema: Schema[Any], rows: Iterable[Row], register: Register) -> list[Row]:
    """Set each row's `after`, taking the columns that its file lacks from the row in force. Return the valid rows."""
    sound = []
    told: set[tuple[int, str]] = set()
    for row in rows:
        lacking = [name for name in schema.required if row.cells.get(name, row.before) is None]
        for name in lacking:
            if name in row.cells:
                row.refuse(name, "it is blank, and every row needs it")
            elif (row.batch.file, name) not in told:
                told.add((row.batch.file, name))
                row.refuse(
                    name, f"a new row of {schema.name} needs this column; add it, or give --set {name}=VALUE"
                )
        if lacking:
            continue
        row.after = schema.record(**row.cells) if row.before is None else evolve(row.before, **row.cells)
        faults = validation.faults(row.after, register)
        for column, cause in faults:
            row.refuse(column, cause)
        if not faults:
            sound.append(row)
    return sound


def count(rows: Sequence[Row]) -> Counts:
    new = sum(row.before is None for row in rows)
    known = sum(row.before == row.after for row in rows)
    return Counts(new, len(rows) - new - known, known)


def events(
    schema: Schema[Any], facts: Iterable[Placed], *, withdrawn: bool = False
) -> Iterator[FactsRecorded]:
    """Yield the events that record or withdraw these facts, one for each part of the table."""
    parts: dict[str, list[Placed]] = {}
    for fact, origin in sorted(facts, key=lambda pair: schema.order_of(pair[0])):
        parts.setdefault(schema.part_of(schema.date_of(fact)), []).append((fact, origin))
    for _, pairs in sorted(parts.items()):
        found, origins = zip(*pairs, strict=True)
        yield FactsRecorded(schema.name, found, Origins.of(*zip(*origins, strict=True)), withdrawn)
