"""Reading tables that are Python objects (rows, columns or data frames), and JSON."""

import json
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from indexcore.inputs.reading import limits
from indexcore.inputs.reading.grids.cells import Cells
from indexcore.inputs.reading.grids.grid import PEEKED_ROWS, Body, Grid, Record, Request
from indexcore.inputs.reading.problems import FileFindings, UnreadableError

_REMARK = re.compile(rb"\s*((```|//|#).*)?")


def grid_of(table: Any) -> Grid:
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(table, pandas.DataFrame):
        return PandasFrame(table)
    if hasattr(table, "__arrow_c_stream__") or hasattr(table, "collect_schema"):
        from indexcore.inputs.reading.files import frames

        return frames.from_arrow(table)
    if isinstance(table, Mapping):
        return _from_columns(table)
    if isinstance(table, str | bytes) or not isinstance(table, Iterable):
        raise UnreadableError("a table is a list of dicts, or a pandas, polars or Arrow table")
    return _from_rows(list(enumerate(table, 1)))


def _from_rows(rows: Sequence[tuple[int, Any]]) -> Grid:
    for row, cells in rows:
        if not isinstance(cells, Mapping):
            raise UnreadableError("each row must be an object of column names and values", row)
    names = list({name: None for _, cells in rows for name in cells})
    limits.check(len(names), limits.COLUMNS, "columns")
    limits.check(len(names) * len(rows), limits.SHEET_CELLS, "cells")
    return Grid([(0, names), *((row, list(map(cells.get, names))) for row, cells in rows)], bare=True)


def _from_columns(columns: Mapping[Any, Any]) -> Grid:
    lists = list(columns.values())
    if any(not isinstance(c, list | tuple | np.ndarray) or len(c) != len(lists[0]) for c in lists):
        raise UnreadableError("give a list of rows, or columns that are lists of one length")
    return Grid([(0, list(columns)), *enumerate(zip(*lists, strict=True), 1)], bare=True)


def from_json(content: bytes) -> Grid:
    """Read JSON Lines, or one array of objects, as a grid."""
    limits.check_size(len(content), limits.DOCUMENT_BYTES)
    if re.match(rb"\s*\[", content):
        return _from_rows(list(enumerate(_loaded(content, None), 1)))
    lines = enumerate(content.splitlines(), 1)
    return _from_rows([(row, _loaded(line, row)) for row, line in lines if not _REMARK.fullmatch(line)])


def _loaded(content: bytes, row: int | None) -> Any:
    def pairs(items: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(items)) < len(items):
            raise ValueError("a name comes twice in one object")
        return found

    try:
        return json.loads(content.decode(), object_pairs_hook=pairs)
    except (ValueError, RecursionError) as error:
        cause = (
            f"not valid JSON ({getattr(error, 'msg', error)}); write an object a line, or an array of them"
        )
        raise UnreadableError(cause, row or getattr(error, "lineno", None)) from None


class PandasFrame(Grid):
    """A pandas frame as a grid. It is read without Arrow, which is not always installed with pandas."""

    def __init__(self, frame: Any) -> None:
        limits.check(len(frame), limits.ROWS, "rows")
        index = frame.index
        if any(index.names) or index.nlevels > 1 or index.dtype.kind not in "iu":
            frame = frame.reset_index(allow_duplicates=True, names=[name or "" for name in index.names])
        self._frame = frame
        levels = [list(frame.columns.get_level_values(n)) for n in range(frame.columns.nlevels)]
        if len(levels) > 1:  # as `to_csv` would write them
            levels = [*([None, *level[1:]] for level in levels), ["date", *[None] * (frame.shape[1] - 1)]]
        head: list[Record] = [(0, level) for level in levels]
        peeked = frame.head(PEEKED_ROWS).itertuples(index=False, name=None)
        super().__init__([*head, *enumerate(peeked, 1)], bare=True)

    def body(self, request: Request, findings: FileFindings) -> Body:
        columns = {at: _cells(self._frame.iloc[:, at], numeric) for at, numeric in request.wanted.items()}
        return Body(np.arange(1, len(self._frame) + 1, dtype=np.int32), columns)


def _cells(series: Any, numeric: bool) -> Cells:
    if series.dtype.kind == "f" and series.dtype.itemsize < 8:
        series = series.astype("string").astype("Float64")  # the number as it is written
    if numeric and series.dtype.kind in "fiu":
        return Cells.of_numbers(series.to_numpy(float, na_value=np.nan))
    try:
        picks, distinct = series.factorize()
    except TypeError:
        return Cells.of(series.tolist())
    values = distinct.tolist()
    return Cells([*values, None], np.where(picks < 0, len(values), picks).astype(np.int32))
