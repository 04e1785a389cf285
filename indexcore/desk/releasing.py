"""Publishing a day of many indices: one position is read, one commit is made, and then the files appear."""

import datetime as dt
from collections.abc import Callable, Sequence
from pathlib import Path

from attrs import evolve, frozen

from indexcore.desk import gate, issuing
from indexcore.desk.daily import Publication
from indexcore.desk.outbox import Outbox
from indexcore.desk.view import DeskView
from indexcore.errors import IndexcoreError, LedgerError
from indexcore.model.memory import collector_paused
from indexcore.model.progress import Progress
from indexcore.model.publications import Contents, Published
from indexcore.store import streams
from indexcore.store.attribution import current_reason, current_user
from indexcore.store.chain import Entry
from indexcore.store.draft import Draft
from indexcore.store.reader import Reader
from indexcore.store.store import Store
from indexcore.wording import counted

INDICES_NAMED = 5


@frozen
class Release:
    """The outcome for one index: its `publication` or the `refusal`, or neither if it has no day to publish."""

    index: str
    publication: Publication | None = None
    refusal: IndexcoreError | None = None
    level: float | None = None  # the day's first series, as calculated


@frozen
class Order:
    """What to publish. `day_of` gives each index's day, if it has one.

    Without `keep_tables` the results have only files, since many indices' tables would fill the memory.
    """

    day_of: Callable[[DeskView], dt.date | None]
    contents: Contents
    keep_tables: bool


def release(
    store: Store, indices: Sequence[str], order: Order, folder: Path, progress: Progress
) -> list[Release]:
    """Publish each index's day, unless it is held or on record already, and see that its files are in the folder."""
    outbox = Outbox(folder)
    outbox.settle(store.reader())
    try:
        with collector_paused():
            releases, recorded = store.write(
                lambda draft: _record(store, draft, indices, order, outbox, progress)
            )
    finally:
        outbox.settle(store.reader())
    if not all(map(outbox.holds, recorded)):
        raise IndexcoreError(
            f"Files that are on record went missing from {folder}. Run the same command again."
        )
    return releases


def _record(
    store: Store, draft: Draft, indices: Sequence[str], order: Order, outbox: Outbox, progress: Progress
) -> tuple[list[Release], list[Published]]:
    """Stage every index's files and commit their events. Return the outcomes, and the sets that were staged."""
    # Read through a plain reader. A draft forgets the market when it is appended to, and a feed's commits
    # could overtake whatever it had read. The draft relies only on the streams named below.
    reader, staging = store.reader(draft.position), _Staging(order, outbox)
    releases = []
    for done, index in enumerate(indices):
        progress("Publishing", done, len(indices))
        releases.append(staging.release(DeskView(reader, index)))
        draft.rely_on(reader, streams.INPUTS, streams.definition(index), streams.runs(index))
    outbox.flush()
    for index, event in staging.new.items():
        draft.rely_on(reader, streams.publications(index))
        draft.append(streams.publications(index), event)
    manifests = [list(event.files)[-1] for event in staging.new.values()]
    position = store.commit(draft, "publish", _summary(staging.new), manifests)
    stamped = [
        evolve(r, publication=evolve(r.publication, recorded_at=position))
        if r.publication and r.index in staging.new
        else r
        for r in releases
    ]
    return stamped, staging.staged


class _Staging:
    """Passes indices through the gate one by one, and stages their files."""

    def __init__(self, order: Order, outbox: Outbox) -> None:
        self._order, self._outbox = order, outbox
        self._past: dict[int, Reader] = {}
        self._files: list[tuple[int, issuing.Issue]] = []
        self.new: dict[str, Published] = {}
        self.staged: list[Published] = []

    def release(self, index: DeskView) -> Release:
        """Stage one index's day. A refusal is returned, so the others go on; a failing ledger or folder raises."""
        self._files, level = [], None
        try:
            day = self._order.day_of(index)
            if day and gate.is_calculated(index, day):
                level = index.recorded(day).close.published[0]
            publication = self._prepare(index, day) if day else None
        except LedgerError:
            raise
        except IndexcoreError as refusal:
            return Release(index.id, None, refusal, level)
        for number, issue in self._files:
            self._outbox.stage(index.id, number, issue.files)
            self.staged.append(issue.event)
        if publication and not self._order.keep_tables:
            publication = evolve(publication, tables={})
        return Release(index.id, publication, None, level)

    def _prepare(self, index: DeskView, day: dt.date) -> Publication:
        """Decide the day's publication, and queue its files: a new set, and any recorded ones that the folder lacks."""
        ruling = issuing.decide(index, day, self._order.contents, current_user(), current_reason())
        issue = ruling.issue
        standing = [] if issue and issue.event.levels else self._standing(index, day)
        remade = {e.position: self._remake(index, e) for e in standing if not self._outbox.holds(e.event)}
        events = [*(entry.event for entry in standing), *([issue.event] if issue else [])]
        files = tuple(self._outbox.folder / name for event in events for name in event.files)
        if issue:
            self._files.append((index.reader.version(streams.publications(index.id)) + 1, issue))
            self.new[index.id] = issue.event
            found = evolve(issue.parts.publication(files), issue=issue.event.issue)
            return evolve(found, warnings=(*found.warnings, *ruling.warnings))
        entry = standing[0]
        notes = [f"It was published for {day} already, at position {entry.position}. Nothing was recorded."]
        notes += [f"Its files were not in {self._outbox.folder}, and are written again."] * bool(remade)
        head_hash = index.reader.at(entry.event.position).head_hash.hex()
        made_from = (index.id, day, entry.event.position, head_hash)
        record = (entry.event.issue, entry.position, True)
        return Publication(*made_from, {}, files, tuple(notes), ruling.warnings, *record)

    def _standing(self, index: DeskView, day: dt.date) -> list[Entry]:
        """Return the day's last whole set, in the format asked for if there is one, and the sets of notices
        after it.
        """
        entries = issuing.entries_of(index, day)
        whole = issuing.current([entry.event for entry in entries])
        chosen = next((e for e in whole if e.contents.format == self._order.contents.format), whole[0])
        later = [entry for entry in entries[chosen.issue :] if not entry.event.levels]
        return [entries[chosen.issue - 1], *later]

    def _remake(self, index: DeskView, entry: Entry) -> issuing.Issue:
        """Make a recorded set's files again, from the ledger as it stood then. Raise unless the bytes are the same."""
        event: Published = entry.event
        reader = self._past.setdefault(event.position, index.reader.at(event.position))
        issue = issuing.decide(
            DeskView(reader, index.id), event.day, event.contents, event.user, event.reason
        ).issue
        if issue is None or issue.event.files != event.files:
            raise IndexcoreError(
                f"{index.id} was published for {event.day} at position {entry.position}, but its files are not in "
                f"{self._outbox.folder}, and this release of indexcore cannot make the same bytes. Put back a copy; "
                "`log --files` has their hashes."
            )
        self._files.append((entry.originator_version, issue))
        return issue


def _summary(new: dict[str, Published]) -> str:
    """Describe the new publications in one line, for the log."""

    def restated(event: Published) -> int:
        return sum(not correction.stands for correction in event.corrections)

    if len(new) > INDICES_NAMED:
        days = ", ".join(sorted({str(event.day) for event in new.values()}))
        return f"{len(new):,} indices on {days}; {sum(map(bool, map(restated, new.values()))):,} with restatements"
    return "; ".join(
        f"{index} {event.day}"
        + (f", issue {event.issue}" if event.issue > 1 else "")
        + (f", {counted(restated(event), 'day')} restated" if restated(event) else "")
        for index, event in new.items()
    )
