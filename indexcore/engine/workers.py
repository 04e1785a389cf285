"""Work on many indices: in this process, in several, or on a Dask cluster.

Workers only read, all at one position. The caller alone records, so a task that is run twice does no harm.
"""

import threading
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from functools import partial
from math import ceil
from typing import Generic, TypeAlias, TypeVar

from attrs import field, frozen

from indexcore.engine.cluster import on_cluster
from indexcore.errors import IndexcoreError, LedgerError, UsageError
from indexcore.model.progress import Progress, silent
from indexcore.store.location import MEMORY
from indexcore.store.reader import Reader
from indexcore.store.store import Store
from indexcore.version import VERSION

R = TypeVar("R")
Task: TypeAlias = Callable[[Reader, str, Progress], R]  # it shares what it decodes through `Reader.remember`
MOST_JOBS = 256
_LARGEST_BATCH, _BATCHES_A_WORKER = 25, 4


@frozen
class _Ledger:
    """What a worker needs to open the ledger and to check that it is the right one.

    The address is kept out of the repr: it may hold a password, and Dask logs the arguments of a task that fails.
    """

    name: str
    address: str = field(repr=False)
    position: int
    head_hash: bytes
    software: str = VERSION


@frozen
class _Batch(Generic[R]):
    ledger: _Ledger
    task: Task[R]
    indices: Sequence[str]


@frozen
class Workers:
    """Where tasks run: in up to `jobs` processes, or on the Dask cluster at `scheduler`."""

    jobs: int = 1
    scheduler: str | None = None

    def __attrs_post_init__(self) -> None:
        if not 1 <= self.jobs <= MOST_JOBS:
            raise UsageError(f"The number of jobs must be from 1 to {MOST_JOBS}.")
        if self.jobs > 1 and self.scheduler:
            raise UsageError("Give a number of jobs or a scheduler, not both.")

    def each(
        self, store: Store, reader: Reader, task: Task[R], indices: Sequence[str], progress: Progress
    ) -> list[R]:
        """Return the task's result for each index, in their order."""
        distinct = list(dict.fromkeys(indices))
        done = dict(zip(distinct, self.one_by_one(store, reader, task, distinct, progress), strict=True))
        return [done[index] for index in indices]

    def one_by_one(
        self, store: Store, reader: Reader, task: Task[R], indices: Sequence[str], progress: Progress
    ) -> Generator[R]:
        """Yield the results for distinct indices, and keep none. Closing the generator ends the workers."""
        if self.stay_in_process(indices):
            for i, index in enumerate(indices):
                overall = partial(_overall, progress, i, len(indices))
                yield task(reader, index, overall if len(indices) > 1 else progress)
            return
        if store.address == MEMORY:
            raise UsageError("Other processes cannot open a ledger that is in memory.")
        ledger = _Ledger(store.location, store.address, reader.position, reader.head_hash)
        divide = partial(_batches, ledger, task, indices)
        running = (
            on_cluster(self.scheduler, _work, divide) if self.scheduler else _in_processes(self.jobs, divide)
        )
        early: dict[str, R] = {}  # results that came before their turn
        given = 0
        with closing(running):  # a Ctrl-C in `progress` must end the workers too
            for results in running:
                early |= results
                progress("Indices", given + len(early), len(indices))
                while given < len(indices) and indices[given] in early:
                    yield early.pop(indices[given])
                    given += 1

    def stay_in_process(self, indices: Sequence[str]) -> bool:
        """Return whether the work on these indices is done in this process."""
        return not self.scheduler and min(self.jobs, len(indices)) <= 1


def _overall(progress: Progress, finished: int, count: int, task: str, done: int, whole: int) -> None:
    """Report one index's progress as part of that of `count` indices, of which some are `finished`."""
    progress(task, finished * 1000 + min(done * 1000 // max(whole, 1), 1000), count * 1000)


def _batches(ledger: _Ledger, task: Task[R], indices: Sequence[str], workers: int) -> list[_Batch[R]]:
    size = max(1, min(_LARGEST_BATCH, ceil(len(indices) / (workers * _BATCHES_A_WORKER))))
    return [_Batch(ledger, task, indices[i : i + size]) for i in range(0, len(indices), size)]


def _in_processes(jobs: int, divide: Callable[[int], list[_Batch[R]]]) -> Generator[dict[str, R]]:
    from indexcore.engine.processes import in_processes  # multiprocessing is slow to load

    return in_processes(jobs, _work, divide(jobs))


_opened: dict[_Ledger, tuple[Store, Reader]] = {}
_one_at_a_time = threading.Lock()  # a worker's threads share one market, and Python runs one of them anyway


def _work(batch: _Batch[R]) -> dict[str, R]:
    with _one_at_a_time:
        reader = _reader(batch.ledger)
        return {index: batch.task(reader, index, silent) for index in batch.indices}


def _reader(ledger: _Ledger) -> Reader:
    """Return this worker's reader of the ledger. It is kept from batch to batch, so the market is decoded once."""
    if ledger.software != VERSION:
        raise IndexcoreError(
            f"A worker has indexcore {VERSION}, not {ledger.software}. Install the same on all."
        )
    if ledger not in _opened:
        while _opened:
            _opened.popitem()[1][0].close()
        store = Store(ledger.address)
        if store.position() < ledger.position or store.reader(ledger.position).head_hash != ledger.head_hash:
            store.close()
            raise LedgerError(
                f"A worker does not see the ledger {ledger.name}. On several machines, use PostgreSQL."
            )
        _opened[ledger] = store, store.reader(ledger.position)
    return _opened[ledger][1]
