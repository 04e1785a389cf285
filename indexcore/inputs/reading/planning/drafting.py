"""Builds plans from a grid's headers, a layout and the user's options.

A layout's `facts` are sub-layouts for the kinds of row in one file, such as its closes and its dividends.
Each gives a plan.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from attrs import evolve, frozen

from indexcore.inputs.reading.grids import headers
from indexcore.inputs.reading.grids.headers import Header, Heading
from indexcore.inputs.reading.layouts import matching
from indexcore.inputs.reading.layouts.conditions import NO_END, Condition
from indexcore.inputs.reading.layouts.layout import PLAIN, Layout, listed
from indexcore.inputs.reading.planning import columns, holdings
from indexcore.inputs.reading.planning.plans import Names, TablePlan, Unstated
from indexcore.inputs.reading.spellings import dates, words
from indexcore.model.schema import (
    ACTIONS,
    AMOUNTS,
    ATTRIBUTES,
    MEMBERSHIPS,
    PAIR_TABLES,
    PRICES,
    SCHEMAS,
    SHARES,
    Schema,
)

# A file of these may be about one security, which its name then tells.
_OF_ONE_SECURITY = (PRICES, SHARES, ACTIONS, ATTRIBUTES, AMOUNTS)


def as_rates(layout: Layout, table: str) -> Layout:
    """Adapt a vendor's layout of closes to read a currency pair's rates as `table`."""
    whole = layout.facts[0].over(layout) if layout.facts else layout
    kept = {name: getattr(whole, name) for name in ("name", "source", "float32", "gaps", "start_dated")}
    return Layout(table=table, **kept)


@frozen(slots=False)
class Drafter:
    """Builds the possible plans for one grid. `given` are the import's options, and `own` is the user's layout."""

    heading: Heading
    names: Names
    given: Layout
    own: Layout

    @cached_property
    def told(self) -> Layout:
        """All that the user has said: the options, which win, and their own layout."""
        return self.given.over(self.own)

    @cached_property
    def _plain(self) -> dict[str, TablePlan]:
        return {}

    def plain(self, schema: Schema[Any]) -> TablePlan:
        """Return the plan that reads the grid as this table, with no built-in layout."""
        if schema.name not in self._plain:
            self._plain[schema.name] = self._plan(schema, PLAIN, self.told)
        return self._plain[schema.name]

    def of_layout(self, layout: Layout, table: str | None) -> list[TablePlan]:
        """Return a plan for each fact whose headers the grid has. With `table`, only for those of that table."""
        own = layout is self.own
        common, said = evolve(layout, facts=()), self.given if own else self.told
        facts = [evolve(fact, table=fact.table or layout.table) for fact in layout.facts or [PLAIN]]
        if not own and _contradicts(said, facts):
            return []
        drafts = [(fact, self._of_fact(fact, common, _maps_for(fact, facts, said), own)) for fact in facts]
        found = [(fact, plan) for fact, plan in drafts if self._has_headers(fact, plan)]
        # If the user sets a value that one of the facts sets too, the other facts keep their own values.
        agreed = {
            c for c, value in said.set.items() if any(str(f.set.get(c)) == str(value) for f, _ in found)
        }
        plans = [
            evolve(plan, values={**plan.values, **{c: fact.set[c] for c in agreed if c in fact.set}})
            for fact, plan in found
        ]
        chosen = [plan for plan in plans if table in (None, plan.schema.name)]
        if any(plan.layout.split_adjusted for plan in chosen):
            # Read the file's splits and closes too, unrecorded: they are needed to undo the adjustment.
            others = (plan for plan in plans if table not in (None, plan.schema.name))
            helping = (p for p in others if p.layout.set.get("action") == "split" or p.schema is PRICES)
            chosen += (evolve(plan, recorded=False) for plan in helping)
        return chosen

    def _of_fact(self, fact: Layout, common: Layout, said: Layout, own: bool) -> TablePlan:
        whole, schema = fact.over(common), SCHEMAS[(fact.table or "").lower()]
        if own:
            return self._plan(schema, PLAIN, said.over(whole), [fact])
        return self._plan(schema, whole, said, [common, fact])

    def _has_headers(self, fact: Layout, plan: TablePlan) -> bool:
        """Tell whether the grid has the first column that a fact maps or works out. Without it, the fact is skipped."""
        needed = next(iter(_targets(fact)), None)
        if needed is None or needed in plan.parts:
            return True
        header = plan.columns.get(needed)
        return header is not None and needed in (
            columns.mapped(header, fact.map),
            columns.mapped(header, plan.told.map),
        )

    def _plan(
        self, schema: Schema[Any], vendor: Layout, told: Layout, filters: Sequence[Layout] = ()
    ) -> TablePlan:
        """Build the plan of one table. A vendor's units hold only for its own headers, and those that are mapped."""
        layout = told.over(vendor).for_table(schema.name)
        found = columns.of_table(
            self.heading, "holdings" if layout.holdings else schema.name, vendor.map, told.map
        )
        parts = {name: self._parts(texts, told) for name, texts in layout.sum.items()}
        quotients = {name: self._parts(texts, told) for name, texts in layout.divide.items()}
        parts |= {name: both for name, both in quotients.items() if len(both) == 2}
        parts = {
            name: each
            for name, each in parts.items()
            if each and schema.types.get(name) is float and name not in found
        }
        if vendor.unit:
            its = [c for c, h in found.items() if _is_named_by(vendor, h) or columns.mapped(h, told.map)]
            usual = {column: unit for column, unit in vendor.unit.items() if column in (*its, *parts)}
            layout = evolve(layout, unit={**usual, **told.unit})
        plan = TablePlan(schema, layout, found, told=told, parts=parts)
        if schema.dated_by and not layout.holdings:
            other = columns.displaced_codes(self.heading, schema.name, found.get("security"), told.map)
            plan = evolve(plan, other_codes=other)
        return self.completed(plan, filters)

    def _parts(self, texts: Sequence[str], told: Layout) -> list[Header]:
        """Return the headers of the terms of a sum or a quotient. Each text may give alternatives, as `a|b`."""
        usable = [header for header in self.heading.headers if columns.mapped(header, told.map) != ""]
        choices = ([h for one in text.split("|") for h in matching.showing(one, usable)] for text in texts)
        return [found[0] for found in choices if found]

    def completed(self, plan: TablePlan, filters: Sequence[Layout] = ()) -> TablePlan:
        """Return the plan with its row filters, and with the values given for columns that the grid lacks."""
        plan = evolve(plan, values=self._values(plan), conditions=tuple(self._conditions(plan, filters)))
        return holdings.sized(plan) if plan.layout.holdings else plan

    def _values(self, plan: TablePlan) -> dict[str, Any]:
        """Return the values that hold for every row: from options, the layout, the title or the file's name."""
        schema, layout, given = plan.schema, plan.layout, plan.in_file
        named = (self.names.pair or {}) if schema in PAIR_TABLES else {}
        titled = {name: text for name, label in layout.title.items() if (text := self._in_title(name, label))}
        said = {**named, **titled, **layout.values}
        if schema is MEMBERSHIPS and layout.index:
            said = {"list": layout.index, **said}
        usable = (
            headers.columns_of("holdings")
            if layout.holdings
            else {*schema.columns, *headers.settling(schema)}
        )
        values = {name: value for name, value in said.items() if name in usable and name not in given}
        # Here a given value replaces the file's own column: a provider's name for an index is seldom our id.
        for name in ("index", "list"):
            if (
                name in plan.columns
                and name in said
                and (name == "index" or columns.mapped(plan.columns[name], layout.map))
            ):
                values[name] = said[name]
        if "security" not in {*given, *values} and schema in _OF_ONE_SECURITY:
            values["security"] = Unstated(self.names, self.heading.title)
        return values

    def _in_title(self, column: str, label: str) -> str | None:
        """Return the text after a label in the rows above the header. For a date, take as many words as make one."""
        labels = "|".join(map(re.escape, label.split("|")))
        for _, cells in self.heading.head[: max(self.heading.skip - 1, 0)]:
            line = " ".join(filter(None, map(headers.text_of, cells)))
            match = re.search(f"(?<![a-z])(?:{labels})(?![a-z])", line, re.I)
            after = line[match.end() :].strip(" :：").split() if match else []
            if after and column in ("date", "ex_date"):
                texts = (" ".join(after[:count]).strip(",.;()") for count in (3, 2, 1))
                return next(filter(dates.is_date, texts), " ".join(after))
            if after:
                return " ".join(after)
        return None

    def _conditions(self, plan: TablePlan, filters: Sequence[Layout]) -> Iterator[Condition]:
        for layout in (self.given, self.own, *filters):
            asked = layout is self.given or layout is self.own
            for keeps, rules in ((True, layout.where), (False, layout.unless)):
                for key, values in rules.items():
                    if header := self.filtered_header(key, plan):
                        yield Condition(header, listed(values), keeps, asked, style=self.told.date_style)
        if plan.layout.until:
            yield Condition(self.heading.headers[0], listed(plan.layout.until), keeps=False, onwards=True)
        if plan.layout.intervals and plan.layout.set.get("change") == "remove" and "date" in plan.columns:
            yield Condition(plan.columns["date"], NO_END, keeps=False)

    def filtered_header(self, key: str, plan: TablePlan) -> Header | None:
        """Return the header that a filter names: by its text, or else by the column that it is read as."""
        found = [header for header in self.heading.headers if words.folded(header.text) == words.folded(key)]
        named = (
            []
            if key.startswith("@") or not words.folded(key)
            else found or matching.showing(key, self.heading.headers)
        )
        return named[0] if named else plan.columns.get(key.removeprefix("@"))


