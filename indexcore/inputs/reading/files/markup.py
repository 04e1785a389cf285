"""Tables in HTML, and in Excel's XML of 2003. Web sites serve both under the name `.xls`."""

from html.parser import HTMLParser

from indexcore.inputs.reading import limits
from indexcore.inputs.reading.grids.grid import Grid
from indexcore.inputs.reading.problems import UnreadableError


def tables(content: bytes) -> list[Grid]:
    limits.check_size(len(content), limits.DOCUMENT_BYTES)
    parser = _Tables()
    parser.feed(content.decode())
    parser.close()
    if not parser.found:
        raise UnreadableError("this is a web page or XML with no table in it; did the download fail?")
    alone = len(parser.found) == 1
    return [
        Grid(enumerate(rows, 1), name or (None if alone else f"table {n}"))
        for n, (name, rows) in enumerate(parser.found, 1)
    ]


class _Tables(HTMLParser):
    """Collects the text of every table's cells into `found`, with the name of its sheet if it has one."""

    def __init__(self) -> None:
        super().__init__()
        self.found: list[tuple[str | None, list[list[str]]]] = []
        self._sheet: str | None = None
        self._rows: list[list[str]] = []
        self._open: int | None = None  # the column of the cell that is being read
        self._spans: dict[int, int] = {}  # by column, the last row that a merged cell from above covers
        self._cells = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        numbers = {n.removeprefix("ss:"): int(v) for n, v in attrs if v and v.isdecimal() and len(v) < 10}
        tag = tag.removeprefix("ss:")
        if tag == "worksheet":
            self._sheet = dict(attrs).get("ss:name")
        elif tag == "table":
            self._rows, self._open, self._spans = [], None, {}
            self.found.append((self._sheet, self._rows))
        elif tag in ("tr", "row"):
            self._open = None
            self._rows.append([])
        elif tag in ("td", "th", "cell") and self._rows:
            self._start_cell(numbers)
        elif tag == "br":
            self.handle_data(" ")
        elif tag in ("comment", "script", "style"):
            self._open = None

    def _start_cell(self, numbers: dict[str, int]) -> None:
        row = self._rows[-1]
        while self._spans.get(len(row), 0) >= len(self._rows) and len(row) < len(self._rows[-2]):
            row.append(self._rows[-2][len(row)])
        self._open = max(len(row), numbers.get("index", 1) - 1)
        width = self._open + max(numbers.get("colspan", 1), numbers.get("mergeacross", 0) + 1)
        self._cells += width - len(row)
        limits.check(width, limits.COLUMNS, "columns", len(self._rows))
        limits.check(self._cells, limits.SHEET_CELLS, "cells")
        row += [""] * (width - len(row))
        if numbers.get("rowspan", 1) > 1:
            self._spans[self._open] = len(self._rows) + numbers["rowspan"] - 1

    def handle_endtag(self, tag: str) -> None:
        if tag.removeprefix("ss:") in ("td", "th", "cell", "table"):
            self._open = None

    def handle_data(self, data: str) -> None:
        if self._open is not None and len(self._rows[-1][self._open]) <= limits.CELL_CHARACTERS:
            self._rows[-1][self._open] += data
