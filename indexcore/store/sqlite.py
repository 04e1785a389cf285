"""A ledger in one SQLite file."""

import os
import sqlite3
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast
from uuid import uuid4

from eventsourcing.sqlite import (
    SQLiteAggregateRecorder,
    SQLiteConnection,
    SQLiteConnectionPool,
    SQLiteCursor,
    SQLiteFactory,
)
from eventsourcing.utils import Environment

from indexcore.errors import LedgerError
from indexcore.store import streams
from indexcore.store.chain import Entry, damaged
from indexcore.store.database import LOCK_TIMEOUT_SECONDS, Database, Insert
from indexcore.store.mending.rows import RawRows

T = TypeVar("T")
APPLICATION_ID = int.from_bytes(b"IXCR")
PAGE_BYTES = 32768  # a day's closes overflow the default 4,096, and take twice as long to write
_EVENTS, _SNAPSHOTS = "stored_events", "stored_snapshots"
_IMMUTABLE = "&immutable=1"


class _Connections(SQLiteConnectionPool):
    """The library's pool, but durable whatever SQLite's build, and able to read without writing."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.writable = os.access(path.parent, os.W_OK) and (os.access(path, os.W_OK) or not path.exists())
        self._unlocked: dict[SQLiteConnection, tuple[int, int]] = {}
        # A connection that cannot write is not kept, as it may be blind to later commits.
        super().__init__(
            db_name=path.as_uri(), pool_size=5 if self.writable else 0, pool_timeout=LOCK_TIMEOUT_SECONDS
        )

    def _create_connection(self) -> SQLiteConnection:
        stamp = (0, 0) if self.writable else self._stamp()
        uri = self.db_name if self.writable else _read_only(self.path)
        connection = _open(uri)
        connection.row_factory = sqlite3.Row
        if self.writable:
            _durable(connection)
        pooled = SQLiteConnection(connection, max_age=None)
        if uri.endswith(_IMMUTABLE):
            self._unlocked[pooled] = stamp
        return pooled

    def put_connection(self, conn: SQLiteConnection) -> None:
        """SQLite's manual: an `immutable` file that changes under a query may give wrong results."""
        super().put_connection(conn)
        if (stamp := self._unlocked.pop(conn, None)) and stamp != self._stamp():
            raise LedgerError(
                f"The ledger {self.path} was written while it was being read. Run the command again."
            )

    def _stamp(self) -> tuple[int, int]:
        status = self.path.stat()
        return status.st_size, status.st_mtime_ns


class SQLiteDatabase(Database):
    def __init__(self, location: str, pool: SQLiteConnectionPool) -> None:
        self._location, self._pool = location, pool
        super().__init__({"SQLITE_DBNAME": pool.db_name})

    def construct_factory(self, env: Environment) -> Any:
        factory = SQLiteFactory(env)
        factory.datastore.pool = self._pool
        self._datastore = factory.datastore
        return factory

    def prepare_to_write(self) -> None:
        if isinstance(self._pool, _Connections):
            if not self._pool.writable:
                raise LedgerError(
                    f"The ledger {self._location} or its folder is read-only. Nothing was recorded."
                )
            _patiently(self._mark, sqlite3.SQLITE_BUSY, LOCK_TIMEOUT_SECONDS)
        assert self.snapshots is not None
        for recorder in (self.recorder, self.snapshots.recorder):
            cast(SQLiteAggregateRecorder, recorder).create_table()

    def _mark(self) -> None:
        """Changing the journal's mode does not wait for another process, as other statements do."""
        with closing(_open(self._pool.db_name)) as connection:
            connection.execute(f"PRAGMA page_size = {PAGE_BYTES}")  # only a new file takes it up
            if connection.execute("PRAGMA application_id").fetchall() != [(APPLICATION_ID,)]:
                connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            connection.execute("PRAGMA journal_mode = WAL").fetchall()

    def insert(self, entries: Iterable[Entry]) -> None:
        with self._datastore.transaction(commit=True) as cursor:
            self._insert(cursor, entries)

    @contextmanager
    def locked(self) -> Iterator[Insert]:
        if not isinstance(self._pool, _Connections):  # no other process can reach a ledger in memory
            yield self.insert
            return
        with self._datastore.transaction(commit=True) as cursor:
            cursor.execute("ROLLBACK")  # the library's own BEGIN takes no lock until the first write
            cursor.execute("BEGIN IMMEDIATE")
            yield partial(self._insert, cursor)

    def _insert(self, cursor: SQLiteCursor, entries: Iterable[Entry]) -> None:
        rows = ((e.originator_id, e.originator_version, e.topic, e.state) for e in entries)
        cursor.executemany(cast(SQLiteAggregateRecorder, self.recorder).insert_events_statement, rows)

    def discard_snapshots(self) -> None:
        with self._datastore.transaction(commit=True) as cursor:
            cursor.execute(f"DELETE FROM {_SNAPSHOTS}")

    def raw_rows(self) -> AbstractContextManager[RawRows]:
        from indexcore.store.mending import sqlite_rows

        assert self.snapshots is not None
        recorders = (cast(SQLiteAggregateRecorder, r) for r in (self.recorder, self.snapshots.recorder))
        schema = [statement for recorder in recorders for statement in recorder.create_table_statements]
        pool = self._pool
        if not isinstance(pool, _Connections):
            return sqlite_rows.opened(partial(_open, pool.db_name), None, schema)
        if not pool.writable:
            raise LedgerError(f"The ledger {self._location} or its folder is read-only. Repair a copy of it.")
        return sqlite_rows.opened(lambda: _durable(_open(pool.db_name)), pool.path, schema)

    def structural_fault(self) -> str | None:
        with self._datastore.transaction(commit=False) as cursor:
            cursor.execute(f"PRAGMA integrity_check({_EVENTS})")
            verdict = str(cursor.fetchone()[0])
        return None if verdict == "ok" else verdict


