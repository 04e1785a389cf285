"""The levels that were replaced, and why."""

import datetime as dt
from collections.abc import Iterator
from math import isfinite
from typing import Annotated

from indexcore.audit.restating.causes import Causes
from indexcore.audit.restating.revisions import Restatement, restatements_of
from indexcore.engine.index_view import IndexView
from indexcore.engine.projection import End, Option, Start
from indexcore.errors import UsageError
from indexcore.history.differences import Difference, recorded_levels, side_by_side
from indexcore.history.history import History
from indexcore.model.state import IndexState
from indexcore.model.table import Row, Table
from indexcore.wording import NAMED, some
from projections.series import OnlyCurrency, OnlyVariant, narrowed

COLUMNS = (
    *("date", "variant", "currency", "before", "after", "difference", "basis_points"),
    *("position", "constituents", "corrections"),
)


def restatements(
    index: IndexView,
    *,
    start: Start = None,
    end: End = None,
    variant: OnlyVariant = None,
    currency: OnlyCurrency = None,
    threshold: Annotated[float | None, Option("Only changes of at least this many basis points.")] = None,
) -> Table:
    """Every level that was replaced, and the corrections that moved it, the largest first.

    `position` is that of the calculation, so the old answer is there at any position before it. `constituents`
    names those that came in, went out or have other index shares. A day that was taken away has no `after`, and
    one that was put in has no `before`; no threshold hides them.
    """
    if threshold is not None and not (isfinite(threshold) and threshold >= 0):
        raise UsageError("The threshold is a number of basis points: 0 or more.")
    if index.history.run:
        variant, currency = narrowed(index.history.run.basis, variant, currency)
    rows: list[Row] = []
    start, end = start or dt.date.min, end or dt.date.max
    for restatement in restatements_of(index.reader, index.definition.id, start, end):
        first, last = max(restatement.first_day, start), min(restatement.before.last_day or dt.date.min, end)
        old, new = (
            recorded_levels(history, first, last) for history in (restatement.before, restatement.after)
        )
        differences = [
            d
            for d in side_by_side(old, new)
            if variant in (None, d.variant) and currency in (None, d.currency)
            if d.basis_points is None or abs(d.basis_points) >= (threshold or 0.0)
        ]
        if differences:
            rows += _rows(restatement, differences)
    return Table(COLUMNS, rows)


def _rows(restatement: Restatement, differences: list[Difference]) -> Iterator[Row]:
    """Yield a row for each of a restatement's days and series whose level or constituents changed."""
    span = differences[0].day, differences[-1].day
    old, new = _states(restatement.before, *span), _states(restatement.after, *span)
    causes = Causes(restatement)
    days = {difference.day for difference in differences}
    changed = {day: _changed_constituents(old.get(day), new.get(day)) for day in days}
    for difference in differences:
        constituents = changed[difference.day]
        if difference.changed or constituents:
            corrections = causes.of(difference.day, (difference.variant, difference.currency))
            yield *difference.row, restatement.position, constituents, corrections


def _states(history: History, first: dt.date, last: dt.date) -> dict[dt.date, IndexState]:
    return {recorded.close.day: recorded.closed for recorded in history.days(first, last)}


def _changed_constituents(before: IndexState | None, after: IndexState | None) -> str | None:
    """Name the securities that came in, went out or have other index shares; `None` if none did."""
    if before is None or after is None or before.basket == after.basket:
        return None
    old, new = (
        dict(zip(s.basket.securities, s.basket.index_shares.tolist(), strict=True)) for s in (before, after)
    )
    groups = {
        "in": [code for code in new if code not in old],
        "out": [code for code in old if code not in new],
        "index shares": [code for code in new if old.get(code, new[code]) != new[code]],
    }
    # Every entry and exit is named, but only a few with other index shares, since one factor can rescale all.
    named = (
        f"{name}: {some(codes, NAMED if name == 'index shares' else len(codes), ' ')}"
        for name, codes in groups.items()
        if codes
    )
    return "; ".join(named) or None
