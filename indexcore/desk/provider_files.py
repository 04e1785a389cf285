"""A provider's file of levels or weights. The readers do the reading; this says which column is which."""

import datetime as dt
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from attrs import evolve, frozen

from indexcore.errors import UsageError, did_you_mean
from indexcore.inputs.reading import formats, headers, sources, words
from indexcore.inputs.reading.batch import Batch
from indexcore.inputs.reading.grid import Grid, Request
from indexcore.inputs.reading.headers import Header, Heading
from indexcore.inputs.reading.layouts import PLAIN
from indexcore.inputs.reading.options import Options
from indexcore.inputs.reading.parsing import Parser
from indexcore.inputs.reading.plans import TablePlan
from indexcore.inputs.reading.problems import FileFindings, NoTableError, UnreadableError, shown
from indexcore.model.schema import COMPOSITIONS, Schema
from indexcore.wording import some

LEVEL, WEIGHT = "level", "weight"
_COLUMNS = {
    LEVEL: ("date", "index", "variant", "currency", LEVEL),
    WEIGHT: ("date", "index", "security", "exchange", WEIGHT),
}
_KNOWN = sorted({*_COLUMNS[LEVEL], *_COLUMNS[WEIGHT]})
# Headers that only such files have, best first. They come before those that `import` knows.
_HEADERS = {
    "date": ("observation date",),
    "variant": ("variant", "return type", "index variant"),
    "security": ("con_code",),
    WEIGHT: ("index weight", "weighting", "closing weight", "weight pct", "of index"),
    LEVEL: ("level", "index level", "index value", "closing level", "收盘点位", "点位", "收盘指数"),
}
_VAGUE = {"value": LEVEL}
_VARIANTS = {
    "price": ("pr", "price return", "价格"),
    "total": ("tr", "gtr", "gross", "total return", "gross return", "gross total return", "全收益"),
    "net": ("nr", "ntr", "net return", "net total return", "净收益"),
}


@frozen
class _Level:
    date: dt.date
    level: float
    index: str | None = None
    variant: str | None = None
    currency: str | None = None


_LEVELS: Schema[Any] = Schema("levels", _Level, ("date",))


@frozen
class ProviderFile:
    """`figure` says whether it holds levels or weights. A column that it lacks is blank in every row."""

    figure: str
    batch: Batch

    def column(self, name: str) -> list[Any]:
        cells = self.batch.cells.get(name)
        return cells.to_list() if cells else [None] * len(self.batch)

    @property
    def figures(self) -> list[float]:
        values: list[float] = self.batch.numbers[self.figure].tolist()
        return values


def variant_of(word: str) -> str:
    return next(
        (v for v, others in _VARIANTS.items() if words.folded(word) in map(words.folded, others)),
        word.lower(),
    )


def read(path: Path, given: Mapping[str, Any], findings: FileFindings) -> ProviderFile:
    """`given` are options of `import`. Raises `InputError` with every fault found."""
    mapped = dict(given.get("map") or {})
    for column in filter(None, mapped.values()):
        if column not in _KNOWN:
            raise UsageError(f"{column!r} is not a column that is compared; {did_you_mean(column, _KNOWN)}")
    options = evolve(Options.of({**given, "map": None}), map=mapped)
    try:
        grid, heading, columns = _only_table(path, options, findings)
        figure = WEIGHT if WEIGHT in columns else LEVEL
        plan = _plan(figure, columns, options)
        wanted = {header.at: name == figure for name, header in plan.columns.items()}
        body = grid.body(Request(heading.skip, heading.cells, wanted, True), findings)
        if not len(body.rows):
            raise UnreadableError("there are no rows under the header")
        batch = Parser(plan, grid.separator, options).batch(body, 0, findings)
    except UnreadableError as error:
        findings.refuse_file(error)
    findings.all.check()
    return ProviderFile(figure, batch)


