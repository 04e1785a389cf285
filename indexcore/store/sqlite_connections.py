"""Connections to a ledger's SQLite file.

`eventsourcing` runs its SQL on these. Its own pool is not used for files: it writes to every file that it opens,
and has no setting for how a commit reaches the disk.
"""

import errno
import os
import re
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from io import BufferedReader
from pathlib import Path, PurePath
from urllib.parse import quote

from eventsourcing.sqlite import SQLiteConnection, SQLiteDatastore

from indexcore.errors import LedgerError
from indexcore.store.database import LOCK_TIMEOUT_SECONDS

LOG_LIMIT_BYTES = 32 * 2**20  # a longer write-ahead log is copied into the file
_BESIDE_A_DATABASE = re.compile(r"-(wal|shm|journal)$")
_SHORTEST_DATABASE = 100  # bytes
_IDLE_CONNECTIONS = 8
_IMMUTABLE = "&immutable=1"


class FileDatastore(SQLiteDatastore):
    """Lends connections to one file. Those that write wait for the disk; a read-only file is never written."""

    def __init__(self, path: Path) -> None:
        super().__init__(uri_of(path), originator_id_type="text")
        self.path, self.uri = path, uri_of(path)
        self._idle: list[SQLiteConnection] = []
        self._is_closed = False
        self._lending = threading.Lock()
        self.unwritable = _why_unwritable(path)

    @contextmanager
    def get_connection(self, *, commit: bool) -> Iterator[SQLiteConnection]:
        """Lend a connection. `commit` says that it will be written through."""
        with self._for_one_read() if self.unwritable else self._reused() as connection:
            yield connection
        if commit and _log_bytes(self.path) > LOG_LIMIT_BYTES:
            self._checkpoint()

    def close(self) -> None:
        with self._lending:
            self._is_closed = True
            while self._idle:
                self._idle.pop().close()

    @contextmanager
    def _reused(self) -> Iterator[SQLiteConnection]:
        with self._lending:
            connection = self._idle.pop() if self._idle else None
        connection = connection or _for_the_library(open_to_write(self.uri))
        try:
            yield connection
        finally:
            connection.rollback()  # a commit that failed may have left its transaction open
            with self._lending:
                if self._is_closed or len(self._idle) == _IDLE_CONNECTIONS:
                    connection.close()
                else:
                    self._idle.append(connection)

    @contextmanager
    def _for_one_read(self) -> Iterator[SQLiteConnection]:
        """Lend a new read-only connection. It may hold no lock, so a write during the read voids the answer."""
        before, uri = self._stamp(), read_only_uri(self.path)
        try:
            with closing(_for_the_library(open_uri(uri))) as connection:
                yield connection
        finally:
            if uri.endswith(_IMMUTABLE) and self._stamp() != before:
                raise LedgerError(
                    f"The ledger {self.path} was written while it was being read. Run the command again."
                )

    def _stamp(self) -> tuple[int, int]:
        status = self.path.stat()
        return status.st_size, status.st_mtime_ns

    def _checkpoint(self) -> None:
        """Copy the log into the file, while a second connection holds the write lock.

        SQLite's automatic checkpoint runs without that lock. Before 3.51.3, a commit that restarts the log at the
        same moment can lose pages (the "WAL-reset bug"). If another writer has the lock, its commit does this later.
        """
        with (
            suppress(sqlite3.Error),  # the commit stands either way
            closing(open_uri(self.uri, wait=0)) as guard,
            closing(open_to_write(self.uri)) as copier,
        ):
            guard.execute("BEGIN IMMEDIATE")
            copier.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()


def uri_of(path: PurePath) -> str:
    """Return SQLite's URI for an absolute path.

    `Path.as_uri` puts a Windows share's server where SQLite allows only `localhost`, so it stays in the path here.
    """
    posix = path.as_posix()
    return f"file://{'' if posix.startswith('/') else '/'}{quote(os.fsencode(posix), safe='/:')}"


def read_only_uri(path: Path) -> str:
    """Return the URI that reads a file without creating anything beside it.

    Plain `mode=ro` needs the log's files: it fails in a read-only folder, and elsewhere leaves them behind, where
    their permissions can lock the owner out. When there is no log the file alone is the ledger, and is read unlocked.
    """
    return f"{uri_of(path)}?mode=ro{'' if _log_bytes(path) else _IMMUTABLE}"


def open_uri(uri: str, wait: float = LOCK_TIMEOUT_SECONDS) -> sqlite3.Connection:
    """Open a connection in autocommit mode that waits up to `wait` seconds for a lock."""
    return sqlite3.connect(uri, uri=True, timeout=wait, isolation_level=None, check_same_thread=False)


def open_to_write(uri: str) -> sqlite3.Connection:
    """Open a connection whose commits wait for the disk, and which checkpoints only when it is told to."""
    connection = open_uri(uri)
    connection.executescript(
        "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;"
        f"PRAGMA wal_autocheckpoint = 0; PRAGMA journal_size_limit = {LOG_LIMIT_BYTES}"
    )
    return connection


def belongs_to_a_database(path: Path) -> bool:
    """Tell whether a file is an SQLite database, or the log or journal beside one, without opening it ourselves."""
    return any(map(_is_database, {path, Path(_BESIDE_A_DATABASE.sub("", str(path)))}))


def _is_database(path: Path) -> bool:
    if not path.is_file() or path.stat().st_size < _SHORTEST_DATABASE:
        return False
    try:
        with closing(open_uri(f"{uri_of(path.absolute())}?mode=ro{_IMMUTABLE}")) as database:
            database.execute("PRAGMA schema_version")
    except sqlite3.DatabaseError as error:
        return error.sqlite_errorcode != sqlite3.SQLITE_NOTADB
    return True


def open_to_read(path: Path) -> BufferedReader:
    """Open a file that the user has named. Raise `OSError` if it cannot be read, or belongs to a database.

    Closing any descriptor of a file drops all the process's locks on it. Were that an open ledger, another process
    would then remove its log, and commits would be lost.
    """
    if os.access(path, os.R_OK) and belongs_to_a_database(path):
        raise OSError(errno.EINVAL, "it belongs to a ledger or another database")
    return path.open("rb")


def is_on_a_share(path: PurePath) -> bool:
    r"""Tell whether a path is on a Windows network share, `\\server\share`. Other systems' mounts cannot be told."""
    drive = path.drive.upper()
    return drive.startswith("\\\\?\\UNC") or (drive.startswith("\\\\") and drive[2:3] not in "?.")


def _why_unwritable(path: Path) -> str | None:
    """Return why the file may only be read, worded to follow its name in a message, or `None` if it may be written."""
    if is_on_a_share(path):
        return "is on a network share, where SQLite cannot write safely"
    if os.access(path.parent, os.W_OK) and (os.access(path, os.W_OK) or not path.exists()):
        return None
    return "or its folder is read-only"


def _for_the_library(connection: sqlite3.Connection) -> SQLiteConnection:
    connection.row_factory = sqlite3.Row
    return SQLiteConnection(connection, max_age=None)


def _log_bytes(path: Path) -> int:
    try:
        return Path(f"{path}-wal").stat().st_size
    except FileNotFoundError:
        return 0