def in_memory() -> Database:
    name = f"file:{uuid4().hex}?mode=memory&cache=shared"
    database = SQLiteDatabase(
        "in memory", SQLiteConnectionPool(db_name=name, pool_timeout=LOCK_TIMEOUT_SECONDS)
    )
    database.prepare_to_write()
    return database


def connect(path: Path, location: str, *, create: bool) -> Database | None:
    path = Path(os.path.realpath(path))  # SQLite keeps its log beside the target of a link
    if not _holds_a_ledger(path, location) and not create:
        return None
    if not path.parent.is_dir():
        raise LedgerError(f"Cannot create the ledger {location}: its folder does not exist.")
    return SQLiteDatabase(location, _Connections(path))


def _holds_a_ledger(path: Path, location: str) -> bool:
    """Looks without writing, since the file may be anyone's."""
    if not path.exists() or (path.is_file() and path.stat().st_size == 0):
        return False
    try:
        # The look may take no lock, and so may meet another process's checkpoint.
        tables = _patiently(lambda: _ledger_tables(path), sqlite3.SQLITE_CORRUPT, 0.03)
    except sqlite3.DatabaseError as error:
        if getattr(error, "sqlite_errorcode", None) != sqlite3.SQLITE_NOTADB:
            raise
        tables = None
    except UnicodeError:
        raise damaged("SQLite cannot read its list of tables") from None
    if tables is None:
        raise LedgerError(f"{location} is not an indexcore ledger. It was left as it is.")
    if tables and _EVENTS not in tables:
        raise damaged("its table of events is gone")
    return bool(tables)


def _ledger_tables(path: Path) -> set[str] | None:
    """`None` for another program's file. A copy made by an SQL dump lacks the id, but has commits."""
    if not path.is_file() or path.stat().st_size < 100:  # SQLite takes a file of one byte for empty
        return None
    with closing(_open(_read_only(path))) as connection:
        tables = {name for (name,) in connection.execute("SELECT name FROM sqlite_master")}
        (application,) = connection.execute("PRAGMA application_id").fetchone()
        if application or not tables:
            return tables if application in (0, APPLICATION_ID) else None
        try:
            commit = connection.execute(f"SELECT 1 FROM {_EVENTS} WHERE originator_id = ?", [streams.COMMITS])
            return tables if commit.fetchone() else None
        except sqlite3.OperationalError:
            return None


def _read_only(path: Path) -> str:
    """Plain `mode=ro` needs the log's files: it fails in a read-only folder, and elsewhere leaves them
    behind, where their permissions can lock the owner out. With no log, the file alone is the ledger."""
    try:
        logged = Path(f"{path}-wal").stat().st_size > 0
    except FileNotFoundError:
        logged = False
    return f"{path.as_uri()}?mode=ro{'' if logged else _IMMUTABLE}"


def _open(uri: str) -> sqlite3.Connection:
    return sqlite3.connect(
        uri, uri=True, timeout=LOCK_TIMEOUT_SECONDS, isolation_level=None, check_same_thread=False
    )


def _durable(connection: sqlite3.Connection) -> sqlite3.Connection:
    connection.executescript("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON")
    return connection


def _patiently(action: Callable[[], T], passing_error: int, seconds: float) -> T:
    deadline = time.monotonic() + seconds
    while True:
        try:
            return action()
        except sqlite3.DatabaseError as error:
            if getattr(error, "sqlite_errorcode", 0) & 0xFF != passing_error or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
