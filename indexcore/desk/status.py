"""The `status` table: how far each index is calculated and published, and what holds it back."""

import datetime as dt
from collections.abc import Sequence

from indexcore.desk import corrections, gate, issuing
from indexcore.desk.view import DeskView
from indexcore.history import staleness
from indexcore.history.definitions import index_ids
from indexcore.model.progress import Progress
from indexcore.model.table import Row, Table
from indexcore.store.reader import Reader
from indexcore.wording import counted

COLUMNS = ("index", "date", "calculated_to", "published_to", "status", "why", "findings")
_CAUSES_SHOWN = 3


def status(reader: Reader, indices: Sequence[str], on: dt.date | None, progress: Progress) -> Table:
    """Return a row for each index, about the day `on` or else its last calculated day."""
    wanted, rows = list(dict.fromkeys(indices)) or index_ids(reader), list[Row]()
    for done, name in enumerate(wanted):
        progress("Looking at indices", done, len(wanted))
        index = DeskView(reader, name)
        day, last = on or index.history.last_day, index.last_published
        state, why, holds = _state(index, day, on is None)
        ids = " ".join(dict.fromkeys(hold.id for hold in holds if hold.id))
        why = " ".join(filter(None, [why, *gate.in_words(holds, _CAUSES_SHOWN)]))
        reached = (index.history.last_day, last.published_to if last else None)
        rows.append((name, day, *reached, state, why or None, ids or None))
    return Table(COLUMNS, rows, position=reader.position)


def _state(index: DeskView, day: dt.date | None, is_latest: bool) -> tuple[str, str, Sequence[gate.Hold]]:
    """Return an index's status on a day as one word, with an explanation and the holds behind it."""
    definition, run, end = index.definition, index.history.run, index.end_date
    ending = run.ending.reason if run and run.ending else ""
    if day is None:
        if end and end < definition.base_date:
            return "ended", "It was ended before its base date.", ()
        day = definition.base_date
    elif gate.is_shut(index, day):
        if end and end < day:
            return "ended", f"It ended on {end}. {ending}".strip(), ()
        return "closed", f"{day} is not one of its calculation days.", ()
    stop = run.stopped if run else None
    if holds := gate.uncalculated(index, day):
        return "stopped" if stop and holds[0].kind == "missing" else holds[0].kind, "", holds
    state, why, holds = _of_calculated(index, day)
    if is_latest and staleness.stale_from(index.history):
        why = f"{why} Later inputs await `calc`.".strip()
    if is_latest and ending:
        why = f"{why} It has no level after {end}. {ending}".strip()
    if is_latest and stop:
        return "stopped", f"{stop} {why}".strip(), holds
    return state, why, holds


def _of_calculated(index: DeskView, day: dt.date) -> tuple[str, str, list[gate.Hold]]:
    is_published = bool(issuing.issues_of(index, day))
    pending = corrections.pending(index, None)
    if holds := [] if is_published else gate.findings_on(index, day):
        return "held", "", holds
    if pending.holds:
        days = {hold.date for hold in pending.holds}
        why = f"The correction of {counted(len(days), 'published day')}, from {min(days)}, is held."
        return "held", why, list(pending.holds)
    if pending.ready:
        days_off = counted(len(pending.ready), "published day")
        return "ready", f"The correction of {days_off} awaits `publish --record`.", []
    return "published" if is_published else "ready", "", []
