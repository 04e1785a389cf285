"""Finds a grid's header among its first rows, and what each of its cells may name."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any

from attrs import evolve, frozen

from indexcore.inputs.reading import limits
from indexcore.inputs.reading.grids import stacking
from indexcore.inputs.reading.grids.cells import filled
from indexcore.inputs.reading.grids.grid import Grid, Record
from indexcore.inputs.reading.problems import FileFindings, NoTableError, UnreadableError
from indexcore.inputs.reading.spellings import dates, units, words
from indexcore.inputs.reading.toml_files import data_file
from indexcore.model.schema import COMPOSITIONS, SCHEMAS, SECURITIES, Schema

_UNIT = re.compile(
    r"[(\[]([^)\]]*)[)\]]|(%)|(?<=[a-z])(?:[ _]in)?[ _](thousands|millions|billions|000s|mn|bn)$", re.I
)
_SETTING = re.compile(r"\[(?:单位|[^]]*日期|[^]]*方式|[^]]*类型)\] ?[^[]+")
_DATED = re.compile(r"\[[^]]*日期\] ?([^[]+)")
BY_CODE = "ticker"
_VAGUE = ("per", "period")  # as headers, they are more often something else


@frozen
class Header:
    """One column's header. `at` is the column's index.

    `keys` are the folded names to match it by: the whole text, then the Chinese and Latin parts of a
    bilingual one.
    """

    at: int
    text: str
    keys: tuple[str, ...]
    unit: str = ""


@frozen
class Heading:
    """A grid's header row, with the title above it and, in `head`, the grid's first records."""

    headers: Sequence[Header]
    cells: Sequence[Any]
    row: int | None
    skip: int  # how many of the grid's records come before its data
    title: str = ""
    labels: Sequence[str] = ()  # by column, where the columns come in blocks: the block's code or date
    labelled: str = ""  # the header that a column of those labels would have
    head: Sequence[Record] = ()

    def samples(self, header: Header) -> list[str]:
        """Return the first few filled cells under a header, as text."""
        texts = (text_of(cells[header.at]) for _, cells in self.head[self.skip :] if header.at < len(cells))
        return list(filter(None, texts))


@cache
def _listed() -> dict[str, Any]:
    return data_file("grids/headers.toml")


@cache
def listed(name: str) -> frozenset[str]:
    """Return one of the named lists of headers in headers.toml, folded."""
    return frozenset(map(words.folded, _listed()[name]))


@cache
def columns_of(table: str) -> tuple[str, ...]:
    """Return the columns that a file of this table may have: its own, and others that help to read or check them."""
    schema = SCHEMAS.get(table, COMPOSITIONS)
    return tuple(dict.fromkeys((*schema.columns, *_listed().get(table, {}), *settling(schema))))


def settling(schema: Schema[Any]) -> tuple[str, ...]:
    """Return the columns outside a table that can still be set: the exchange of bare codes, and a change's date."""
    return (
        *(("exchange",) if "security" in schema.columns else ()),
        *(("date",) if schema is SECURITIES else ()),
    )


@cache
def names(table: str) -> Mapping[str, tuple[str, int]]:
    """Map each folded header to the column that it names in this table, and to its rank (0 is best)."""
    own, common, columns = _listed().get(table, {}), _listed()["all"], columns_of(table)
    found = {
        words.folded(name): (column, rank)
        for column in columns
        for rank, name in enumerate((*common.get(column, ()), *own.get(column, ())), 1)
    }
    return found | {words.folded(column): (column, 0) for column in columns if column not in _VAGUE}


@cache
def names_of(column: str) -> frozenset[str]:
    """Return the folded headers that name a column, in any table."""
    if column == "end":
        return listed("end")
    return frozenset(key for table in SCHEMAS for key, (named, _) in names(table).items() if named == column)


@cache
def preferred(table: str) -> Mapping[str, str]:
    """Map the headers that are preferred even to a column's own name, each to that column."""
    found = _listed()["preferred"].get(table, {})
    return {words.folded(name): column for column, texts in found.items() for name in texts}


@cache
def vocabulary() -> frozenset[str]:
    """Return every folded header that is known, in any table."""
    return frozenset(key for table in SCHEMAS for key in names(table)) | listed("adjusted")


