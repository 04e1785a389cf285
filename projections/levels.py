"""Closing levels, and those of any instant."""

import datetime as dt
from collections.abc import Iterable, Iterator
from typing import Annotated

from indexcore.engine.index_view import IndexView
from indexcore.engine.projection import End, Option, Start
from indexcore.errors import UsageError
from indexcore.history import publications
from indexcore.model.basis import Basis
from indexcore.model.events import Closed, Started
from indexcore.model.table import Row, Table
from indexcore.store import streams
from indexcore.store.chain import commit_of
from projections.series import OnlyCurrency, OnlyVariant, narrowed

COLUMNS = ("date", "variant", "currency", "level", "back_tested")


def levels(
    index: IndexView,
    *,
    start: Start = None,
    end: End = None,
    variant: OnlyVariant = None,
    currency: OnlyCurrency = None,
    as_published: Annotated[
        bool,
        Option(
            "Each day's first published level, whatever was restated since. With no publications, the first calculated."
        ),
    ] = False,
    at: Annotated[
        str | dt.datetime | None,
        Option("The level at this time, from ticks. With no offset it is in the index's own time zone."),
    ] = None,
    every: Annotated[
        str | dt.timedelta | None,
        Option("A series from ticks at this step, such as 15s: of the days given, or the last with ticks."),
    ] = None,
) -> Table:
    """An index's closing levels, in every variant and currency.

    Those before the definition's live date are marked as back-tested. --at and --every give
    levels within a day, rebuilt from ticks.
    """
    run, live = index.history.run, index.definition.live_date
    if run is not None:
        variant, currency = narrowed(run.basis, variant, currency)
    if at is not None or every is not None:
        from indexcore.live.rebuilding import Rebuilder

        if as_published:
            raise UsageError(
                "--as-published is for closes. For what was live, give --known-at or --at-position."
            )
        return Rebuilder(index, variant, currency).table(at, every, start, end)
    if as_published and publications.latest(index.reader, index.definition.id):
        return _as_published(index, start or dt.date.min, end or dt.date.max, variant, currency)
    if run is None:
        return Table(COLUMNS, [])
    closes: Iterable[tuple[Basis, Closed]] = (
        (run.basis, close) for close in index.history.closes(start, end)
    )
    if as_published:
        firsts = sorted(_first_recorded(index), key=lambda found: found[1].day)
        closes = ((basis, c) for basis, c in firsts if (start or c.day) <= c.day <= (end or c.day))
    rows: list[Row] = [
        (close.day, v, c, level, live is not None and close.day < live)
        for basis, close in closes
        for (v, c), level in zip(basis.series, close.published, strict=True)
        if variant in (None, v) and currency in (None, c)
    ]
    return Table(COLUMNS, rows)


def _as_published(
    index: IndexView, first: dt.date, last: dt.date, variant: str | None, currency: str | None
) -> Table:
    """Return each day's first published levels. `restated_to` is any level that clients were given since."""
    reader, live, rows = index.reader, index.definition.live_date, list[Row]()
    now = publications.told_from(reader, index.definition.id, first)
    entries = publications.reaching(reader, index.definition.id, first)
    for entry in sorted(entries, key=lambda entry: entry.event.day):
        day, levels = entry.event.day, entry.event.levels
        if entry.event.issue > 1 or not first <= day <= last:
            continue
        commit, is_restated = (
            commit_of(reader.entry(streams.COMMITS, entry.position)),
            not publications.same(levels, now[day].levels),
        )
        for name, level in levels.items():
            v, _, c = name.rpartition(" ")
            if variant in (None, v) and currency in (None, c):
                since = now[day].levels.get(name) if is_restated else None
                rows.append(
                    (day, v, c, level, live is not None and day < live, since, commit.time, commit.user)
                )
    return Table((*COLUMNS, "restated_to", "published_time", "published_by"), rows)


def _first_recorded(index: IndexView) -> Iterator[tuple[Basis, Closed]]:
    """Yield each day's close as it was first calculated, with the basis then in force."""
    seen = set()
    basis = None
    for entry in index.reader.entries(streams.days(index.definition.id)):
        event = entry.event
        if isinstance(event, Started):
            basis = event.basis
        elif isinstance(event, Closed) and basis and event.day not in seen:
            seen.add(event.day)
            yield basis, event
