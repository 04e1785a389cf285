"""What each commit recorded, when, by whom and from which files."""

from collections.abc import Sequence

from indexcore.errors import UsageError
from indexcore.model.table import Row, Table
from indexcore.store import streams
from indexcore.store.chain import Entry, commit_of
from indexcore.store.reader import Reader

FILES_SHOWN = 20


def commits(reader: Reader, last: int | None = None) -> Table:
    """A row a commit, oldest first."""
    columns = ("position", "time", "user", "kind", "summary", "files", "events", "software", "hash")
    rows = [_commit_row(entry) for entry in reader.entries(streams.COMMITS, _first(reader, last))]
    return Table(columns, rows, position=reader.position)


def files(reader: Reader, last: int | None = None) -> Table:
    """A row a file that a commit read, with the digest of each imported file."""
    first = _first(reader, last)
    imported = {e.position: e.event.files for e in reader.entries(streams.INPUTS) if e.position >= first}
    rows: list[Row] = []
    for entry in reader.entries(streams.COMMITS, first):
        commit = commit_of(entry)
        sources = [(file.name, file.sha256 or None) for file in imported.get(entry.position, ())]
        for name, digest in sources or [(name, None) for name in commit.files]:
            rows.append((entry.position, commit.time, commit.user, commit.kind, name, digest))
    return Table(("position", "time", "user", "kind", "file", "sha256"), rows, position=reader.position)


def _first(reader: Reader, last: int | None) -> int:
    if last is not None and last < 1:
        raise UsageError(f"Cannot show the last {last} commits: give 1 or more.")
    return 1 if last is None else max(reader.position - last + 1, 1)


def _commit_row(entry: Entry) -> Row:
    commit = commit_of(entry)
    what = (commit.kind, commit.summary, _listed(commit.files), commit.events)
    return (entry.position, commit.time, commit.user, *what, commit.software, entry.hash.hex())


def _listed(names: Sequence[str]) -> str:
    more = f"; and {len(names) - FILES_SHOWN:,} more" if len(names) > FILES_SHOWN else ""
    return "; ".join(names[:FILES_SHOWN]) + more