def _plan(figure: str, columns: Mapping[str, Header], options: Options) -> TablePlan:
    if figure == WEIGHT:
        exchange = {"exchange": options.exchange} if options.exchange and "exchange" not in columns else {}
        return TablePlan(COMPOSITIONS, PLAIN, columns, exchange)
    # What stands in brackets after a level is no unit of size, but may be its currency.
    currency = None if "currency" in columns else words.unit_currency(columns[LEVEL].unit)
    plain = {**columns, LEVEL: evolve(columns[LEVEL], unit="")}
    return TablePlan(_LEVELS, PLAIN, plain, {"currency": currency} if currency else {})


def _only_table(
    path: Path, options: Options, findings: FileFindings
) -> tuple[Grid, Heading, dict[str, Header]]:
    content = sources.gunzipped(sources.content_of(path))
    also = {*_names(), *(key for text in options.map for key in headers.parsed(text)[0])}
    found, refusals = [], []
    for grid in formats.grids(content, options, findings):
        try:
            if grid.head:
                heading = headers.find(grid, options.header, also, findings)
                found.append((grid, heading, _columns(heading, options)))
        except NoTableError as refusal:
            refusals.append(refusal)
    if len(found) > 1:
        sheets = some([shown(grid.sheet) for grid, _, _ in found])
        raise UnreadableError(f"several sheets could be compared ({sheets}); choose one with --sheet")
    if not found:
        raise refusals[0] if refusals else UnreadableError("the file is empty")
    return found[0]


@cache
def _names() -> dict[str, tuple[str, int]]:
    """For each key of a header: its column, and how well it names it (the lower the better)."""
    usual = {**headers.names("prices"), **headers.names("compositions")}
    names = {key: (column, 100) for key, column in _VAGUE.items()}
    names |= {key: (LEVEL if column == "close" else column, rank) for key, (column, rank) in usual.items()}
    for column, texts in _HEADERS.items():
        names |= {words.folded(text): (column, rank - len(texts)) for rank, text in enumerate(texts)}
    return names


def _columns(heading: Heading, options: Options) -> dict[str, Header]:
    ranked = _ranked(heading, options)
    told_level = LEVEL in options.map.values()
    figure = WEIGHT if WEIGHT in ranked and "security" in ranked and not told_level else LEVEL
    named = [header for header in heading.headers if header.text]
    if figure == LEVEL and len(named) == 2 and set(ranked) == {"date"}:  # the header is the index's name
        ranked[LEVEL] = [(0, header) for header in named if header != ranked["date"][0][1]]
    if figure == LEVEL and not {"date", LEVEL} <= set(ranked):
        raise NoTableError(
            "it needs columns for date and level, or for security and weight, and has "
            f"{some([shown(header.text) for header in named])}; say which is which with --map HEADER=level or the like"
        )
    if figure == LEVEL and "index" not in ranked and "security" in ranked:
        ranked["index"] = ranked["security"]  # a vendor files an index under a code, as it does a share
    return {column: _best(column, ranked[column]) for column in _COLUMNS[figure] if column in ranked}


def _ranked(heading: Heading, options: Options) -> dict[str, list[tuple[float, Header]]]:
    mapped = {words.folded(text): column for text, column in options.map.items()}
    ranked: dict[str, list[tuple[float, Header]]] = {}
    unused = dict.fromkeys(mapped)
    for header in heading.headers:
        whole = words.folded(header.text)
        rank: float
        if told := next((key for key in (whole, *header.keys) if key in mapped), None):
            column, rank = mapped[told], -1000
            unused.pop(told, None)
        else:
            column, rank = next((_names()[key] for key in header.keys if key in _names()), ("", 0))
        if column:
            ranked.setdefault(column, []).append((rank, header))
    if unused:
        raise NoTableError(f"--map names {shown(next(iter(unused)))}, and no column has that header")
    return ranked


def _best(column: str, ranked: list[tuple[float, Header]]) -> Header:
    top = min(rank for rank, _ in ranked)
    best = [header for rank, header in ranked if rank == top]
    if len(best) > 1 and column in (LEVEL, WEIGHT):
        texts = " and ".join(shown(header.text) for header in best)
        raise UnreadableError(f"{texts} could each be the {column}; choose with --map HEADER={column}")
    return best[0]
