"""Finds a grid's header among its first rows, with the title above it and any row of units beneath."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import Any

from attrs import evolve

from indexcore.inputs.reading import limits
from indexcore.inputs.reading.grids import headers, stacking
from indexcore.inputs.reading.grids.cells import filled
from indexcore.inputs.reading.grids.grid import Grid, Record
from indexcore.inputs.reading.grids.headers import Header, Heading, text_of
from indexcore.inputs.reading.problems import FileFindings, NoTableError, UnreadableError
from indexcore.inputs.reading.spellings import dates, units, words

_RULED = re.compile(r"(?:[^\w%‰‱¢£€]|_)+")  # punctuation, and no sign of a unit
_DATE_PATTERN = re.compile("yyyy|yy.?mm|(mm|dd).?yy", re.I)
_DATED = re.compile(r"\[[^]]*日期\] ?([^[]+)")


def names_known_columns(grid: Grid) -> bool:
    """Return whether one of a grid's first rows is a header whose columns are known."""
    return any(_score(cells, ()) > 1 for _, cells in grid.head)


def _heading(cells: Sequence[Any], row: int | None, skip: int, title: str = "") -> Heading:
    found = headers.of_cells(cells)
    # Blanks at the end of a file's header are stray separators. In one that the user gives, they are columns.
    width = len(cells) if row is None else max((h.at + 1 for h in found if h.text), default=1)
    return Heading(found[:width], cells[:width], row or None, skip, title)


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
    known, more = keys & headers.vocabulary(), keys.intersection(also)
    # A vendor's header may be a word that rows hold too, such as `dividend`.
    return len(known if more <= known or any(map(dates.is_date, cells)) else known | more)


@lru_cache(maxsize=4096)
def _keys(cell: str) -> tuple[str, ...]:
    return headers.parsed(text_of(cell))[0]


def _with_second_row(heading: Heading, head: Sequence[Record]) -> Heading:
    """Skip the row under the header if it is a ruled line, a translation or units. The headers take its units."""
    cells = head[heading.skip][1] if heading.skip < len(head) else ()
    dated = (h.at for h in heading.headers if not headers.names_of("date").isdisjoint(h.keys))
    found = _units_in(list(map(text_of, cells)), next(dated, 0))
    if found is None:
        return heading
    under = dict(enumerate(found))
    with_units = [evolve(h, unit=units.joined(h.unit, under.get(h.at, ""))) for h in heading.headers]
    return evolve(heading, headers=with_units, skip=heading.skip + 1)


def _units_in(texts: Sequence[str], key: int) -> list[str] | None:
    """Return the unit that each cell states, if a row is part of the header above it; else `None`.

    `key` is the place of a column that every row of data fills: the dates, or else the first.
    """
    said = [text for text in texts if text]
    if not said or re.search(r"\d", "".join(said)):
        return None
    if _RULED.fullmatch("".join(said)):
        return []
    if _score(said, ()) >= max(2, 0.6 * len(said)):
        return [headers.parsed(text)[1] for text in texts]
    found = ["" if _DATE_PATTERN.search(text) else text.strip("()[]") for text in texts]
    keyed = all(any(found[at : at + 1]) for at in (0, key))
    return None if keyed or None in map(words.power, found) else found


def _with_dates(heading: Heading, head: Sequence[Record]) -> Heading:
    """Name a blank first header `date` if dates lie under it, as when pandas writes an index that has no name."""
    first, *others = heading.headers
    if first.keys[0] not in ("", headers.ROW_NUMBERS, "indexlevel0") or heading.skip >= len(head):
        return heading
    dated = any(
        headers.names("prices").get(key, ("",))[0] == "date" for header in others for key in header.keys
    )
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
    return evolve(heading, labels=stack.codes, labelled=headers.BY_CODE if stack.codes else "")


def _with_dated_headers(heading: Heading) -> Heading:
    """Label the columns by the dates in their headers, if any, as in `总股本 [交易日期] 2025-03-03 [单位] 万股`."""
    labels = [match[1].strip() if (match := _DATED.search(h.text)) else "" for h in heading.headers]
    if not any(map(dates.is_date, filter(None, labels))):
        return heading
    return evolve(heading, labels=labels, labelled="date")
