"""The export file: gzipped JSON lines, a header and then every stored event in order."""

import gzip
import json
import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

from attrs import frozen
from eventsourcing.persistence import StoredEvent

from indexcore.errors import DamagedLedgerError, IndexcoreError, LedgerError
from indexcore.model.progress import Progress
from indexcore.store import files, streams
from indexcore.store.chain import Entry
from indexcore.store.database import PAGE
from indexcore.store.links import BrokenChainError, Chain
from indexcore.store.reader import Reader
from indexcore.store.sqlite_connections import open_to_read
from indexcore.store.store import Store
from indexcore.store.verify import chain_of, parse_hash, unexpected_hash, verify, walk

FORMAT = "indexcore-export"
VERSION = 1
LONGEST_LINE = 256 * 2**20
LONGEST_HEADER = 4096
_GZIP = b"\x1f\x8b"
_EVENT_FIELDS = {"stream": str, "version": int, "topic": str, "state": str}


@frozen
class Archive:
    """An export file, and the ledger that it holds.

    Attributes:
        file: The file's path.
        position: The last position in it.
        head_hash: That position's hash.
        events: How many events it holds.
    """

    file: str
    position: int
    head_hash: str
    events: int


def export(store: Store, path: Path, up_to: int | None, *, overwrite: bool, progress: Progress) -> Archive:
    """Write the events up to a position, or all of them, to an export file. The chain is checked on the way.

    The file appears whole or not at all. `overwrite` replaces only another export.
    """
    head = _head(store, up_to)
    if head.position == 0:
        raise IndexcoreError("There is nothing to export at position 0.")
    header = {
        "format": FORMAT,
        "version": VERSION,
        "position": head.position,
        "head_hash": head.head_hash.hex(),
    }
    if up_to is None:
        store.check_tail()
    chain = chain_of(store, head.position)
    try:
        _check_target(path, overwrite)
        # With no name or time in the gzip header, one ledger always gives the same file.
        with _whole_or_absent(path, overwrite) as file, gzip.GzipFile("", "wb", 1, file, mtime=0) as lines:
            lines.write(_line(header))
            for entry in walk(store, chain, "Exporting", progress):
                lines.write(_event_line(entry))
            if chain.head_hash != head.head_hash:
                raise unexpected_hash(head.head_hash, chain)
    except OSError as error:
        raise IndexcoreError(f"Cannot write {path}: {error.strerror}. Nothing was exported.") from error
    return Archive(str(path), chain.position, chain.head_hash.hex(), chain.events)


def _head(store: Store, up_to: int | None) -> Reader:
    """Return a reader at `up_to`, even if the last commit is damaged: what came before it can still be saved."""
    try:
        return store.reader(up_to)
    except DamagedLedgerError:
        if up_to is None or up_to < 1:
            raise
        return Reader(store.database(), store.location, up_to)


def is_export(path: Path) -> bool:
    """Tell whether a file is an export. Only its first line is read, so a newer or a damaged one counts."""
    try:
        with _opened(path) as lines:
            return bool(_fields(lines.readline(LONGEST_HEADER), {"format": str})["format"] == FORMAT)
    except (LedgerError, ValueError):
        return False


def _check_target(path: Path, overwrite: bool) -> None:
    if not path.exists():
        return
    if not overwrite:
        raise IndexcoreError(f"{path} exists already. Choose another name, or replace it with --overwrite.")
    if not is_export(path):
        raise IndexcoreError(f"{path} is not an indexcore export, so it is not overwritten.")


@contextmanager
def _whole_or_absent(path: Path, overwrite: bool) -> Iterator[IO[bytes]]:
    """Yield a file to write, which gets the name `path` only if the block ends without an error."""
    with files.scratch_in(path.parent) as scratch:
        with files.created(scratch / "export") as file:
            yield file
        files.move(scratch / "export", path, overwrite=overwrite)


def _line(fields: dict[str, Any]) -> bytes:
    return json.dumps(fields).encode() + b"\n"


def _event_line(entry: Entry) -> bytes:
    values = (entry.originator_id, entry.originator_version, entry.topic, b64encode(entry.state).decode())
    line = _line(dict(zip(_EVENT_FIELDS, values, strict=True)))
    if len(line) > LONGEST_LINE:
        raise IndexcoreError(f"An event of {entry.originator_id} is too large to export.")
    return line


