"""A column of cells, each distinct value held once, so that it is parsed once."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from indexcore.model.arrays import Flags, Floats

Places: TypeAlias = NDArray[np.int32]


@frozen(eq=False)
class Cells:
    """A column in which row i holds `values[picks[i]]`.

    Numbers that need no parsing may be kept in the array `plain` instead, which is NaN for the other rows.
    The pick of such a row points to a blank.
    """

    values: Sequence[Any]
    picks: Places
    plain: Floats | None = None

    @classmethod
    def of(cls, cells: Sequence[Any]) -> "Cells":
        if not set(map(type, cells)) <= {str, type(None)}:
            # Only text is deduplicated: as dict keys True equals 1, and a list has no hash.
            return cls(cells, np.arange(len(cells), dtype=np.int32))
        distinct = dict.fromkeys(cells)
        if len(distinct) == len(cells):
            return cls(list(cells), np.arange(len(cells), dtype=np.int32))
        places = dict(zip(distinct, range(len(distinct)), strict=True))
        return cls(list(places), np.fromiter(map(places.__getitem__, cells), np.int32, len(cells)))

    @classmethod
    def repeated(cls, value: Any, count: int) -> "Cells":
        return cls([value], np.zeros(count, np.int32))

    @classmethod
    def of_numbers(cls, numbers: Floats) -> "Cells":
        return cls([None], np.zeros(len(numbers), np.int32), numbers)

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> "Cells":
        """Concatenate columns, with each distinct text still held once."""
        if len(parts) == 1:
            return parts[0]
        pooled = cls.of([value for part in parts for value in part.values])
        picks, value, row = np.zeros(sum(map(len, parts)), np.int32), 0, 0
        for part in parts:
            places = pooled.picks[value : value + len(part.values)]
            if places.any():  # zeros that are never written take no memory
                places.take(part.picks, out=picks[row : row + len(part)], mode="clip")
            value, row = value + len(part.values), row + len(part)
        plain = None
        if any(part.plain is not None for part in parts):
            plain = np.concatenate([np.full(len(p), np.nan) if p.plain is None else p.plain for p in parts])
        return cls(pooled.values, picks, plain)

    def __len__(self) -> int:
        return len(self.picks)

    def __getitem__(self, i: int) -> Any:
        if self.plain is not None and not np.isnan(self.plain[i]):
            return float(self.plain[i])
        return self.values[self.picks[i]]

    def to_list(self) -> list[Any]:
        cells = list(map(self.values.__getitem__, self.picks.tolist()))
        if self.plain is None:
            return cells
        return [n if n == n else cell for n, cell in zip(self.plain.tolist(), cells, strict=True)]

    def with_values(self, values: Sequence[Any]) -> "Cells":
        return Cells(values, self.picks, self.plain)

    def where(self, flags: Iterable[bool]) -> Flags:
        """Turn a flag for each of `values` into a flag for each row."""
        flagged = np.fromiter(flags, bool, len(self.values))
        if not flagged.any():
            return np.zeros(len(self), bool)
        rows: Flags = flagged[self.picks]
        return rows if self.plain is None else rows & np.isnan(self.plain)

    def take(self, rows: NDArray[Any]) -> "Cells":
        """Return a column of the given rows, without the values that none of them holds."""
        picks = self.picks[rows]
        used = np.zeros(len(self.values), bool)
        used[picks] = True
        values = [self.values[i] for i in np.flatnonzero(used).tolist()]
        places = np.cumsum(used, dtype=np.int32) - 1
        return Cells(values, places[picks], None if self.plain is None else self.plain[rows])


def filled(cell: object) -> bool:
    return bool(cell.strip()) if isinstance(cell, str) else cell is not None
