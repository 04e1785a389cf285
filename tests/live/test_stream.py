import json
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import commands
import pytest
from live.feeds import HEADER, TUESDAY, A, H, as_csv, calculated, import_closes, line, prices, tick

from indexcore import Ledger
from indexcore.store import store as store_module

COMMAND = Path(sys.executable).parent / "indexcore"


def run(tmp_path, content, *options):
    return commands.run("stream", "X", "--ledger", tmp_path / "live.db", *options, stdin=content)


@contextmanager
def streaming(tmp_path):
    command = [COMMAND, "stream", "X", "--format", "json", "--ledger", tmp_path / "live.db"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def answer(process, *lines):
    """Its stdin stays open, so a level arrives only if it is flushed."""
    process.stdin.write("".join(f"{text}\n" for text in lines))
    process.stdin.flush()
    price, _, _ = (json.loads(process.stdout.readline()) for _ in range(3))
    return price


def test_it_prints_levels_and_passes_over_bad_lines(on_disk, tmp_path):
    done = run(
        tmp_path, as_csv("\x1b[2J", line("10:00:00", H, 11), line("10:00:00", H, 11)), "--format", "csv"
    )
    lines = done.stdout.splitlines()
    assert (done.exit_code, len(lines), lines[0]) == (
        0,
        7,
        "index,time,variant,currency,level,position,status",
    )
    assert lines[4] == "X,2025-03-04T10:00:00+08:00,price,HKD,1050.0,4,part"
    assert "stdin, row 2" in done.stderr
    assert done.stderr.endswith("1 tick recorded, 1 repeated, 1 malformed.\n")
    assert "1,050.0000" in run(tmp_path, b"").stdout


def test_a_feed_with_no_usable_line_fails(on_disk, tmp_path):
    done = run(tmp_path, b"when,what,last\n1,2,3\n")
    assert done.exit_code == 1
    assert "No line could be used" in done.stderr


def test_it_resumes_at_the_same_level_after_a_kill(on_disk, tmp_path):
    feed = [HEADER, line("10:00:00", H, 11), line("10:00:00.5", "USD/CNY", 7.8125)]
    with streaming(tmp_path) as process:
        assert answer(process)["level"] == 1000
        answer(process, *feed[:2])
        before = answer(process, feed[2])
        process.kill()
        assert process.wait() == -signal.SIGKILL
    with streaming(tmp_path) as process:
        assert answer(process) == before
        assert before["level"] == pytest.approx(1062)
        after = answer(process, *feed, line("10:00:01", A, 22))
        assert (after["level"], after["position"]) == (pytest.approx(1113.2), before["position"] + 1)
        on_disk.record_ticks([tick("10:00:02", H, 12)])
        assert answer(process)["level"] == pytest.approx(1163.2)
        process.send_signal(signal.SIGINT)
        process.wait()
        assert process.stderr.read().strip() == "Aborted!"


@pytest.mark.parametrize("work", ["calc", "ticks"])
def test_a_feed_that_wins_every_race_starves_nobody(on_disk, tmp_path, monkeypatch, work):
    """The feed commits whenever the other writer is sealing, unless that one holds the lock."""
    import_closes(on_disk, TUESDAY, {H: 12, A: 20})
    seal_all, raced = store_module.seal_commit, []

    def after_a_tick(draft, *rest):
        if draft.database is on_disk._store.database() and not on_disk._store._held:
            raced.append(feed.record_ticks([tick(f"10:00:{len(raced):02}", H, 11)]))
        return seal_all(draft, *rest)

    with Ledger(tmp_path / "live.db") as feed:
        monkeypatch.setattr(store_module, "seal_commit", after_a_tick)
        if work == "calc":
            assert on_disk.calc().indices[0].level == 1100
        else:
            assert on_disk.import_tables({"ticks": [tick("09:00:00", A, 22)]}).recorded
        assert 1 <= len(raced) <= 2
        assert prices(feed.live("X").poll())[0][1] == (1050 if work == "calc" else 1100)
        assert feed.audit().passed


def test_closing_levels_load_nothing_of_this(tmp_path):
    calculated(location=tmp_path / "live.db").close()
    script = "import sys, indexcore; indexcore.Ledger(sys.argv[1]).levels('X'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, tmp_path / "live.db"], text=True).split()
    assert [name for name in loaded if name.startswith(("indexcore.live", "indexcore.model.ticks"))] == []
