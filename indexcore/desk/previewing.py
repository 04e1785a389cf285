"""A day's files as they would be published now. Nothing is recorded, and nothing is held."""

import datetime as dt
import os
from collections.abc import Iterator
from pathlib import Path

from indexcore.desk import corrections, daily, gate, issuing, notices
from indexcore.desk.daily import Parts, Publication
from indexcore.desk.view import DeskView
from indexcore.history import publications
from indexcore.model.publications import Contents
from indexcore.saving import save_set


def preview(index: DeskView, on: dt.date | None, folder: Path, contents: Contents) -> Publication:
    """Write a day's files without recording them, with a warning for each thing that would hold the day."""
    parts = Parts(index, index.recorded(on), contents)
    parts.add_levels_and_holdings()
    pending = corrections.pending(index, None)
    due = notices.due(index, parts.on, contents, pending, parts.on)
    if pending.ready:
        parts.add("restatements", corrections.table(pending.ready))
    if due.shown:
        parts.add("notices", notices.table(index.id, due.shown))
    parts.warnings += _warnings(index, parts.on, pending)
    stem = _stem(index, parts.on, folder)
    files = parts.files(stem)
    if save_set(folder, files, daily.absent_parts(stem, files)):
        parts.notes.append(f"This replaces what {folder} held for {index.id} on {parts.on}.")
    return parts.publication(folder / name for name in files)


def _warnings(index: DeskView, day: dt.date, pending: corrections.Backlog) -> Iterator[str]:
    own = [hold for hold in pending.holds if hold.date == day]
    holds = [*gate.uncalculated(index, day), *gate.findings_on(index, day), *own]
    yield from (f"`--record` would hold {day}. {line}" for line in gate.in_words(holds))
    told = publications.told_from(index.reader, index.id, day).get(day)
    if told and not publications.same(told.levels, publications.calculated(index.history, day, day)[day]):
        yield f"These are not the levels that were published for {day}: see `notices`."


def _stem(index: DeskView, day: dt.date, folder: Path) -> str:
    """Return the start of the files' names, with `-preview` added if they would overwrite a recorded publication."""
    names = (name for event in issuing.issues_of(index, day) for name in event.files)
    return daily.stem_of(index.id, day) + "-preview" * any(os.path.lexists(folder / name) for name in names)
