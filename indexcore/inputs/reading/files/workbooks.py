"""Reading Excel workbooks, as a grid for each visible sheet."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from indexcore.errors import did_you_mean
from indexcore.inputs.reading import limits
from indexcore.inputs.reading.grids.grid import Grid
from indexcore.inputs.reading.problems import FileFindings, UnreadableError, refusing
from indexcore.inputs.reading.spellings.numbers import Percentage, shows_percent

Faults = dict[tuple[int, int], str]
Overlooked = tuple[Faults, list[tuple[int, int]]]
# The start of a cell's tag, with its column and row. Attributes come in any order, and tags may have a prefix.
_CELL = rb'<(?:\w+:)?c(?=[^>]*?\sr="([A-Z]+)(\d+)")\s'
_FORMULA, _VALUE = rb"<(?:\w+:)?f[^>]*(?:/>|>[^<]*</[\w:]*f>)", rb"<(?:\w+:)?v"
_ERROR = re.compile(_CELL + rb'[^>]*\bt="e"[^>]*>\s*(?:%b)?\s*%b>([^<]*)' % (_FORMULA, _VALUE))
_UNCALCULATED = re.compile(
    _CELL + rb'(?![^>]*t="str")[^>]*>\s*%b\s*(?:%b(?: ?/>|></[\w:]*v>))?\s*</[\w:]*c>' % (_FORMULA, _VALUE)
)
_PERCENT_FORMATS = {"9", "10"}


def sheets(content: bytes, chosen: str | None, findings: FileFindings) -> Iterator[Grid]:
    """Yield a grid for the `chosen` sheet, or else for each visible one."""
    limits.check_size(len(content), limits.DOCUMENT_BYTES)
    with refusing("not a workbook that can be opened ({}); save it as xlsx or CSV"):
        overlooked = (
            _overlooked(content) if content.startswith(b"PK") else _overlooked_in_xls(content, findings)
        )
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if chosen is not None and chosen not in book.sheet_names:
            raise UnreadableError(f"there is no sheet {chosen!r}; {did_you_mean(chosen, book.sheet_names)}")
        for about in book.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet or chosen not in (None, about.name):
                continue
            if about.visible != SheetVisibleEnum.Visible and chosen is None:
                findings.warn(f"the hidden sheet {about.name!r} was not read; --sheet reads it.")
                continue
            rows = _rows(book.get_sheet_by_name(about.name), *overlooked.get(about.name, ({}, [])))
            yield Grid(enumerate(rows, 1), about.name)


def _rows(sheet: CalamineSheet, faults: Faults, percents: list[tuple[int, int]]) -> list[list[Any]]:
    """Return a sheet's rows, with its errors and percentages marked, and merged cells repeated down their rows."""
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)

    def holds(row: int, column: int) -> bool:
        return 0 <= row < len(rows) and column < len(rows[row])

    for (row, column), text in faults.items():
        if holds(row, column):
            rows[row][column] = text
    for row, column in percents:
        if holds(row, column) and type(cell := rows[row][column]) in (float, int):
            rows[row][column] = Percentage(cell)
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in range(top + 1, min(bottom + 1, len(rows))):
            if holds(row, column):
                rows[row][column] = rows[top][column]
    return rows


def _overlooked(content: bytes) -> dict[str, Overlooked]:
    """Find, by sheet, what calamine does not report: errors, formulas with no result, and cells shown as
    percentages.
    """
    archive = zipfile.ZipFile(io.BytesIO(content))
    limits.check_unpacked(sum(e.file_size for e in archive.infolist()), len(content), limits.DOCUMENT_BYTES)
    links = {e.get("Id"): e.get("Target", "") for e in _xml(archive, "xl/_rels/workbook.xml.rels")}
    styles = _percent_styles(archive)
    found = {}
    for sheet in _xml(archive, "xl/workbook.xml").iterfind(".//{*}sheet"):
        target = links[next((value for name, value in sheet.items() if name.endswith("}id")), None)]
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        _check_extent(xml)
        faults = {_place(*m[:2]): m[2].decode() for m in _ERROR.findall(xml)} if b't="e"' in xml else {}
        if b"</f>" in xml or b":f>" in xml:
            faults |= {_place(*m): "#UNCALCULATED!" for m in _UNCALCULATED.findall(xml)}
        percents = re.findall(_CELL + rb'[^>]*\bs="(?:%b)"' % b"|".join(styles), xml) if styles else []
        found[sheet.get("name", "")] = faults, [_place(*match) for match in percents]
    return found


def _overlooked_in_xls(content: bytes, findings: FileFindings) -> dict[str, Overlooked]:
    """Find the errors and percentages of an old `.xls` file with xlrd, which is too slow and fussy to read it all."""
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            formatting_info=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,
        )
        percent = {n for n, shape in book.format_map.items() if shows_percent(shape.format_str or "")}
        styles = {style.xf_index for style in book.xf_list if style.format_key in percent}
    except Exception:  # xlrd raises whatever a damaged file trips
        findings.warn(
            "its formats cannot be read, so an error reads as blank and 3.7% as 0.037; save it as xlsx."
        )
        return {}
    found: dict[str, Overlooked] = {}
    for sheet in book.sheets():
        _check_span(sheet.nrows, sheet.ncols, sum(map(sheet.row_len, range(sheet.nrows))))
        faults, percents = found[sheet.name] = {}, []
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    faults[row, column] = xlrd.error_text_from_code.get(cell.value, "#ERROR!")
                elif cell.xf_index in styles:
                    percents.append((row, column))
    return found


def _xml(archive: zipfile.ZipFile, name: str) -> ElementTree.Element:
    return ElementTree.fromstring(archive.read(name))


def _percent_styles(archive: zipfile.ZipFile) -> list[bytes]:
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = _xml(archive, "xl/styles.xml")
    codes = {e.get("numFmtId", ""): e.get("formatCode", "") for e in styles.iterfind("{*}numFmts/{*}numFmt")}
    formats = _PERCENT_FORMATS | {n for n, code in codes.items() if shows_percent(code)}
    used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return [b"%d" % n for n, style in used if style.get("numFmtId") in formats]


def _check_extent(xml: bytes) -> None:
    """Refuse a sheet that spans too many cells: calamine allocates the whole rectangle, however little is filled."""
    height = width = count = 0
    for match in re.finditer(_CELL + rb"[^>]*(?<!/)>", xml):
        row, column = _place(match[1], match[2])
        height, width = max(height, row + 1), max(width, column + 1)
        count += 1
    _check_span(height, width, count)


def _check_span(height: int, width: int, count: int) -> None:
    limits.check(height * width, limits.SHEET_CELLS, "cells on a sheet, from A1 to the last one used")
    if height * width > max(limits.SPARSE_CELLS, limits.SPARSITY * count):
        raise UnreadableError(
            f"a sheet reaches to row {height:,} and column {width:,} but fills {count:,} cells, which is past "
            f"the limit of one in {limits.SPARSITY}; delete the stray cells far from its table"
        )


def _place(letters: bytes, digits: bytes) -> tuple[int, int]:
    column = 0
    for letter in letters[:7]:
        column = column * 26 + letter - ord("A") + 1
    return int(digits[:10]) - 1, column - 1
