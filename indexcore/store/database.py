"""Opens the `eventsourcing` application at a location, and turns its failures into plain messages."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from eventsourcing.application import Application
from eventsourcing.persistence import Mapper, PersistenceError
from eventsourcing.utils import Environment, EnvType

from indexcore.errors import LedgerError
from indexcore.store.chain import EntryMapper

MEMORY = ":memory:"
LOCK_TIMEOUT_SECONDS = 120


class Database(Application[str]):
    name = "indexcore"
    log_section_size = 2000

    def construct_env(self, name: str, env: EnvType | None = None) -> Environment:
        """Unlike the library's, this ignores the process's environment: only the location counts."""
        return Environment(
            name, {"IS_SNAPSHOTTING_ENABLED": "y", "ORIGINATOR_ID_TYPE": "text", **(env or {})}
        )

    def construct_mapper(self) -> Mapper[str]:
        return EntryMapper(self.construct_transcoder())


def connect(location: str, *, create: bool) -> Database | None:
    """The database at `location`; `None` if there is none yet and `create` is false."""
    if location == MEMORY:
        return Database({"PERSISTENCE_MODULE": "eventsourcing.popo"})
    path = Path(location).expanduser().absolute()
    with explained(location):
        if not _holds_a_ledger(path) and not create:
            return None
        if not path.parent.is_dir():
            raise LedgerError(f"Cannot create the ledger {location}: its folder does not exist.")
        return Database(
            {
                "PERSISTENCE_MODULE": "eventsourcing.sqlite",
                "SQLITE_DBNAME": path.as_uri(),
                "SQLITE_LOCK_TIMEOUT": str(LOCK_TIMEOUT_SECONDS),
            }
        )


def _holds_a_ledger(path: Path) -> bool:
    """Looks before the library does, which would add its tables to anyone's database."""
    if not path.exists() or (path.is_file() and path.stat().st_size == 0):
        return False
    refusal = LedgerError(f"{path.name} is not an indexcore ledger. It was left as it is.")
    if not path.is_file():
        raise refusal
    with closing(sqlite3.connect(f"{path.as_uri()}?mode=rw", uri=True, timeout=LOCK_TIMEOUT_SECONDS)) as db:
        try:
            tables = {name for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_NOTADB:
                raise refusal from None
            raise
    if tables and "stored_events" not in tables:
        raise refusal
    return bool(tables)


@contextmanager
def explained(location: str) -> Iterator[None]:
    try:
        yield
    except (PersistenceError, sqlite3.Error, OSError) as error:
        raise LedgerError(f"The ledger {location} cannot be used: {error}.") from error
