"""The rows that one file gives for one table, parsed and in columns."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from indexcore.errors import Problem
from indexcore.inputs.reading.grids.cells import Cells, Places
from indexcore.inputs.reading.layouts.layout import PLAIN, Layout
from indexcore.inputs.reading.problems import AmbiguousError, Findings, UnreadableError
from indexcore.model.arrays import Flags, Floats
from indexcore.model.schema import Schema


@frozen(eq=False)
class Batch:
    """One table's parsed rows from one file, held by column: figures in `numbers`, and the rest in `cells`.

    A column that the file lacks is in neither. Both may also hold columns that are not the table's own.
    """

    schema: Schema[Any]
    file: int  # its index in the import's list of files
    label: str
    findings: Findings
    rows: Places
    faulty: Flags  # the rows that have been refused
    headers: Mapping[str, str]  # as the file spells them
    cells: Mapping[str, Cells] = field(factory=dict)
    numbers: Mapping[str, Floats] = field(factory=dict)  # NaN is a blank
    spread: Cells | None = None  # of a wide table: each row's header, or the label of its block
    layout: Layout = PLAIN
    recorded: bool = True  # if false, its rows are only used to work out another batch's

    def __len__(self) -> int:
        return len(self.rows)

    def problem(self, i: int, column: str | None, cause: str) -> Problem:
        """Return a `Problem` at the batch's row `i`, with the column named as the file spells it."""
        header = column and self.headers.get(column, column if self.spread is None else self.spread[i])
        if (
            self.spread is not None
            and column in self.headers
            and self.schema.types.get(column or "") is float
        ):
            header = f"{header} of {self.spread[i]}"
        return Problem(self.label, int(self.rows[i]), header, cause)

    def read(self, column: str, raw: Cells, read: Callable[[Any], Any]) -> Cells:
        """Parse each distinct cell of a column with `read`, and refuse every row whose cell cannot be read."""
        with suppress(UnreadableError):
            return raw.with_values(list(map(read, raw.values)))
        values: list[Any] = []
        errors: dict[int, tuple[str, bool]] = {}
        for at, cell in enumerate(raw.values):
            try:
                values.append(read(cell))
            except UnreadableError as error:
                values.append(None)
                errors[at] = str(error), isinstance(error, AmbiguousError)
        if errors:
            rows = raw.where(at in errors for at in range(len(values)))
            # Report only the first ambiguous cell, since one option settles them all.
            doubts = np.flatnonzero(raw.where(at in errors and errors[at][1] for at in range(len(values))))
            self.faulty[doubts], rows[doubts[1:]] = True, False
            self.refuse(rows, column, lambda i: errors[raw.picks[i]][0])
        return raw.with_values(values)

    def refuse(self, rows: Flags, column: str | None, cause: Callable[[int], str]) -> None:
        """Mark the flagged rows as faulty and report them. `cause` gives the message for a row's index in the batch."""
        found = np.flatnonzero(rows)
        if len(found):
            self.faulty[found] = True
            self.findings.refuse_each(len(found), lambda n: self.problem(found[n], column, cause(found[n])))

    def refuse_row(self, i: int, column: str | None, cause: str) -> None:
        self.faulty[i] = True
        self.findings.refuse(self.problem(i, column, cause))

    def warn(self, warning: str) -> None:
        self.findings.warn(warning, self.label)

    def place(self, i: int) -> str:
        return f"{self.label}, row {self.rows[i]}"

    def keep(self, rows: Flags) -> "Batch":
        return self if rows.all() else self.take(rows)

    def take(self, rows: Any) -> "Batch":
        return evolve(
            self,
            rows=self.rows[rows],
            faulty=self.faulty[rows],
            cells={name: column.take(rows) for name, column in self.cells.items()},
            numbers={name: column[rows] for name, column in self.numbers.items()},
            spread=None if self.spread is None else self.spread.take(rows),
        )

    def with_cells(self, **cells: Cells) -> "Batch":
        return evolve(self, cells={**self.cells, **cells})

    def with_numbers(self, **numbers: Floats) -> "Batch":
        return evolve(self, numbers={**self.numbers, **numbers})

    def records(self) -> list[dict[str, Any]]:
        """Return a dict for each row, with the table's own columns. A blank is `None`."""
        columns = {
            name: column.to_list() for name, column in self.cells.items() if name in self.schema.columns
        }
        for name, values in self.numbers.items():
            columns[name] = [None if number != number else number for number in values.tolist()]
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
