"""Finds a grid's header among its first rows, and what each of its cells may name."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from itertools import takewhile
from typing import Any

from attrs import evolve, frozen

from indexcore.inputs.reading import dates, limits, words
from indexcore.inputs.reading.cells import filled
from indexcore.inputs.reading.grid import Grid, Record
from indexcore.inputs.reading.problems import FileFindings, NoTableError, UnreadableError
from indexcore.model.schema import SCHEMAS

_UNIT = re.compile(r"[(\[]([^)\]]*)[)\]]|(%)")
_TICKER = re.compile(r"[\dA-Z.=^-]*[A-Z][\dA-Z.=^-]*")
_FLATTENED = re.compile(rf"\(?'?((?:Adj )?Close|Open|High|Low|Volume)(?:_|', ')({_TICKER.pattern})(?:'\))?")
ECB_SERIES = re.compile(r"EXR\.D\.([A-Z]{3})\.([A-Z]{3})")  # so many of the first for one of the second


@frozen
class Header:
    """`keys` are the names that it may go by: all of it, then each language's part of it."""

    at: int
    text: str
    keys: tuple[str, ...]
    unit: str = ""


@frozen
class Heading:
    headers: Sequence[Header]
    cells: Sequence[Any]
    row: int | None
    skip: int  # how many of the grid's records come before its data
    title: str = ""
    codes: Sequence[str] = ()  # by column, where a row of them is stacked with the headers
    head: Sequence[Record] = ()

    def samples(self, header: Header) -> list[str]:
        """The first few filled cells under a header."""
        texts = (_text(cells[header.at]) for _, cells in self.head[self.skip :] if header.at < len(cells))
        return list(filter(None, texts))


@cache
def _listed() -> dict[str, Any]:
    return words.data_file("headers.toml")


@cache
def listed(name: str) -> frozenset[str]:
    return frozenset(map(words.folded, _listed()[name]))


@cache
def names(table: str) -> Mapping[str, tuple[str, int]]:
    """For each key of a header: the column that it names in this table, and how well (0 is best)."""
    own, common = _listed().get(table, {}), _listed()["all"]
    columns = [*SCHEMAS[table].columns, *own]
    if "security" in columns:
        columns.append("exchange")  # it settles codes that name no market
    found = {
        words.folded(name): (column, rank)
        for column in columns
        for rank, name in enumerate((*common.get(column, ()), *own.get(column, ())), 1)
    }
    return found | {words.folded(column): (column, 0) for column in columns}


@cache
def vocabulary() -> frozenset[str]:
    return frozenset(key for table in SCHEMAS for key in names(table)) | listed("adjusted")


def _text(cell: Any) -> str:
    with suppress(UnreadableError):
        text = " ".join((words.text_of(cell) or "").split())[: limits.CODE_CHARACTERS]
        return text if text.isprintable() else "".join(filter(str.isprintable, text))
    return ""


@lru_cache(maxsize=4096)
def parsed(text: str) -> tuple[tuple[str, ...], str]:
    """A header's keys and its unit."""
    text = unicodedata.normalize("NFKC", text)
    unit = " ".join(dict.fromkeys(inside or sign for inside, sign in _UNIT.findall(text)))
    whole = words.folded(_UNIT.sub("", text))
    chinese, latin = re.sub("[ -~]", "", whole), re.sub("[^ -~]", "", whole)
    return (whole, chinese, latin) if chinese and len(latin) > 1 else (whole,), unit.strip()


def _heading(cells: Sequence[Any], row: int | None, skip: int, title: str = "") -> Heading:
    texts = list(map(_text, cells))
    width = max((at + 1 for at, text in enumerate(texts) if text), default=1)
    headers = [Header(at, text, *parsed(text)) for at, text in enumerate(texts[:width])]
    return Heading(headers, cells[:width], row or None, skip, title)


def find(grid: Grid, given: Sequence[str], also: Collection[str], findings: FileFindings) -> Heading:
    """`given` are the headers of a file that has none; `also` are more keys that show a header."""
    return evolve(_found(grid, given, also, findings), head=grid.head)


def _found(grid: Grid, given: Sequence[str], also: Collection[str], findings: FileFindings) -> Heading:
    head = grid.head
    if given:
        start = next((n for n, (_, cells) in enumerate(head) if len(cells) >= len(given)), 0)
        start += _score(head[start][1], also) > 1
        return _heading(given, None, start, _title(head[:start]))
    if stacked := _stacked(head) or _flattened(head) or _series(head):
        return stacked
    if grid.bare:
        return _with_dates(_heading(head[0][1], head[0][0], 1), head)
    rows = [_recut(cells, grid) for _, cells in head[: limits.ROWS_ABOVE_HEADER + 1]]
    scores = [(_score(cells, also), sum(map(filled, cells))) for cells in rows]
    at = scores.index(max(scores))
    if not scores[at][0]:
        at = next((n for n, cells in enumerate(rows) if not filled(cells[0])), -1)
        if at < 0:
            raise NoTableError(
                "no row names columns that are known; say which is which with --map HEADER=COLUMN, "
                "or name them with --header if the file has no header"
            )
    if any(sum(map(filled, cells)) > 2 and any(map(dates.is_date, cells)) for cells in rows[:at]):
        findings.warn(f"the header is row {head[at][0]}, and the rows above it were not read.")
    return _with_dates(
        _with_second_row(_heading(rows[at], head[at][0], at + 1, _title(head[:at])), head), head
    )


