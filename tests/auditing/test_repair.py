"""After a repair, the ledger's rows are those that it had before the damage, and then the repair's own commit."""

import json
import random
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import commands
import pytest
from attrs import evolve
from auditing.small import FRI, MON, TERMS, TUE, close, stored, week
from store.conftest import location, postgres, sqlite  # noqa: F401
from store.ledgers import forge, sql

from indexcore import IndexcoreError, Ledger, LedgerError
from indexcore.audit.repairing import repair
from indexcore.model.topics import BY_NAME
from indexcore.store.chain import Entry, seal
from indexcore.store.codec import Encoded
from indexcore.store.mending.rows import RawRows

COLUMNS = ("originator_id", "originator_version", "topic", "state")
OLD = 4  # the position of the older export: the first calculation
PLACES = {"hash": 3, "previous hash": 40, "position": 71, "topic's version": 73, "payload": -2}


def rows(location):  # noqa: F811
    return sql(location, f"SELECT {', '.join(COLUMNS)} FROM {{events}} ORDER BY {{id}}")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Two indices, calculated in part, then with a missing day carried, then restated; and a tick."""
    folder = tmp_path_factory.mktemp("repair")
    situation = week().add("compositions", index="Y", date=MON, security="B", shares=1)
    situation.action(FRI, "A", "split", ratio=2).closes("2025-03-11", {"A": 66, "B": 111})
    with situation.define("composition", MON, folder / "ledger.db", **TERMS).ledger as ledger:
        ledger.define({"id": "Y", "rulebook": "composition", "base_date": MON, "base_value": 1, **TERMS})
        assert ledger.calc(to=FRI).position == OLD
        ledger.export(folder / "old")
        ledger.calc(carry=True)
        ledger.import_tables(close(TUE, "A", 111))
        ledger.calc("X")
        ledger.record_ticks([{"time": "2025-03-12T10:00:00-04:00", "security": "A", "price": 67}])
        ledger.export(folder / "whole")
    return folder


class Patient:
    """A copy of that ledger, and ways to damage it."""

    def __init__(self, made, location):  # noqa: F811
        self.location, self.old, self.whole = location, made / "old", made / "whole"
        self.sound = rows(made / "ledger.db")
        if location.startswith("postgres"):
            with Ledger(location) as ledger:
                ledger.restore(self.whole)
        else:
            shutil.copy(made / "ledger.db", location)

    def find(self, start, nth=0):
        return [row for row in self.sound if row[0].startswith(start)][nth]

    def id_of(self, row):
        where = "originator_id = ? AND originator_version = ?"
        return sql(self.location, f"SELECT {{id}} FROM {{events}} WHERE {where}", *row[:2])[0][0]

    def put(self, row, column, value):
        sql(self.location, f"UPDATE {{events}} SET {column} = ? WHERE {{id}} = ?", value, self.id_of(row))

    def flip(self, row, at=-2):
        state = bytearray(row[3])
        state[at] ^= 4
        self.put(row, "state", bytes(state))

    def delete(self, *doomed):
        for row in doomed:
            sql(self.location, "DELETE FROM {events} WHERE {id} = ?", self.id_of(row))

    def repair(self, export=None, **options):
        with Ledger(self.location) as ledger:
            return ledger.repair(export, **options)

    def is_mended(self):
        now = rows(self.location)
        return now[: len(self.sound)] == self.sound and {row[0] for row in now[len(self.sound) :]} == {
            "repairs",
            "commits",
        }

    def passes_audit(self):
        with Ledger(self.location) as ledger:
            return ledger.audit(expect=self.sound[-1][3][:32].hex()).passed


@pytest.fixture
def patient(made, location):  # noqa: F811
    return Patient(made, location)


@pytest.fixture
def file(made, sqlite):  # noqa: F811
    return Patient(made, sqlite)


@pytest.mark.parametrize("damage", [*PLACES, *COLUMNS[:3], "deleted"])
def test_every_kind_of_event_is_put_back_whichever_part_is_damaged(patient, damage):
    of_each_topic = {row[2]: row for row in patient.sound}.values()
    for row in {*of_each_topic, patient.sound[0], patient.sound[-1]}:
        if damage in PLACES:
            patient.flip(row, PLACES[damage])
        elif damage == "deleted":
            patient.delete(row)
        else:
            value = row[COLUMNS.index(damage)]
            patient.put(row, damage, value ^ 1024 if isinstance(value, int) else value.title())
    patient.repair(patient.whole)
    assert patient.is_mended() and patient.passes_audit()


def test_each_derived_event_is_calculated_again_with_no_export(file):
    derived = [row for row in file.sound if row[0].startswith(("index/", "runs/"))]
    assert len({row[2] for row in derived}) >= 8
    for row in derived:
        file.flip(row)
        assert [m.how for m in file.repair().mended] == ["calculated again from the inputs"]
    assert file.is_mended()


def test_all_derived_events_are_calculated_again_at_once(patient):
    patient.delete(*(row for row in patient.sound if row[0].startswith(("index/", "runs/"))))
    patient.repair()
    assert patient.is_mended() and patient.passes_audit()


def test_an_older_export_mends_the_inputs_from_which_later_days_are_calculated_again(patient):
    patient.flip(patient.find("table/prices"))
    patient.flip(patient.find("commits", OLD - 1))
    patient.delete(patient.sound[patient.sound.index(patient.find("commits", OLD - 1)) + 1])
    patient.flip(patient.find("index/X", -1))
    patient.repair(patient.old, reason="A bad disk")
    assert patient.is_mended()
    with Ledger(patient.location) as ledger:
        (logged,) = ledger.log(last=1)
        assert (logged["kind"], logged["reason"], logged["files"]) == (
            "repair",
            "A bad disk",
            str(patient.old),
        )
        ledger.import_tables(close(TUE, "A", 112))
        assert ledger.calc().indices[0].restated_from and ledger.audit().passed


@pytest.mark.parametrize("place", ["hash", "previous hash", "position"])
@pytest.mark.parametrize("stream", ["table/prices", "commits"])
def test_a_row_whose_payload_is_whole_needs_no_export(file, stream, place):
    file.flip(file.find(stream, -1), PLACES[place])
    file.repair()
    assert file.is_mended()


def test_what_cannot_be_mended_is_named_and_left_while_the_rest_is_mended(patient):
    early, late = patient.find("table/prices"), patient.find("table/prices", -1)
    patient.flip(early)
    patient.flip(late)
    damaged = rows(patient.location)
    with pytest.raises(
        LedgerError, match=rf"position 6, event {late[1]} of table/prices/2025-03 .* is damaged"
    ):
        patient.repair(patient.old)
    assert rows(patient.location)[:-2] == [early if row[:2] == early[:2] else row for row in damaged]
    patient.repair(patient.whole)
    assert patient.is_mended()


def test_a_damaged_last_commit_is_never_just_cut_off(patient):
    patient.flip(patient.sound[-1])
    damaged = rows(patient.location)
    report = patient.repair(patient.old, strict=False)
    assert report.unmended == ("At position 8, event 8 of commits (ledger.commit) is damaged.",)
    assert rows(patient.location) == damaged


def test_commits_that_were_cut_off_come_back_from_a_later_export(patient):
    patient.delete(*patient.sound[patient.sound.index(patient.find("commits", 5)) + 1 :])
    patient.repair(patient.whole)
    assert patient.is_mended()


def test_rows_that_were_moved_inserted_or_renumbered_are_put_in_order(patient):
    patient.delete(patient.sound[5], patient.sound[6])
    patient.put(patient.sound[7], "{id}", 6)
    for at, row in enumerate(patient.sound[8:], 7):
        patient.put(row, "{id}", at)
    patient.put(patient.sound[2], "{id}", 5000)
    forge(patient.location, 3, "table/fx/2025", 1, 1, commit_event(patient), bytes(32))
    patient.repair(patient.whole)
    assert patient.is_mended()
    with Ledger(patient.location) as ledger:
        ledger.import_tables(close(TUE, "A", 112))
        assert ledger.audit().passed


def commit_event(patient):
    stream, version, topic, state = patient.sound[-1]
    return Entry(stream, version, 0, topic, state).event


@pytest.mark.parametrize("stream", ["table/prices", "index/X"])
def test_an_event_that_was_changed_and_sealed_again_is_replaced_and_kept_as_evidence(patient, stream):
    row = patient.find(stream, 2)
    position = int.from_bytes(row[3][64:72])
    forged = forge(
        patient.location, patient.id_of(row), *row[:2], position, commit_event(patient), row[3][32:64]
    )
    patient.repair(patient.old if stream == "table/prices" else None)
    assert patient.is_mended()
    assert forged.state in rows(patient.location)[-2][3]


def test_a_damaged_snapshot_is_taken_again(patient):
    sql(patient.location, "DELETE FROM {snapshots}")
    sql(patient.location, "INSERT INTO {snapshots} VALUES ('index/X', 4, 'index.state', ?)", bytes(80))
    with pytest.raises(LedgerError, match="`repair`"):
        patient.passes_audit()
    assert [m.how for m in patient.repair().mended] == ["taken again from the events"]
    assert patient.is_mended() and patient.passes_audit()


@pytest.mark.parametrize("fault", ["another state", "no state"])
def test_a_wrong_snapshot_that_matches_its_hash_is_taken_again(file, fault):
    old = next(x for x in stored(file.location, "stored_snapshots") if x.originator_id == "index/X")
    state = evolve(old.event, divisor=4.0) if fault == "another state" else Encoded(BY_NAME[old.topic], b"?")
    forged = seal(old.originator_id, old.originator_version, old.position, state, old.previous_hash)
    sql(file.location, "UPDATE {snapshots} SET state = ? WHERE state = ?", forged.state, old.state)
    assert [m.how for m in file.repair().mended] == ["taken again from the events"]
    assert file.is_mended() and file.passes_audit()


def test_a_row_that_is_no_part_of_the_chain_is_taken_out(file):
    forge(file.location, 5000, "table/fx/2025", 1, 1, commit_event(file), bytes(32))
    assert [(m.events, m.how) for m in file.repair().mended] == [(1, "taken out, as no part of the chain")]
    assert file.is_mended() and file.passes_audit()


def test_a_deleted_input_with_no_export_is_named_by_its_neighbours(file):
    file.delete(file.find("table/prices", 1))
    (unmended,) = file.repair(strict=False).unmended
    assert unmended.startswith("At position 1, what stood after event 1 of table/prices/2025-03")
    assert "before event 3 of table/prices/2025-03" in unmended


def test_no_commit_is_added_to_a_head_that_is_still_damaged(file):
    file.flip(file.sound[-1])
    with_damaged_head = rows(file.location)
    file.flip(file.find("table/prices"))
    report = file.repair(file.old, strict=False)
    assert (len(report.mended), len(report.unmended), rows(file.location)) == (1, 1, with_damaged_head)


@pytest.mark.parametrize(
    ("statement", "message"),
    [("DROP TABLE {events}", "cannot be mended where it is"), ("DELETE FROM {events}", "no ledger at")],
)
def test_a_ledger_with_no_events_cannot_be_mended(file, statement, message):
    sql(file.location, statement)
    with pytest.raises(IndexcoreError, match=message):
        file.repair()


def test_a_repair_creates_no_ledger(tmp_path):
    with pytest.raises(IndexcoreError, match="no ledger at"):
        Ledger(tmp_path / "absent.db").repair()
    assert list(tmp_path.iterdir()) == []


def test_a_sound_ledger_and_a_dry_run_are_left_alone(patient):
    report = patient.repair(patient.old)
    assert (report.mended, report.recorded, report.position) == ((), False, 8)
    patient.delete(patient.sound[3])
    assert patient.repair(patient.old, dry_run=True).mended[0].events == 1
    assert rows(patient.location) == patient.sound[:3] + patient.sound[4:]


def test_an_export_that_is_cut_short_or_of_another_ledger_is_refused(file, tmp_path):
    week().define("composition", MON, **TERMS).ledger.export(tmp_path / "other")
    (tmp_path / "cut").write_bytes(file.whole.read_bytes()[:-200])
    file.flip(file.sound[0])
    damaged = rows(file.location)
    for name, cause in (("other", "another ledger"), ("cut", "cut short"), ("absent", "does not exist")):
        with pytest.raises(LedgerError, match=cause):
            file.repair(tmp_path / name)
    assert rows(file.location) == damaged


def test_a_copy_that_went_its_own_way_gives_back_only_what_the_two_share(file, tmp_path):
    with Ledger(":memory:") as copy:
        copy.restore(file.old)
        for price in range(101, 108):
            copy.import_tables(close(TUE, "A", price))
        copy.export(tmp_path / "fork")
    file.flip(file.sound[0])
    assert f"From position {OLD + 1} on" in file.repair(tmp_path / "fork").warnings[0]
    assert file.is_mended()


def test_a_commit_that_is_made_meanwhile_is_kept(patient, monkeypatch):
    patient.flip(patient.find("index/Y"))
    plan, interruptions = repair.RepairPlan, [close(TUE, "C", 51)]

    def interrupted(*arguments):
        made = plan(*arguments)
        with Ledger(patient.location) as ledger:
            for tables in interruptions:
                ledger.import_tables(tables)
        interruptions.clear()
        return made

    monkeypatch.setattr(repair, "RepairPlan", interrupted)
    patient.repair()
    with Ledger(patient.location) as ledger:
        assert ledger.log(last=2).column("kind") == ["import", "repair"] and ledger.audit().passed


KILLED = f"""
import os, sys
from indexcore import Ledger
from {RawRows.__module__} import RawRows
apply = RawRows.apply
RawRows.apply = lambda *arguments: (apply(*arguments), os.kill(os.getpid(), {int(signal.SIGKILL)}))
Ledger(sys.argv[1]).repair(sys.argv[2])
"""


def test_a_repair_that_is_killed_changes_nothing_and_can_be_run_again(patient):
    patient.flip(patient.sound[1])
    damaged = rows(patient.location)
    killed = subprocess.run([sys.executable, "-c", KILLED, patient.location, patient.old], check=False)
    assert killed.returncode == -signal.SIGKILL and rows(patient.location) == damaged
    patient.repair(patient.old)
    assert patient.is_mended()


def overwrite(path, at, content):
    with Path(path).open("r+b") as opened:
        opened.seek(at)
        opened.write(content)


def first_page(path, name):
    with closing(sqlite3.connect(path)) as connection:
        ((page, size),) = connection.execute(
            "SELECT rootpage, page_size FROM sqlite_master, pragma_page_size WHERE name = ?", [name]
        )
    return (page - 1) * size, size


@pytest.mark.parametrize("name", ["sqlite_autoindex_stored_events_1", "stored_snapshots", "stored_events"])
def test_a_page_of_the_file_that_is_lost_is_written_afresh(file, name):
    at, size = first_page(file.location, name)
    overwrite(file.location, at, bytes(size))
    if name == "stored_events":
        content = Path(file.location).read_bytes()
        assert file.repair(file.old, strict=False).unmended and Path(file.location).read_bytes() == content
    file.repair(file.whole if name == "stored_events" else None)
    assert file.is_mended() and file.passes_audit()


def test_a_file_is_not_written_afresh_over_a_commit_that_is_made_meanwhile(file, monkeypatch):
    at, size = first_page(file.location, "stored_snapshots")
    overwrite(file.location, at, bytes(size))
    plan = repair.RepairPlan

    def interrupted(*arguments):
        with Ledger(file.location) as ledger:
            ledger.import_tables(close(TUE, "C", 51))
        return plan(*arguments)

    with monkeypatch.context() as patched, pytest.raises(LedgerError, match="written to meanwhile"):
        patched.setattr(repair, "RepairPlan", interrupted)
        file.repair()
    assert file.repair().position == 10


def test_any_bit_of_the_file_that_is_flipped_is_mended_or_does_no_harm(made, tmp_path):
    content, seeded = (made / "ledger.db").read_bytes(), random.Random(7)
    schema_ends = first_page(made / "ledger.db", "stored_events")[0]
    used = [at for at in range(schema_ends, len(content)) if content[at]]
    for at in seeded.sample(used, 30):
        file = Patient(made, str(tmp_path / f"{at}.db"))
        overwrite(file.location, at, bytes([content[at] ^ 1 << seeded.randrange(8)]))
        file.repair(file.whole)
        assert rows(file.location)[: len(file.sound)] == file.sound, at


def test_the_command_is_named_by_the_damage_and_says_what_it_did(file):
    def run(*arguments):
        return commands.run(*arguments, "--ledger", file.location)

    file.flip(file.find("table/prices"))
    file.flip(file.find("index/X", -1))
    assert "`indexcore repair`" in run("levels", "X").stderr
    refused = run("repair", "--format", "json", "--dry-run")
    assert refused.exit_code == 1 and "table/prices" in json.loads(refused.stdout)["unmended"][0]
    done = run("repair", "--from", file.old)
    assert done.exit_code == 0 and "put back from the export" in done.stdout
    assert "recorded at position 9" in done.stdout and run("levels", "X").exit_code == 0
    assert "Nothing is damaged" in run("repair").stdout


def test_a_restore_that_has_finished_can_be_run_again_but_replaces_nothing(patient):
    with Ledger(patient.location) as ledger:
        assert ledger.restore(patient.whole).position == 8
        with pytest.raises(LedgerError, match="not empty"):
            ledger.restore(patient.old)
        patient.flip(patient.sound[0])
        with pytest.raises(LedgerError, match="`repair --from`"):
            ledger.restore(patient.whole)
