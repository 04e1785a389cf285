"""Reading a provider's or a fund's file of levels, weights, share counts or net asset values, with `import`'s
readers.
"""

import datetime as dt
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from attrs import evolve, frozen

from indexcore.desk import provider_headers
from indexcore.desk.provider_headers import DISTRIBUTION, LEVEL, NAV, SHARES, WEIGHT
from indexcore.errors import UsageError, did_you_mean
from indexcore.inputs.reading.files import formats, sources
from indexcore.inputs.reading.files.sources import NamedBytes
from indexcore.inputs.reading.grids import header_search, headers
from indexcore.inputs.reading.grids.grid import Body, Grid, Request
from indexcore.inputs.reading.grids.headers import Heading
from indexcore.inputs.reading.layouts import conditions, layout_files, matching
from indexcore.inputs.reading.layouts.layout import PLAIN, Layout
from indexcore.inputs.reading.options import Options
from indexcore.inputs.reading.parsing.batch import Batch
from indexcore.inputs.reading.parsing.parser import Parser
from indexcore.inputs.reading.planning import holdings
from indexcore.inputs.reading.planning.drafting import Drafter
from indexcore.inputs.reading.planning.plans import Names, TablePlan, columns_wanted
from indexcore.inputs.reading.problems import FileFindings, Findings, NoTableError, UnreadableError, shown
from indexcore.inputs.reading.spellings import words
from indexcore.model.arrays import Flags
from indexcore.model.schema import COMPOSITIONS, Schema
from indexcore.wording import some

File: TypeAlias = Path | NamedBytes
_ANY_FUNDS_LAYOUT = "a fund's holdings"
# Lines of a fund's own list that are no holding of a security.
_NO_SECURITY = ("CASH", "TOTAL", "TOTAL *", "SUBTOTAL*", "GRAND TOTAL", "现金", "合计", "总计", "小计")


@frozen
class _Level:
    date: dt.date
    level: float
    index: str | None = None
    variant: str | None = None
    currency: str | None = None


@frozen
class _Nav:
    date: dt.date
    nav: float
    index: str | None = None
    currency: str | None = None
    distribution: float | None = None


_SERIES: dict[str, Schema[Any]] = {
    LEVEL: Schema("levels", _Level, ("date",)),
    NAV: Schema("navs", _Nav, ("date",)),
}


@frozen
class ProviderFile:
    """A parsed file. `figure` says whether it holds levels, weights, shares or NAVs."""

    figure: str
    batch: Batch

    def column(self, name: str) -> list[Any]:
        """Return a column's cells, or blanks if the file lacks it."""
        cells = self.batch.cells.get(name)
        return cells.to_list() if cells else [None] * len(self.batch)

    @property
    def figures(self) -> list[float]:
        values: list[float] = self.batch.numbers[self.figure].tolist()
        return values

    @property
    def header(self) -> str:
        """The header of the figures, as the file spells it."""
        return self.batch.headers[self.figure]


def read(file: File, figures: Collection[str], given: Mapping[str, Any]) -> ProviderFile:
    """Read a file that holds one of these `figures`. Its warnings are in `batch.findings`.

    `given` are options of `import`. Raises `InputError` with every fault found.
    """
    findings = FileFindings(Findings(), sources.name_of(file))
    mapped = dict(given.get("map") or {})
    known = sorted({column for figure in figures for column in provider_headers.COLUMNS[figure]})
    for column in filter(None, mapped.values()):
        if column not in known:
            raise UsageError(f"{column!r} is not a column that is compared; {did_you_mean(column, known)}")
    options = evolve(Options.of({**given, "map": None}), map=mapped)
    try:
        grid, heading, figure, plan = _only_table(file, figures, options, findings)
        request = Request(heading.skip, heading.cells, columns_wanted([plan]), figure != SHARES)
        body = grid.body(request, findings)
        if not len(body.rows):
            raise UnreadableError("there are no rows under the header")
        if figure == SHARES:
            body = body.keep(holdings.kept(plan, body, findings) | _uncounted(plan, body))
            if not len(body.rows):
                raise UnreadableError("it has only cash and empty holdings, and no securities")
        dated = body.columns[plan.columns["date"].at].values if "date" in plan.columns else ()
        style = options.date_style.settled_by(dated, plan.layout.date_order)
        batch = Parser(plan, grid.separator, options).batch(body, 0, findings, style)
    except UnreadableError as error:
        findings.refuse_file(error)
    findings.all.check()
    return ProviderFile(figure, batch)