def _title(records: Sequence[Record]) -> str:
    return " ".join(_text(cell) for _, cells in records for cell in cells).strip()


def _recut(cells: Sequence[Any], grid: Grid) -> Sequence[Any]:
    """Tongdaxin puts tabs in its header, whatever separates its data; an editor may make spaces of them."""
    return re.split(r" *\t *| {2,}", cells[0]) if len(cells) == 1 and grid.separator else cells


def _score(cells: Sequence[Any], also: Collection[str]) -> int:
    texts = (cell for cell in cells if isinstance(cell, str) and not cell[:1].isdigit())
    keys = {key for text in texts for key in parsed(_text(text))[0]}
    return sum(key in vocabulary() or key in also for key in keys)


def _with_second_row(heading: Heading, head: Sequence[Record]) -> Heading:
    """Under the header there may be a rule, the same in another language, or units."""
    cells = head[heading.skip][1] if heading.skip < len(head) else ()
    texts = list(map(_text, cells))
    said = [text for text in texts if text]
    if not said:
        return heading
    if not any(map(words.folded, said)) and "%" not in said:
        return evolve(heading, skip=heading.skip + 1)
    if _score(said, ()) >= max(2, 0.6 * len(said)) and not re.search(r"\d", "".join(said)):
        return evolve(heading, skip=heading.skip + 1)
    units = [text.strip("()[]") for text in texts] + [""] * len(heading.headers)
    plain = all(words.power(unit) is not None or "yy" in unit.lower() for unit in units if unit)
    if (
        not plain
        or any(char.isdigit() for char in "".join(said))
        or (units[0] and "yy" not in units[0].lower())
    ):
        return heading
    headers = [evolve(header, unit=header.unit or units[header.at]) for header in heading.headers]
    return evolve(heading, headers=headers, skip=heading.skip + 1)


def _with_dates(heading: Heading, head: Sequence[Record]) -> Heading:
    """pandas writes an index that has no name under a blank header."""
    first, *others = heading.headers
    if first.keys[0] not in ("", "unnamed0", "indexlevel0") or heading.skip >= len(head):
        return heading
    dated = any(names("prices").get(key, ("",))[0] == "date" for header in others for key in header.keys)
    if dated or not dates.is_date(head[heading.skip][1][0]):
        return heading
    return evolve(heading, headers=[Header(0, "date", ("date",)), *others])


def _stacked(head: Sequence[Record]) -> Heading | None:
    """yfinance's header: a row of fields and a row of codes, in either order, often over `Date` alone."""
    if len(head) < 3 or len(head[0][1]) != len(head[1][1]) or len(head[0][1]) < 2:
        return None
    if not {words.folded(_text(cells[0])) for _, cells in head[:2]} <= {"", "price", "ticker", "date"}:
        return None
    codes, fields = sorted((list(map(_text, cells[1:])) for _, cells in head[:2]), key=lambda c: "Close" in c)
    if (fields[0], codes[0]) == ("Date", "") and "Close" in fields and all(map(_TICKER.fullmatch, codes[1:])):
        return evolve(_heading(["", *fields], head[0][0], 2), codes=["", *codes])  # beside row numbers
    first, *others = head[2][1]
    labelled = words.folded(_text(first)) in ("date", "datetime") and not any(map(filled, others))
    if not labelled and not ({"Close", "Open"} <= set(fields) and all(map(_TICKER.fullmatch, codes))):
        return None
    return evolve(_heading(["date", *fields], head[0][0], 2 + labelled), codes=["", *codes])


def _flattened(head: Sequence[Record]) -> Heading | None:
    """yfinance's two rows made one: `Close_AAPL`, or `('Close', 'AAPL')`."""
    row, (first, *cells) = head[0]
    found = list(takewhile(bool, (_FLATTENED.fullmatch(_text(cell)) for cell in cells)))
    if not found or len(found) < len(cells) or words.folded(_text(first)) not in ("date", "datetime"):
        return None
    fields, codes = zip(*(match.groups() for match in found if match), strict=True)
    return evolve(_heading(["date", *fields], row, 1), codes=["", *codes])


def _series(head: Sequence[Record]) -> Heading | None:
    """The ECB's older downloads: a row of the series' keys, and rows that describe them."""
    for row, (first, *keys) in head[:2]:
        if keys and not filled(first) and all(ECB_SERIES.match(_text(key)) for key in keys):
            skip = next((n for n, (_, cells) in enumerate(head) if dates.is_date(cells[0])), len(head))
            return _heading(["date", *keys], row, skip)
    return None
