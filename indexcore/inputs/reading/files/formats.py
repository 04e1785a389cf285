"""Tells a file's format by its content, since names mislead."""

import re
from collections.abc import Iterable

from indexcore.inputs.reading import text
from indexcore.inputs.reading.files import objects
from indexcore.inputs.reading.files.delimited import Delimited
from indexcore.inputs.reading.grids import headers
from indexcore.inputs.reading.grids.grid import Grid
from indexcore.inputs.reading.options import Options
from indexcore.inputs.reading.problems import AmbiguousError, FileFindings, UnreadableError
from indexcore.inputs.reading.spellings import cell_text

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_COLUMNAR = (b"PAR1", b"ARROW1", b"FEA1")
_OTHERS = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"SQLite format": "a database",
    b"BZh9": "packed with bzip2",
    b"\xfd7zXZ": "packed with xz",
    b"7z\xbc\xaf": "packed with 7-Zip",
    b"Rar!": "packed with RAR",
    b"\x28\xb5\x2f\xfd": "packed with Zstandard",
    b"version https://git-lfs": "a Git LFS pointer",
}
_MARKUP = re.compile(rb"\s*<(\?xml|!doctype|!--|html|head|meta|style|body|div|table)", re.I)
_JSON = re.compile(rb'\s*+(?:(?:```|//|#)[^\n]*+\s*+)*+(\{\s*["}]|\[\s*[]{])')
_CODE_PAGES = {"gb18030": "GBK", "cp950": "Big5", "cp1252": "Windows-1252"}
_ADJUSTMENTS = {"前复权", "后复权", "不复权", "前復權", "後復權", "不復權"}


def is_workbook(content: bytes) -> bool:
    return content.startswith(_WORKBOOKS)


def is_text(content: bytes) -> bool:
    return not content.startswith((*_WORKBOOKS, *_COLUMNAR))


def grids(content: bytes, options: Options, findings: FileFindings, others: int = 0) -> Iterable[Grid]:
    """Return a file's tables. `others` is the size in bytes of the files that are read with it."""
    if is_workbook(content):
        from indexcore.inputs.reading.files import workbooks

        return workbooks.sheets(content, options.sheet, findings)
    if content.startswith(_COLUMNAR):
        from indexcore.inputs.reading.files import columnar

        return [
            columnar.from_parquet(content) if content.startswith(b"PAR1") else columnar.from_feather(content)
        ]
    for start, kind in _OTHERS.items():
        if content.startswith(start):
            raise UnreadableError(f"this is {kind}; give CSV, text, Excel, Parquet, Feather or JSON Lines")
    content = _utf8(content, options, findings)
    if _MARKUP.match(content):
        from indexcore.inputs.reading.files import markup

        found = markup.tables(content)
        return [grid for grid in found if grid.sheet == options.sheet] or found
    return [objects.from_json(content) if _JSON.match(content) else Delimited(content, others)]


def _utf8(content: bytes, options: Options, findings: FileFindings) -> bytes:
    """Return the text as UTF-8, and warn if its encoding had to be inferred."""
    declared = re.search(rb'<(?:meta[^>]*charset|\?xml[^>]*encoding)=["\']?(gb|big5)', content[:2000], re.I)
    encoding = options.encoding or (declared and {b"gb": "gb18030", b"big5": "cp950"}[declared[1].lower()])
    try:
        content, inferred = text.to_utf8(content, encoding, headers.vocabulary() | _ADJUSTMENTS)
    except UnreadableError as error:
        if isinstance(error, AmbiguousError) and _below_header(content, error.row or 1):
            return re.sub(
                rb"[\x80-\xff]+", cell_text.UNDECIDED.encode(), content
            )  # refused only if it is read
        raise UnreadableError(f"{error}; save it as UTF-8, or give --encoding", error.row) from None
    if inferred:
        findings.warn(f"read as {_CODE_PAGES[inferred]}; if names look wrong, give --encoding.")
    return content


def _below_header(content: bytes, row: int) -> bool:
    """Tell whether a row in an unknown encoding lies under a known header, so its cells can still be told
    apart.

    That fails if `|` separates them: in Chinese code pages half of a character may be that byte, but never
    another separator.
    """
    first = content[: content.find(b"\n")].decode("ascii", "replace")
    keys = {key for cell in re.split("[,;\t]", first) for key in headers.parsed(cell)[0]}
    return row > 1 and "|" not in first and len(keys & headers.vocabulary()) > 1
