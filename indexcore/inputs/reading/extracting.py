"""From one grid to its batches: the header is found, plans are made, and the rows are chosen and parsed."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from attrs import evolve, frozen

from indexcore.inputs.reading.grids import header_search, headers
from indexcore.inputs.reading.grids.blocks import Blocks
from indexcore.inputs.reading.grids.grid import Body, Grid, Request
from indexcore.inputs.reading.grids.headers import Header, Heading
from indexcore.inputs.reading.layouts import conditions, matching
from indexcore.inputs.reading.layouts.layout import Layout, Stop
from indexcore.inputs.reading.parsing import bars, open_days
from indexcore.inputs.reading.parsing.batch import Batch
from indexcore.inputs.reading.parsing.parser import Parser
from indexcore.inputs.reading.planning import holdings, titles, unread, wide, wide_attributes
from indexcore.inputs.reading.planning.planner import Planner
from indexcore.inputs.reading.planning.plans import Names, TablePlan, columns_wanted
from indexcore.inputs.reading.planning.usage import Usage
from indexcore.inputs.reading.problems import FileFindings, UnreadableError, shown
from indexcore.model.arrays import Flags
from indexcore.model.schema import FX, PAIR_TABLES, PRICES, SERIES


@frozen
class Extract:
    """The result of reading one grid.

    `vendor` names the built-in layout that read it, if any. `signs` are the headers by which a saved layout
    would recognise such a file.
    """

    batches: Sequence[Batch]
    vendor: str
    signs: Sequence[str]


@frozen
class Extractor:
    """Reads one grid into batches. `given` are the import's options, and `own` is the user's layout for it."""

    given: Layout
    own: Layout
    withdraw: bool
    usage: Usage
    findings: FileFindings

    def extract(self, grid: Grid, names: Names, file: int) -> Extract:
        """Find the header, plan, and parse the chosen rows. `file` is the grid's index in the import's list
        of files.
        """
        findings, told = self.findings, self.given.over(self.own)
        also = matching.built_in_keys() | matching.header_keys([told])
        found = header_search.find(
            grid, told.header or matching.implied_header(names.name, grid.head[0][1]), also, findings
        )
        blocks = Blocks.of(found) if any(found.labels) else None
        heading = blocks.heading if blocks else found
        planner = Planner(
            heading, names, self.given, self.own, self.withdraw, findings, bool(blocks and blocks.of_pairs)
        )
        plans = self._plans(planner)
        stops = [] if self.withdraw else list(unread.stops(plans, heading))
        request = _request(plans, heading, [header for _, header, _ in stops])
        body = blocks.body(grid, request, findings) if blocks else grid.body(request, findings)
        if not len(body.rows) and not grid.bare and not findings.all.total:
            findings.warn("there are no rows under the header.")
        chosen = self._chosen(plans, body)
        self._stop(stops, body, np.logical_or.reduce(chosen))
        if not self.withdraw:
            titles.check(plans, heading.title, names)
            if plans[0].spread:
                unread.mention_unheaded(heading, findings)
            else:
                unread.review(plans, heading, findings)
        batches = self._batches(plans, chosen, body, grid, heading, file) if len(body.rows) else []
        vendor = plans[0].layout.name
        return Extract(batches, "" if vendor == self.own.name else vendor, _signs(plans[0], found))

    def _plans(self, planner: Planner) -> list[TablePlan]:
        plans = wide_attributes.plans(planner) or wide.plans(planner) or planner.plans()
        self.usage.note_plans(plans, planner.heading)
        for plan in plans:
            self._check_filters(plan, planner)
        self._warn_of_constants(plans[0])
        return [self._keys_only(plan) for plan in plans] if self.withdraw else plans

    def _check_filters(self, plan: TablePlan, planner: Planner) -> None:
        """Refuse a filter in the user's layout whose column is missing, since it would let every row through.

        A `--where` whose column is found is noted as used; `Usage` refuses one that no file has a column for.
        """
        for key in (*plan.told.where, *plan.told.unless):
            found = planner.drafter.filtered_header(key, plan)
            if key in self.given.where or key in self.given.unless:
                if found:  # otherwise it may be meant for another file
                    self.usage.note("where", key)
            elif not found and not self.own.based_on:
                cause = (
                    f"the layout {self.own.name} chooses rows by {shown(key)}, and no column has that header"
                )
                raise UnreadableError(cause, planner.heading.row)

    def _warn_of_constants(self, plan: TablePlan) -> None:
        """Warn if a saved layout supplies the date or the security, which is seldom right for the next file."""
        own, given, warn = self.own, self.given, self.findings.warn
        for name in ("date", "ex_date"):
            if name in own.set and name not in given.set and name in plan.values:
                warn(f"its rows are dated {own.set[name]} by {own.name}; --set {name}= gives another date.")
        if own.security and not (own.files or given.security) and "security" in plan.values:
            warn(f"its rows are taken for {own.security}'s by {own.name}; --security gives another.")

    def _stop(self, stops: Sequence[tuple[Stop, Header, bool]], body: Body, rows: Flags) -> None:
        """Raise the error of the first `Stop` that applies to these rows, unless an option has waived it."""
        for stop, header, waived in stops:
            refusal = conditions.check(stop, header, body, rows)
            if refusal and not waived:
                raise refusal
            if refusal and stop.waived_by == "table":
                self.findings.warn(
                    f"the column {header.text} was not read, though row {refusal.row} has an action in it."
                )

    def _keys_only(self, plan: TablePlan) -> TablePlan:
        """Cut a plan down to its key columns, which are enough to withdraw rows.

        Holdings, and a column of one kind of action, are left whole: there the figure says whether a row
        exists.
        """
        if "action" in plan.values or plan.layout.holdings:
            return plan
        keys = (*plan.schema.key, "pair", "exchange")
        return evolve(
            plan, parts={}, columns={name: header for name, header in plan.columns.items() if name in keys}
        )

    def _chosen(self, plans: Sequence[TablePlan], body: Body) -> list[Flags]:
        """Return the rows that each plan reads, and warn of those that are left out."""
        if plans[0].layout.holdings:
            return [holdings.kept(plan, body, self.findings) for plan in plans]
        chosen = [conditions.passed(plan.conditions, body) for plan in plans]
        if plans[0].conditions and len(body.rows):
            conditions.say_what_is_left_out(
                plans[0].conditions, body, np.logical_or.reduce(chosen), self.findings
            )
        return chosen

    def _batches(
        self,
        plans: Sequence[TablePlan],
        chosen: Sequence[Flags],
        body: Body,
        grid: Grid,
        heading: Heading,
        file: int,
    ) -> list[Batch]:
        """Parse each plan's chosen rows into a batch, with one style of dates for all, and check any prices."""
        figures = {header.at for plan in plans for header, numeric in plan.wanted if numeric}
        others = [body.columns[at] for at in sorted(figures)] if len(plans) > 1 else []
        parsers = [Parser(plan, grid.separator, plan.told, others) for plan in plans]
        dated = [body.columns[at].values for at in {at for parser in parsers for at in parser.date_columns}]
        style = plans[0].told.date_style.settled_by(chain(*dated), plans[0].layout.date_order)
        batches = []
        for plan, parser, rows in zip(plans, parsers, chosen, strict=True):
            batch = parser.batch(body.keep(rows), file, self.findings, style)
            for column, problem in parser.contradictions.items():
                self.usage.note_contradiction(column, problem)
            if parser.saw_utc:
                self.usage.note("timezone")
            if plan.layout.open_days:
                batch = open_days.with_closed_days(batch)
            if plan.schema in (PRICES, FX) and plan.layout.name and not self.withdraw:
                bars.check_daily(batch)
            if plan.schema is PRICES and not self.withdraw:
                batch = bars.checked(batch, heading.title, plan.told)
            batches.append(batch)
        return batches


def _request(plans: Sequence[TablePlan], heading: Heading, texts: Sequence[Header]) -> Request:
    """Return the request for the columns that the plans and `texts` need."""
    wanted = columns_wanted(plans) | {header.at: False for header in texts}
    whole_rows = plans[0].schema in (PRICES, SERIES, *PAIR_TABLES) and not plans[0].layout.ragged
    return Request(heading.skip, heading.cells, wanted, whole_rows, plans[0].told.decimal)


def _signs(plan: TablePlan, heading: Heading) -> list[str]:
    """Return the headers by which a saved layout would recognise this kind of file.

    The columns of a wide or a stacked grid change from file to file, so few or none of those are used.
    """
    if heading.labels or plan.told.header:
        return []
    found = plan.columns.values() if plan.spread else heading.headers
    cells = {headers.text_of(cell) for _, row in heading.head[: heading.skip] for cell in row}
    plain = (
        h.text if h.text[0].isalnum() and "|" not in h.text else h.keys[0]
        for h in found
        if h.keys[0] and h.text in cells
    )
    return list(dict.fromkeys(plain))
