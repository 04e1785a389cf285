"""A vendor's layout is data, in layouts.toml: its headers, units and habits."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from attrs import field, frozen

from indexcore.inputs.reading import dates, words
from indexcore.inputs.reading.headers import Heading


@frozen
class Layout:
    name: str = ""
    table: str = ""
    # How it is known: by these headers (`a|b` is either), by a pattern in the file's name, by a column for
    # each code, or by a row of fields stacked on a row of codes.
    signs: Sequence[str] = ()
    file: str = ""
    wide: bool = False
    stacked: bool = False
    together: bool = False  # one file may hold several such layouts

    header: Sequence[str] = ()  # of a file that was saved without one
    columns: Mapping[str, str] = field(factory=dict)  # header to column
    values: Mapping[str, str] = field(factory=dict)  # for the columns that it lacks
    units: Mapping[str, str] = field(factory=dict)
    mainland_units: Mapping[str, str] = field(factory=dict)  # for A shares alone
    unadjusted: str | None = None  # what its `adjustment` column says of unadjusted prices
    float32: bool = False
    gaps: bool = False  # a row with no figure is a day with none
    ragged: bool = False  # it leaves out a row's last cells when they are blank
    start_dated: bool = False  # its weekly and monthly bars are dated by their first day
    at_close: bool = False  # its dates are closes, so its rows hold from the next open
    caution: str = ""


PLAIN = Layout()


@cache
def _layouts() -> list[tuple[Layout, list[set[str]]]]:
    layouts = (Layout(**fields) for fields in words.data_file("layouts.toml")["layout"])
    return [(each, [set(map(words.folded, sign.split("|"))) for sign in each.signs]) for each in layouts]


def signs() -> set[str]:
    return {key for _, found in _layouts() for sign in found for key in sign}


def implied_header(file: str, first: Sequence[Any]) -> Sequence[str]:
    """For a file that starts with a row of data, and that only one vendor would have named so."""
    for layout, _ in _layouts():
        if (
            len(layout.header) == len(first)
            and re.search(layout.file, file, re.I)
            and dates.is_date(first[0])
        ):
            return layout.header
    return ()


def matching(heading: Heading, file: str, table: str | None, *, wide: bool = False) -> list[Layout]:
    keys = {key for header in heading.headers for key in header.keys}
    found = [
        layout
        for layout, needed in _layouts()
        if all(sign & keys for sign in needed)
        and table in (None, layout.table)
        and (layout.wide, layout.stacked) == (wide, bool(heading.codes))
        and re.search(layout.file, file, re.I)
    ]
    return [layout for layout in found if layout.together] if found and found[0].together else found[:1]
