"""Several processes, or a cluster, give the bits of one."""

import importlib
import multiprocessing.connection
import os
import signal
import sys
import time

import numpy as np
import pytest
from ah50_market import weekdays

from indexcore import IndexcoreError, Ledger
from indexcore.engine import cluster as cluster_module
from indexcore.engine import workers
from indexcore.engine.processes import in_processes
from indexcore.store import streams

IDS = [f"I{i:02}" for i in range(16)]
DAYS = weekdays("2024-01-01", "2024-12-31")


def desk(path):
    codes, random = [f"S{i}" for i in range(20)], np.random.default_rng(1)
    ledger = Ledger(path)
    ledger.import_tables(
        {
            "securities": [{"security": code, "currency": "USD", "exchange": "XNYS"} for code in codes],
            "prices": [
                {"date": d, "security": code, "close": random.uniform(9, 11)} for d in DAYS for code in codes
            ],
            "compositions": [
                {"index": index, "date": DAYS[0], "security": code, "shares": 1 + i}
                for i, index in enumerate(IDS)
                for code in codes[i:]
            ],
        }
    )
    for index in IDS:
        ledger.define(
            {
                "id": index,
                "rulebook": "composition",
                "base_date": DAYS[0],
                "base_value": 100,
                "currency": "USD",
            }
        )
    return ledger


def recorded(ledger):
    reader = ledger._reader()
    names = [name(index) for index in IDS for name in (streams.days, streams.runs)]
    return {name: [bytes(entry.payload) for entry in reader.entries(name)] for name in names}


@pytest.fixture(scope="module")
def in_one_process():
    ledger = desk(":memory:")
    ledger.calc()
    return recorded(ledger)


def killing(victims):
    """A progress callback that kills one worker when the first results come in."""
    killed = []

    def progress(task, done, whole):
        if not killed:
            assert done < whole
            killed.append(victims()[0])
            os.kill(killed[0], signal.SIGKILL)

    return progress, killed


def test_local_processes_survive_a_kill(tmp_path, in_one_process):
    ledger = desk(tmp_path / "desk.db")
    before, others = ledger.position, set(multiprocessing.active_children())
    progress, killed = killing(lambda: [p.pid for p in set(multiprocessing.active_children()) - others])
    assert ledger.calc(jobs=2, progress=progress).position == before + 1
    assert killed
    assert recorded(ledger) == in_one_process
    assert ledger.audit(jobs=2).passed


def test_a_process_killed_half_way_through_its_answer_is_replaced():
    others = set(multiprocessing.active_children())
    answers = in_processes(1, bytes, [1, 10_000_000])
    assert next(answers) == bytes(1)
    time.sleep(0.5)  # the second answer has filled the pipe by then
    (process,) = set(multiprocessing.active_children()) - others
    process.kill()
    assert [len(answer) for answer in answers] == [10_000_000]


def test_processes_that_keep_dying_are_given_up():
    with pytest.raises(IndexcoreError, match="kept dying"):
        list(in_processes(1, os._exit, [1]))


def test_ctrl_c_ends_workers_in_silence_even_as_they_start(tmp_path, capfd, monkeypatch):
    ledger, others = desk(tmp_path / "desk.db"), set(multiprocessing.active_children())

    def interrupted(pipes):
        time.sleep(0.2)  # they are importing by then
        for process in set(multiprocessing.active_children()) - others:
            os.kill(process.pid, signal.SIGINT)
            ends.append(process)
        monkeypatch.undo()
        for process in ends:
            process.join()
        raise KeyboardInterrupt

    ends, before = [], ledger.position
    monkeypatch.setattr(multiprocessing.connection, "wait", interrupted)
    with pytest.raises(KeyboardInterrupt):
        ledger.calc(jobs=2)
    assert (len(ends), capfd.readouterr().err, ledger.position) == (2, "", before)


