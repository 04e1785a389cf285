"""A calculation of many indices leaves memory for a temporary file, and records what it would have without."""

import gc
import tempfile

import pytest
from derived import chains

from indexcore import Ledger
from indexcore.engine import backfill, ordering
from indexcore.errors import LedgerError
from indexcore.model.events import Closed

# It sorts between PARENT's readers, and is built on none of them.
OTHER = chains.chain_definitions()[0] | {"id": "B-OTHER"}


def uncalculated(location):
    market = chains.chain_market().closes("2025-03-18", {chains.LARGE: 100})
    return chains.ledger_of(market.tables, [*chains.chain_definitions(), OTHER], location, calc=False)


def stored(ledger):
    """The last commit's events, and all snapshots, without the hashes that depend on the clock."""
    database, reader = ledger._store.database(), ledger._reader()
    rows = [
        row for row in database.stored_events("") if not row.originator_id.startswith(("commits", "inputs"))
    ]
    for index in (*chains.CHAIN, OTHER["id"]):
        rows += database.snapshots.recorder.select_events(f"index/{index}")
    size = reader.last("commits").event.events
    return size, [(row.originator_id, row.originator_version, row.state[64:]) for row in rows]


@pytest.fixture(scope="module")
def all_in_memory():
    ledger = uncalculated(":memory:")
    return ledger.calc(check=True), stored(ledger)


@pytest.fixture
def no_room(monkeypatch):
    monkeypatch.setattr(backfill, "MOST_EVENTS_IN_MEMORY", 0)
    monkeypatch.setattr(ordering, "_MOST_EVENTS_KEPT", 0)


@pytest.mark.parametrize("jobs", [1, 2])
def test_it_is_one_commit_of_the_same_events_snapshots_and_findings(tmp_path, all_in_memory, no_room, jobs):
    with uncalculated(tmp_path / "ledger.db") as ledger:
        report = ledger.calc(check=True, jobs=jobs)
        assert "jump" in report.findings.column("kind")
        assert (report.to_dict(), stored(ledger)) == (all_in_memory[0].to_dict(), all_in_memory[1])
        assert ledger.audit().passed


def test_a_source_that_was_forgotten_is_calculated_again(all_in_memory, no_room):
    ledger = uncalculated(":memory:")
    ledger.calc("PARENT", "B-OTHER", "HEDGED")
    assert sorted(stored(ledger)[1]) == sorted(all_in_memory[1][1])


@pytest.mark.parametrize("dry_run", [False, True])
def test_earlier_indices_leave_memory(no_room, dry_run):
    ledger, held = Ledger(":memory:"), {}
    ledger.import_tables(chains.chain_market().tables)
    for n in range(6):
        ledger.define(OTHER | {"id": f"I{n}"})

    def count_closes(task, done, whole):
        if task in ("Calculating I2", "Calculating I5") and task not in held:
            held[task] = sum(type(thing) is Closed for thing in gc.get_objects())

    ledger.calc(progress=count_closes, dry_run=dry_run)
    assert held["Calculating I5"] <= held["Calculating I2"]


def test_a_writer_that_comes_first_is_followed(tmp_path, all_in_memory, no_room, monkeypatch):
    with uncalculated(tmp_path / "ledger.db") as ledger, Ledger(tmp_path / "ledger.db") as rival:
        insert = ledger._store._insert

        def after_the_rival(*arguments):
            monkeypatch.setattr(ledger._store, "_insert", insert)
            rival.record_ticks([{"time": "2025-04-04T02:00:00Z", "security": chains.LARGE, "price": 10}])
            return insert(*arguments)

        monkeypatch.setattr(ledger._store, "_insert", after_the_rival)
        assert ledger.calc().position == all_in_memory[0].position + 1
        assert ledger.audit().passed


def test_no_room_for_the_temporary_file_records_nothing(tmp_path, no_room, monkeypatch):
    ledger = uncalculated(":memory:")
    before = ledger.position
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(LedgerError, match=r"gone, which cannot be used.*Nothing was recorded.*TMPDIR"):
        ledger.calc()
    assert ledger.position == before
