"""Rows and columns of raw cells, whatever the file's format.

A grid's first rows, its head, are read at once to find the header. Only the wanted columns of its body are
read later.
"""

import datetime as dt
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen

from indexcore.inputs.reading import limits
from indexcore.inputs.reading.grids.cells import Cells, Places, filled
from indexcore.inputs.reading.problems import FileFindings, shown
from indexcore.model.arrays import Flags
from indexcore.wording import counted

Record: TypeAlias = tuple[int, Sequence[Any]]  # the row as an editor numbers it, and its cells
HEAD_ROWS = limits.ROWS_ABOVE_HEADER + 5
PEEKED_ROWS = 5  # the head of a typed table, whose header need not be looked for
FOOTER_ROWS = 30
_CHUNK_CELLS = 500_000
_TOTAL = re.compile(r"((grand )?totals?|合计|总计|合計|總計):?", re.I)
_FIGURE = re.compile(r"[-+\d.,% ]*")
_NOTE = re.compile(
    r"```|(data )?(source|notes?|disclaimer|copyright|generated|exported)\b"
    r"|[©*]|数据来源|资料来源|(备?注|highest|最高)[:：]",
    re.I,
)
_SENTENCE = re.compile(
    r"[^\W\d]{2,}[:：]|[^\W\d]{2,}\W+[^\W\d]{2,}\W+[^\W\d]{2,}|[\u4e00-\u9fff]{6}|\d+ rows"
)


@frozen
class Request:
    """Which part of a grid to read.

    The body starts after `skip` records of the head. `wanted` maps the index of each column to whether it
    holds numbers. With `whole_rows`, a row with too few cells is refused. `decimal` is the decimal mark,
    if the user gave one.
    """

    skip: int
    header: Sequence[Any]
    wanted: Mapping[int, bool]
    whole_rows: bool = False
    decimal: str | None = None


@frozen(eq=False)
class Body:
    """The wanted columns of a grid's data, by index. `rows` has each row's number in the file."""

    rows: Places
    columns: dict[int, Cells]
    blocks: Cells | None = None  # where the rows come from blocks of columns: each one's label

    def keep(self, rows: Flags) -> "Body":
        return self if rows.all() else self.take(rows)

    def take(self, rows: Any) -> "Body":
        columns = {at: cells.take(rows) for at, cells in self.columns.items()}
        return Body(self.rows[rows], columns, None if self.blocks is None else self.blocks.take(rows))

    @classmethod
    def joined(cls, parts: Sequence["Body"]) -> "Body":
        """Concatenate bodies. Their columns are removed as they are joined, so that a large file is never
        held twice.
        """
        if len(parts) == 1:
            return parts[0]
        limits.check(sum(len(part.rows) for part in parts), limits.ROWS, "rows")
        columns = {at: Cells.joined([p.columns.pop(at) for p in parts]) for at in list(parts[0].columns)}
        return cls(np.concatenate([part.rows for part in parts]), columns)


class Grid:
    """A table of raw cells, read row by row. With `bare`, the first row is the header, and none is a title or
    footer.
    """

    separator: str | None = None

    def __init__(self, records: Iterable[Record], sheet: str | None = None, *, bare: bool = False) -> None:
        self.sheet = sheet
        self.bare = bare
        self._rest = (record for record in records if any(map(filled, record[1])))
        self.head: list[Record] = []
        for record in islice(self._rest, HEAD_ROWS):
            limits.check(len(record[1]), limits.COLUMNS, "columns", record[0])
            self.head.append(record)

    def body(self, request: Request, findings: FileFindings) -> Body:
        """Read the wanted columns of all the data. It can be called only once, since it uses up the records."""
        records = chain(self.head[request.skip :], self._rest)
        return Body.joined(list(self._collect(records, request, findings, last=True)))

    def _collect(
        self, records: Iterator[Record], request: Request, findings: FileFindings, *, last: bool
    ) -> Iterator[Body]:
        """Yield the records as bodies, a chunk at a time. With `last` they end the file, so a footer is dropped."""
        size = max(_CHUNK_CELLS // len(request.header), FOOTER_ROWS)
        chunk = list(islice(records, size))
        while len(following := list(islice(records, size))) == size:
            yield self._columns(chunk, request, findings)
            chunk = following
        chunk += following
        if last and not self.bare:
            _drop_footer(chunk, request, findings)
        yield self._columns(chunk, request, findings)

    def _columns(self, records: list[Record], request: Request, findings: FileFindings) -> Body:
        width = len(request.header)
        if not self.bare:
            records = [record for record in records if self._is_data(record, request, findings)]
        rows = [cells if len(cells) >= width else [*cells, *[None] * width] for _, cells in records]
        columns = {at: Cells.of([cells[at] for cells in rows]) for at in request.wanted}
        return Body(np.array([row for row, _ in records], np.int32), columns)

    def _is_data(self, record: Record, request: Request, findings: FileFindings) -> bool:
        """Tell whether a row is data. Comments and repeated headers are skipped, and a row of the wrong width
        is refused.
        """
        (row, cells), header = record, request.header
        first = cells[0]
        if isinstance(first, str) and (_is_comment(first, cells) or _repeats(first, cells, header)):
            return False
        if self.separator is None or len(cells) == len(header):
            return True
        count = f"{counted(len(cells), 'cell')} under a header of {len(header)}"
        if any(map(filled, cells[len(header) :])):
            findings.refuse(f"{count}; a number or name with {self.separator!r} in it needs quotes", row)
            return False
        if len(cells) < len(header) and (request.whole_rows or self.separator == " "):
            findings.refuse(f"{count}; is the row cut short?", row)
            return False
        return True


def _is_comment(first: str, cells: Sequence[Any]) -> bool:
    return first.startswith("# ") and not any(map(filled, cells[1:]))


def _repeats(first: str, cells: Sequence[Any], header: Sequence[Any]) -> bool:
    """Tell whether a row repeats the header, as in files joined end to end. It may repeat the byte-order mark too."""
    return first.lstrip("\ufeff") == header[0] and list(cells[1 : len(header)]) == list(header[1:])


def _drop_footer(records: list[Record], request: Request, findings: FileFindings) -> None:
    for _ in range(min(FOOTER_ROWS, len(records))):
        if not is_footer(records[-1][1], request):
            return
        findings.warn(f"the footer {shown(next(filter(filled, records.pop()[1])).strip())} was not read.")


def is_footer(cells: Sequence[Any], request: Request) -> bool:
    """Tell whether a last row is a total or a note. A row that could be damaged data is not, and is refused later."""
    first, *others = filter(filled, cells)
    if not isinstance(first, str) or len(request.header) == 1:
        return False
    text = first.strip()
    noted = _NOTE.match(text) and (len(cells) < len(request.header) or ":" in text or not others)
    return bool(noted or (_SENTENCE.search(text) and not others) or _is_total(text, others))


def _is_total(first: str, others: Sequence[Any]) -> bool:
    """Tell whether a row is a word such as `Total` and then only figures. With a date, the word may be a ticker."""
    dated = any(
        isinstance(c, dt.date) or re.fullmatch(r"(19|20)\d\d-?[01]\d-?[0-3]\d", str(c)) for c in others
    )
    figures = all(not isinstance(cell, str) or _FIGURE.fullmatch(cell) for cell in others)
    return bool(_TOTAL.fullmatch(first)) and figures and not dated
