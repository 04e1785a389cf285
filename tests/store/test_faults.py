"""Real processes, killed, starved of disk and raced against each other."""

import datetime as dt
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from store.ledgers import fill, record, snapshots, texts

from indexcore import Ledger
from indexcore.store.store import Store
from indexcore.store.verify import verify

TESTS = str(Path(__file__).parents[1])
DAYS = [day for n in range(140) if (day := dt.date(2024, 1, 1) + dt.timedelta(n)).weekday() < 5]
# One share of each of two stocks that start at 100 and gain 1 and 3 a day: 4 in 200, or 20 points.
LEVELS = [1000 + 20 * n for n in range(len(DAYS))]
DEFINITION = """
id = "TWO"
rulebook = "composition"
base_date = 2024-01-01
base_value = 1000
currency = "USD"
calendar = "weekdays"
parameters = { weighting = "price" }
"""
# The command line, with a fault planted first.
FAULTY = """
import os, resource, signal, sys
from indexcore.cli.main import main
from indexcore.store.store import Store

def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)

def rows_then_die(entries):
    yield from entries[:-1]
    die()

def limit_files(on_excess):
    signal.signal(signal.SIGXFSZ, on_excess)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    # Room for the index of SQLite's log, and eight pages of the log.
    resource.setrlimit(resource.RLIMIT_FSIZE, (34_000, 34_000))

fault = sys.argv.pop(1)
if fault == "killed between rows":
    Store._insert = lambda self, database, sealed: database.insert(rows_then_die(sealed))
elif fault == "killed after the commit":
    Store.add_snapshots = die
else:
    limit_files(signal.SIG_DFL if fault == "killed within a write" else signal.SIG_IGN)
main()
"""
WRITER = """
import sys
sys.path.insert(0, sys.argv[1])
from store.ledgers import record
from indexcore.store.store import Store
print(flush=True)
input()
for n in range(10):
    store = Store(sys.argv[2])
    print(record(store, f"a{sys.argv[3]}{n}", *[f"b{sys.argv[3]}{n}"] * 20), flush=True)
    store.close()
"""


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    """A folder with the inputs, and a ledger that is ready for each command."""
    folder = tmp_path_factory.mktemp("market")
    codes = ["A", "B", *(f"OTHER{n}" for n in range(30))]
    closes = [
        f"{day},{code},{100 + n * (1 + 2 * k)}" for n, day in enumerate(DAYS) for k, code in enumerate(codes)
    ]
    (folder / "prices.csv").write_text("\n".join(["date,security,close", *closes]))
    (folder / "index.toml").write_text(DEFINITION)
    securities = [{"security": code, "currency": "USD", "exchange": "XNYS"} for code in codes]
    members = [{"index": "TWO", "date": DAYS[0], "security": code} for code in "AB"]
    with Ledger(folder / "import.db") as ledger:
        ledger.import_tables({"securities": securities, "compositions": members})
        ledger.define(folder / "index.toml")
    shutil.copy(folder / "import.db", folder / "calc.db")
    with Ledger(folder / "calc.db") as ledger:
        ledger.import_files(folder / "prices.csv")
    for command in ("import", "calc"):
        with Ledger(folder / f"{command}.db") as ledger:
            ledger.export(folder / f"{command}.gz")
    return folder


def run_with(fault, location, *arguments):
    command = [sys.executable, "-B", "-c", FAULTY, fault, *map(str, arguments), "--ledger", location]
    # Coverage is not measured here, since it could not save its own file on the full disk.
    settings = {name: value for name, value in os.environ.items() if not name.startswith("COVERAGE_")}
    return subprocess.run(command, capture_output=True, text=True, timeout=120, env=settings)


def verified(location):
    store = Store(location)
    try:
        found = verify(store)
        assert not [snapshot for snapshot in snapshots(store, found) if snapshot.fault]
        return found
    finally:
        store.close()


@pytest.mark.parametrize(
    ("database", "command", "fault", "status", "commits"),
    [
        ("sqlite", "import", "killed between rows", -signal.SIGKILL, 0),
        ("sqlite", "import", "killed within a write", -signal.SIGXFSZ, 0),
        ("sqlite", "import", "disk full", 1, 0),
        ("sqlite", "calc", "killed within a write", -signal.SIGXFSZ, 0),
        ("sqlite", "calc", "killed after the commit", -signal.SIGKILL, 1),
        ("sqlite", "calc", "disk full", 1, 0),
        ("postgres", "import", "killed after the commit", -signal.SIGKILL, 1),
        ("postgres", "calc", "killed between rows", -signal.SIGKILL, 0),
    ],
)
def test_a_command_is_whole_or_absent_and_running_it_again_finishes(
    request, market, database, command, fault, status, commits
):
    location = request.getfixturevalue(database)
    with Ledger(location) as ledger:
        before = ledger.restore(market / f"{command}.gz")
    result = run_with(fault, location, command, *[market / "prices.csv"] * (command == "import"))
    assert result.returncode == status, result.stderr
    assert "Traceback" not in result.stderr
    assert ("make room" in result.stderr.lower()) == (fault == "disk full")
    assert verified(location).position == before.position + commits
    with Ledger(location) as ledger:
        ledger.import_files(market / "prices.csv")
        ledger.calc()
        assert ledger.levels("TWO", variant="price").column("level") == pytest.approx(LEVELS, abs=1e-9)
    assert verified(location).position == 4


def test_an_export_to_a_full_disk_leaves_no_file(sqlite, tmp_path, open_store):
    store = fill(open_store(sqlite))
    record(store, *(f"a{n}" for n in range(1000)))
    store.close()
    result = run_with("disk full", sqlite, "export", tmp_path / "pack.gz")
    assert (result.returncode, "Nothing was exported" in result.stderr) == (1, True)
    assert [path.name for path in tmp_path.iterdir()] == ["ledger.db"]


def test_writers_race_from_the_first_commit_and_a_reader_sees_only_whole_ones(store, location):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    writers = [
        subprocess.Popen([sys.executable, "-c", WRITER, TESTS, location, name], **pipes) for name in "xyz"
    ]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        print(file=writer.stdin, flush=True)
    while any(writer.poll() is None for writer in writers):
        draft = store.draft()
        assert (draft.version("a"), draft.version("b")) == (draft.position, 20 * draft.position)
    acknowledged = {
        int(position): f"a{name}{n}"
        for name, writer in zip("xyz", writers, strict=True)
        for n, position in enumerate(writer.communicate()[0].split())
    }
    assert texts(store.reader(), "a") == [acknowledged[position] for position in range(1, 31)]
    assert verify(store).events == 30 * 22


def test_opening_a_ledger_loads_nothing_heavy(sqlite, open_store):
    fill(open_store(sqlite))
    script = f"import sys, indexcore; indexcore.Ledger({sqlite!r}).log(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"polars", "pandas", "psycopg", "rich", "exchange_calendars"} & set(loaded.split())
