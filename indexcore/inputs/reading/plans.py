"""A plan says which table a grid holds, and where each of its columns is."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from attrs import field, frozen

from indexcore.inputs.reading import words
from indexcore.inputs.reading.headers import Header
from indexcore.inputs.reading.layouts import Layout
from indexcore.model.schema import SCHEMAS, Schema

ADJUSTED = re.compile(
    r"[前后後][复復][权權]|(?<![a-z])(?<!not )(?<!no[n_-][_-])(?<!no[_-])(?<!un-)([qh]fq|adj|adjusted)(?![a-z])",
    re.I,
)
WANTS_UNADJUSTED = "an index needs unadjusted prices"
BARS = ("high", "low", "volume")  # read only to check the closes
# A file of these tables has at least one of these columns.
FIGURES = {"prices": ("close", "bid", "ask", "traded_value"), "shares": ("shares", "free_float")}


@frozen
class Names:
    """What a grid is called. Any of these may tell its table; the file's name may tell its security or pair."""

    file: str  # with no folder and no ending
    folder: str = ""
    sheet: str = ""

    @property
    def table(self) -> Schema[Any] | None:
        for name in map(words.folded, (self.sheet, self.file)):
            if found := next((schema for table, schema in SCHEMAS.items() if name.startswith(table)), None):
                return found
        return None

    @property
    def pair(self) -> dict[str, str] | None:
        pattern = r"(?<![A-Z])(?=([A-Z]{3}[-_. ]?[A-Z]{3}|[A-Z]{3}=X)(?![A-Z]))"
        pairs = filter(None, map(words.pair, re.findall(pattern, f"{self.sheet} / {self.file}".upper())))
        return next(pairs, None)


@frozen
class Unstated:
    """Stands for the security of a file that has no column for it. Its name or title must tell."""

    names: Names
    title: str


@frozen
class Plan:
    """A wide grid has a column for each key: those are `spread`, each with the cells that its header stands for."""

    schema: Schema[Any]
    layout: Layout
    columns: Mapping[str, Header]
    values: Mapping[str, Any] = field(factory=dict)  # for columns that the grid lacks
    spread: Sequence[tuple[Header, Mapping[str, str]]] = ()
    spread_into: str = ""

    def is_number(self, column: str) -> bool:
        return self.schema.types.get(column) is float or column in BARS

    @property
    def given(self) -> set[str]:
        spread = {self.spread_into, *self.spread[0][1]} if self.spread else set()
        return {*self.columns, *self.values, *spread, *(("base", "quote") if "pair" in self.columns else ())}

    @property
    def lacking(self) -> list[str]:
        """The columns that new rows would need."""
        figures = FIGURES.get(self.schema.name, ())
        lacking = [name for name in self.schema.required if name not in self.given]
        return lacking if self.given.intersection(figures) else [*lacking, *figures[:1]]
