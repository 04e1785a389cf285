"""Who recorded something, and why."""

import io
import threading

import pytest
from commands import run

from indexcore import Ledger, UsageError
from indexcore.store.attribution import attributed

SECURITIES = "security,currency,exchange\nAAA,USD,XNYS\n"
DEFINITION = (
    'id = "X"\nrulebook = "composition"\ncurrency = "USD"\nbase_date = 2025-03-03\nbase_value = 1000\n'
)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "securities.csv").write_text(SECURITIES)
    (tmp_path / "prices.csv").write_text("date,security,close\n2025-03-03,AAA,10\n")
    (tmp_path / "compositions.csv").write_text("index,date,security,shares\nX,2025-03-03,AAA,1\n")
    (tmp_path / "x.toml").write_text(DEFINITION)
    return tmp_path


def test_every_command_that_records_keeps_its_reason(folder):
    run("import", "securities.csv", "compositions.csv")
    run("import", "prices.csv", "--reason", "first closes")
    run("define", "x.toml", "--reason", "launch")
    run("calc", "--reason", "évening run")
    with Ledger() as ledger:
        feed = io.BytesIO(b"time,security,price\n2025-03-04T15:00:00Z,AAA,11\n")
        list(ledger.stream(feed, "X", reason="feed"))
        ledger.record_ticks(b"time,security,price\n2025-03-04T15:01:00Z,AAA,12\n", reason="late tick")
        run("end", "X", "--on", "2025-03-31", "--reason", "no users")
        run("revert", "2", "--reason", "wrong vendor")
        assert ledger.log().column("reason") == [
            *(None, "first closes", "launch", "évening run"),
            *("feed", "late tick", "no users", "wrong vendor"),
        ]


def test_a_set_value_that_fills_no_column_is_not_dropped_silently(folder):
    result = run("import", "securities.csv", "--set", "reason=new listing", "--set", "ratio=2")
    assert "--set reason=" in result.stderr
    assert "`--set ratio=...` was not used" in result.stderr
    with Ledger() as ledger:
        assert ledger.log().column("reason") == ["new listing"]


def test_only_the_first_import_says_that_it_created_the_ledger(folder):
    assert "Created" not in run("import", "securities.csv", "--dry-run").stderr
    assert "Created the new ledger" in run("import", "securities.csv").stderr
    assert "Created" not in run("import", "securities.csv").stderr
    assert "Created" not in run("import", "prices.csv").stderr


def test_a_named_user_holds_for_one_block_of_one_thread(folder, monkeypatch):
    monkeypatch.setenv("INDEXCORE_USER", "service")
    with Ledger() as ledger:
        with attributed(user="approver"):
            ledger.import_files("securities.csv", reason="listing")
            other = threading.Thread(target=ledger.import_files, args=["prices.csv"])
            other.start()
            other.join()
        ledger.define("x.toml")
        assert ledger.log().column("user") == ["approver", "service", "service"]


def test_a_reason_past_the_limit_is_refused(folder):
    with Ledger() as ledger, pytest.raises(UsageError, match="2,000"):
        ledger.import_files("securities.csv", reason="x" * 2001)
