"""Everything that goes through polars: polars and Arrow tables, and the bulk of large CSV files."""

from typing import Any

import numpy as np
import polars as pl

from indexcore.inputs.reading import limits
from indexcore.inputs.reading.grids.cells import Cells
from indexcore.inputs.reading.grids.grid import PEEKED_ROWS, Body, Grid, Request
from indexcore.inputs.reading.problems import FileFindings, refusing

_UNREADABLE = "the table cannot be read ({})"
_RUN_PROBE = 1000


class Frame(Grid):
    """A polars table as a grid, whose header is its columns' names."""

    def __init__(self, frame: pl.DataFrame) -> None:
        limits.check(frame.height, limits.ROWS, "rows")
        limits.check(frame.width, limits.COLUMNS, "columns")
        self._frame = frame
        peeked = zip(*(_cells(column, False).to_list() for column in frame.head(PEEKED_ROWS)), strict=True)
        super().__init__([(0, frame.columns), *enumerate(peeked, 1)], bare=True)

    def body(self, request: Request, findings: FileFindings) -> Body:
        with refusing(_UNREADABLE):  # as for a date that Python cannot hold
            columns = {
                at: _cells(self._frame.to_series(at), numeric) for at, numeric in request.wanted.items()
            }
        return Body(np.arange(1, self._frame.height + 1, dtype=np.int32), columns)


def from_arrow(table: Any) -> Frame:
    """Return a polars table, lazy or not, or any Arrow table, as a grid."""
    with refusing(_UNREADABLE):
        if hasattr(table, "cast") and hasattr(table, "column_names"):  # pyarrow's
            from indexcore.inputs.reading.files.columnar import with_local_times

            table = with_local_times(table)
        return Frame(table.collect() if isinstance(table, pl.LazyFrame) else pl.DataFrame(table))


def read_block(
    block: bytes, separator: str, lines: int, width: int, request: Request, *, numbers: bool
) -> dict[int, Cells] | None:
    """Read the wanted columns from a block of CSV with polars. With `numbers`, try to parse figures as floats
    too.

    Return `None` unless the block is `lines` rows of `width` cells, with nothing beyond the header's last
    column.
    """
    if all(request.wanted.values()):
        return None
    for plain in (True, False) if numbers else (False,):
        kinds = {
            str(at): pl.Float64 if plain and request.wanted.get(at) else pl.String for at in range(width)
        }
        try:
            frame = pl.read_csv(block, has_header=False, separator=separator, schema=kinds)
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
            continue
        beyond = frame.get_columns()[len(request.header) :]
        if frame.height != lines or any(column.null_count() < lines for column in beyond):
            return None
        # polars fills a short row with blanks.
        if frame.to_series(width - 1).has_nulls() and block.count(separator.encode()) != lines * (width - 1):
            return None
        return {at: _cells(frame.to_series(at), numeric) for at, numeric in request.wanted.items()}
    return None


def _cells(series: pl.Series, numeric: bool) -> Cells:
    """Convert a polars column to `Cells`, holding each distinct value once."""
    if series.dtype == pl.Float32 or series.dtype.is_decimal():
        series = series.cast(pl.String).cast(pl.Float64)  # the number as it is written
    if numeric and series.dtype.is_numeric():
        return Cells.of_numbers(series.cast(pl.Float64).to_numpy())
    if series.dtype.is_nested() or series.dtype in (pl.Object, pl.Null):
        return Cells.of(series.to_list())
    if series.dtype in (pl.Categorical, pl.Enum):
        series = series.cast(pl.String)
    head = series.head(_RUN_PROBE)
    if len(head) == _RUN_PROBE and head.n_unique() < _RUN_PROBE // 100:  # long runs: look at each once
        if series[0] == series[-1] and series.n_unique() == 1:  # as the date is in a day's file
            return Cells.repeated(series[0], len(series))
        lengths, firsts = series.rle().struct.unnest().get_columns()
        runs = _pooled(firsts)
        return Cells(runs.values, runs.picks.repeat(lengths.to_numpy()))
    return _pooled(series)


def _pooled(series: pl.Series) -> Cells:
    distinct = (series.drop_nulls() if series.has_nulls() else series).unique(maintain_order=True)
    if len(distinct) == len(series):
        return Cells(series.to_list(), np.arange(len(series), dtype=np.int32))
    if series.dtype == pl.String:
        picks = series.cast(pl.Enum(distinct)).to_physical()
    else:
        places = pl.int_range(len(distinct), eager=True)
        picks = series.to_physical().replace_strict(distinct.to_physical(), places, default=None)
    values = distinct.to_list()
    if series.has_nulls():
        values.append(None)
    return Cells(values, picks.cast(pl.Int32).fill_null(len(distinct)).to_numpy())
