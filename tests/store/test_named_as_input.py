"""An open ledger's own files, named by mistake as something to read."""

import subprocess
import sys
from pathlib import Path

import pytest

from indexcore import IndexcoreError, Ledger

SLIPS = {
    "import": lambda ledger: ledger.import_files(*Path().iterdir()),
    "layout": lambda ledger: ledger.import_files("a.csv", layout="l.db"),
    "define": lambda ledger: ledger.define("l.db"),
    "export": lambda ledger: ledger.export("l.db", overwrite=True),
    "repair": lambda ledger: ledger.repair("l.db"),
}
LOOK = "import sqlite3; c = sqlite3.connect('l.db'); print(*c.execute('SELECT count(*) FROM stored_events')); c.close()"


def seen_by_another_process():
    return subprocess.run([sys.executable, "-S", "-c", LOOK], capture_output=True, check=True).stdout


@pytest.mark.parametrize("slip", SLIPS)
def test_it_is_refused_and_later_commits_still_reach_other_processes(slip, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Ledger("l.db") as ledger:
        ledger.import_tables({"securities": [{"security": "A.N"}]})
        with pytest.raises(IndexcoreError, match=r"another database|not an indexcore export"):
            SLIPS[slip](ledger)
        before = seen_by_another_process()  # it would remove the log, if it took itself for the last user
        ledger.import_tables({"securities": [{"security": "B.N"}]})
        assert seen_by_another_process() != before
