"""The rows that one file gives for one table, parsed and in columns."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from attrs import evolve, frozen

from indexcore.errors import Problem
from indexcore.model.arrays import Flags, Floats
from indexcore.model.schema import Schema
from indexcore.readers.cells import Cells, Places


@frozen(eq=False)
class Batch:
    """A column that the file lacks is in neither `cells` nor `numbers`."""

    schema: Schema[Any]
    file: int  # its place among the import's files
    label: str
    rows: Places
    cells: Mapping[str, Cells]
    numbers: Mapping[str, Floats]  # NaN is a blank
    headers: Mapping[str, str]  # as the file spells them

    def __len__(self) -> int:
        return len(self.rows)

    def problem(self, i: int, column: str | None, cause: str) -> Problem:
        return Problem(self.label, int(self.rows[i]), column and self.headers.get(column, column), cause)

    def place(self, i: int) -> str:
        return f"{self.label}, row {self.rows[i]}"

    def keep(self, rows: Flags) -> "Batch":
        if rows.all():
            return self
        cells = {name: column.take(rows) for name, column in self.cells.items()}
        numbers = {name: column[rows] for name, column in self.numbers.items()}
        return evolve(self, rows=self.rows[rows], cells=cells, numbers=numbers)

    def records(self) -> list[dict[str, Any]]:
        columns = {name: column.to_list() for name, column in self.cells.items()}
        for name, values in self.numbers.items():
            columns[name] = np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
