"""Chooses the layout that a grid is read by. A layout's `signs` are the headers by which it recognises a file."""

from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatchcase
from functools import cache, lru_cache
from typing import Any

from indexcore.inputs.reading.grids import header_search, headers
from indexcore.inputs.reading.grids.grid import Grid
from indexcore.inputs.reading.grids.headers import Header, Heading
from indexcore.inputs.reading.layouts import layout_files
from indexcore.inputs.reading.layouts.layout import PLAIN, Layout
from indexcore.inputs.reading.problems import UnreadableError
from indexcore.inputs.reading.spellings import dates

_NO_OTHER = "!*"
_ROW_NUMBERS = {"", headers.ROW_NUMBERS, "index"}


@lru_cache(maxsize=1024)
def _keys(sign: str) -> frozenset[str]:
    """Return the header keys that match a sign: `a|b` is either, and `@date` is any known name of that column."""
    parts = (part for part in sign.split("|") if not part.startswith("="))
    return frozenset(
        k for p in parts for k in (headers.names_of(p[1:]) if p.startswith("@") else headers.parsed(p)[0][:1])
    )


def showing(sign: str, found: Iterable[Header]) -> list[Header]:
    """Return the headers that fit a sign. `=text` is compared whole, and may have `*` in it."""
    if sign.startswith("="):
        return [header for header in found if fnmatchcase(header.text.lower(), sign[1:].lower())]
    keys = _keys(sign)
    return [header for header in found if not keys.isdisjoint(header.keys)]


def _has_signs(layout: Layout, found: Sequence[Header], keys: set[str]) -> bool:
    """Tell whether the headers match all of a layout's signs. `!a` forbids a header, and `!*` any that is not
    a sign.
    """
    for sign in layout.signs:
        if sign == _NO_OTHER:
            fits = keys <= _ROW_NUMBERS.union(*map(_keys, layout.signs))
        elif sign.startswith("="):
            fits = bool(showing(sign, found))
        else:
            fits = _keys(sign.removeprefix("!")).isdisjoint(keys) == sign.startswith("!")
        if not fits:
            return False
    return True


def header_keys(layouts: Iterable[Layout]) -> set[str]:
    """Return the keys of the headers that layouts name. They help to tell a file's header from its title."""
    named = (
        text
        for each in layouts
        for part in (each, *each.facts)
        for text in (*part.signs, *part.map, *part.where)
    )
    return {key for text in named if text[:1] not in ("!", "@") for key in _keys(text)} - {""}


@cache
def built_in_keys() -> frozenset[str]:
    return frozenset(header_keys(layout_files.built_in()))


def implied_header(name: str, first: Sequence[Any]) -> Sequence[str]:
    """Return the headers for a file that has none, if its name and its `first` row of data fit a vendor's layout."""
    layouts = layout_files.built_in() if dates.is_date(first[0]) else ()
    return next((each.header for each in layouts if len(each.header) == len(first) and each.is_for(name)), ())


def built_in(heading: Heading, name: str) -> Iterator[Layout]:
    """Yield the built-in layouts that fit a file's headers and name, best first."""
    for layout in _by_headers(tuple(heading.headers)):
        if (heading.labelled == headers.BY_CODE or not layout.stacked) and layout.is_for(name):
            yield layout


@lru_cache(maxsize=16)
def _by_headers(found: tuple[Header, ...]) -> list[Layout]:
    keys = {key for header in found for key in header.keys}
    return [layout for layout in layout_files.built_in() if _has_signs(layout, found, keys)]


def own(layouts: Sequence[Layout], grid: Grid) -> Layout:
    """Return the most specific of the user's layouts that fit a grid, or `PLAIN`. Refuse a tie between
    different ones.
    """
    fitting = [each for each in layouts if grid.sheet is None or each.sheet in (None, grid.sheet)]
    fitting = [each for each in fitting if _fits(each, grid)]
    ranks = [(bool(each.files), bool(each.sheet), len(each.signs), bool(each.header)) for each in fitting]
    best = [each for each, rank in zip(fitting, ranks, strict=True) if rank == max(ranks)]
    if len(set(map(layout_files.one_line, best))) > 1:
        names = " and ".join(each.name for each in best)
        raise UnreadableError(
            f'the layouts {names} fit it equally; name the files of each, as in files = ["a*.csv"]'
        )
    return best[0] if best else PLAIN


def _fits(layout: Layout, grid: Grid) -> bool:
    if layout.header:
        widest = max(len(cells) for _, cells in grid.head)
        return bool(layout.files) or (
            widest >= len(layout.header) and not header_search.names_known_columns(grid)
        )
    rows = (headers.of_cells(cells) for _, cells in grid.head)
    return any(_has_signs(layout, row, {key for header in row for key in header.keys}) for row in rows)
