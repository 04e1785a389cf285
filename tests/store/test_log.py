import hashlib
import json

import pytest
from commands import run
from store.ledgers import Note

from indexcore import IndexcoreError, Ledger

SECURITIES = b"security,currency,exchange\nAAA,USD,XNYS\n"


def test_the_log_says_who_imported_which_file(store, location, tmp_path, monkeypatch):
    monkeypatch.setenv("INDEXCORE_USER", "night-run")
    (tmp_path / "securities.csv").write_bytes(SECURITIES)
    with Ledger(location) as ledger:
        ledger.import_files(tmp_path / "securities.csv")
        (commit,), (file,) = ledger.log(), ledger.log(files=True)
    assert (commit["position"], commit["user"], commit["kind"]) == (1, "night-run", "import")
    assert commit["files"].endswith("securities.csv")
    assert commit["hash"] == store.reader().head_hash.hex()
    assert file["sha256"] == hashlib.sha256(SECURITIES).hexdigest()


def test_the_log_answers_as_of_a_position_or_one_of_its_own_times(filled, location):
    def log(*options):
        result = run("log", "--ledger", location, "--format", "json", *options)
        return json.loads(result.stdout)

    rows = log()
    assert [(row["summary"], row["events"]) for row in rows] == [("a1 b1", 2), ("a2 b2 c1", 3), ("a3 b3", 2)]
    assert log("--at-position", "2") == log("--known-at", rows[1]["time"]) == rows[:2]
    assert log("--last", "1", "--at-position", "2") == rows[1:2]
    assert log("--last", "9") == rows


def test_a_long_list_of_files_is_whole_only_on_request(sqlite, open_store):
    store = open_store(sqlite)
    draft = store.draft()
    draft.append("a", Note("a1"))
    store.commit(draft, "test", "", [f"{n}.csv" for n in range(23)])
    with Ledger(sqlite) as ledger:
        assert ledger.log().column("files")[0].endswith("19.csv; and 3 more")
        assert len(ledger.log(files=True)) == 23
        with pytest.raises(IndexcoreError, match="1 or more"):
            ledger.log(last=0)
