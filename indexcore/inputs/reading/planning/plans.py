"""A plan says which table a grid holds, and where each of its columns is."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from attrs import field, frozen

from indexcore.inputs.reading.grids.headers import Header
from indexcore.inputs.reading.layouts.conditions import Condition
from indexcore.inputs.reading.layouts.layout import PLAIN, Layout
from indexcore.inputs.reading.spellings import words
from indexcore.model.schema import SCHEMAS, Schema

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
    name: str = ""  # the file's, in full

    @property
    def table(self) -> Schema[Any] | None:
        """The table whose name starts the sheet's name, or else the file's."""
        for name in map(words.folded, (self.sheet, self.file)):
            if found := next((schema for table, schema in SCHEMAS.items() if name.startswith(table)), None):
                return found
        return None

    @property
    def pair(self) -> dict[str, str] | None:
        """The `base` and `quote` of the first currency pair in the sheet's name, or else in the file's."""
        pattern = r"(?<![A-Z])(?=([A-Z]{3}[-_. ]?[A-Z]{3}|[A-Z]{3}=X)(?![A-Z]))"
        pairs = filter(None, map(words.pair, re.findall(pattern, f"{self.sheet} / {self.file}".upper())))
        return next(pairs, None)


@frozen
class Unstated:
    """A placeholder for the security of a file that has no such column. Staging finds it in the name or the title."""

    names: Names
    title: str


@frozen
class TablePlan:
    """How one table's rows come from a grid.

    `layout` is all that is said about the grid, and `told` the part of it that comes from the user. A wide
    grid has a column for each key: those are `spread`, each with the cells that its header stands for.
    """

    schema: Schema[Any]
    layout: Layout
    columns: Mapping[str, Header]
    values: Mapping[str, Any] = field(factory=dict)  # for columns that the grid lacks
    spread: Sequence[tuple[Header, Mapping[str, Any]]] = ()
    spread_into: str = ""
    told: Layout = PLAIN
    parts: Mapping[str, Sequence[Header]] = field(factory=dict)  # of the columns that are sums or quotients
    conditions: Sequence[Condition] = ()
    stated_weight: Header | None = None  # in a fund's holdings, the column of weights
    other_codes: Header | None = None  # read in place of the security's if the ledger knows only these
    recorded: bool = True  # if false, its rows are only used to work out another plan's

    def is_number(self, column: str) -> bool:
        return self.schema.types.get(column) is float or column in BARS

    def header_of(self, column: str) -> Header | None:
        """Return the header of a column. For the cells of a wide grid it is the first, whose unit they all have."""
        return self.spread[0][0] if self.spread and column == self.spread_into else self.columns.get(column)

    @property
    def in_file(self) -> set[str]:
        """The columns that the grid itself gives."""
        spread = {self.spread_into, *self.spread[0][1]} if self.spread else set()
        return {*self.columns, *self.parts, *spread, *(("base", "quote") if "pair" in self.columns else ())}

    @property
    def given(self) -> set[str]:
        """The columns that come from the grid, or that have a value given."""
        return {*self.in_file, *self.values}

    @property
    def lacking(self) -> list[str]:
        """The columns that new rows would need and that the plan does not give."""
        figures, given = FIGURES.get(self.schema.name, ()), self.given
        lacking = [name for name in self.schema.required if name not in given]
        return lacking if given.intersection(figures) else [*lacking, *figures[:1]]

    @property
    def wanted(self) -> list[tuple[Header, bool]]:
        """The headers that are read, each with whether its cells are numbers."""
        figures = [h for parts in self.parts.values() for h in parts]
        aside = filter(None, (self.stated_weight, self.other_codes))
        texts = [*(condition.header for condition in self.conditions), *aside]
        return [
            *((header, self.is_number(name)) for name, header in self.columns.items()),
            *((header, True) for header in figures),
            *((header, self.is_number(self.spread_into)) for header, _ in self.spread),
            *((header, False) for header in texts),
        ]


def columns_wanted(plans: Iterable[TablePlan]) -> dict[int, bool]:
    """Map the place of each column that the plans read to whether all of them read it as numbers."""
    wanted: dict[int, bool] = {}
    for header, numeric in (each for plan in plans for each in plan.wanted):
        wanted[header.at] = numeric and wanted.get(header.at, True)
    return wanted