def text_of(cell: Any) -> str:
    """Return a cell as one short line, or "" if it cannot be read."""
    with suppress(UnreadableError):
        text = " ".join((words.text_of(cell) or "").split())[: limits.CODE_CHARACTERS]
        return text if text.isprintable() else "".join(filter(str.isprintable, text))
    return ""


@lru_cache(maxsize=4096)
def parsed(text: str) -> tuple[tuple[str, ...], str]:
    """Split a header's text into its keys (see `Header`) and its unit."""
    text = unicodedata.normalize("NFKC", text)
    settings = _SETTING.findall(text)
    text = _SETTING.sub("", text)
    bare = _UNIT.sub("", text)
    found = [
        *(match[0] for match in units.PER.finditer(bare)),
        *map("".join, _UNIT.findall(text)),
        *(setting.removeprefix("[单位]").strip() for setting in settings if setting.startswith("[单位]")),
    ]
    unit, whole = " ".join(dict.fromkeys(found)), words.folded(units.PER.sub("", bare))
    chinese, latin = re.sub("[ -~]", "", whole), re.sub("[^ -~]", "", whole)
    return (whole, chinese, latin) if chinese and len(latin) > 1 else (whole,), unit.strip()


def of_cells(cells: Sequence[Any]) -> list[Header]:
    return [Header(at, text, *parsed(text)) for at, text in enumerate(map(text_of, cells))]


def names_known_columns(grid: Grid) -> bool:
    """Return whether one of a grid's first rows is a header whose columns are known."""
    return any(_score(cells, ()) > 1 for _, cells in grid.head)


def _heading(cells: Sequence[Any], row: int | None, skip: int, title: str = "") -> Heading:
    headers = of_cells(cells)
    # Blanks at the end of a file's header are stray separators. In one that the user gives, they are columns.
    width = len(cells) if row is None else max((h.at + 1 for h in headers if h.text), default=1)
    return Heading(headers[:width], cells[:width], row or None, skip, title)


def find(grid: Grid, given: Sequence[str], also: Collection[str], findings: FileFindings) -> Heading:
    """Find a grid's header among its first rows, or raise `NoTableError`.

    `given` are the headers of a file that has none. `also` are further keys, from layouts, that mark a row as
    a header.
    """
    heading = _found(grid, given, also, findings)
    return evolve(heading if heading.labels else _with_dated_headers(heading), head=grid.head)


def _found(grid: Grid, given: Sequence[str], also: Collection[str], findings: FileFindings) -> Heading:
    """Return the `given` header, else a stacked one, else the row with the most known headers."""
    head = grid.head
    if given:
        if grid.bare and len(given) > len(head[0][1]):
            raise UnreadableError(f"--header names {len(given)} columns, and the table has {len(head[0][1])}")
        start = next((n for n, (_, cells) in enumerate(head) if len(cells) >= len(given)), 0)
        start += _score(head[start][1], also) > 1
        while start and _looks_like_data(head[start - 1][1]):
            start -= 1  # it lacks its last cells
        return _heading(given, None, start, _title(head[:start]))
    if stacked := _stacked(head):
        return stacked
    if grid.bare:
        return _with_dates(_heading(head[0][1], head[0][0], 1), head)
    rows = [_recut(cells, grid) for _, cells in head[: limits.ROWS_ABOVE_HEADER + 1]]
    scores = [_score(cells, also) for cells in rows]
    best = max(scores)
    at = max((n for n, score in enumerate(scores) if score == best), key=lambda n: sum(map(filled, rows[n])))
    if not best:
        at = next((n for n, cells in enumerate(rows) if not filled(cells[0])), -1)
        if at < 0:
            raise NoTableError(
                "no row names columns that are known; say which is which with --map HEADER=COLUMN, "
                "or name them with --header if the file has no header"
            )
    if any(map(_looks_like_data, rows[:at])):
        findings.warn(f"the header is row {head[at][0]}, and the rows above it were not read.")
    return _with_dates(
        _with_second_row(_heading(rows[at], head[at][0], at + 1, _title(head[:at])), head), head
    )


def _looks_like_data(cells: Sequence[Any]) -> bool:
    """Tell whether a row starts with a date and has more, or has a date among three cells or more."""
    count = sum(map(filled, cells))
    return count > 1 and any(map(dates.is_date, cells if count > 2 else cells[:1]))