def test_a_cluster_survives_a_kill(tmp_path, in_one_process):
    distributed = pytest.importorskip("distributed")
    ledger = desk(tmp_path / "desk.db")
    before = ledger.position
    settings = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=2, silence_logs=50, **settings) as cluster:
        progress, killed = killing(lambda: [nanny.pid for nanny in cluster.workers.values()])
        assert ledger.calc(scheduler=cluster.scheduler_address, progress=progress).position == before + 1
        assert killed
        assert ledger.audit(scheduler=cluster.scheduler_address).passed
        with pytest.raises(IndexcoreError, match="no index 'NONE'"):
            ledger.calc("NONE", scheduler=cluster.scheduler_address)
    assert recorded(ledger) == in_one_process


def test_a_cluster_that_loses_every_worker_is_given_up(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster_module, "WAIT_SECONDS", 1)
    settings = {
        "host": "127.0.0.1",
        "protocol": "tcp",
        "dashboard_address": "127.0.0.1:0",
        "silence_logs": 50,
    }
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **settings) as cluster:
        results = cluster_module.on_cluster(cluster.scheduler_address, time.sleep, lambda _: [0.2] * 50)
        assert next(results) is None
        cluster.scale(0)
        with pytest.raises(IndexcoreError, match="nothing was recorded: it has had no worker for 1 seconds"):
            list(results)


class Uninstalled:
    """Unpickles as a task does where indexcore is not installed."""

    def __reduce__(self):
        return importlib.import_module, ("a_package_that_is_absent",)


def test_a_scheduler_without_indexcore_is_told_to_install_it():
    distributed = pytest.importorskip("distributed")
    settings = {
        "host": "127.0.0.1",
        "protocol": "tcp",
        "dashboard_address": "127.0.0.1:0",
        "silence_logs": 50,
    }
    with (
        distributed.LocalCluster(n_workers=1, processes=False, **settings) as cluster,
        pytest.raises(IndexcoreError, match="Install this version of indexcore for the scheduler"),
    ):
        list(cluster_module.on_cluster(cluster.scheduler_address, print, lambda _: [Uninstalled()]))


def test_a_worker_that_sees_another_ledger_refuses(tmp_path):
    Ledger(tmp_path / "other.db").import_tables({"taxes": [{"date": DAYS[0], "country": "US", "rate": 0.3}]})
    with pytest.raises(IndexcoreError, match="does not see the ledger"):
        workers._reader(workers._Ledger("ours", str(tmp_path / "other.db"), 1, b"another hash"))


def test_what_dask_would_log_holds_no_password():
    ledger = workers._Ledger("postgresql://me@db/x", "postgresql://me:hunter2@db/x", 1, b"")
    assert "hunter2" not in repr(workers._Batch(ledger, print, ["X"]))


@pytest.mark.parametrize("options", [{"jobs": 0}, {"jobs": 2, "scheduler": "tcp://127.0.0.1:1"}])
def test_senseless_options_are_refused(options):
    with pytest.raises(IndexcoreError, match="jobs"):
        Ledger(":memory:").calc(**options)


def test_workers_need_a_ledger_that_they_can_open_and_a_cluster_needs_dask(monkeypatch):
    with pytest.raises(IndexcoreError, match="cannot open a ledger that is in memory"):
        desk(":memory:").calc(jobs=2)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(IndexcoreError, match="needs the cluster extra"):
        list(cluster_module.on_cluster("unused", print, lambda _: []))


def test_a_worker_with_another_release_refuses():
    with pytest.raises(IndexcoreError, match=r"not 0\.1\. Install the same on all"):
        workers._reader(workers._Ledger("ours", ":memory:", 1, b"", "0.1"))


def test_a_workers_own_error_comes_back_with_its_traceback():
    with pytest.raises(ValueError) as raised:
        list(in_processes(1, int, ["no number"]))
    assert raised.value.__notes__[0].startswith("In a worker process:\nTraceback")
