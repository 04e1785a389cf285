"""Matches a grid's headers to a table's columns."""

import re
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean

from indexcore.inputs.reading.grids import headers
from indexcore.inputs.reading.grids.headers import Header, Heading
from indexcore.inputs.reading.problems import UnreadableError, shown
from indexcore.inputs.reading.spellings import codes, words

ADJUSTED = re.compile(
    r"[前后後][复復][权權]|(?<![a-z])(?<!not )(?<!no[n_-][_-])(?<!no[_-])(?<!un-)([qh]fq|adj|adjusted)(?![a-z])",
    re.I,
)
# The lower the rank, the better a header names its column. The column's own name has 0, and its others 1 and up.
_TOLD, _PREFERRED, _OF_VENDOR = -2.0, -1.0, 0.5
_PROSE = re.compile(r"[A-Z].*[a-z]{2}|[a-z][A-Z][a-z]|[^\W\d]{2}[ ,&]+[^\W\d]{3}|[\u4e00-\u9fff]")
# Kinds of identifier that nobody would take for the ticker, so a column of them is no rival to it.
_OTHER_KINDS = ("isin", "ric")


def mapped(header: Header, mapping: Mapping[str, str]) -> str | None:
    """Return the column that a `map` gives a header: "" if it is left out, and `None` if it is not named."""
    if not mapping:
        return None
    folded = {words.folded(text): column for text, column in mapping.items()}
    return next((folded[key] for key in (words.folded(header.text), *header.keys) if key in folded), None)


def of_table(
    heading: Heading, table: str, vendors: Mapping[str, str], told: Mapping[str, str]
) -> dict[str, Header]:
    """Return the header of each column that the grid has, given a vendor's `map` and the user's."""
    ranked = _ranked(heading, table, vendors, told)
    found = {column: rivals[0][1] for column, rivals in ranked.items()}
    rivals = ranked.get("security", ())
    if len(rivals) > 1 and rivals[0][0] >= 0 and _holds_names(heading, rivals[0][1], "name" in found):
        # As in `Symbol,Security`, where the second is the name.
        found["security"] = next((h for _, h in rivals if not _holds_names(heading, h)), found["security"])
        if found["security"] is not rivals[0][1] and "name" in headers.columns_of(table):
            found.setdefault("name", rivals[0][1])
    if "close" in ranked and ranked["close"][0][0] == _PREFERRED and len(ranked["close"]) > 1:
        # Beside an unadjusted close, the high and low are adjusted ones.
        found = {column: header for column, header in found.items() if column not in ("high", "low")}
    return found


def to_spread(heading: Heading, aside: Iterable[Header], mapping: Mapping[str, str]) -> list[Header]:
    """Return the headers of a wide grid's figures: all but those `aside`, row numbers and those that are left out."""
    places = {header.at for header in aside}
    return [
        header
        for header in heading.headers
        if header.at not in places
        and header.text
        and header.keys[0] != headers.ROW_NUMBERS
        and mapped(header, mapping) != ""
    ]


def displaced_codes(
    heading: Heading, table: str, chosen: Header | None, told: Mapping[str, str]
) -> Header | None:
    """Return the header that would usually give the security, if another was `chosen`; else `None`.

    A vendor's layout may choose another, and so may cells that look like names.
    """
    rivals = _ranked(heading, table, {}, told).get("security") if chosen else None
    return rivals[0][1] if rivals and rivals[0][1] != chosen else None


def _ranked(
    heading: Heading, table: str, vendors: Mapping[str, str], told: Mapping[str, str]
) -> dict[str, list[tuple[float, Header]]]:
    """Return, for each column, the headers that may name it and their ranks, best first."""
    names: dict[str, tuple[str, float]] = dict(headers.names(table))
    names |= {words.folded(text): (c, _OF_VENDOR + n / 1000) for n, (text, c) in enumerate(vendors.items())}
    preferred, usable = headers.preferred(table), headers.columns_of(table)
    found: dict[str, list[tuple[float, Header]]] = {}
    for header in reversed(heading.headers):
        column, rank = next((names[key] for key in header.keys if key in names), ("", 0.0))
        if (given := mapped(header, told)) == "" or given in usable:
            column, rank = given or "", _TOLD
        elif ADJUSTED.search(header.text):
            continue
        elif best := preferred.get(words.folded(header.text)) or preferred.get(header.keys[0]):
            column, rank = best, _PREFERRED
        if column in usable:
            found.setdefault(column, []).append((rank, header))
    return {c: sorted(rivals, key=lambda r: (r[0], bool(r[1].unit))) for c, rivals in reversed(found.items())}


def _holds_names(heading: Heading, header: Header, beside_names: bool = False) -> bool:
    """Tell whether a column's first cells look like companies' names rather than codes.

    Many names look like codes, as 3M does, so 30% of them is enough. With `beside_names` the file has another
    column of names, and a single word counts as a code.
    """
    cells = heading.samples(header)
    return bool(cells) and fmean(_is_name(cell) and (" " in cell or not beside_names) for cell in cells) > 0.3


def _is_name(cell: str) -> bool:
    return (
        bool(_PROSE.search(cell)) and codes.canonical(cell) == cell and not cell.lower().endswith(" equity")
    )


def check_one_code(heading: Heading, chosen: Header, unread: Sequence[Header]) -> None:
    """Refuse a list of securities in which another column could as well be the code."""
    ours = heading.samples(chosen)
    for header in unread:
        if header.keys[0] in _OTHER_KINDS or headers.names_of("security").isdisjoint(header.keys):
            continue
        theirs = heading.samples(header)
        pairs = zip(map(words.folded, ours), map(words.folded, theirs), strict=False)
        if theirs and not _holds_names(heading, header) and not any(a in b or b in a for a, b in pairs):
            choices = " or ".join(f"--map {shown(each.text + '=security')}" for each in (chosen, header))
            raise UnreadableError(
                f"it and {chosen.text} could each be the code; give {choices}", heading.row, header.text
            )
