"""Headers: how their text splits into a name and a unit, and which column each name stands for."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any

from attrs import frozen

from indexcore.inputs.reading import limits
from indexcore.inputs.reading.grids.grid import Record
from indexcore.inputs.reading.problems import UnreadableError
from indexcore.inputs.reading.spellings import cell_text, units, words
from indexcore.inputs.reading.toml_files import data_file
from indexcore.model.schema import COMPOSITIONS, SCHEMAS, SECURITIES, Schema

_UNIT = re.compile(
    r"[(\[]([^)\]]*)[)\]]|(%)|(?<=[a-z])(?:[ _]in)?[ _](thousands|millions|billions|000s|mn|bn)$", re.I
)
_SETTING = re.compile(r"\[(?:单位|[^]]*日期|[^]]*方式|[^]]*类型)\] ?[^[]+")
BY_CODE = "ticker"  # a heading's `labelled`, where its blocks are of securities
ROW_NUMBERS = "unnamed0"  # the key of the column in which pandas saved an index with no name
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
        text = " ".join((cell_text.text_of(cell) or "").split())[: limits.CODE_CHARACTERS]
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
    """Return a header for each cell of a row."""
    return [Header(at, text, *parsed(text)) for at, text in enumerate(map(text_of, cells))]
