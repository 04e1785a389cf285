"""Roles, schemas, and a connection that is lost at the worst moment."""

import os
import select
import socket
import threading
from contextlib import closing, suppress
from urllib.parse import urlsplit
from uuid import uuid4

import pytest
from store.ledgers import fill, record, sql, texts

from indexcore import IndexcoreError, Ledger


@pytest.fixture
def database(postgres):
    """The URL of a new database, with no schema named."""
    name = f"test_{uuid4().hex}"
    sql(postgres, f"CREATE DATABASE {name}")
    yield urlsplit(os.environ["INDEXCORE_TEST_POSTGRES"])._replace(path=f"/{name}").geturl()
    sql(postgres, f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def role(postgres, database):
    """Returns the URL of `database` for a new role, after some statements in which {role} is its name."""
    import psycopg

    name, url = f"role_{uuid4().hex}", urlsplit(database)

    def granted(*statements):
        with psycopg.connect(database, autocommit=True) as connection:
            for statement in statements:
                connection.execute(statement.format(role=name))
        return url._replace(netloc=f"{name}:pw@{url.hostname}:{url.port}").geturl()

    granted("CREATE ROLE {role} LOGIN PASSWORD 'pw'")
    yield granted
    granted("DROP OWNED BY {role} CASCADE", "DROP ROLE {role}")


def test_a_role_with_a_schema_of_its_own_finds_the_ledger_on_its_search_path(database, role, open_store):
    fill(open_store(database))
    url = role("CREATE SCHEMA AUTHORIZATION {role}", "GRANT SELECT ON ALL TABLES IN SCHEMA public TO {role}")
    assert open_store(url).position() == 3


def test_a_ledger_off_the_search_path_is_named_and_no_second_one_is_started(database, open_store):
    fill(open_store(f"{database}?schema=desk"))
    for action in (open_store(database).reader, lambda: record(open_store(database), "a1")):
        with pytest.raises(IndexcoreError, match=r"has one in desk\. Add \?schema=NAME"):
            action()
    assert record(open_store(f"{database}?schema=public"), "a1") == 1


def test_the_rights_in_the_manual_are_enough_and_usage_is_asked_for(database, role, open_store):
    fill(open_store(f"{database}?schema=desk"))
    url = role("GRANT SELECT ON ALL TABLES IN SCHEMA desk TO {role}") + "?schema=desk"
    with pytest.raises(IndexcoreError, match="needs USAGE on the schema desk"):
        open_store(url).position()
    role("GRANT USAGE ON SCHEMA desk TO {role}")
    assert texts(open_store(url).reader(), "a") == ["a1", "a2", "a3"]
    role(
        "GRANT INSERT ON ALL TABLES IN SCHEMA desk TO {role}",
        "GRANT USAGE ON ALL SEQUENCES IN SCHEMA desk TO {role}",
        "GRANT UPDATE ON desk.indexcore_events TO {role}",
    )
    assert record(open_store(url), "a4", snapshot=True) == 4


class Relay:
    """Passes connections on to the test's own server. Once armed, it cuts the first that commits a write."""

    def __init__(self, location, *, commit_arrives, stays_down):
        url = urlsplit(location)
        self.server, self.listener = (url.hostname, url.port), socket.create_server(("127.0.0.1", 0))
        netloc = f"{url.netloc.rpartition('@')[0]}@127.0.0.1:{self.listener.getsockname()[1]}"
        self.location = url._replace(netloc=netloc, query=f"sslmode=disable&{url.query}").geturl()
        self.commit_arrives, self.stays_down, self.armed, self.cuts = commit_arrives, stays_down, False, 0
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        with suppress(OSError):
            while True:
                threading.Thread(target=self.relay, args=self.listener.accept()[:1], daemon=True).start()

    def relay(self, client):
        writing = False
        with suppress(OSError), client, socket.create_connection(self.server) as server:
            while True:
                source = select.select([client, server], [], [])[0][0]
                if not (data := source.recv(65536)) or (self.cuts and self.stays_down):
                    return
                writing |= self.armed and (b"FROM STDIN" in data or b"LOCK TABLE" in data)
                if writing and source is client and b"COMMIT" in data:
                    self.armed, self.cuts = False, self.cuts + 1
                    if self.commit_arrives:
                        server.sendall(data)
                    return
                (server if source is client else client).sendall(data)


@pytest.fixture
def cut(postgres, open_store):
    """Returns a filled store whose next commit loses its connection, and the relay that does it."""
    relays = []

    def prepared(*, commit_arrives, stays_down=False):
        relays.append(relay := Relay(postgres, commit_arrives=commit_arrives, stays_down=stays_down))
        store = fill(open_store(relay.location))
        relay.armed = True
        return store, relay

    yield prepared
    for relay in relays:
        relay.listener.close()


def test_a_commit_whose_answer_is_lost_succeeds_once(cut):
    store, relay = cut(commit_arrives=True)
    assert (record(store, "a4"), relay.cuts) == (4, 1)
    assert texts(store.reader(), "a") == ["a1", "a2", "a3", "a4"]


def test_a_commit_that_never_arrives_fails_and_can_be_repeated(cut):
    store, _ = cut(commit_arrives=False)
    with pytest.raises(IndexcoreError, match="did not take effect"):
        record(store, "a4")
    assert (store.position(), record(store, "a4")) == (3, 4)


def test_a_commit_that_cannot_be_looked_up_is_called_uncertain(cut, postgres, open_store):
    store, _ = cut(commit_arrives=True, stays_down=True)
    store.database().recorder.datastore.pool.timeout = 0.3
    with pytest.raises(IndexcoreError, match="will show whether position 4 is yours"):
        record(store, "a4")
    assert open_store(postgres).position() == 4


def test_a_repair_whose_answer_is_lost_is_called_uncertain(postgres, tmp_path):
    relay = Relay(postgres, commit_arrives=True, stays_down=False)
    with closing(relay.listener), Ledger(relay.location) as ledger:
        ledger.import_tables({"taxes": [{"date": "2025-01-01", "country": "CN", "rate": 0.1}]})
        ledger.export(tmp_path / "export")
        sql(postgres, "UPDATE {events} SET state = ? WHERE originator_id = 'table/taxes/all'", b"x")
        relay.armed = True
        with pytest.raises(IndexcoreError, match="repair may have been recorded"):
            ledger.repair(tmp_path / "export")
        ledger.repair(tmp_path / "export")
        assert ledger.log().column("kind") == ["import", "repair"]