def restore(store: Store, path: Path, expect: str | None, progress: Progress) -> Archive:
    """Load an export into an empty ledger. `expect` is a hash that one of its commits must have.

    The whole file is checked before the ledger is created, and again as it is loaded. A ledger that holds
    exactly this export already is left as it is, so that the command can be run again.
    """
    expected = None if expect is None else parse_hash(expect)
    is_done = not store.is_empty()
    if is_done and not _holds(store, path, progress):
        raise store.occupied()
    chain = Chain(partial(_stored_events, path))
    for _ in _checked(path, chain, expected, "Checking", progress):
        pass
    if not is_done:
        store.load(
            _checked(path, Chain(partial(_stored_events, path)), chain.head_hash, "Restoring", progress)
        )
    return Archive(str(path), chain.position, chain.head_hash.hex(), chain.events)


def entries(path: Path, task: str, progress: Progress) -> Iterator[Entry]:
    """Yield an export's events, each checked against the chain. Raise `LedgerError` on reaching a fault."""
    return _checked(path, Chain(partial(_stored_events, path)), None, task, progress)


def _holds(store: Store, path: Path, progress: Progress) -> bool:
    """Tell whether the ledger is sound and ends at the same hash as the export."""
    with _opened(path) as lines:
        header = _header(path, lines)
    try:
        same_head = store.reader().head_hash.hex() == header["head_hash"]
        return bool(same_head and verify(store, progress=progress))
    except DamagedLedgerError:
        return False


def _checked(
    path: Path, chain: Chain, expected: bytes | None, task: str, progress: Progress
) -> Iterator[Entry]:
    """Yield the chain's events, then check that they ended at the header's hash and passed the `expected` one."""
    with _opened(path) as lines:
        header = _header(path, lines)
    met = expected is None
    try:
        for entry in chain:
            met = met or (entry.hash == expected and entry.originator_id == streams.COMMITS)
            if chain.events % PAGE == 0:
                progress(task, chain.position, max(header["position"], chain.position))
            yield entry
    except BrokenChainError as error:
        raise _refusal(path, f"is damaged: {error.found}") from None
    if (chain.position, chain.head_hash.hex()) != (header["position"], header["head_hash"]):
        raise _refusal(
            path, f"is cut short or changed: it does not end at position {header['position']}'s hash"
        )
    if expected is not None and not met:
        raise unexpected_hash(expected, chain)


def _stored_events(path: Path) -> Iterator[StoredEvent]:
    with _opened(path) as lines:
        lines.readline(LONGEST_HEADER)
        for number, line in enumerate(iter(partial(lines.readline, LONGEST_LINE + 1), b""), 2):
            if len(line) > LONGEST_LINE:
                raise _refusal(
                    path, f"has a line, number {number}, over the limit of {LONGEST_LINE >> 20} MiB"
                )
            try:
                stream, version, topic, state = _fields(line, _EVENT_FIELDS).values()
                stored = StoredEvent(stream, version, topic, b64decode(state, validate=True))
                if "\0" in stream + topic:
                    raise ValueError
            except ValueError:
                raise _refusal(path, f"is cut short or damaged: line {number} is not an event") from None
            yield stored


def _header(path: Path, lines: IO[bytes] | gzip.GzipFile) -> dict[str, Any]:
    line = lines.readline(LONGEST_HEADER)
    try:
        kind, version = _fields(line, {"format": str, "version": int}).values()
        if kind == FORMAT and version > VERSION:
            raise _refusal(path, f"has export format {version}, and this indexcore reads up to {VERSION}")
        header = _fields(line, {"position": int, "head_hash": str})
        if kind == FORMAT and version == VERSION and header["position"] > 0:
            return header
    except ValueError:
        pass
    raise _refusal(path, "is not an indexcore export")


def _fields(line: bytes, types: dict[str, type]) -> dict[str, Any]:
    """Return the named fields of a JSON line. Raise `ValueError` if one is missing or has another type."""
    try:
        found = json.loads(line)
    except RecursionError:
        raise ValueError from None
    if not isinstance(found, dict) or any(type(found.get(name)) is not kind for name, kind in types.items()):
        raise ValueError
    return {name: found[name] for name in types}


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes] | gzip.GzipFile]:
    """Open an export, gzipped or not: some browsers and mail programs unpack a gzipped file."""
    try:
        if not path.is_file():
            raise _refusal(path, "is not a file" if path.exists() else "does not exist")
        with open_to_read(path) as file:
            yield gzip.GzipFile(fileobj=file) if file.peek(2).startswith(_GZIP) else file
    except EOFError:
        raise _refusal(path, "is cut short") from None
    except (gzip.BadGzipFile, zlib.error):
        raise _refusal(path, "is damaged: it cannot be unpacked") from None
    except OSError as error:
        raise _refusal(path, f"cannot be read: {error.strerror}") from None


def _refusal(path: Path, what: str) -> LedgerError:
    return LedgerError(f"{path} {what}. Nothing was restored.")
