"""Writes tables as text, CSV, JSON, Parquet and Excel. The command line, the server and Python get the same bytes."""

import datetime as dt
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import islice, repeat
from operator import is_
from types import NoneType
from typing import Any, TypeGuard

from indexcore.errors import IndexcoreError
from indexcore.model.table import Cell, Table

BINARY = ("parquet", "xlsx")
SHEET_ROWS = 1_048_575
CELL_CHARACTERS = 32_767
_WIDEST_PIXELS = 500
_CSV_BLOCK = 1000  # rows that are converted together
_NO_TIME = dt.datetime(2000, 1, 1)  # so that the same tables give the same bytes
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
# Finding a number's shortest digits is slow, and the files of a day's indices repeat their prices and share counts.
_digits = lru_cache(16_384)(float.__repr__)
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def render(table: Table, form: str) -> bytes:
    """Return a table as the bytes of a format: `csv`, `json`, `parquet`, `xlsx`, or else aligned text."""
    if form == "parquet":
        buffer = io.BytesIO()
        table.to_polars().write_parquet(buffer)
        return buffer.getvalue()
    if form == "xlsx":
        return to_workbook({"table": table})
    if form == "json":
        return (to_json(list(table)) + "\n").encode()
    return (to_csv(table) if form == "csv" else to_text(table)).encode()


def to_json(value: Any) -> str:
    return json.dumps(value, default=lambda day: day.isoformat(), ensure_ascii=False, allow_nan=False)


def to_csv(table: Table) -> str:
    """Return a table as CSV, with numbers at full precision.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    rows = iter(table.rows)
    lines = [",".join(map(_csv_cell, table.columns))]
    while block := list(islice(rows, _CSV_BLOCK)):
        lines += map(",".join, zip(*map(_csv_column, zip(*block, strict=True)), strict=True))
    if len(table.columns) == 1:  # readers skip an empty line
        lines = [line or '""' for line in lines]
    return "\n".join(lines) + "\n"


def _csv_column(cells: Sequence[Any]) -> Iterable[str]:
    """Return `_csv_cell` of each cell. A column of one kind is converted once for each of its values."""
    if cells[0] is cells[-1] and all(map(is_, cells, repeat(cells[0]))):  # such as a file's date or hash
        return repeat(_csv_cell(cells[0]), len(cells))
    kinds = set(map(type, cells))
    if kinds == {float}:
        return map(float.__repr__ if 0.0 in cells else _digits, cells)  # a cache takes -0.0 for 0.0
    if len(kinds - {NoneType}) <= 1 and kinds <= {str, int, bool, dt.date, NoneType}:
        return map({cell: _csv_cell(cell) for cell in set(cells)}.__getitem__, cells)
    return map(_csv_cell, cells)


def _csv_cell(cell: Cell) -> str:
    if isinstance(cell, str):
        text = f"'{cell}" if cell.startswith(_FORMULA_STARTS) else cell
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
    if isinstance(cell, bool):
        return "true" if cell else "false"
    return "" if cell is None else cell.isoformat() if isinstance(cell, dt.date) else str(cell)


def to_workbook(sheets: Mapping[str, Table]) -> bytes:
    """Return an Excel workbook with a sheet for each table. Text is written as text, never as a formula or a link."""
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        book.set_properties({"created": _NO_TIME})
        bold = book.add_format({"bold": True})
        for name, table in sheets.items():
            if len(table) > SHEET_ROWS:
                raise IndexcoreError(f"{len(table):,} rows do not fit on a sheet. Use CSV or Parquet.")
            sheet = book.add_worksheet(name)
            for column, header in enumerate(table.columns):
                sheet.write_string(0, column, header, bold)
                for row, cell in enumerate(table.column(header), 1):
                    _write_cell(sheet, row, column, cell)
            sheet.freeze_panes(1, 0)
            sheet.autofit(_WIDEST_PIXELS)
    return buffer.getvalue()


class _Exact(float):
    """A float that is formatted with all its digits. XlsxWriter would write 16, and some numbers need 17."""

    def __format__(self, _: str) -> str:
        return float.__repr__(self)


def _write_cell(sheet: Any, row: int, column: int, cell: Cell) -> None:
    """Write one cell. Times, and dates up to 1900, go as text: Excel has no time zones and no days before 1900."""
    if isinstance(cell, dt.date) and (isinstance(cell, dt.datetime) or cell.year <= 1900):
        cell = cell.isoformat()
    if isinstance(cell, str):
        if len(cell) > CELL_CHARACTERS:
            raise IndexcoreError(
                f"A text of {len(cell):,} characters does not fit in a cell. Use CSV or Parquet."
            )
        sheet.write_string(row, column, cell)
    elif isinstance(cell, float):
        sheet.write_number(row, column, _Exact(cell))
    elif cell is not None:
        sheet.write(row, column, cell)


def printable(text: str) -> str:
    """Replace control characters by spaces, so that users' text cannot send commands to a terminal."""
    return _CONTROL.sub(" ", text)


def to_text(table: Table) -> str:
    """Return a table as aligned columns for reading. Numbers are shortened, and nothing is cut or wrapped."""
    if not table.rows:
        return f"{'  '.join(table.columns)}\n(no rows)\n"
    columns = [_aligned(name, table.column(name)) for name in table.columns]
    return "".join("  ".join(line).rstrip() + "\n" for line in zip(*columns, strict=True))


def shortened(cells: Sequence[Cell]) -> list[str]:
    """Return a column's cells as text for reading, its numbers with the same few decimals."""
    numbers = list(filter(is_number, cells))
    decimals = _decimals(numbers)
    # Beside a divisor of billions, a price or a rate must keep its own decimals.
    mixed = decimals <= 2 and any(abs(n) < 1e4 and round(n, decimals) != n for n in numbers)
    own = (_decimals([cell]) if mixed and isinstance(cell, float) else decimals for cell in cells)
    return list(map(_text_cell, cells, own))


def is_number(cell: Cell) -> TypeGuard[float]:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def _aligned(name: str, cells: list[Cell]) -> list[str]:
    texts = [printable(name), *shortened(cells)]
    widths = [width_of(text) for text in texts]
    widest, numbers = max(widths), any(map(is_number, cells))
    gaps = (" " * (widest - width) for width in widths)
    lines = [gap + text if numbers else text + gap for text, gap in zip(texts, gaps, strict=True)]
    return [lines[0], "-" * widest, *lines[1:]]


def width_of(text: str) -> int:
    """Return how many cells of a terminal the text takes: two for a Chinese character."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _decimals(numbers: list[float]) -> int:
    """Return the fewest decimals that show the numbers exactly: six at most, and fewer for large numbers."""
    largest = max(map(abs, numbers), default=0)
    most = 0 if largest >= 1e9 else 2 if largest >= 1e6 else 4 if largest >= 100 else 6
    return next((d for d in range(most) if all(round(number, d) == number for number in numbers)), most)


def _text_cell(cell: Cell, decimals: int) -> str:
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, int | float):
        return f"{cell:z,.{decimals}f}"
    return cell.isoformat() if isinstance(cell, dt.date) else printable(cell)
