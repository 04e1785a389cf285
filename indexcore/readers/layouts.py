"""A vendor's layout is data, in layouts.toml: its headers, units and habits."""

import re
from collections.abc import Mapping, Sequence
from functools import cache

from attrs import field, frozen

from indexcore.readers import words
from indexcore.readers.headers import Heading


@frozen
class Layout:
    name: str = ""
    table: str = ""
    # How it is known: by these headers, by a pattern in the file's name, by a column for each code, or by
    # a row of fields stacked on a row of codes.
    signs: Sequence[str] = ()
    file: str = ""
    wide: bool = False
    stacked: bool = False
    together: bool = False  # one file may hold several such layouts

    columns: Mapping[str, str] = field(factory=dict)  # header to column
    values: Mapping[str, str] = field(factory=dict)  # for the columns that it lacks
    units: Mapping[str, str] = field(factory=dict)
    mainland_units: Mapping[str, str] = field(factory=dict)  # for A shares alone
    unadjusted: str | None = None  # what its `adjustment` column says of unadjusted prices
    float32: bool = False
    gaps: bool = False  # a row with no figure is a day with none
    at_close: bool = False  # its dates are closes, so its rows hold from the next open
    caution: str = ""


PLAIN = Layout()


@cache
def _layouts() -> list[tuple[Layout, set[str]]]:
    layouts = (Layout(**fields) for fields in words.data_file("layouts.toml")["layout"])
    return [(layout, set(map(words.folded, layout.signs))) for layout in layouts]


def signs() -> set[str]:
    return {sign for _, found in _layouts() for sign in found}


def matching(heading: Heading, file: str, table: str | None, *, wide: bool = False) -> list[Layout]:
    keys = {key for header in heading.headers for key in header.keys}
    found = [
        layout
        for layout, needed in _layouts()
        if needed <= keys
        and table in (None, layout.table)
        and (layout.wide, layout.stacked) == (wide, bool(heading.codes))
        and re.search(layout.file, file, re.I)
    ]
    return [layout for layout in found if layout.together] if found and found[0].together else found[:1]
