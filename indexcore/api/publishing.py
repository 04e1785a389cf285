"""Publishing one index's day, and the whole daily run."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import asdict, frozen

from indexcore.api import calculating, importing
from indexcore.api.arguments import PathLike
from indexcore.api.calculating import CalcReport
from indexcore.desk import gate, inbox
from indexcore.desk.daily import PARTS, Publication
from indexcore.desk.releasing import Order, Release, release
from indexcore.desk.view import DeskView
from indexcore.engine.ordering import Calculation
from indexcore.engine.workers import Workers
from indexcore.errors import HeldError, IndexcoreError, MissingDataError
from indexcore.formats import printable
from indexcore.model.progress import Progress, silent
from indexcore.model.publications import Contents
from indexcore.model.table import Row, Table
from indexcore.store.store import Store
from indexcore.wording import folded, kind_of

if TYPE_CHECKING:
    from indexcore.inputs.staging import ImportReport

_INDICES_SHOWN = 20


def publish(store: Store, index: str, on: dt.date | None, folder: Path, contents: Contents) -> Publication:
    """Pass one day through the gate, record it, and write its files. By default it is the last one calculated."""

    def day_of(view: DeskView) -> dt.date:
        day = on or view.history.last_day or view.definition.base_date
        if gate.is_shut(view, day):
            view.recorded(day)  # says which days the index has
        return day

    (done,) = release(store, [index], Order(day_of, contents, keep_tables=True), folder, silent)
    if done.refusal:
        raise done.refusal
    assert done.publication is not None
    return done.publication


@frozen
class IndexOutcome:
    """What became of one index in a daily run.

    Attributes:
        index: Its id.
        status: `published`; `repeated`, if it was on record already; `closed`, if it has no such calculation day;
            `missing`; or `held`.
        level: The day's level in its first variant and currency, whether or not it was published.
        publication: The files that went out, if any did.
        causes: Why it is missing or held, as dicts with a `kind` and a `detail`.
    """

    index: str
    status: str
    level: float | None
    publication: Publication | None
    causes: tuple[Mapping[str, Any], ...]


@frozen
class RunReport:
    """What a daily run did.

    Attributes:
        position: The ledger's position afterwards.
        day: The day that was to be published.
        imported: The import's report, or `None` if the inbox had no new file.
        calculated: The calculation's report.
        indices: What became of each index.
        warnings: Those of all three steps.
    """

    position: int
    day: dt.date
    imported: "ImportReport | None"
    calculated: CalcReport
    indices: tuple[IndexOutcome, ...]
    warnings: tuple[str, ...]

    @property
    def table(self) -> Table:
        """A table with a row for each index. Its notes say what was restated."""
        rows: list[Row] = []
        for outcome, result in zip(self.indices, self.calculated.indices, strict=True):
            done = outcome.publication
            files = (done.issue, len(done.files)) if done else (None, None)
            rows.append(
                (outcome.index, self.day, outcome.status, outcome.level, result.restated_from, *files)
            )
        columns = ("index", "date", "status", "calculated_level", "restated_from", "issue", "files")
        notes = folded(
            (kind_of(note.partition(" Cause: ")[0], [done.index]), f"{done.index}: {note}")
            for done in filter(None, (outcome.publication for outcome in self.indices))
            for note in done.notes
            if note.partition(": ")[0] not in PARTS
        )
        return Table(columns, rows, notes, self.warnings, self.position)

    def to_dict(self) -> dict[str, object]:
        """Return the report as plain data, for JSON."""
        indices = [
            row
            | {
                "files": list(map(str, o.publication.files if o.publication else ())),
                "causes": list(o.causes),
            }
            for row, o in zip(self.table, self.indices, strict=True)
        ]
        imported = self.imported and self.imported.to_dict() | {"files": list(self.imported.files)}
        return {
            **{"position": self.position, "date": self.day, "imported": imported},
            **{"indices": indices, "warnings": list(self.warnings)},
        }

    def raise_if_unpublished(self) -> None:
        """Raise `MissingDataError` if an index lacks the day, and else `HeldError` if one is held."""
        failed = [outcome for outcome in self.indices if outcome.causes]
        if not failed:
            return
        lines = []
        for outcome in failed[:_INDICES_SHOWN]:
            fate = "has no level for" if outcome.status == "missing" else "is held on"
            causes = gate.in_words([gate.Hold(**cause) for cause in outcome.causes])
            lines.append("\n  ".join([f"{outcome.index} {fate} {self.day}.", *map(printable, causes)]))
        if len(failed) > _INDICES_SHOWN:
            lines.append(
                f"And {len(failed) - _INDICES_SHOWN:,} more: `indexcore status --on {self.day}` lists all."
            )
        kind: type[IndexcoreError] = (
            MissingDataError if any(o.status == "missing" for o in failed) else HeldError
        )
        raise kind("\n".join(lines)).because(cause for outcome in failed for cause in outcome.causes)


@frozen
class DailyRun:
    """The options of `run`."""

    inbox: Path
    output: Path
    day: dt.date
    carry: bool
    contents: Contents
    layout: PathLike | Sequence[PathLike]


def run(store: Store, task: DailyRun, workers: Workers, progress: Progress) -> RunReport:
    """Import, calculate and publish. Each step is one commit, and finds nothing to do when it is repeated."""
    day = task.day
    imported, warnings = _import(store, task, progress)
    calculated = calculating.calc(store, (), Calculation(day, task.carry), workers, False, False, progress)
    order = Order(lambda index: day if gate.is_due(index, day) else None, task.contents, keep_tables=False)
    releases = release(store, [result.index for result in calculated.indices], order, task.output, progress)
    stops = {result.index: result.stop for result in calculated.indices}
    outcomes = tuple(_outcome(done, day, stops[done.index]) for done in releases)
    warnings += (*calculated.table.warnings, *folded(_warnings(outcomes, calculated)))
    return RunReport(store.position(), day, imported, calculated, outcomes, warnings)


def _import(
    store: Store, task: DailyRun, progress: Progress
) -> "tuple[ImportReport | None, tuple[str, ...]]":
    """Import the inbox's unread files, and return the report, if there were any, and the warnings."""
    reader = store.reader()
    files, warnings = inbox.unread(reader, task.inbox, task.output)
    if not files:
        return None, warnings
    imported = importing.import_sources(store, files, False, progress, layout=task.layout, inbox=task.inbox)
    inbox.note_as_read(store, files, reader.position)
    return imported, (*warnings, *imported.warnings)


