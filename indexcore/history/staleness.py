"""Whether anything that an index was calculated from has changed since."""

import datetime as dt
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import pairwise

from attrs import evolve

from indexcore.history.definitions import definition_of
from indexcore.history.history import DAY, History
from indexcore.market.sessions import AMBIGUOUS
from indexcore.market.tracing import ANNOUNCEMENTS, LONGEST_WAIT_FOR_A_BASKET, NEXT_BASKET
from indexcore.model.actions import EXITS
from indexcore.model.arrays import unpack_codes
from indexcore.model.inputs import TableChange
from indexcore.model.runs import Run
from indexcore.model.schema import ACTIONS, COMPOSITIONS
from indexcore.store import streams
from indexcore.store.reader import Reader
from indexcore.wording import some


def stale_from(history: History) -> dt.date | None:
    """Return the first day that inputs, definitions or sources recorded since the last calculation can change.

    That day may be later than the last calculated one. It is `None` if nothing that the index read has changed.
    """
    reader, run = history.reader, history.run
    if run is None:
        return None
    versions = reader.version(streams.INPUTS), reader.version(streams.definition(history.index))
    days = [reach(reader, history.index, run, *versions), *_stale_sources(reader, run).values()]
    return min(filter(None, days), default=None)


def _stale_sources(reader: Reader, run: Run) -> dict[str, dt.date]:
    """Return, by id, the first day of each source that has been calculated again since the run, or is stale itself."""
    latest = {source: reader.version(streams.runs(source)) for source in run.sources}
    found = source_reach(reader, run, latest)
    for source, revision in latest.items():
        own = partial(stale_from, History.at(reader, source, revision))
        if since := reader.remember(("stale from", source, revision), own):
            found[source] = min(since, found.get(source, since))
    return found


def source_reach(reader: Reader, run: Run, later: Mapping[str, int]) -> dict[str, dt.date]:
    """Return, by id, the first day on which a later revision of a source can differ from the one that was read."""
    found = {}
    for source, revision in run.sources.items():
        if later.get(source, revision) > revision:
            last_day = History.at(reader, source, revision).last_day
            since = (entry.event for entry in reader.paged(streams.runs(source), revision + 1, later[source]))
            restated = filter(None, (each.restated_from for each in since))
            found[source] = min([last_day + DAY if last_day else dt.date.min, *restated])
    return found


def reach(reader: Reader, index: str, run: Run, imports: int, definition: int) -> dt.date | None:
    """Return the first day of a calculation that later inputs or a later definition can change, or `None`.

    It considers the imports up to number `imports`, and the definition of version `definition`.
    """
    entries = reader.entries(streams.INPUTS, run.inputs + 1, imports)
    days = [
        _first_day(reader, index, run, change, entry.position)
        for entry in entries
        for change in entry.event.changes
        if concerns(change, index, run)
    ]
    if definition != run.definition:
        then, now = (reader.entry(streams.definition(index), v).event for v in (run.definition, definition))
        days += filter(None, [now.first_difference(then)])
    return min(days, default=None)


def _first_day(reader: Reader, index: str, run: Run, change: TableChange, position: int) -> dt.date:
    """Return the first day that a change can affect. Where the rules read ahead, that is before its own date."""
    day = change.reaches_back_to
    if change.table == ACTIONS.name and ANNOUNCEMENTS in run.tables:
        announced = reader.remember(("announced", position), lambda: _first_announcement(reader, position))
        return min(day, announced)
    if change.table == COMPOSITIONS.name and NEXT_BASKET in run.tables:
        base_date: dt.date = reader.entry(streams.definition(index), run.definition).event.base_date
        return min(day, base_date) if day <= base_date + LONGEST_WAIT_FOR_A_BASKET else day
    return day


def _first_announcement(reader: Reader, position: int) -> dt.date:
    """Return the earliest `announced_on`, old or new, of the exits that an import changed; else the latest date."""
    from indexcore.market.provenance import Provenance

    changed = Provenance(reader).changes(position - 1, position, tables=[ACTIONS.name])
    rows = (row for found in changed for row in (found.before, found.after) if row and row.action in EXITS)
    return min((row.announced_on for row in rows if row.announced_on), default=dt.date.max)


def commits_since(history: History) -> Iterator[tuple[dt.date, int]]:
    """Yield the first day and the position of each later import or definition that reaches the index or a source."""
    reader, run = history.reader, history.run
    if run is None:
        return
    for entry in reader.entries(streams.INPUTS, run.inputs + 1):
        alone, imports = evolve(run, inputs=entry.originator_version - 1), entry.originator_version
        if since := reach(reader, history.index, alone, imports, run.definition):
            yield since, entry.position
    for old, new in pairwise(reader.entries(streams.definition(history.index), run.definition)):
        if since := new.event.first_difference(old.event):
            yield since, new.position
    for source, revision in run.sources.items():
        yield from commits_since(History.at(reader, source, revision))


def changes_since(history: History) -> Iterator[tuple[int, TableChange]]:
    """Yield each change since the last calculation to something that the index read, with its position."""
    if history.run is not None:
        for entry in history.reader.entries(streams.INPUTS, history.run.inputs + 1):
            for change in entry.event.changes:
                if concerns(change, history.index, history.run):
                    yield entry.position, change


def concerns(change: TableChange, index: str, run: Run) -> bool:
    """Tell whether the change is to a table, and for prices a security, that the calculation read."""
    if change.table not in run.tables or (change.indices and index not in change.indices):
        return False
    return not change.securities or not set(unpack_codes(run.priced)).isdisjoint(
        unpack_codes(change.securities)
    )


def warnings(history: History) -> tuple[str, ...]:
    """Return a warning if the index is not calculated, stale, stopped or ended, or its calendar is ambiguous."""
    if history.run is None:
        definition = definition_of(history.reader, history.index)
        if definition.end_date and definition.end_date < definition.base_date:
            return (f"{history.index} was ended before its base date, and has no levels.",)
        return (f"{history.index} has not been calculated yet. Run `calc`.",)
    found = []
    if (calendar := definition_of(history.reader, history.index).calendar) in AMBIGUOUS:
        found.append(
            f"The calendar of {history.index}, {calendar}, is more than one exchange. "
            f"Define the index again, and {AMBIGUOUS[calendar or '']}."
        )
    since = stale_from(history)
    if since and history.first_day and history.last_day and since <= history.last_day:
        found.append(
            f"{history.index} may be stale from {max(since, history.first_day)}: "
            f"{what_changed(history) or 'its inputs or its definition'} changed after it was calculated. Run `calc`."
        )
    elif history.run.stopped:
        found.append(f"The last `calc` of {history.index} stopped early. {history.run.stopped}")
    elif ending := history.run.ending:
        found.append(f"{history.index} has no level after {ending.day}. {ending.reason}")
    return tuple(found)


def what_changed(history: History) -> str | None:
    """Return words such as `its source A50`, if a source is what makes recorded days stale."""
    stale = _stale_sources(history.reader, history.run) if history.run else {}
    names = [source for source, since in stale.items() if since <= (history.last_day or dt.date.min)]
    return f"its source{'s' * (len(names) > 1)} {some(names)}" if names else None
