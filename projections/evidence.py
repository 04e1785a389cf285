"""The input rows behind a finding of `check`."""

import datetime as dt
from collections.abc import Callable, Collection, Iterator
from itertools import product
from typing import Annotated, Any

from attrs import frozen

from indexcore.audit.restating.causes import in_words
from indexcore.engine.index_view import IndexView
from indexcore.engine.projection import Option
from indexcore.errors import NotFoundError
from indexcore.history import lineage
from indexcore.inputs.checks.findings import CheckFinding, day_of, is_id
from indexcore.inputs.checks.holding import holding
from indexcore.inputs.checks.rows.window import RETURN_WITHIN
from indexcore.inputs.checks.rows.wrong_rates import pair_name
from indexcore.inputs.checks.run import assess
from indexcore.inputs.checks.scope import Scope
from indexcore.market.provenance import Provenance, RowChange
from indexcore.model import acceptances, schema
from indexcore.model.table import Row, Table

COLUMNS = (
    *("part", "table", "date", "subject", "figure", "value", "detail", "was"),
    *("file", "row", "position", "user"),
)
BEFORE, AFTER = dt.timedelta(days=60), dt.timedelta(days=15)  # the stretch of a daily series that is shown
YEARS = dt.timedelta(days=3 * 365)  # the same for figures that seldom change, such as share counts
NEAR = dt.timedelta(days=30)  # how far from the day another row may be, and still explain a finding
MOST_CARRIED = 20
# The table and column that a kind of finding doubts, where that is not the security's price.
DOUBTED: dict[str, tuple[schema.Schema[Any], str]] = {
    "shares_jump": (schema.SHARES, "shares"),
    "count_undoes_action": (schema.SHARES, "shares"),
    "weight_jump": (schema.SHARES, "shares"),
    "free_float_jump": (schema.SHARES, "free_float"),
    "amount_jump": (schema.AMOUNTS, "amount"),
    "spread": (schema.PRICES, "ask"),
}
OF_A_SERIES, OF_A_FORWARD = ("series_jump", "stale_series"), ("wrong_forward", "stale_forwards")
RELATED = (schema.ACTIONS, schema.SHARES, schema.MEMBERSHIPS, schema.COMPOSITIONS, schema.CURRENCIES)


def evidence(
    index: IndexView,
    *,
    finding: Annotated[
        str | None,
        Option("Its id, as `holds` or `check` gives it.  [default: the gravest that holds the last day]"),
    ] = None,
) -> Table:
    """The rows behind a finding, each with the file that it came from.

    `part` is `series` for the figure's history around the day, and `suspect` for the row of it that was in force on
    the day. `related` rows may explain it: the security's corporate actions, counts and memberships within 30
    days. For a finding about a whole index, exchange or list, the series is the index's level.
    """
    located = _find(index, finding.strip().lower()) if finding else _gravest(index)
    if located is None:
        return Table(COLUMNS, [], ("No finding holds the last calculated day.",))
    index, found = located
    search = _Search(index, found)
    if found.kind in OF_A_SERIES:
        rows = [*search.of_series()]
    elif found.subject in index.labels:
        rows = [*search.of_security()]
    elif "/" in found.subject:
        rows = [*search.of_pair()]
    else:
        rows = [*search.of_index()]
    accepted = (entry.event for entry in index.reader.whole(acceptances.STREAM) if entry.event.id == found.id)
    notes = (
        f"{found.date} {found.subject}: {found.detail}",
        *(f"Accepted by {a.user}: {a.reason}" for a in accepted),
    )
    return Table(COLUMNS, rows, notes)


def _gravest(index: IndexView) -> tuple[IndexView, CheckFinding] | None:
    """Return the gravest finding that holds the last day in the first source that has one, or in the index."""
    day = index.history.last_day
    found = (
        (own, f) for own in _and_sources(index) if day for f in holding(own.reader, own.definition.id, day)
    )
    return next(found, None)


def _find(index: IndexView, id: str) -> tuple[IndexView, CheckFinding]:
    """Return the finding with this id, and the index or source that it is found in.

    The day in the id is searched first, and only then the whole history.
    """
    name, day = index.definition.id, day_of(id)
    spans = [*([(day, day + RETURN_WITHIN)] if day else []), (None, None)] if is_id(id) else []
    for (first, last), own in product(spans, _and_sources(index)):
        if found := assess(Scope.of(own.reader, own.market, [own.definition.id], first, last)).get(id):
            return own, found.finding
    raise NotFoundError(
        f"{name} has no finding {id[:40]!r}. `indexcore check {name}` gives the ids; one changes when its data does."
    )


