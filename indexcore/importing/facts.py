"""Compares imported rows with those in force, for every table but prices."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from attrs import define, evolve

from indexcore.importing.batch import Batch
from indexcore.importing.report import Counts
from indexcore.market.facts import Facts
from indexcore.model.inputs import FactsRecorded, Origins
from indexcore.model.schema import Key, Schema
from indexcore.readers.problems import Findings


@define
class Row:
    """One key's cells, from one file or several; then the row in force, and the two merged."""

    batch: Batch
    at: int
    cells: dict[str, Any]
    before: Any = None
    after: Any = None

    @property
    def origin(self) -> tuple[int, int]:
        return self.batch.file, int(self.batch.rows[self.at])


def gather(schema: Schema[Any], batches: Sequence[Batch], known: Facts, findings: Findings) -> dict[Key, Row]:
    rows: dict[Key, Row] = {}
    for batch in batches:
        for at, cells in enumerate(batch.records()):
            key = tuple(map(cells.get, schema.key))
            if key in rows:
                _join(rows[key], Row(batch, at, cells), findings)
            else:
                part = known.part(schema, schema.part_of(cells.get(schema.dated_by or "")))
                rows[key] = Row(batch, at, cells, part.get(key))
    return rows


def _join(first: Row, second: Row, findings: Findings) -> None:
    for name, value in second.cells.items():
        other = first.cells.get(name)
        if other is None:
            first.cells[name] = value
        elif value is not None and value != other:
            cause = two_values(value, other, first.batch.place(first.at))
            hint = "; give each an id if they are two actions" if "id" in first.batch.schema.key else ""
            findings.refuse(second.batch.problem(second.at, name, cause + hint))


def two_values(value: object, other: object, place: str) -> str:
    return f"one key with two values: {value} here, and {other} in {place}"


def merge(schema: Schema[Any], rows: Iterable[Row], findings: Findings) -> list[Row]:
    """The rows that are complete once what is known fills the columns that their files lack."""
    complete = []
    for row in rows:
        if row.before is not None:
            row.after = evolve(row.before, **row.cells)
        elif lacking := [name for name in schema.required if name not in row.cells]:
            cause = f"a new row of {schema.name} needs this column; add it, or give --set {lacking[0]}=VALUE"
            findings.refuse(row.batch.problem(row.at, lacking[0], cause))
            continue
        else:
            row.after = schema.record(**row.cells)
        complete.append(row)
    return complete


def count(rows: Sequence[Row]) -> Counts:
    new = sum(row.before is None for row in rows)
    known = sum(row.before == row.after for row in rows)
    return Counts(new, len(rows) - new - known, known)


def events(
    schema: Schema[Any], facts: Iterable[tuple[Any, tuple[int, int]]], *, withdrawn: bool = False
) -> Iterator[FactsRecorded]:
    """An event for each part, from facts with the file and row that each came from."""
    parts: dict[str, list[tuple[Any, tuple[int, int]]]] = {}
    for fact, origin in sorted(facts, key=lambda pair: schema.order_of(pair[0])):
        parts.setdefault(schema.part_of(schema.date_of(fact)), []).append((fact, origin))
    for _, pairs in sorted(parts.items()):
        found, origins = zip(*pairs, strict=True)
        yield FactsRecorded(schema.name, found, Origins.of(*zip(*origins, strict=True)), withdrawn)
