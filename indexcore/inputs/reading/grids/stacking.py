"""Recognises stacked headers: two rows, or two parts, of which one names a field and the other a security."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise, takewhile, zip_longest
from typing import TypeAlias

from attrs import frozen

from indexcore.inputs.reading.spellings import dates, words

Rows: TypeAlias = Sequence[Sequence[str]]
_TICKER = re.compile(r"[\dA-Z.=^-]*[A-Z][\dA-Z.=^-]*")
_FIELDS = "(?:Adj )?Close|Open|High|Low|Volume|Dividends|Stock Splits|Capital Gains"
_FLATTENED = re.compile(rf"\(?'?({_FIELDS})(?:_|', ')({_TICKER.pattern})(?:'\))?")
_WITH_SECTOR = re.compile(r"\S.* (Equity|Index|Curncy|Govt|Corp)", re.I)
_DATES = ("date", "dates", "datetime")
SERIES = re.compile(r"EXR\.D\.([A-Z]{3})\.([A-Z]{3})")  # units of the first for one of the second
ROWS_LOOKED_AT = 16


@frozen
class Stack:
    """A stacked header: the field and the security's code of each column.

    The header is record `at` of the grid. The data starts at record `skip`, or at the first date if that is
    -1.
    """

    fields: Sequence[str]
    codes: Sequence[str]
    at: int
    skip: int


def find(rows: Rows) -> Stack | None:
    """Return the header, if the first rows are stacked in one of the known ways."""
    ways: tuple[Callable[[Rows], Stack | None], ...] = (_two_rows, _joined, _side_by_side, _series, _grouped)
    return next(filter(None, (way(rows) for way in ways)), None)


def has_sector(cells: Sequence[object]) -> bool:
    """Return whether one of a row's first cells is a code such as `SAN FP Equity`. Its header may lie lower."""
    return any(
        isinstance(cell, str) and " " in cell and _WITH_SECTOR.fullmatch(cell.strip()) for cell in cells[:3]
    )


def _two_rows(rows: Rows) -> Stack | None:
    """Recognise pandas' two levels: a row of fields and a row of codes, in either order, often over `Date` alone."""
    if len(rows) < 3 or len(rows[0]) != len(rows[1]) or len(rows[0]) < 2:
        return None
    if not {words.folded(cells[0]) for cells in rows[:2]} <= {"", "price", "ticker", "date"}:
        return None
    codes, fields = sorted(
        (cells[1:] for cells in rows[:2]), key=lambda c: bool({"Close", "Dividends"} & {*c})
    )
    if (fields[0], codes[0]) == ("Date", "") and "Close" in fields and all(map(_TICKER.fullmatch, codes[1:])):
        return Stack(["", *fields], ["", *codes], 0, 2)  # beside row numbers
    first, *others = rows[2]
    labelled = (
        words.folded(first) in _DATES and not any(others) and not any(map(_WITH_SECTOR.fullmatch, fields))
    )
    if not labelled and not ({"Close", "Open"} <= set(fields) and all(map(_TICKER.fullmatch, codes))):
        return None
    return Stack(["date", *fields], ["", *codes], 0, 2 + labelled)


def _joined(rows: Rows) -> Stack | None:
    """Recognise the two levels flattened into one row: `Close_AAPL`, or `('Close', 'AAPL')`."""
    first, *cells = rows[0]
    found = list(takewhile(bool, map(_FLATTENED.fullmatch, cells)))
    if not found or len(found) < len(cells) or words.folded(first) not in _DATES:
        return None
    fields, codes = zip(*(match.groups() for match in found if match), strict=True)
    return Stack(["date", *fields], ["", *codes], 0, 1)


def _side_by_side(rows: Rows) -> Stack | None:
    """Recognise a code such as `SAN FP Equity` over each block of fields. Blocks share their dates or have
    their own.
    """
    top = next(
        (n for n, cells in enumerate(rows) if any(map(_WITH_SECTOR.fullmatch, filter(None, cells)))), None
    )
    if top is None or not all(map(_WITH_SECTOR.fullmatch, filter(None, rows[top][1:]))):
        return None
    skip = next((n for n in range(top + 1, len(rows)) if any(map(dates.is_date, rows[n][:2]))), 0)
    above = rows[top + 1 : skip]
    named = [cells for cells in above if any(words.folded(cell) not in ("", *_DATES) for cell in cells)]
    if not named or any(map(_WITH_SECTOR.fullmatch, named[-1])):
        return None
    width = max(map(len, rows[top : skip + 1]))
    codes, fields, first = (
        [*cells, *[""] * (width - len(cells))] for cells in (rows[top], named[-1], rows[skip])
    )
    dated = [
        at
        for at in range(width)
        if words.folded(fields[at]) in _DATES or (not fields[at] and dates.is_date(first[at]))
    ]
    coded = [at for at in range(width) if _WITH_SECTOR.fullmatch(codes[at])]
    if not dated or not coded:
        return None
    labels = [""] * width
    starts = dated if len(dated) > 1 else [max(at, dated[0] + 1) for at in coded]
    for n, (start, end) in enumerate(pairwise([*starts, width])):
        inside = {codes[at] for at in coded if start <= at < end} if len(dated) > 1 else {codes[coded[n]]}
        if len(inside) != 1:
            return None
        labels[start:end] = [*inside] * (end - start)
    return Stack(["date" if at in dated else text for at, text in enumerate(fields)], labels, skip - 1, skip)


def _grouped(rows: Rows) -> Stack | None:
    """Recognise `Added` and `Removed`, each over `Ticker` and `Security`. The rows are joined into plain headers."""
    if (
        len(rows) < 2
        or not {"added", "removed"} <= set(map(words.folded, rows[0]))
        or "Ticker" not in rows[1]
    ):
        return None
    groups = [next(filter(None, reversed(rows[0][: at + 1])), "") for at in range(len(rows[0]))]
    pairs = zip_longest(groups, rows[1], fillvalue="")
    return Stack([" ".join(dict.fromkeys(filter(None, pair))) for pair in pairs], (), 0, 2)


def _series(rows: Rows) -> Stack | None:
    """Recognise a row of series keys such as `EXR.D.USD.EUR`, over rows that describe them. It is a wide table."""
    for at, (first, *keys) in enumerate(rows[:2]):
        if keys and not first and all(map(SERIES.match, keys)):
            return Stack(["date", *keys], (), at, -1)
    return None
