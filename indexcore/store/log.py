"""What each commit recorded, when, by whom and from which files."""

from collections.abc import Sequence
from itertools import islice

from indexcore.errors import UsageError
from indexcore.model.table import Row, Table
from indexcore.store import streams
from indexcore.store.chain import Entry, commit_of
from indexcore.store.reader import Reader

FILES_SHOWN = 20
_PAGE = 1000


def commits(reader: Reader, last: int | None = None, no_ticks: bool = False) -> Table:
    """A row a commit, oldest first."""
    columns = ("position", "time", "user", "kind", "summary", "files", "events", "software", "hash", "reason")
    return Table(columns, list(map(_commit_row, _chosen(reader, last, no_ticks))), position=reader.position)


def files(reader: Reader, last: int | None = None, no_ticks: bool = False) -> Table:
    """A row a file that a commit read, with the digest of each imported file."""
    imported = {entry.position: entry for entry in reader.entries(streams.INPUTS)}
    rows: list[Row] = []
    for entry in _chosen(reader, last, no_ticks):
        commit = commit_of(entry)
        read = imported[entry.position].event.files if entry.position in imported else ()
        sources = [(file.name, file.sha256 or None) for file in read]
        for name, digest in sources or [(name, None) for name in commit.files]:
            rows.append(
                (entry.position, commit.time, commit.user, commit.kind, name, digest, commit.reason or None)
            )
    columns = ("position", "time", "user", "kind", "file", "sha256", "reason")
    return Table(columns, rows, position=reader.position)


def _chosen(reader: Reader, last: int | None, no_ticks: bool) -> list[Entry]:
    """Read from the newest back, since a feed of ticks leaves a great many."""
    if last is not None and last < 1:
        raise UsageError(f"Cannot show the last {last} commits: give 1 or more.")
    size = _PAGE if no_ticks else min(last or _PAGE, _PAGE)
    pages = (
        reader.entries(streams.COMMITS, max(end - size + 1, 1), end)
        for end in range(reader.position, 0, -size)
    )
    newest_first = (
        e for page in pages for e in reversed(page) if not (no_ticks and commit_of(e).kind == "ticks")
    )
    return list(islice(newest_first, last and min(last, reader.position)))[::-1]


def _commit_row(entry: Entry) -> Row:
    commit = commit_of(entry)
    what = (commit.kind, commit.summary, _listed(commit.files), commit.events)
    return (
        entry.position,
        commit.time,
        commit.user,
        *what,
        commit.software,
        entry.hash.hex(),
        commit.reason or None,
    )


def _listed(names: Sequence[str]) -> str:
    more = f"; and {len(names) - FILES_SHOWN:,} more" if len(names) > FILES_SHOWN else ""
    return "; ".join(names[:FILES_SHOWN]) + more
