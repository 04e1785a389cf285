"""Small ledgers of made-up events, and ways to reach behind the store's back."""

import os
import sqlite3
from contextlib import closing
from urllib.parse import urlsplit

from attrs import frozen

from indexcore.model.topics import topic
from indexcore.store.chain import seal
from indexcore.store.reader import Reader
from indexcore.store.verify import snapshots_of


@topic("test.note")
@frozen
class Note:
    text: str


def record(store, *notes, snapshot=False):
    """One commit. A note "b2" goes to stream "b"."""

    def work(draft):
        for text in notes:
            version = draft.append(text[0], Note(text))
            if snapshot:
                draft.snapshots.append((text[0], version, Note(f"after {text}")))
        return store.commit(draft, "test", " ".join(notes)[:50])

    return store.write(work)


def fill(store):
    """Stored as rows 1 to 10: a1 b1 commit, a2 b2 c1 commit, a3 b3 commit."""
    record(store, "a1", "b1", snapshot=True)
    record(store, "a2", "b2", "c1", snapshot=True)
    record(store, "a3", "b3")
    return store


def texts(reader, stream):
    return [entry.event.text for entry in reader.entries(stream)]


def is_postgres(location):
    return str(location).startswith("postgres")


def sql(location, statement, *values):
    """Runs SQL in which {events}, {snapshots} and {id} stand for each database's own names."""
    if not is_postgres(location):
        names = {"events": "stored_events", "snapshots": "stored_snapshots", "id": "rowid"}
        with closing(sqlite3.connect(location, isolation_level=None)) as connection:
            return connection.execute(statement.format(**names), values).fetchall()
    import psycopg

    schema = urlsplit(location).query.rpartition("schema=")[2]
    names = {name: f"{schema}.indexcore_{name}" for name in ("events", "snapshots")}
    statement = statement.format(**names, id="notification_id", schema=schema).replace("?", "%s")
    with psycopg.connect(os.environ["INDEXCORE_TEST_POSTGRES"], autocommit=True) as connection:
        cursor = connection.execute(statement, values)
        return cursor.fetchall() if cursor.description else []


def forge(location, row, stream, version, position, event, previous_hash):
    """Puts a well-sealed event in a row, in place of what it held."""
    entry = seal(stream, version, position, event, previous_hash)
    sql(location, "DELETE FROM {events} WHERE {id} = ?", row)
    insert = "INSERT INTO {events} ({id}, originator_id, originator_version, topic, state) VALUES (?,?,?,?,?)"
    sql(location, insert, row, stream, version, entry.topic, entry.state)
    return entry


def snapshots(store, verified):
    reader = Reader(store.database(), store.location, verified.position)
    return [snapshot for stream in verified.versions for snapshot in snapshots_of(reader, stream)]
