"""Reads tables in HTML, and in Excel's XML of 2003. Web sites serve both under the name `.xls`."""

from collections.abc import Mapping
from contextlib import suppress
from html.parser import HTMLParser
from typing import Any

from indexcore.inputs.reading import limits
from indexcore.inputs.reading.grids.grid import Grid
from indexcore.inputs.reading.problems import UnreadableError, refusing
from indexcore.inputs.reading.spellings.numbers import Percentage, shows_percent


def tables(content: bytes) -> list[Grid]:
    """Return a grid for each table or sheet. `content` is UTF-8."""
    limits.check_size(len(content), limits.DOCUMENT_BYTES)
    parser = _Tables()
    with refusing("the web page or XML is damaged ({})"):
        parser.feed(content.decode())
        parser.close()
    if not parser.found:
        raise UnreadableError("this is a web page or XML with no table in it; did the download fail?")
    for row, column in parser.percents:
        with suppress(ValueError):
            row[column] = Percentage(row[column])
    alone = len(parser.found) == 1
    return [
        Grid(enumerate(rows, 1), name or (None if alone else f"table {n}"))
        for n, (name, rows) in enumerate(parser.found, 1)
    ]


class _Tables(HTMLParser):
    """Collects the text of every table's cells into `found`, with the name of its sheet if it has one.

    `percents` has the row and the column of each number that a sheet shows as a percentage.
    """

    CDATA_CONTENT_ELEMENTS = ("script",)  # type: ignore[misc, unused-ignore]  # a sheet's `Style` has tags in it

    def __init__(self) -> None:
        super().__init__()
        self.found: list[tuple[str | None, list[list[Any]]]] = []
        self.percents: list[tuple[list[Any], int]] = []
        self._sheet: str | None = None
        self._rows: list[list[Any]] = []
        self._open: int | None = None  # the column of the cell that is being read
        self._spans: dict[int, int] = {}  # by column, the last row that a merged cell from above covers
        self._cells = 0
        self._raised = False  # whether the next text is a superscript
        self._style = ""  # of the open cell, or the one that is being defined
        self._percent_styles: set[str] = set()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, said = tag.removeprefix("ss:"), {name.removeprefix("ss:"): text or "" for name, text in attrs}
        self._raised = self._raised or tag == "sup"
        if tag == "worksheet":
            self._sheet = said.get("name")
        elif tag == "table":
            self._rows, self._open, self._spans = [], None, {}
            self.found.append((self._sheet, self._rows))
        elif tag in ("tr", "row"):
            self._open = None
            self._rows.append([])
        elif tag in ("td", "th", "cell") and self._rows:
            self._start_cell(said)
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")
        elif tag in ("comment", "script", "style"):
            self._open, self._style = None, said.get("id", "")
        elif tag == "numberformat" and shows_percent(said.get("format", "").replace("Percent", "%")):
            self._percent_styles.add(self._style)
        elif said.get("type") == "Number" and self._open is not None and self._style in self._percent_styles:
            self.percents.append((self._rows[-1], self._open))

    def _start_cell(self, said: Mapping[str, str]) -> None:
        """Open the next cell of the row, after those that merged cells from above cover."""
        numbers = {name: int(text) for name, text in said.items() if text.isdecimal() and len(text) < 10}
        row = self._rows[-1]
        while self._spans.get(len(row), 0) >= len(self._rows) and len(row) < len(self._rows[-2]):
            row.append(self._rows[-2][len(row)])
            self._cells += 1
        self._open, self._style = max(len(row), numbers.get("index", 1) - 1), said.get("styleid", "Default")
        width = self._open + max(numbers.get("colspan", 1), numbers.get("mergeacross", 0) + 1)
        self._cells += width - len(row)
        limits.check(width, limits.COLUMNS, "columns", len(self._rows))
        limits.check(self._cells, limits.SHEET_CELLS, "cells")
        row += [""] * (width - len(row))
        if numbers.get("rowspan", 1) > 1:
            self._spans |= dict.fromkeys(range(self._open, width), len(self._rows) + numbers["rowspan"] - 1)

    def handle_endtag(self, tag: str) -> None:
        self._raised = False
        if tag.removeprefix("ss:") in ("td", "th", "cell", "table"):
            self._open = None

    def handle_data(self, data: str) -> None:
        if self._open is not None and len(text := self._rows[-1][self._open]) <= limits.CELL_CHARACTERS:
            # A footnote's number must not become the last digit of the figure.
            apart = (
                "^" if self._raised and data.lstrip()[:1].isdigit() and text.rstrip()[-1:].isdigit() else ""
            )
            self._rows[-1][self._open] += apart + data
