"""Which table a grid holds, and where each of its columns is."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from attrs import evolve, field, frozen

from indexcore.model.schema import FX, PRICES, SCHEMAS, Schema
from indexcore.readers import headers, layouts, words
from indexcore.readers.headers import Header, Heading
from indexcore.readers.layouts import PLAIN, Layout
from indexcore.readers.options import Options, schema_named
from indexcore.readers.problems import FileFindings, NoTableError, UnreadableError, shown, some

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


@frozen
class Planner:
    heading: Heading
    names: Names
    options: Options
    withdraw: bool
    findings: FileFindings

    @property
    def named(self) -> Schema[Any] | None:
        return schema_named(self.options.table) if self.options.table else self.names.table

    def plans(self) -> list[Plan]:
        """For a grid with a row for each key."""
        named = self.named
        has_security = "security" in self.columns(PRICES, PLAIN)
        if (self.options.pair or self.names.pair) and not (named or has_security or self.options.security):
            named = FX if "rate" in self.columns(FX, PLAIN) else None
        table = named.name if named else None
        found = [
            self._plan(SCHEMAS[each.table], each)
            for each in layouts.matching(self.heading, self.names.file, table)
        ]
        found = found or [self._plan(named, PLAIN) if named else self._by_columns()]
        for plan in found:
            self.check(plan)
        if found[0].layout is PLAIN:
            self._remark(found[0])
        return found

    def columns(self, schema: Schema[Any], layout: Layout) -> dict[str, Header]:
        """Where two headers name one column, the better name wins."""
        names = dict(headers.names(schema.name))
        names |= {words.folded(text): (column, 1) for text, column in layout.columns.items()}
        mapped = {words.folded(text): column for text, column in self.options.map.items()}
        best: dict[str, tuple[int, Header]] = {}
        for header in self.heading.headers:
            told = next(
                (mapped[key] for key in (words.folded(header.text), *header.keys) if key in mapped), None
            )
            column, rank = next((names[key] for key in header.keys if key in names), ("", 0))
            if told == "" or told in schema.columns:
                column, rank = told, -1
            elif ADJUSTED.search(header.unit):
                continue
            order = 2 * rank + bool(header.unit)
            if column and order <= best.get(column, (order,))[0]:
                best[column] = order, header
        return {column: header for column, (_, header) in best.items()}

    def _plan(self, schema: Schema[Any], layout: Layout) -> Plan:
        return self.completed(Plan(schema, layout, self.columns(schema, layout)))

    def completed(self, plan: Plan) -> Plan:
        """With what options, the layout and the file's name say of the columns that the grid lacks."""
        schema, given = plan.schema, plan.given
        named = (self.names.pair or {}) if schema is FX else {}
        said = {**named, **plan.layout.values, **self.options.values}
        usable = {*schema.columns, "exchange"} if "security" in schema.columns else schema.columns
        values = {name: value for name, value in said.items() if name in usable and name not in given}
        # What a provider calls an index is seldom its id here.
        if "index" in said and "index" in plan.columns:
            values["index"] = said["index"]
        if "security" not in {*given, *values} and "security" in schema.required and schema.dated_by:
            values["security"] = Unstated(self.names, self.heading.title)
        money = plan.columns.get("close" if schema is PRICES else "amount")
        code = money and words.unit_currency(money.unit)
        if code and schema.name != "amounts" and "currency" not in given:
            values["currency"] = code
        return evolve(plan, values=values)

    def fitting(self) -> list[Plan]:
        """The tables whose columns the grid has, those that use the most of them first."""
        plans = [self._plan(schema, PLAIN) for schema in SCHEMAS.values()]
        stated = (
            p for p in plans if p.schema is PRICES or not isinstance(p.values.get("security"), Unstated)
        )
        return sorted((plan for plan in stated if not plan.lacking), key=lambda plan: -len(plan.columns))

    def _by_columns(self) -> Plan:
        found = self.fitting()
        best = [plan for plan in found if len(plan.columns) == len(found[0].columns)]
        if len(best) == 1:
            return best[0]
        if folder := SCHEMAS.get(self.names.folder.lower()):
            return self._plan(folder, PLAIN)
        if best:
            tables = " or ".join(plan.schema.name for plan in best)
            raise UnreadableError(f"the columns fit {tables}; say which with --table", self.heading.row)
        self._refuse_adjusted_only()
        error = NoTableError if len(self.columns(PRICES, PLAIN)) < 2 else UnreadableError
        raise error(
            f"neither the file's name nor its columns ({self._texts}) tell which table this is; "
            "give --table, and --map HEADER=COLUMN for columns that have other names",
            self.heading.row,
        )

    @property
    def _texts(self) -> str:
        return some([header.text for header in self.heading.headers if header.text])

    def check(self, plan: Plan) -> None:
        """A row that is known needs only its key and something to change."""
        schema = plan.schema
        lacking = [name for name in plan.lacking if name in schema.key]
        if not lacking and not self.withdraw and not plan.given & ({*schema.columns} - {*schema.key}):
            lacking = plan.lacking
        if lacking:
            self._refuse_lacking(plan, lacking)
        for column, header in plan.columns.items():
            if [other.text.lower() for other in self.heading.headers].count(header.text.lower()) > 1:
                raise UnreadableError(f"two columns give {column}; remove one", self.heading.row, header.text)
        said = ADJUSTED.search(f"{self.heading.title} {self.names.file} {self.names.sheet}")
        if said and schema is PRICES and not self.withdraw and not self.options.unadjusted:
            cause = f"its title or name says {said[0]}, so the prices are adjusted; {WANTS_UNADJUSTED}"
            raise UnreadableError(f"{cause} (if they are, give --unadjusted)")
        if plan.layout.caution and not self.withdraw:
            self.findings.warn(plan.layout.caution)

    def _refuse_lacking(self, plan: Plan, lacking: list[str]) -> None:
        first = lacking[0]
        if plan.schema is PRICES:
            self._refuse_adjusted_only()
        hints = {"index": "--index ID", "base": "--pair BASE/QUOTE", "quote": "--pair BASE/QUOTE"}
        stated = (
            "--set base=CURRENCY"
            if plan.spread and first == "base"
            else hints.get(first, f"--set {first}=VALUE")
        )
        mapped = f"--map HEADER={first}"
        hint = f"give {mapped}" if first in (plan.schema.dated_by, "close") else f"give {mapped} or {stated}"
        if others := [other.schema.name for other in self.fitting() if other.schema is not plan.schema]:
            hint += f", or --table {others[0]}, which these columns fit"
        cause = (
            f"{plan.schema.name} needs a column for {' and '.join(lacking)}, and the file has {self._texts}"
        )
        raise UnreadableError(f"{cause}; {hint}", self.heading.row)

    def _refuse_adjusted_only(self) -> None:
        for header in self.heading.headers:
            if header.keys[0] in headers.listed("adjusted") or ADJUSTED.search(header.unit):
                raise UnreadableError(
                    f"these closes are adjusted, and {WANTS_UNADJUSTED}", self.heading.row, header.text
                )

    def _remark(self, plan: Plan) -> None:
        """A column that is not read may be one that is misspelt."""
        used = {header.at for header in plan.columns.values()}
        silenced = {words.folded(text) for text in self.options.map}
        absent = {words.folded(name): name for name in plan.schema.columns if name not in plan.given}
        unread = [
            header
            for header in self.heading.headers
            if header.at not in used
            and header.keys[0]
            and not silenced & {words.folded(header.text), *header.keys}
            if header.keys[0] not in headers.listed("unremarkable")
        ]
        for header in unread:
            if near := get_close_matches(header.keys[0], absent, 1, 0.85):
                leave = f"--map {shown(header.text + '=')}"
                cause = f"did you mean {absent[near[0]]}? Rename it, or leave it out with {leave}"
                raise UnreadableError(cause, self.heading.row, header.text)
        if unread and not self.withdraw:
            texts = some([header.text for header in unread])
            self.findings.warn(f"not read, since {plan.schema.name} has no such column: {texts}.")