def _title(records: Sequence[Record]) -> str:
    return " ".join(text_of(cell) for _, cells in records for cell in cells).strip()


def _recut(cells: Sequence[Any], grid: Grid) -> Sequence[Any]:
    """Split a row of one cell at tabs or runs of spaces, in case it is a header.

    Tongdaxin puts tabs in its header, whatever separates its data, and an editor may make spaces of them.
    """
    return re.split(r" *\t *| {2,}", cells[0]) if len(cells) == 1 and grid.separator else cells


def _score(cells: Sequence[Any], also: Collection[str]) -> int:
    """Count the known headers in a row. The row with the most is taken for the header."""
    keys = {key for cell in cells if isinstance(cell, str) and not cell[:1].isdigit() for key in _keys(cell)}
    known, more = keys & vocabulary(), keys.intersection(also)
    # A vendor's header may be a word that rows hold too, such as `dividend`.
    return len(known if more <= known or any(map(dates.is_date, cells)) else known | more)


@lru_cache(maxsize=4096)
def _keys(cell: str) -> tuple[str, ...]:
    return parsed(text_of(cell))[0]


def _with_second_row(heading: Heading, head: Sequence[Record]) -> Heading:
    """Skip the row under the header if it is a ruled line, a translation or units. The headers take its units."""
    cells = head[heading.skip][1] if heading.skip < len(head) else ()
    found = _units_in(list(map(text_of, cells)))
    if found is None:
        return heading
    under = dict(enumerate(found))
    headers = [evolve(h, unit=units.joined(h.unit, under.get(h.at, ""))) for h in heading.headers]
    return evolve(heading, headers=headers, skip=heading.skip + 1)


def _units_in(texts: Sequence[str]) -> list[str] | None:
    """Return the unit that each cell states, if a row is part of the header above it; else `None`."""
    said = [text for text in texts if text]
    if not said or re.search(r"\d", "".join(said)):
        return None
    if not any(map(words.folded, said)) and not any(map(words.power, said)):
        return [text if words.unit_currency(text) else "" for text in texts]
    if _score(said, ()) >= max(2, 0.6 * len(said)):
        return [parsed(text)[1] for text in texts]
    first, *others = (text.strip("()[]") for text in texts)
    if first and "yy" not in first.lower():
        return None
    return [first, *others] if all(words.power(u) is not None or "yy" in u.lower() for u in others) else None


def _with_dates(heading: Heading, head: Sequence[Record]) -> Heading:
    """Name a blank first header `date` if dates lie under it, as when pandas writes an index that has no name."""
    first, *others = heading.headers
    if first.keys[0] not in ("", "unnamed0", "indexlevel0") or heading.skip >= len(head):
        return heading
    dated = any(names("prices").get(key, ("",))[0] == "date" for header in others for key in header.keys)
    if dated or not dates.is_date(head[heading.skip][1][0]):
        return heading
    return evolve(heading, headers=[Header(0, "date", ("date",)), *others])


def _stacked(head: Sequence[Record]) -> Heading | None:
    """Return the heading if the first rows are a stacked header (see `stacking`), else `None`."""
    rows = head[: stacking.ROWS_LOOKED_AT]
    rows = rows if any(stacking.has_sector(cells) for _, cells in rows) else rows[:3]
    stack = stacking.find([list(map(text_of, cells)) for _, cells in rows])
    if stack is None:
        return None
    dated = (n for n, (_, cells) in enumerate(head) if dates.is_date(cells[0]))
    skip = next(dated, len(head)) if stack.skip < 0 else stack.skip
    heading = _heading(stack.fields, head[stack.at][0], skip)
    return evolve(heading, labels=stack.codes, labelled=BY_CODE if stack.codes else "")


def _with_dated_headers(heading: Heading) -> Heading:
    """Label the columns by the dates in their headers, if any, as in `总股本 [交易日期] 2025-03-03 [单位] 万股`."""
    labels = [match[1].strip() if (match := _DATED.search(h.text)) else "" for h in heading.headers]
    if not any(map(dates.is_date, filter(None, labels))):
        return heading
    return evolve(heading, labels=labels, labelled="date")
