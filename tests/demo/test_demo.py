import shlex
import shutil
from contextlib import chdir
from pathlib import Path

import pytest
from commands import run

from indexcore import Ledger
from indexcore.demo import placing, sample
from indexcore.errors import LedgerError
from indexcore.store.store import Store


def suggested(output):
    return [shlex.split(line)[1:] for line in output.splitlines() if line.startswith("  indexcore ")]


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    with chdir(folder):
        return folder / "indexcore.db", run("demo")


@pytest.fixture
def folder(tmp_path, monkeypatch, first_run):
    """An empty working folder, in which a demo is copied rather than calculated once more."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("indexcore.api.demo._in_memory", lambda kind, progress: Ledger(first_run[0]))
    return tmp_path


def test_it_fills_the_default_ledger_and_says_that_the_data_is_generated(first_run):
    path, result = first_run
    assert result.exit_code == 0
    assert "The data is generated" in result.stdout
    assert "--ledger" not in result.stdout
    assert list(files(path.parent)) == ["indexcore.db"]
    with Ledger(path) as ledger:
        assert ledger.indices().column("id") == ["A50", "AH50", "CGB", "CSIA50", "HEDGED", "HLINE", "SHARIAH"]
        assert ledger.indices().column("sources") == ["", "A50", "", "", "AH50", "", ""]
        assert ledger.check().rows == []
        assert {"share_class_switched", "removed", "dividend"} <= set(ledger.events("AH50").column("type"))
        assert {"enters", "leaves"} <= set(ledger.review("SHARIAH", "2025-09-22").column("change"))


def test_every_suggestion_works_and_shows_something(first_run):
    path, result = first_run
    with chdir(path.parent):
        shown = {step[0]: run(*step) for step in suggested(result.stdout)}
    assert {name: r.exit_code for name, r in shown.items()} == dict.fromkeys(shown, 0)
    assert not any("(no rows)" in r.stdout for r in shown.values())
    assert "2025-09-24" in shown["restatements"].stdout
    assert "0177.HK" in shown["check"].stdout


@pytest.mark.parametrize("name", ["indexcore.db", "indexcore.db-wal"])
def test_a_file_at_the_default_location_is_left_alone(folder, name):
    Path(name).write_text("mine")
    for fresh in ("indexcore-demo.db", "indexcore-demo-2.db"):
        result = run("demo")
        assert "left as it is" in result.stdout
        assert all(step[-2:] == ["--ledger", fresh] for step in suggested(result.stdout))
    assert run(*suggested(result.stdout)[0]).exit_code == 0
    assert Path(name).read_text() == "mine"


def test_a_named_demo_is_shown_again_unchanged(folder, first_run):
    shutil.copy(first_run[0], "my demo.db")
    before = files(folder)
    result = run("demo", "--ledger", "my demo.db")
    assert "holds an earlier demo" in result.stdout
    assert suggested(result.stdout)[0][-1] == "my demo.db"
    assert files(folder) == before


def test_an_older_demo_gets_no_commands_for_indices_that_it_lacks(folder):
    with Ledger("old.db") as ledger:
        for index in ("HLINE", "CSIA50", "SHARIAH", "CGB"):
            ledger.define(sample.installed().definitions()[index])
    result = run("demo", "--ledger", "old.db")
    assert (result.exit_code, suggested(result.stdout)) == (0, [])
    assert "An older release made it" in result.stdout


def test_the_environment_names_the_ledger(folder, monkeypatch):
    monkeypatch.setenv("INDEXCORE_LEDGER", "named.db")
    assert "--ledger" not in run("demo").stdout
    assert list(files(folder)) == ["named.db"]


@pytest.mark.parametrize("name", ["ledger.db", "notes.txt", "empty.db", "absent/new.db"])
def test_any_other_named_place_is_refused(folder, name):
    with Ledger("ledger.db") as ledger:
        ledger.import_tables({"taxes": [{"date": "2025-01-01", "country": "CN", "rate": 0.1}]})
    Path("notes.txt").write_text("mine")
    Path("empty.db").touch()
    before = files(folder)
    result = run("demo", "--ledger", name)
    assert (result.exit_code, name in result.stderr) == (1, True)
    assert files(folder) == before


def test_an_interrupted_demo_leaves_nothing(folder, monkeypatch):
    load = Store.load

    def interrupted(store, entries):
        def some():
            yield next(iter(entries))
            raise KeyboardInterrupt

        load(store, some())

    monkeypatch.setattr(Store, "load", interrupted)
    with pytest.raises(KeyboardInterrupt):
        Ledger.demo()
    assert files(folder) == {}


@pytest.mark.parametrize("links", [True, False])
def test_a_file_that_appears_meanwhile_is_not_replaced(folder, monkeypatch, links):
    def no_links(*_):
        raise PermissionError

    if not links:
        monkeypatch.setattr(Path, "hardlink_to", no_links)
    assert Ledger.demo("new.db").location == "new.db"
    monkeypatch.setattr(placing, "holds_demo", lambda store: Path("late.db").write_text("mine") and False)
    with pytest.raises(LedgerError, match="in use"):
        Ledger.demo("late.db")
    assert Path("late.db").read_text() == "mine"
