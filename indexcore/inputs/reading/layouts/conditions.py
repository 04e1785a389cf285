"""Conditions on raw cells: they choose the rows that are read, or stop an import."""

import fnmatch
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from attrs import frozen

from indexcore.inputs.reading.grids.cells import Cells
from indexcore.inputs.reading.grids.grid import Body
from indexcore.inputs.reading.grids.headers import Header
from indexcore.inputs.reading.layouts.layout import Stop, listed
from indexcore.inputs.reading.problems import FileFindings, UnreadableError, shown
from indexcore.inputs.reading.spellings import cell_text, codes
from indexcore.inputs.reading.spellings.dates import DateStyle
from indexcore.model.arrays import Flags
from indexcore.wording import counted, some

# What files write for the end of something that has not ended.
NO_END = ("", "0", "present", "current", "9999*", "*[-/.]9999", "2[1-9][0-9][0-9]*", "2099*", "*[-/.]2099")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_ANY_ORDER = DateStyle()


@frozen
class Condition:
    """A filter that keeps, or else leaves out, the rows whose cell under `header` is one of `values`.

    `asked` is true if it comes from the user, and not from a vendor's layout.
    """

    header: Header
    values: Sequence[str]
    keeps: bool
    asked: bool = False
    onwards: bool = False  # it leaves out every row from the first such cell on
    style: DateStyle = _ANY_ORDER  # what the user has said about the file's dates

    def passed(self, body: Body) -> Flags:
        rows = fitting(body.columns[self.header.at], self.values, self.style)
        rows = np.logical_or.accumulate(rows) if self.onwards else rows
        return rows if self.keeps else ~rows


def passed(conditions: Sequence[Condition], body: Body) -> Flags:
    rows = np.ones(len(body.rows), bool)
    for condition in conditions:
        rows &= condition.passed(body)
    return rows


def fitting(cells: Cells, values: Sequence[str], style: DateStyle = _ANY_ORDER) -> Flags:
    """Return the rows whose cell is one of the values."""
    if cells.plain is not None:
        cells = Cells.of(list(map(cell_text.text_of, cells.to_list())))
    if any(map(_ISO_DATE.fullmatch, values)):
        style = style.settled_by(cells.values)
    return cells.where(map(matcher(tuple(values), style), cells.values))


@lru_cache(maxsize=256)
def matcher(values: tuple[str, ...], style: DateStyle = _ANY_ORDER) -> Callable[[Any], bool]:
    """Return a test of whether a cell is one of the values.

    Case does not count, `*` and `?` are wildcards, and "" is a blank.
    A number, a date or a code fits however it is spelt.
    """
    texts = {spelling.casefold() for value in values for spelling in (value, codes.canonical(value))}
    numbers = set(map(_number, values)) - {None}
    days = {value for value in values if _ISO_DATE.fullmatch(value)}
    pattern = re.compile("|".join(map(fnmatch.translate, texts)) or "(?!)")

    def fits(cell: Any) -> bool:
        with suppress(UnreadableError):
            if cell_text.is_blank(cell):
                return "" in texts
            text = unicodedata.normalize("NFKC", cell_text.text_of(cell) or "")
            spellings = {text.removesuffix(".0").casefold(), codes.canonical(text).casefold()}
            if (
                not texts.isdisjoint(spellings)
                or any(map(pattern.match, spellings))
                or _number(text) in numbers
            ):
                return True
            return bool(days) and str(style.read(cell)) in days
        return False

    return fits


def _number(text: str) -> float | None:
    with suppress(ValueError):
        return float(text.replace(",", ".") if text.startswith("0,") else text)
    return None


def say_what_is_left_out(
    conditions: Sequence[Condition], body: Body, kept: Flags, findings: FileFindings
) -> None:
    """Warn of the rows that a layout leaves out, and of a filter of the user's that leaves none."""
    asked = [condition for condition in conditions if condition.asked]
    wanted = passed(asked, body)
    if asked and not wanted.any():
        findings.warn(f"no row is left by the filter; {_held(asked, body, ~wanted)}.")
    if (left := wanted & ~kept).any():
        others = [condition for condition in conditions if not condition.asked]
        first = body.rows[left][0]
        findings.warn(
            f"left out {counted(int(left.sum()), 'row')}, from row {first}: {_held(others, body, left)}."
        )


def _held(conditions: Sequence[Condition], body: Body, rows: Flags) -> str:
    """Say, for a message, what these rows hold in the first column whose condition some of them fail."""
    condition, failed = next((c, failed) for c in conditions if (failed := rows & ~c.passed(body)).any())
    cells = body.columns[condition.header.at].take(failed).to_list()
    texts = dict.fromkeys("blank" if cell_text.is_blank(cell) else shown(cell) for cell in cells)
    return f"{condition.header.text} is {some(list(texts))}"


def check(stop: Stop, header: Header, body: Body, rows: Flags) -> UnreadableError | None:
    """Return the error for the first of these rows that a layout's `Stop` refuses, or `None`."""
    cells = body.columns[header.at]
    harmless = (*listed(stop.unless), *(NO_END if stop.column == "@end" else ()))
    found = np.flatnonzero(rows & fitting(cells, listed(stop.values)) & ~fitting(cells, harmless))
    if not len(found):
        return None
    cell = shown(cell_text.text_of(cells[found[0]]))[1:-1]
    said = {"{leave}": f"--map {shown(header.text + '=')}", "{header}": header.text, "{cell}": cell}
    cause = re.sub(r"\{\w+\}", lambda match: said.get(match[0], match[0]), str(stop.cause))
    return UnreadableError(cause, int(body.rows[found[0]]), header.text)