def _is_named_by(layout: Layout, header: Header) -> bool:
    """Tell whether a layout maps a header, or has it among its signs."""
    signs = (sign for sign in layout.signs if not sign.startswith("!"))
    return bool(columns.mapped(header, layout.map)) or any(matching.showing(sign, [header]) for sign in signs)


def _targets(fact: Layout) -> list[str]:
    """Return the columns that a fact maps or works out."""
    return [*filter(None, fact.map.values()), *fact.sum, *fact.divide]


def _is_in(text: str, column: str, fact: Layout) -> bool:
    """Tell whether a fact maps the header `text` to `column`."""
    return (words.folded(text), column) in {(words.folded(header), c) for header, c in fact.map.items()}


def _maps_for(fact: Layout, facts: Sequence[Layout], said: Layout) -> Layout:
    """Return the user's options for one fact, without the entries of `map` that are meant for the other facts."""
    others = [other for other in facts if other.table == fact.table and other is not fact]

    def is_theirs(text: str, column: str) -> bool:
        if column in _targets(fact):
            return not _is_in(text, column, fact) and any(_is_in(text, column, other) for other in others)
        return any(column in _targets(other) for other in others)

    return evolve(
        said, map={text: column for text, column in said.map.items() if not is_theirs(text, column)}
    )


def _contradicts(said: Layout, facts: Sequence[Layout]) -> bool:
    """Tell whether the user maps or sets a column that every one of the facts takes from a header of its own."""
    shared = set.intersection(*(set(_targets(fact)) for fact in facts)) if len(facts) > 1 else set()
    mapped = {c for text, c in said.map.items() if not any(_is_in(text, c, fact) for fact in facts)}
    return not shared.isdisjoint({*mapped, *said.values})
