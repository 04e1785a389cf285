"""Makes a grid's plans from its headers, its names, its layout and the user's options."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from attrs import evolve, frozen

from indexcore.inputs.reading.grids import headers
from indexcore.inputs.reading.grids.headers import Heading
from indexcore.inputs.reading.layouts import matching
from indexcore.inputs.reading.layouts.layout import Layout
from indexcore.inputs.reading.options import schema_named
from indexcore.inputs.reading.planning import drafting
from indexcore.inputs.reading.planning.columns import ADJUSTED
from indexcore.inputs.reading.planning.drafting import Drafter
from indexcore.inputs.reading.planning.plans import WANTS_UNADJUSTED, Names, TablePlan, Unstated
from indexcore.inputs.reading.problems import FileFindings, NoTableError, UnreadableError
from indexcore.model.schema import (
    AMOUNTS,
    COMPOSITIONS,
    CURRENCIES,
    FORWARDS,
    FX,
    PAIR_TABLES,
    PRICES,
    SCHEMAS,
    SECURITIES,
    SERIES,
    Schema,
)
from indexcore.wording import some

OF_CLOSES = re.compile("clos|price|收盘", re.I)
_OF_FORWARDS = re.compile("forward|fwd|outright|远期|遠期", re.I)
_FOLDER_OF_FORWARDS = re.compile(rf"(fx\W?_?)?({_OF_FORWARDS.pattern})s?", re.I)


@frozen(slots=False)
class Planner:
    """Decides which table a grid holds, and which layout reads it.

    `given` are the import's options, and `own` is the user's layout for this grid. `of_pairs` says that its
    columns are blocks of exchange rates.
    """

    heading: Heading
    names: Names
    given: Layout
    own: Layout
    withdraw: bool
    findings: FileFindings
    of_pairs: bool = False

    @cached_property
    def drafter(self) -> Drafter:
        return Drafter(self.heading, self.names, self.given, self.own)

    @property
    def told(self) -> Layout:
        return self.drafter.told

    @cached_property
    def named(self) -> Schema[Any] | None:
        """The table that the user or the file's name says this is."""
        if self.told.table:
            return schema_named(self.told.table)
        if (self.names.table or SCHEMAS.get(self.names.folder.lower())) is FORWARDS:
            return FORWARDS
        if self.of_pairs:
            return FX
        if self.names.table is SERIES and self._is_other_time_series():
            return None
        # A file of exchange rates may be called currencies too.
        rates = self.names.table is CURRENCIES and self.drafter.plain(CURRENCIES).lacking
        return None if rates else self.names.table

    def _is_other_time_series(self) -> bool:
        """Return whether a file that is called a series names none, and looks like another table."""
        if self._has_own_headers("series") or "series" in self.told.set:
            return False
        return bool(self.fitting() or OF_CLOSES.search(f"{self.names.file} {self.names.sheet}"))

    def _has_own_headers(self, *columns: str) -> bool:
        return all(any(column in header.keys for header in self.heading.headers) for column in columns)

    @cached_property
    def layouts(self) -> Sequence[Layout]:
        """The built-in layouts that fit, best first."""
        return list(matching.built_in(self.heading, self.names.name))

    def plans(self) -> list[TablePlan]:
        """Return the checked plans of a long grid, which has a row for each key. `wide` deals with the others."""
        found = self._of_own_facts() if self.own.facts else self._found()
        for plan in found:
            if plan.recorded:
                self.check(plan)
            elif lacking := [name for name in plan.lacking if name in plan.schema.key]:
                self._refuse_lacking(plan, lacking)
        return found

    def _of_own_facts(self) -> list[TablePlan]:
        if found := self.drafter.of_layout(self.own, self.given.table and self.given.table.lower()):
            return found
        cause = f"it has none of the headers that the facts of {self.own.name} need, but {self._texts}"
        raise UnreadableError(cause, self.heading.row)

    def _found(self) -> list[TablePlan]:
        """Return the plans of the first built-in layout that fits, else a plain plan for the table that it
        seems to be.
        """
        named, told = self.named, self.told
        if (told.pair or self.names.pair) and not named and not told.security:
            rates = (
                "security" not in self.drafter.plain(PRICES).columns
                and "rate" in self.drafter.plain(FX).columns
            )
            named = FX if rates else None
        if found := self.by_layout(named):
            return found
        if not named and (named := self._by_columns()) and (found := self.by_layout(named)):
            return found
        if named:
            return [self.drafter.plain(named)]
        return self.by_layout(None, fallback=True) or self._refuse_unknown()

    def by_layout(self, table: Schema[Any] | None, *, fallback: bool = False) -> list[TablePlan]:
        """Return the plans of the first built-in layout that can read the grid as this table, or as any."""
        return next(filter(None, self._tries(table.name if table else None, fallback)), [])

    def _tries(self, table: str | None, fallback: bool) -> Iterator[list[TablePlan]]:
        """Yield the plans of each built-in layout that might read the grid as `table`, best first."""
        long = [each for each in self.layouts if not each.wide or (each.words and self.told.map)]
        for layout in long:
            if table is None and layout.fallback and not fallback:
                continue
            if layout.holdings and table == SECURITIES.name:
                plans = self.drafter.of_layout(layout, None)
                yield [evolve(plan, layout=evolve(plan.layout, table=table)) for plan in plans]
            elif table is None or table in layout.tables:
                # A name such as prices.csv does not keep the dividends beside the closes from being read.
                whole = table == layout.table and not self.told.table
                yield self.drafter.of_layout(layout, None if whole else table)
        if table in (FX.name, FORWARDS.name):  # vendors lay out a pair's rates as they do a security's closes
            bars = (drafting.as_rates(layout, table) for layout in long if layout.table == PRICES.name)
            yield from (self.drafter.of_layout(layout, None) for layout in bars)

    def fitting(self) -> list[TablePlan]:
        """Return a plain plan for each table whose columns the grid has, those that use the most columns first."""
        plans = {schema: self.drafter.plain(schema) for schema in SCHEMAS.values()}
        prices = plans.pop(PRICES)
        del plans[FORWARDS]  # it has the columns of fx, and so must be named
        if not self._has_own_headers("series", "value"):
            del plans[SERIES]  # many tables have a name and a figure
        if len(plans[CURRENCIES].columns) < len(self.heading.headers) or not plans[SECURITIES].lacking:
            del plans[CURRENCIES]  # most tables may have these columns beside their own
        found = [
            p for p in plans.values() if not p.lacking and not isinstance(p.values.get("security"), Unstated)
        ]
        if not prices.lacking:
            # Beside closes, a ticker is not a pair, and an amount is not a face value.
            rivals = (FX, AMOUNTS, SERIES) if "security" in prices.columns else ()
            found = [
                prices,
                *(p for p in found if p.schema not in rivals or len(p.columns) > len(prices.columns)),
            ]
        return sorted(found, key=lambda plan: -len(plan.columns))

    def _by_columns(self) -> Schema[Any] | None:
        """Return the table that uses the most of the grid's columns. The folder's name settles a tie, or the
        lack of any.
        """
        found = self.fitting()
        best = [plan.schema for plan in found if len(plan.columns) == len(found[0].columns)]
        if len(best) == 1:
            return best[0]
        if folder := SCHEMAS.get(self.names.folder.lower()):
            return folder
        if best:
            tables = " or ".join(schema.name for schema in best)
            raise UnreadableError(f"the columns fit {tables}; say which with --table", self.heading.row)
        return None

    def _refuse_unknown(self) -> list[TablePlan]:
        self._refuse_adjusted_only()
        found = self.drafter.plain(PRICES).columns
        error = NoTableError if len(found) < 2 else UnreadableError
        scores = "; if each other column is an attribute, such as a score, give --table attributes"
        raise error(
            f"neither the file's name nor its columns ({self._texts}) tell which table this is; "
            "give --table, and --map HEADER=COLUMN for columns that have other names"
            + (scores if "security" in found else ""),
            self.heading.row,
        )

    @property
    def _texts(self) -> str:
        return some([header.text for header in self.heading.headers if header.text])

    def check(self, plan: TablePlan) -> None:
        """Refuse a plan that lacks a column, reads a repeated header, or would take adjusted closes or
        forwards for spot.

        Only the key and one other column are required here, since a file may just change rows that are known.
        """
        schema = plan.schema
        lacking = [name for name in plan.lacking if name in schema.key]
        if plan.layout.holdings and not self.withdraw:  # its securities can be listed without the basket
            lacking = [
                name for name in lacking if name == "security" or (name == "date" and "index" not in lacking)
            ]
        valued = schema is SECURITIES or plan.given & ({*schema.columns} - {*schema.key})
        if not lacking and not self.withdraw and not valued and not plan.layout.holdings:
            lacking = plan.lacking
        if lacking:
            self._refuse_lacking(plan, lacking)
        texts = [header.text.lower() for header in self.heading.headers]
        for column, header in plan.columns.items():
            if texts.count(header.text.lower()) > 1:
                raise UnreadableError(f"two columns give {column}; remove one", self.heading.row, header.text)
        if schema is PRICES and not self.withdraw and not plan.told.unadjusted:
            self._refuse_adjusted_name()
        forward = _OF_FORWARDS.search(
            f"{self.names.file} {self.names.sheet}"
        ) or _FOLDER_OF_FORWARDS.fullmatch(self.names.folder)
        if schema is FX and not self.told.table and forward:
            raise UnreadableError(
                "its name or folder speaks of forwards, but it would be read as spot rates; "
                "give --table forwards or --table fx"
            )
        if plan.told.security and "security" in plan.columns and schema.dated_by:
            self.findings.warn("it names its own securities, so --security was not used for it.")
        if plan.layout.caution and not self.withdraw:
            self.findings.warn(plan.layout.caution)

    def _refuse_adjusted_name(self) -> None:
        """Refuse prices whose title, file name or sheet name says that they are adjusted."""
        said = ADJUSTED.search(f"{self.heading.title} {self.names.file} {self.names.sheet}")
        # A file that has adjusted closes beside the plain ones is often named for those.
        beside = any(header.keys[0] in headers.listed("adjusted") for header in self.heading.headers)
        if said and not (beside and said[0].lower().startswith("adj")):
            cause = f"its title or name says {said[0]}, so the prices are adjusted; {WANTS_UNADJUSTED}"
            raise UnreadableError(f"{cause} (if they are, give --unadjusted)")

    def _refuse_lacking(self, plan: TablePlan, lacking: list[str]) -> None:
        """Raise the error that names the columns which a plan lacks, and the option that would give the first."""
        first = lacking[0]
        if plan.schema is PRICES:
            self._refuse_adjusted_only()
        hints = {
            "index": "--index ID",
            "base": "--pair BASE/QUOTE",
            "quote": "--pair BASE/QUOTE",
            "list": "--set list=NAME",
            "series": "--set series=NAME",
        }
        mapped = f"--map HEADER={first}"
        if plan.spread and first == "base":
            hint = (
                "give --set base=CURRENCY if the cells are what one of it buys, "
                "or --set quote=CURRENCY if they are prices in it"
            )
        elif first == "date" and plan.schema not in (PRICES, SERIES, *PAIR_TABLES):
            hint = f"give {mapped} or --set date=YYYY-MM-DD"
        elif first == plan.schema.dated_by or plan.is_number(first):
            hint = f"give {mapped}"
        else:
            hint = f"give {mapped} or {hints.get(first, f'--set {first}=VALUE')}"
        others = [other.schema for other in self.fitting() if other.schema is not plan.schema]
        if others and not plan.layout.name and not (plan.schema is COMPOSITIONS and "weight" in plan.columns):
            hint += f", or --table {others[0].name}, which these columns fit"
        cause = (
            f"{plan.schema.name} needs a column for {' and '.join(lacking)}, and the file has {self._texts}"
        )
        raise UnreadableError(f"{cause}; {hint}", self.heading.row)

    def _refuse_adjusted_only(self) -> None:
        """Refuse the file if it has a column of adjusted closes, and none of plain ones."""
        if "close" in self.drafter.plain(PRICES).columns:
            return
        for header in self.heading.headers:
            if header.keys[0] in headers.listed("adjusted") or ADJUSTED.search(header.text):
                raise UnreadableError(
                    f"these closes are adjusted, and {WANTS_UNADJUSTED}", self.heading.row, header.text
                )
