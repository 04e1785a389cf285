"""The rows of a PostgreSQL ledger. Imported only for such a location."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import psycopg
from eventsourcing.persistence import StoredEvent
from psycopg.sql import SQL, Composable, Composed

from indexcore.errors import LedgerError
from indexcore.store.database import LOCK_TIMEOUT_SECONDS
from indexcore.store.mending.rows import COLUMNS, RawRows


class _PostgresRows(RawRows):
    def __init__(self, connection: psycopg.Connection[Any], names: dict[str, Composable]) -> None:
        self._connection, self._names = connection, names
        self.may_be_edited = (
            False  # once the commit is sent, a lost connection does not say whether it arrived
        )

    def snapshots(self) -> Iterator[StoredEvent]:
        if self._run("SELECT to_regclass(?)", self._names["snapshots"].as_string())[0][0]:
            for cells in self._connection.cursor().stream(self._sql(f"SELECT {COLUMNS} FROM {{snapshots}}")):
                yield StoredEvent(*cells)

    @contextmanager
    def locked(self) -> Iterator[None]:
        with self._connection.transaction():
            self._run(f"SET LOCAL lock_timeout = '{LOCK_TIMEOUT_SECONDS}s'")
            self._run("LOCK TABLE {events} IN EXCLUSIVE MODE")
            yield
            self.may_be_edited = True

    def _number_on(self) -> None:
        self._run(
            "SELECT setval(name, newest) FROM pg_get_serial_sequence(?, 'notification_id') AS name, "
            "(SELECT max({id}) AS newest FROM {events}) AS rows WHERE newest >= nextval(name)",
            self._names["events"].as_string(),
        )

    def _run(self, statement: str, *values: Any) -> list[Any]:
        cursor = self._connection.execute(self._sql(statement), values)
        return cursor.fetchall() if cursor.description else []

    def _run_each(self, statement: str, rows: Iterable[Sequence[Any]]) -> None:
        self._connection.cursor().executemany(self._sql(statement), rows)

    def _sql(self, statement: str) -> Composed:
        return SQL(statement.replace("?", "%s")).format(**self._names, id=SQL("notification_id"))


@contextmanager
def opened(parameters: dict[str, Any], events: Composable, snapshots: Composable) -> Iterator[RawRows]:
    rows = None
    try:
        with psycopg.connect(**parameters, autocommit=True) as connection:
            yield (rows := _PostgresRows(connection, {"events": events, "snapshots": snapshots}))
    except psycopg.Error as error:
        reason = str(error).strip().partition("\n")[0].rstrip(".")
        fate = (
            "The repair may have been recorded, whole. Run `repair` again to find out."
            if rows and rows.may_be_edited
            else "The ledger was left as it is."
        )
        raise LedgerError(f"PostgreSQL says: {reason}. {fate}") from None
