"""What each commit recorded, when, by whom, why and from which files."""

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import islice, takewhile

from attrs import frozen

from indexcore.errors import UsageError
from indexcore.history import definitions, lineage, staleness
from indexcore.history.history import History
from indexcore.market.facts import Facts
from indexcore.model import acceptances
from indexcore.model.arrays import unpack_codes
from indexcore.model.definition_changes import all_changes
from indexcore.model.inputs import SourceFile
from indexcore.model.schema import BONDS, SECURITIES
from indexcore.model.table import Row, Table
from indexcore.store import streams
from indexcore.store.chain import Entry, commit_of
from indexcore.store.reader import Reader
from indexcore.wording import some

FILES_SHOWN = 20
COLUMNS = (
    "position",
    "time",
    "user",
    "kind",
    "summary",
    "files",
    "events",
    "software",
    "hash",
    "reason",
    "changes",
)
FILE_COLUMNS = ("position", "time", "user", "kind", "file", "sha256", "reason", "layout", "options")


@frozen
class LogFilter:
    """Which commits to show. `first` and `final` are local dates, and `last` counts the newest that are left."""

    last: int | None = None
    no_ticks: bool = False
    index: str | None = None
    user: str | None = None
    first: dt.date | None = None
    final: dt.date | None = None


def commits(reader: Reader, selection: LogFilter) -> Table:
    """Return a row for each commit, oldest first. `changes` says how a definition differs from the one before."""
    rows: list[Row] = []
    for entry in _chosen(reader, selection):
        commit = commit_of(entry)
        names = some(commit.files, FILES_SHOWN, "; ")
        what = (commit.kind, commit.summary, names, commit.events, commit.software)
        why = (commit.reason or None, _changes(reader, entry))
        rows.append((entry.position, commit.time, commit.user, *what, entry.hash.hex(), *why))
    return Table(COLUMNS, rows, position=reader.position)


def files(reader: Reader, selection: LogFilter) -> Table:
    """Return a row for each file that a commit read or published, with its SHA-256."""
    chosen, rows = _chosen(reader, selection), list[Row]()
    listed: dict[int, list[SourceFile]] = {}
    for position, file in _files(reader, chosen, selection.index):
        listed.setdefault(position, []).append(file)
    for entry in chosen:
        commit = commit_of(entry)
        for file in listed.get(entry.position) or [SourceFile(name, "") for name in commit.files]:
            texts = (file.name, file.sha256, commit.reason, file.layout, file.options)
            rows.append(
                (entry.position, commit.time, commit.user, commit.kind, *(text or None for text in texts))
            )
    return Table(FILE_COLUMNS, rows, position=reader.position)


def _chosen(reader: Reader, selection: LogFilter) -> list[Entry]:
    """Return the selected commits, oldest first. They are read backwards, since ticks leave a great many."""
    last, first, final = selection.last, selection.first, selection.final
    if last is not None and last < 1:
        raise UsageError(f"Cannot show the last {last} commits: give 1 or more.")

    def is_wanted(entry: Entry) -> bool:
        commit = commit_of(entry)
        if selection.no_ticks and commit.kind == "ticks":
            return False
        return selection.user in (None, commit.user) and (final is None or _day_of(entry) <= final)

    if selection.index is None:
        entries = reader.newest_first(streams.COMMITS)
    else:
        chain = lineage.with_sources(reader, [selection.index])
        positions = sorted({at for index in chain for at in _positions_of(reader, index)}, reverse=True)
        entries = (reader.entry(streams.COMMITS, position) for position in positions)
    recent = takewhile(lambda entry: first is None or first <= _day_of(entry), entries)
    return list(islice(filter(is_wanted, recent), last and min(last, reader.position)))[::-1]


def _day_of(entry: Entry) -> dt.date:
    return commit_of(entry).time.astimezone().date()


def _positions_of(reader: Reader, index: str) -> Iterator[int]:
    """Yield the commits that defined, calculated or published the index, or imported or accepted its inputs."""
    for stream in (streams.definition, streams.runs, streams.publications):
        yield from (entry.position for entry in reader.paged(stream(index)))
    run = History.of(reader, index).run
    for entry in reader.paged(streams.INPUTS):
        changes = entry.event.changes
        if any(staleness.concerns(c, index, run) if run else index in c.indices for c in changes):
            yield entry.position
    if run and (accepted := reader.whole(acceptances.STREAM)):
        facts = Facts(reader)
        others = {row.security for row in facts.all(SECURITIES)} | {row.security for row in facts.all(BONDS)}
        others = others.union(definitions.index_ids(reader)).difference([index], unpack_codes(run.priced))
        yield from (entry.position for entry in accepted if entry.event.subject not in others)


def _changes(reader: Reader, entry: Entry) -> str | None:
    """Return how a commit changed an index's definition, in words; `None` for any other commit."""
    commit = commit_of(entry)
    if commit.kind != "define":
        return None
    stream = streams.definition(commit.summary.partition(" ")[0])
    versions = [found.event for found in reader.whole(stream) if found.position <= entry.position]
    return "; ".join(all_changes(*versions[-2:])) if len(versions) > 1 else None


def _files(reader: Reader, chosen: Sequence[Entry], index: str | None) -> Iterator[tuple[int, SourceFile]]:
    """Yield the files of every commit from the first chosen one on, each with its commit's position."""

    def since_the_first(stream: str) -> list[Entry]:
        return list(
            takewhile(lambda entry: entry.position >= chosen[0].position, reader.newest_first(stream))
        )

    for stream in (streams.INPUTS, streams.INBOX) if chosen else ():
        for entry in since_the_first(stream):
            yield from ((entry.position, file) for file in entry.event.files)
    if any(commit_of(entry).kind == "publish" for entry in chosen):
        for name in [index] if index else definitions.index_ids(reader):
            for entry in since_the_first(streams.publications(name)):
                yield from ((entry.position, SourceFile(*file)) for file in entry.event.files.items())
