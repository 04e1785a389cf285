"""Reading Parquet and Feather. Both are compressed, so their unpacked size is checked first."""

import datetime as dt
import io
import re
from typing import Any

import polars as pl
import pyarrow as pa

from indexcore.inputs.reading import limits
from indexcore.inputs.reading.files.frames import Frame
from indexcore.inputs.reading.problems import refusing

_CELL_BYTES = 8
_LARGEST = 2 * limits.FILE_BYTES
# In Feather each packed buffer is its unpacked length, followed by the mark of an LZ4 or a Zstandard frame.
_FRAME_MARK = re.compile(rb"\x04\x22\x4d\x18|\x28\xb5\x2f\xfd")


def from_parquet(content: bytes) -> Frame:
    from pyarrow import parquet

    with refusing("the Parquet file is damaged ({})"):
        about = parquet.read_metadata(pa.BufferReader(content))
        limits.check(about.num_rows, limits.ROWS, "rows")
        limits.check(about.num_columns, limits.COLUMNS, "columns")
        groups = map(about.row_group, range(about.num_row_groups))
        chunks = (group.column(n) for group in groups for n in range(group.num_columns))
        size = sum(max(chunk.total_uncompressed_size, _CELL_BYTES * chunk.num_values) for chunk in chunks)
        limits.check_unpacked(size, len(content), _LARGEST)
        schema = about.schema.to_arrow_schema()
        # Prefer polars, which is quicker, unless there are UTC offsets, which it cannot hold, or categories,
        # whose text it hashes again for every row.
        if not any(_has_offset(kind) or pa.types.is_dictionary(kind) for kind in schema.types):
            return _checked(pl.read_parquet(io.BytesIO(content)), len(content))
        table = parquet.read_table(pa.BufferReader(content), read_dictionary=schema.names)
        return _checked(pl.DataFrame(with_local_times(table)), len(content))


def from_feather(content: bytes) -> Frame:
    from pyarrow import feather

    starts = (mark.start() for mark in _FRAME_MARK.finditer(content) if mark.start() % 8 == 0)
    lengths = (int.from_bytes(content[start - 8 : start], "little") for start in starts)
    limits.check_unpacked(sum(length for length in lengths if length < 2**48), len(content), _LARGEST)
    with refusing("the Feather file is damaged ({})"):
        table = feather.read_table(pa.BufferReader(content))
        limits.check_unpacked(_CELL_BYTES * table.num_rows * table.num_columns, len(content), _LARGEST)
        table.validate(full=True)
        return _checked(pl.DataFrame(with_local_times(table)), len(content))


def _checked(frame: pl.DataFrame, packed: int) -> Frame:
    """Return the frame as a grid, unless its text is too large: compression can hide a long text in every row."""
    lengths = [column.str.len_bytes() for column in frame if column.dtype == pl.String]
    lengths += (column.cat.len_bytes() for column in frame if column.dtype in (pl.Categorical, pl.Enum))
    limits.check_unpacked(sum(int(each.cast(pl.Int64).sum()) for each in lengths), packed, _LARGEST)
    return Frame(frame)


def with_local_times(table: Any) -> Any:
    """Turn an Arrow table's times at an offset such as +05:30, which polars cannot hold, into local times."""
    for at, field in enumerate(table.schema):
        if _has_offset(field.type):
            from pyarrow import compute

            # Older releases of pyarrow take an offset for the name of a zone, so it is added here.
            offset = dt.datetime.strptime(field.type.tz, "%z").utcoffset()
            in_utc = table.column(at).cast(pa.timestamp(field.type.unit))
            local = compute.add(in_utc, pa.scalar(offset, pa.duration(field.type.unit)))
            table = table.set_column(at, field.name, local)
    return table


def _has_offset(kind: Any) -> bool:
    return bool(pa.types.is_timestamp(kind) and re.match("[-+].*[1-9]", kind.tz or ""))
