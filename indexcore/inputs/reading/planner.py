"""Makes a grid's plan from its headers, its names and the user's options."""

from typing import Any

from attrs import evolve, frozen

from indexcore.inputs.reading import headers, layouts, unread, words
from indexcore.inputs.reading.headers import Header, Heading
from indexcore.inputs.reading.layouts import PLAIN, Layout
from indexcore.inputs.reading.options import Options, schema_named
from indexcore.inputs.reading.plans import ADJUSTED, WANTS_UNADJUSTED, Names, Plan, Unstated
from indexcore.inputs.reading.problems import FileFindings, NoTableError, UnreadableError
from indexcore.model.schema import (
    ACTIONS,
    AMOUNTS,
    ATTRIBUTES,
    CURRENCIES,
    FX,
    PRICES,
    SCHEMAS,
    SECURITIES,
    SHARES,
    Schema,
)
from indexcore.wording import some

# A file of these may be about one security, which its name then tells.
_OF_ONE_SECURITY = (PRICES, SHARES, ACTIONS, ATTRIBUTES, AMOUNTS)


@frozen
class Planner:
    heading: Heading
    names: Names
    options: Options
    withdraw: bool
    findings: FileFindings

    @property
    def named(self) -> Schema[Any] | None:
        if self.options.table:
            return schema_named(self.options.table)
        # A file of exchange rates may be called currencies too.
        rates = self.names.table is CURRENCIES and self._plan(CURRENCIES, PLAIN).lacking
        return None if rates else self.names.table

    def plans(self) -> list[Plan]:
        """For a grid with a row for each key."""
        named = self.named
        has_security = "security" in self.columns(PRICES, PLAIN)
        if (self.options.pair or self.names.pair) and not (named or has_security or self.options.security):
            named = FX if "rate" in self.columns(FX, PLAIN) else None
        found = [self._plan(SCHEMAS[each.table], each) for each in self._layouts(named)]
        found = found or [self._plan(named, PLAIN) if named else self._by_columns()]
        for plan in found:
            self.check(plan)
        if not self.withdraw:
            unread.review(found[0], self.heading, self.options, self.findings)
        return found

    def _layouts(self, schema: Schema[Any] | None) -> list[Layout]:
        found = layouts.matching(self.heading, self.names.file, schema.name if schema else None)
        if schema is FX and not found:  # vendors lay out a pair's rates as they do a security's closes
            return [
                evolve(e, table=FX.name, columns={}, mainland_units={}, caution="")
                for e in self._layouts(PRICES)
            ]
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
            elif ADJUSTED.search(header.text):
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
        usable = {*usable, "date"} if schema is SECURITIES else usable
        values = {name: value for name, value in said.items() if name in usable and name not in given}
        # What a provider calls an index is seldom its id here.
        if "index" in said and "index" in plan.columns:
            values["index"] = said["index"]
        if "security" not in {*given, *values} and schema in _OF_ONE_SECURITY:
            values["security"] = Unstated(self.names, self.heading.title)
        money = plan.columns.get("close" if schema is PRICES else "amount")
        code = money and words.unit_currency(money.unit)
        if code and schema.name != "amounts" and "currency" not in given:
            values["currency"] = code
        return evolve(plan, values=values)

    def fitting(self) -> list[Plan]:
        """The tables whose columns the grid has, those that use the most of them first."""
        plans = {schema: self._plan(schema, PLAIN) for schema in SCHEMAS.values()}
        prices = plans.pop(PRICES)
        if len(plans[CURRENCIES].columns) < len(self.heading.headers) or not plans[SECURITIES].lacking:
            del plans[CURRENCIES]  # most tables may have these columns beside their own
        found = [
            p for p in plans.values() if not p.lacking and not isinstance(p.values.get("security"), Unstated)
        ]
        if not prices.lacking:
            # Beside closes, a ticker is not a pair, and an amount is not a face value.
            rivals = (FX, AMOUNTS) if "security" in prices.columns else ()
            found = [
                prices,
                *(p for p in found if p.schema not in rivals or len(p.columns) > len(prices.columns)),
            ]
        return sorted(found, key=lambda plan: -len(plan.columns))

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
        if self.options.security and "security" in plan.columns and schema.dated_by:
            self.findings.warn("it names its own securities, so --security was not used for it.")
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
            if header.keys[0] in headers.listed("adjusted") or ADJUSTED.search(header.text):
                raise UnreadableError(
                    f"these closes are adjusted, and {WANTS_UNADJUSTED}", self.heading.row, header.text
                )
