"""Reading CSV and other delimited text.

The `csv` module defines what is read. For speed, polars reads those parts of a large file that are regular.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np

from indexcore.inputs.reading import limits
from indexcore.inputs.reading.grids.cells import Cells, filled
from indexcore.inputs.reading.grids.grid import FOOTER_ROWS, Body, Grid, Record, Request, is_footer
from indexcore.inputs.reading.problems import FileFindings, UnreadableError
from indexcore.inputs.reading.spellings.numbers import decimal_mark

# Below this, loading polars takes longer than it saves.
BULK_BYTES = 2 * limits.MEBIBYTE
_WORTH_BULK = 2**15  # once polars is loaded
BLOCK_BYTES = 8 * limits.MEBIBYTE
_BLOCKS_AT_ONCE = 3
Columns = dict[int, Cells]
_SEPARATORS = ("\t", ";", "|", ",", "，")
_SNIFFED_LINES = 100
_SNIFFED_BYTES = 2**18
# Small print under a table: a long quoted paragraph, whose inner quotation marks may not be doubled.
_SMALL_PRINT = re.compile(rb'"(?:[A-Za-z]+,? ){8}[^\n]{200}')
_DECLARED = re.compile(rb'"?sep=([ -~\t])"?[\r\n]', re.I)


class Delimited(Grid):
    """Delimited text as a grid."""

    separator: str

    def __init__(self, content: bytes, others: int = 0) -> None:
        """Detect the separator and read the first rows of `content`, which is UTF-8.

        `others` is the size in bytes of the import's other files, which share the cost of loading polars.
        """
        self._in_bulk = len(content) >= BULK_BYTES or (
            len(content) >= _WORTH_BULK and len(content) + others >= BULK_BYTES
        )
        if b"\r" in content and content.count(b"\r") != content.count(b"\r\n"):
            content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        self._content = content.rstrip(b"\x1a\x00") if content.endswith((b"\x1a", b"\x00")) else content
        declared = _DECLARED.match(content)
        self.separator = declared[1].decode() if declared else _sniff(content)
        super().__init__(self._records(0, len(self._content), 1))

    def body(self, request: Request, findings: FileFindings) -> Body:
        """Read the wanted columns. In a large file polars reads each regular block, and the `csv` module the rest."""
        content = self._content
        if not self._in_bulk or len(self.head) <= request.skip or self.separator in " ，":
            return super().body(request, findings)
        row, start, tail = self.head[request.skip][0], 0, len(content)
        for _ in range(row - 1):
            start = content.index(b"\n", start) + 1
        for _ in range(0 if self._ends_in_data(request) else FOOTER_ROWS):
            tail = max(content.rfind(b"\n", 0, max(tail - 1, 0)) + 1, start)
        parts: list[Body] = []
        for end, lines, columns in self._blocks(start, tail, request):
            if columns is not None:
                parts.append(Body(np.arange(row, row + lines, dtype=np.int32), columns))
            elif content.find(b'"', start, end) >= 0:
                break  # it may end inside a quoted cell
            else:
                parts += self._collect(self._filled(start, end, row), request, findings, last=False)
            start, row = end, row + lines
            limits.check(row, limits.ROWS, "rows")
        if start < len(content):
            parts += self._collect(self._filled(start, len(content), row), request, findings, last=True)
        return Body.joined(parts)

    def _ends_in_data(self, request: Request) -> bool:
        """Tell whether the last line is complete and not a footer, so that polars may read to the end."""
        content = self._content
        line = content[content.rfind(b"\n", 0, -1) + 1 :]
        cells = line.decode().strip().split(self.separator)
        return (
            line.endswith(b"\n")
            and b'"' not in line
            and any(map(filled, cells))
            and not is_footer(cells, request)
        )

    def _blocks(self, start: int, tail: int, request: Request) -> Iterator[tuple[int, int, Columns | None]]:
        """Cut the bytes into blocks of lines, and yield each one's end, number of lines and `_bulk` columns.

        Several blocks are read at once, since polars does much of its work on one block with one core.
        """

        def read(start: int, end: int) -> tuple[int, int, Columns | None]:
            block = self._content[start:end]
            lines = int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
            return end, lines, self._bulk(block, lines, request, points)

        points, bounds = self._has_decimal_points(request), [start]
        while bounds[-1] < tail:
            bounds.append(self._content.find(b"\n", min(bounds[-1] + BLOCK_BYTES, tail) - 1) + 1)
        if len(bounds) <= 2:
            yield from map(read, bounds[:-1], bounds[1:])
            return
        with ThreadPoolExecutor(_BLOCKS_AT_ONCE) as pool:
            yield from pool.map(read, bounds[:-1], bounds[1:])

    def _has_decimal_points(self, request: Request) -> bool:
        """Tell whether a point in a figure is surely a decimal point. In 71.500 it may separate thousands."""
        figures = [at for at, numeric in request.wanted.items() if numeric]
        first = (cells[at] for _, cells in self.head[request.skip :] for at in figures if at < len(cells))
        if mark := request.decimal or decimal_mark(first):
            return mark == "."
        return self.separator == "," or (self.separator != ";" and b"," not in self._content)

    def _bulk(self, block: bytes, lines: int, request: Request, points: bool) -> Columns | None:
        """Read a block's columns with polars. Return `None` unless each line is one whole row of data.

        Only with `points`, which says that the decimal mark is a point, does polars parse the figures too.
        """
        from indexcore.inputs.reading.files import frames

        width = len(self.head[request.skip][1])
        if width < len(request.header):
            return None
        numbers = points and (self.separator == "," or b"," not in block)
        columns = frames.read_block(block, self.separator, lines, width, request, numbers=numbers)
        if columns is None:
            return None
        at = min(at for at, numeric in request.wanted.items() if not numeric)
        for value in columns[at].values:
            if not filled(value) or value.startswith(("#", "\ufeff", ' "')) or value == request.header[at]:
                return None
        return columns

    def _filled(self, start: int, end: int, row: int) -> Iterator[Record]:
        return (record for record in self._records(start, end, row) if any(map(str.strip, record[1])))

    def _records(self, start: int, end: int, first_row: int) -> Iterator[Record]:
        """Yield the rows between two offsets, each with its line number, as the `csv` module reads them."""
        lines = _lines(self._content, start, end)
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True)
        row = first_row
        try:
            for cells in reader:
                yield row, cells
                row = first_row + reader.line_num
        except csv.Error as error:
            rest = self._content[start:end].split(b"\n", row - first_row)[-1].rstrip()
            if _SMALL_PRINT.match(rest) and rest.count(b"\n") < FOOTER_ROWS:
                yield from (
                    (row + n, [line.decode().strip('"\r')]) for n, line in enumerate(rest.split(b"\n"))
                )
                return
            long = f"a cell is longer than the limit of {limits.CELL_CHARACTERS:,} characters, or "
            cause = f"{long if 'limit' in str(error) else ''}a quotation mark is not closed at the end of its cell"
            raise UnreadableError(cause, row) from None


def _lines(content: bytes, start: int, end: int) -> Iterator[str]:
    stream = io.BytesIO(content)
    stream.seek(start)
    while stream.tell() < end:
        line = stream.readline(limits.LINE_BYTES + 1)
        limits.check_size(len(line), limits.LINE_BYTES, "a line")
        yield line.decode().replace("\r\n", "\n")


def _sniff(content: bytes) -> str:
    """Return the separator that cuts the most lines into equal numbers of cells. A space is the last resort."""
    lines = content[:_SNIFFED_BYTES].decode(errors="ignore").split("\n", _SNIFFED_LINES)[:_SNIFFED_LINES]
    whole = "".join(lines)
    found = [separator for separator in _SEPARATORS if separator in whole] or [","]
    best = found[0] if len(found) == 1 else max(found, key=lambda separator: _regularity(lines, separator))
    cut = [line for line in lines if best in line]
    if not cut:
        return " " if len(lines[0].split()) > 1 else ","
    # Tongdaxin's header has tabs even when its data has spaces.
    return (
        " " if best == "\t" and len(cut) == 1 and _regularity(lines, " ") > _regularity(lines, best) else best
    )


def _regularity(lines: list[str], separator: str) -> int:
    """Score a separator by how many cells it cuts in the lines that share their number of cells."""
    widths: Counter[int] = Counter()
    with suppress(csv.Error):
        for cells in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            widths[len(cells)] += 1 + bool(re.search(r"\d", "".join(cells)))  # data outweighs a header
    return max((width * count for width, count in widths.items() if width > 1), default=0)