def _uncounted(plan: TablePlan, body: Body) -> Flags:
    """Flag the rows that have a code but no count, which are kept so as to be refused. Small print is not flagged."""
    codes, counts = (body.columns[plan.columns[name].at] for name in ("security", SHARES))
    is_prose = conditions.fitting(codes, ("* *", "*:*", "?" * 20 + "*")) & ~conditions.fitting(
        codes, ("* Equity",)
    )
    return conditions.passed(plan.conditions, body) & conditions.fitting(counts, ("",)) & ~is_prose


def _only_table(
    file: File, figures: Collection[str], options: Options, findings: FileFindings
) -> tuple[Grid, Heading, str, TablePlan]:
    """Find the one sheet or table in the file that can be compared. Return it with its heading, figure and plan."""
    content = sources.gunzipped(sources.content_of(file))
    also = {key for figure in figures for key in provider_headers.names(figure)}
    also |= {key for text in options.map for key in headers.parsed(text)[0]}
    also |= matching.built_in_keys() if SHARES in figures else set()
    found, refusals = [], []
    for grid in formats.grids(content, options, findings):
        try:
            if grid.head:
                heading = header_search.find(grid, options.header, also, findings)
                found.append((grid, heading, *_plan(heading, figures, options, findings.label)))
        except NoTableError as refusal:
            refusals.append(refusal)
    if len(found) > 1:
        sheets = some([shown(grid.sheet) for grid, *_ in found])
        raise UnreadableError(f"several sheets could be compared ({sheets}); choose one with --sheet")
    if not found:
        raise refusals[0] if refusals else UnreadableError("the file is empty")
    return found[0]


def _plan(heading: Heading, figures: Collection[str], options: Options, name: str) -> tuple[str, TablePlan]:
    """Return the figure that the grid holds, and how to read it. Weights come before share counts, unless mapped."""
    told = [figure for figure in figures if figure in options.map.values()]
    for figure in told or figures:
        if figure == SHARES:
            if plan := _holdings_plan(heading, options, name):
                return figure, plan
        elif columns := provider_headers.columns(heading, figure, options.map):
            if figure == WEIGHT:
                exchange = (
                    {"exchange": options.exchange} if options.exchange and "exchange" not in columns else {}
                )
                return figure, TablePlan(COMPOSITIONS, PLAIN, columns, exchange)
            # What stands in brackets after a level is no unit of size, but may be its currency.
            currency = None if "currency" in columns else words.unit_currency(columns[figure].unit)
            plain = {c: evolve(h, unit="") if c in (figure, DISTRIBUTION) else h for c, h in columns.items()}
            return figure, TablePlan(
                _SERIES[figure], PLAIN, plain, {"currency": currency} if currency else {}
            )
    needs = ", or for ".join(" and ".join(provider_headers.NEEDED[f]) for f in sorted(figures))
    texts = some([shown(header.text) for header in heading.headers if header.text])
    raise NoTableError(
        f"it needs columns for {needs}, and has {texts}; "
        f"say which is which with --map HEADER={min(figures)} or the like"
    )


def _holdings_plan(heading: Heading, options: Options, name: str) -> TablePlan | None:
    """Return the plan by which `import` would read a fund's holdings, but always for their share counts."""
    fitting = (layout for layout in matching.built_in(heading, name) if layout.holdings)
    layout = next(fitting, None) or next(
        each for each in layout_files.built_in() if each.name == _ANY_FUNDS_LAYOUT
    )
    layout = evolve(
        layout, unless={**layout.unless, "@security": [*layout.unless["@security"], *_NO_SECURITY]}
    )
    mapped = dict(options.map)
    if counts := provider_headers.best(heading, SHARES, SHARES, options.map):
        mapped[counts.text] = SHARES
    drafter = Drafter(heading, Names(name, name=name), Layout.of_options(evolve(options, map=mapped)), PLAIN)
    return next((p for p in drafter.of_layout(layout, None) if {"security", SHARES} <= set(p.columns)), None)
