import base64
import gzip
import hashlib
import json
from pathlib import Path

import pytest
from commands import run
from store.ledgers import fill, record, sql, texts

from indexcore import IndexcoreError, Ledger
from indexcore.store import archive
from indexcore.store.verify import verify

ROWS = "SELECT originator_id, originator_version, topic, state FROM {events} ORDER BY {id}"


def export(location, path, **options):
    with Ledger(location) as ledger:
        return ledger.export(path, **options)


def restore(location, path, **options):
    with Ledger(location) as ledger:
        return ledger.restore(path, **options)


@pytest.fixture
def source(tmp_path, open_store):
    fill(open_store(tmp_path / "source.db"))
    return tmp_path / "source.db"


@pytest.fixture
def pack(source, tmp_path):
    export(source, tmp_path / "pack.jsonl.gz")
    return tmp_path / "pack.jsonl.gz"


def test_a_ledger_moves_there_and_back_bit_for_bit(source, pack, store, location, tmp_path):
    restored = restore(location, pack)
    assert (restored.position, restored.events) == (3, 10)
    assert sql(location, ROWS) == sql(source, ROWS)
    export(location, tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == pack.read_bytes()
    assert record(store, "a4") == 4
    assert verify(store, expect=restored.head_hash).expected_at == 3


def test_the_file_can_be_verified_from_its_description_alone(pack):
    header, *events = map(json.loads, gzip.decompress(pack.read_bytes()).splitlines())
    previous = bytes(32)
    for event in events:
        state = base64.b64decode(event["state"])
        names = "{stream}\0{version}\0{topic}\0".format(**event).encode()
        assert (state[:32], state[32:64]) == (hashlib.sha256(names + state[32:]).digest(), previous)
        previous = state[:32]
    assert header == {"format": "indexcore-export", "version": 1, "position": 3, "head_hash": previous.hex()}


def test_an_earlier_position_is_exported_and_an_unpacked_file_restored(source, store, location, tmp_path):
    export(source, tmp_path / "two.gz", at_position=2)
    plain = gzip.decompress((tmp_path / "two.gz").read_bytes())
    (tmp_path / "two").write_bytes(plain.replace(b"\n", b"\r\n"))
    restore(location, tmp_path / "two")
    assert texts(store.reader(), "a") == ["a1", "a2"]


def test_only_an_export_is_overwritten_and_only_when_asked(source, pack, tmp_path):
    before = pack.read_bytes()
    with pytest.raises(IndexcoreError, match="exists already"):
        export(source, pack, at_position=1)
    assert pack.read_bytes() == before
    with pytest.raises(IndexcoreError, match="not overwritten"):
        export(source, source, overwrite=True)
    export(source, pack, at_position=1, overwrite=True)
    assert restore(":memory:", pack).position == 1
    assert not list(tmp_path.glob(".*"))


def test_a_name_taken_during_an_export_is_left_alone(source, tmp_path, open_store):
    record(open_store(source), *["a"] * 100)
    target = tmp_path / "taken"
    with pytest.raises(IndexcoreError, match="File exists"):
        export(source, target, progress=lambda *_: target.write_text("theirs"))
    assert target.read_text() == "theirs"


def test_a_damaged_ledger_is_not_exported_over_a_good_backup(source, pack, tmp_path):
    before = pack.read_bytes()
    sql(source, "DELETE FROM {events} WHERE {id} = 5")
    with pytest.raises(IndexcoreError, match="event 2 of b is missing"):
        export(source, pack, overwrite=True)
    assert pack.read_bytes() == before
    assert not list(tmp_path.glob(".*"))


def test_a_ledger_that_lost_its_last_commit_is_not_exported_as_if_whole(source, tmp_path):
    sql(source, "DELETE FROM {events} WHERE {id} = 10")
    with pytest.raises(IndexcoreError, match="but not their commit"):
        export(source, tmp_path / "short")


def test_what_came_before_the_damage_can_be_saved(source, tmp_path):
    sql(source, "UPDATE {events} SET topic = 'x' WHERE {id} = 10")
    assert export(source, tmp_path / "saved", at_position=2).events == 7


def test_a_ledger_that_holds_anything_is_not_restored_into(pack, store, location):
    record(store, "z1")
    with pytest.raises(IndexcoreError, match="not empty"):
        restore(location, pack)
    assert verify(store).events == 2


def lines(edit):
    return lambda packed: b"".join(edit(gzip.decompress(packed).splitlines(keepends=True)))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda packed: b"", "not an indexcore export"),
        (lambda packed: b"date,close\n", "not an indexcore export"),
        (lambda packed: b"[" * 4000, "not an indexcore export"),
        (lambda packed: packed[:-200], "cut short"),
        (lambda packed: packed[:-3], "cut short"),
        (lambda packed: packed[:-8] + bytes(8), "cannot be unpacked"),
        (lines(lambda rows: rows[:8]), "cut short"),
        (lines(lambda rows: rows[:1]), "cut short"),
        (lines(lambda rows: [*rows[:5], rows[5][:40]]), "line 6 is not an event"),
        (lines(lambda rows: rows[:5] + rows[6:]), "event 2 of b is missing"),
        (lines(lambda rows: [*rows[:4], rows[5], rows[4], *rows[6:]]), "reordered"),
        (lines(lambda rows: rows + rows[-1:]), "damaged"),
        (lines(lambda rows: [row.replace(b'"c"', b'"\\ud800"') for row in rows]), "was changed"),
        (lines(lambda rows: [rows[0].replace(b'"version": 1', b'"version": 2')]), "export format 2"),
    ],
)
def test_a_bad_file_is_refused_and_no_ledger_appears(pack, sqlite, damage, message):
    pack.write_bytes(damage(pack.read_bytes()))
    with pytest.raises(IndexcoreError, match=message):
        restore(sqlite, pack)
    assert not Path(sqlite).exists()


def test_a_line_over_the_limit_is_neither_written_nor_read(source, pack, sqlite, tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "LONGEST_LINE", 200)
    with pytest.raises(IndexcoreError, match="over the limit"):
        restore(sqlite, pack)
    with pytest.raises(IndexcoreError, match="too large"):
        export(source, tmp_path / "other")


def test_a_restore_that_fails_half_way_leaves_nothing(source, pack, store, location, open_store):
    record(open_store(source), *["a"] * 300)
    export(source, pack, overwrite=True)

    def interrupt(task, done, whole):
        if task == "Restoring":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        restore(location, pack, progress=interrupt)
    assert sql(location, ROWS) == []
    restore(location, pack)
    assert verify(store).events == 311  # on PostgreSQL, after a gap in the ids


def test_the_commands_export_restore_and_expect(source, location, tmp_path):
    file = tmp_path / "审计 pack.gz"
    head = json.loads(run("export", file, "--ledger", source, "--format", "json").stdout)["head_hash"]
    refused = run("restore", file, "--ledger", location, "--expect", "0" * 64)
    assert (refused.exit_code, "No position up to 3" in refused.stderr) == (1, True)
    assert head in run("restore", file, "--ledger", location, "--expect", head).stdout
    assert run("log", "--ledger", location).stdout == run("log", "--ledger", source).stdout
    assert "does not exist" in run("restore", tmp_path / "none", "--ledger", ":memory:").stderr
    assert "Cannot write" in run("export", tmp_path / "no" / "folder", "--ledger", source).stderr