def _and_sources(index: IndexView) -> list[IndexView]:
    """Return all that the index is built on, and last itself: a finding is shown where its rows are read."""
    names = lineage.with_sources(index.reader, [index.definition.id])
    return [IndexView(index.reader, name) for name in names]


@frozen
class _Search:
    """Collects the rows for one finding, by what its subject is."""

    index: IndexView
    found: CheckFinding

    def of_security(self) -> Iterator[Row]:
        code, day = self.found.subject, self.found.date
        table, column = DOUBTED.get(self.found.kind, (schema.PRICES, self._priced_by))
        before, after = (BEFORE, AFTER) if table is schema.PRICES else (YEARS, YEARS)
        yield from self._series(self._in_force(table, day - before, day + after, [code]), column)
        for other in (related for related in RELATED if related is not table):
            for change in self._in_force(other, day - NEAR, day + NEAR, [code]):
                if getattr(change.after, "index", None) in (None, self.index.definition.id):
                    yield _row("related", change, change.after.security)

    def of_pair(self) -> Iterator[Row]:
        """Yield the rows of the two currencies: under the finding's own name, else of the index's fix, else any."""
        day, pair, run = self.found.date, self.found.subject, self.index.history.run
        both, fix = set(pair.split()[0].split("/")), run and run.basis.conventions.fix
        table = schema.FORWARDS if self.found.kind in OF_A_FORWARD else schema.FX
        rows = self._in_force(
            table, day - BEFORE, day + AFTER, keep=lambda row: {row.base, row.quote} == both
        )
        best = min(
            (c.after for c in rows), key=lambda row: (pair_name(row) != pair, row.fix != fix), default=None
        )
        yield from self._series([c for c in rows if best and pair_name(c.after) == pair_name(best)], "rate")

    def of_series(self) -> Iterator[Row]:
        day, name = self.found.date, self.found.subject
        rows = self._in_force(schema.SERIES, day - BEFORE, day + AFTER, keep=lambda row: row.series == name)
        yield from self._series(rows, "value")

    def of_index(self) -> Iterator[Row]:
        """Yield the index's levels; the last prices of what it carried on the day; and that day's rows of a list."""
        day, subject, name = self.found.date, self.found.subject, self.index.definition.id
        closes = list(self.index.history.closes(day - BEFORE, day + AFTER))
        for close in closes:
            part = "suspect" if close.day == day else "series"
            yield part, None, close.day, name, "level", close.published[0], *[None] * 6
        carried = [code for close in closes if close.day == day for code in close.carried][:MOST_CARRIED]
        prices = self._in_force(schema.PRICES, day - BEFORE, day, carried) if carried else []
        for code, change in sorted({change.after.security: change for change in prices}.items()):
            yield _row("related", change, code, self._priced_by)
        for change in self._in_force(schema.MEMBERSHIPS, day, day, keep=lambda row: row.list == subject):
            yield _row("related", change, change.after.security)

    @property
    def _priced_by(self) -> str:
        run = self.index.history.run
        return run.basis.priced_by if run else "close"

    def _series(self, changes: list[RowChange], column: str) -> Iterator[Row]:
        """Yield the rows that have a value in `column`. The last one up to the finding's day is the suspect."""
        given = [change for change in changes if getattr(change.after, column) is not None]
        suspect = next((c for c in reversed(given) if c.after.date <= self.found.date), None)
        for change in given:
            yield _row("suspect" if change is suspect else "series", change, self.found.subject, column)

    def _in_force(
        self,
        table: schema.Schema[Any],
        first: dt.date,
        last: dt.date,
        securities: Collection[str] | None = None,
        keep: Callable[[Any], bool] = lambda _: True,
    ) -> list[RowChange]:
        """Return the last change to each row of these days that has not been withdrawn, in the table's order."""
        changes = Provenance(self.index.reader).changes(
            tables=[table.name], securities=securities, first=first, last=last
        )
        latest = {change.key: change for change in changes}.values()
        kept = (change for change in latest if change.after and keep(change.after))
        return sorted(kept, key=lambda change: table.order_of(change.after))


def _row(part: str, change: RowChange, subject: str, column: str | None = None) -> Row:
    table, fact, origin = schema.SCHEMAS[change.table], change.after, change.origin
    detail = in_words(fact, (name for name in table.columns if name not in (table.dated_by, "security")))
    was = (in_words(change.before, change.columns) or "blank") if change.before else None
    figure = (column, getattr(fact, column) if column else None)
    source = (origin.file, origin.row, origin.position, origin.user)
    return part, table.name, table.date_of(fact), subject, *figure, detail, was, *source
