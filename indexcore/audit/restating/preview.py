"""What a calculation would change, before anything is recorded."""

from indexcore.engine.calculation import Outcome
from indexcore.engine.ordering import Calculation
from indexcore.history.definitions import index_ids
from indexcore.history.differences import largest, levels_of, recorded_levels, side_by_side
from indexcore.history.history import DAY, History
from indexcore.history.lineage import with_sources
from indexcore.model.events import Closed
from indexcore.model.progress import Progress, silent
from indexcore.model.table import Row, Table
from indexcore.store.reader import Reader

COLUMNS = (
    *("index", "restated_from", "changed_days", "new_days"),
    *("date", "variant", "currency", "before", "after", "difference", "basis_points"),
    *("last_day", "level", "change"),
)
_LARGEST_CHANGE = (
    "From `date` to `basis_points`, the columns show each index's largest change to a recorded level."
)


def effect(draft: Reader, progress: Progress = silent) -> Table:
    """Return what calculating every index of the draft would change. The draft is left as it is."""
    preview = Preview(draft)
    for outcome in Calculation().of_all(draft, with_sources(draft, index_ids(draft)), progress):
        preview.note(outcome)
    return preview.table()


class Preview:
    """Gathers what each outcome would change, without keeping its events. The reader must not hold them yet."""

    def __init__(self, reader: Reader) -> None:
        self._reader, self._rows, self._stops = reader, list[Row](), list[str]()

    def note(self, outcome: Outcome) -> Outcome:
        """Add the outcome's row, and hand the outcome on."""
        self._rows.append(_row(History.of(self._reader, outcome.index), outcome))
        if outcome.stop:
            self._stops.append(f"{outcome.index} would stop early. {outcome.stop}")
        return outcome

    def table(self) -> Table:
        """Return a row for each outcome noted."""
        is_restated = any(row[COLUMNS.index("basis_points")] for row in self._rows)
        notes = (_LARGEST_CHANGE,) if is_restated else ()
        return Table(COLUMNS, self._rows, notes, tuple(self._stops), self._reader.position)


def _row(history: History, outcome: Outcome) -> Row:
    since = outcome.run.restated_from if outcome.run else None
    before = recorded_levels(history, since) if since else {}
    differences = side_by_side(before, levels_of(outcome.run, outcome.events))
    recorded = {day for day, _, _ in before}
    changed = {difference.day for difference in differences if difference.changed}
    worst = largest(differences)
    counts = (outcome.index, since, len(changed & recorded), len(changed - recorded))
    return *counts, *(worst.row if worst else [None] * 7), *_last_close(history, outcome)


def _last_close(history: History, outcome: Outcome) -> Row:
    """Return the last day that the outcome calculates, its first series' level, and that day's change as a fraction."""
    closes = [event for event in outcome.events if isinstance(event, Closed)]
    if not closes:
        return None, None, None
    last = closes[-1]
    before = closes[-2] if len(closes) > 1 else history.last_close(last.day - DAY)
    change = last.published[0] / before.published[0] - 1 if before and before.published[0] else None
    return last.day, last.published[0], change
