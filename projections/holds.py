"""What keeps an index's day, or a correction, from being published."""

import datetime as dt
from collections.abc import Iterator
from functools import cache, partial

from indexcore.desk import corrections, gate, issuing
from indexcore.desk.view import DeskView
from indexcore.engine.defining import policy_of
from indexcore.engine.index_view import IndexView
from indexcore.engine.projection import On
from indexcore.history import lineage
from indexcore.history.definitions import definition_of
from indexcore.inputs.checks.acceptors import acceptors, users_needed
from indexcore.inputs.checks.holding import holding
from indexcore.model.table import Row, Table

_OF_A_FINDING = (
    "severity",
    "finding",
    "found_on",
    "security",
    "effect_bp",
    "accepted_by",
    "lacking",
    "source",
)
COLUMNS = ("date", "days", "correction", "kind", "detail", "advice", "id", *_OF_A_FINDING)


def holds(index: IndexView, *, on: On = None) -> Table:
    """What keeps a day, or the correction of a published one, from being published.

    There is a row a cause, with the first `date` that it holds and how many `days`. `correction` marks a cause that
    holds only published days, so that the day itself can go out. A finding has the columns from `id` on;
    `lacking` counts the users who must still accept it, and `accepted_by` names one who has. One that is found in
    an index on which this one is built has that index as `source`, and `effect_bp` is then its effect there.
    """
    desk = DeskView(index.reader, index.definition.id)
    day = on or desk.history.last_day or desk.definition.base_date
    causes: dict[tuple[str, str], list[tuple[gate.Hold, bool]]] = {}
    for hold, is_correction in _every_hold(desk, day):
        causes.setdefault((hold.kind, hold.id or hold.detail), []).append((hold, is_correction))

    findings_on = cache(partial(_findings, desk))
    rows: list[Row] = []
    for alike in causes.values():
        first = min((hold for hold, _ in alike), key=lambda hold: hold.date)
        extent = (first.date, len({hold.date for hold, _ in alike}), all(flag for _, flag in alike))
        plain = (first.detail, first.advice or None, first.id, *[None] * len(_OF_A_FINDING))
        rows.append(
            (*extent, first.kind, *(findings_on(first.date).get(first.id, plain) if first.id else plain))
        )
    return Table(COLUMNS, rows)


def _every_hold(desk: DeskView, day: dt.date) -> Iterator[tuple[gate.Hold, bool]]:
    """Yield each hold, and whether it is on the correction of a published day."""
    if gate.is_shut(desk, day):
        return
    if lacking := gate.uncalculated(desk, day):
        yield from ((hold, False) for hold in lacking)
        return
    if not issuing.issues_of(desk, day):
        yield from ((hold, False) for hold in gate.findings_on(desk, day))
    yield from ((hold, True) for hold in corrections.pending(desk, None).holds)


def _findings(desk: DeskView, day: dt.date) -> dict[str, Row]:
    """Return the columns from `detail` on, by id, for the day's findings in the index and in its sources."""
    rows: dict[str, Row] = {}
    for name in lineage.with_sources(desk.reader, [desk.id]):  # the index comes last, so its own rows stay
        needed = users_needed(policy_of(definition_of(desk.reader, name)))
        for f in holding(desk.reader, name, day):
            users = sorted(acceptors(desk.reader).get(f.id, ()))
            about = (f.detail, f.advice, f.id, f.severity, f.kind, f.date, f.subject, f.effect_bp)
            rows[f.id] = (
                *about,
                " ".join(users) or None,
                needed - len(users),
                None if name == desk.id else name,
            )
    return rows
