"""Records a feed of ticks in short batches, and reads back the live levels after each."""

import queue
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

from attrs import frozen

from indexcore.errors import IndexcoreError
from indexcore.live.following import Follower, LiveLevel
from indexcore.live.lines import Lines
from indexcore.live.recording import Recorder
from indexcore.live.report import TickReport

SOURCE = "stdin"
BATCH_SECONDS = 0.02  # the least time between two commits, each of which waits for the disk
IDLE_SECONDS = 0.1  # how often a quiet feed looks for other processes' ticks and closes
_READ_BYTES = 2**16
_READS_WAITING = 16  # beyond this the feed's writer waits, so memory stays flat


@frozen
class Step:
    """The result of one batch of a feed.

    Attributes:
        report: What became of the batch's ticks; `None` if no bytes came.
        levels: The new live levels.
        warnings: Those that have not been given before.
    """

    report: TickReport | None
    levels: list[LiveLevel]
    warnings: tuple[str, ...]


def steps(feed: BinaryIO, recorder: Recorder, follower: Follower) -> Iterator[Step]:
    """Record a feed batch by batch, and yield each one's levels. The first step, before any read, has the
    current ones.
    """
    warned: tuple[str, ...] = ()

    def step(report: TickReport | None) -> Step:
        nonlocal warned
        levels, before, warned = follower.poll(), warned, follower.warnings
        return Step(report, levels, tuple(warning for warning in warned if warning not in before))

    yield step(None)
    lines = Lines(SOURCE)
    for data, last in _batches(feed):
        yield step(recorder.record(SOURCE, lines.rows(data, last=last)) if data or last else None)


def _batches(feed: BinaryIO) -> Iterator[tuple[bytes, bool]]:
    """Yield what has come since the batch before, and whether the feed has ended."""
    reads: queue.Queue[bytes | OSError] = queue.Queue(_READS_WAITING)
    threading.Thread(target=_read, args=(feed, reads), daemon=True).start()
    due, ended = 0.0, False
    while not ended:
        pieces: list[bytes] = []
        with suppress(queue.Empty):
            while not ended and len(pieces) < _READS_WAITING:
                piece = reads.get(timeout=max(due - time.monotonic(), 0) if pieces else IDLE_SECONDS)
                if isinstance(piece, OSError):
                    yield b"".join(pieces), False
                    raise IndexcoreError(f"The feed cannot be read: {piece}.")
                pieces.append(piece)
                ended = not piece
        due = time.monotonic() + BATCH_SECONDS if pieces else due
        yield b"".join(pieces), ended


def _read(feed: BinaryIO, reads: "queue.Queue[bytes | OSError]") -> None:
    # A buffered `read` would wait until it had all that it was asked for.
    read = getattr(feed, "read1", feed.read)
    try:
        while piece := read(_READ_BYTES):
            reads.put(piece)
    except (OSError, ValueError) as error:
        reads.put(OSError(str(error)))
    else:
        reads.put(b"")