def _outcome(done: Release, day: dt.date, stop: IndexcoreError | None) -> IndexOutcome:
    """Say what became of an index's day, from its release and from the error that stopped its calculation, if any."""
    if done.refusal is None:
        status = (
            "closed" if done.publication is None else "repeated" if done.publication.repeated else "published"
        )
        return IndexOutcome(done.index, status, done.level, done.publication, ())
    causes = done.refusal.causes
    if not isinstance(done.refusal, HeldError):
        causes = [asdict(gate.Hold(done.index, day, "error", str(done.refusal), ""))]
    if stop and causes[0]["kind"] in ("missing", "stale"):  # not every stop leaves a record in the ledger
        causes = [asdict(gate.Hold(done.index, day, "missing", str(stop), ""))]
    is_missing = causes[0]["kind"] == "missing"
    return IndexOutcome(done.index, "missing" if is_missing else "held", done.level, None, tuple(causes))


def _warnings(outcomes: tuple[IndexOutcome, ...], calculated: CalcReport) -> Iterator[tuple[str, str]]:
    """Yield the kind and the text of each warning of the publications that the calculation's report lacks."""
    for outcome, result in zip(outcomes, calculated.indices, strict=True):
        if outcome.status == "closed" and result.stop:
            yield "stop", f"{outcome.index} stopped early. {result.stop}"
        for warning in outcome.publication.warnings if outcome.publication else ():
            if not any(own.partition(": ")[2] in warning for own in result.warnings):
                yield kind_of(warning, [outcome.index]), f"{outcome.index}: {warning}"
