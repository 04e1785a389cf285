"""Live levels for many listeners. Each index is followed once, and a slow listener holds up no other."""

import asyncio
import logging
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from indexcore.api.ledger import Ledger
from indexcore.errors import IndexcoreError
from indexcore.live.following import Follower, LiveLevel

POLL_SECONDS = 0.025
BACKLOG = 2000  # the most levels that wait for one listener; beyond it, the oldest are dropped
Warnings: TypeAlias = tuple[str, ...]


class Listener:
    """The levels and warnings that wait to be sent to one client. `news` is set while there are any."""

    def __init__(self) -> None:
        self._levels: deque[LiveLevel] = deque(maxlen=BACKLOG)
        self._warnings: Warnings | None = None  # None unless they have changed since the last `take`
        self.news = asyncio.Event()
        self.ended = False

    def tell(self, levels: list[LiveLevel], warnings: Warnings | None) -> None:
        """Queue new levels, and the new list of warnings unless that is `None`."""
        self._levels.extend(levels)
        self._warnings = self._warnings if warnings is None else warnings
        self.news.set()

    def take(self) -> tuple[list[LiveLevel], Warnings | None]:
        """Empty the queue. Return its levels, and the warnings if they have changed."""
        taken = list(self._levels), self._warnings
        self._levels.clear()
        self._warnings = None
        self.news.clear()
        return taken

    def end(self) -> None:
        self.ended = True
        self.news.set()


class Feed:
    """One index's live levels, for all its listeners. It polls the ledger only while it has some."""

    def __init__(self, follower: Follower, closing: Callable[[], bool]) -> None:
        self._follower, self._closing = follower, closing
        self.latest: dict[tuple[str, str], LiveLevel] = {}
        self._warnings: Warnings = ()
        self._listeners: set[Listener] = set()
        self._polling: asyncio.Task[None] | None = None
        self._turn = asyncio.Lock()

    async def catch_up(self) -> None:
        """Poll the ledger once, and give what is new to every listener. An error becomes their warning."""
        async with self._turn:
            try:
                levels = await asyncio.to_thread(self._follower.poll)
                warnings = self._follower.warnings
            except IndexcoreError as error:
                levels, warnings = [], (str(error),)
            self.latest.update({(level.variant, level.currency): level for level in levels})
            changed, self._warnings = warnings != self._warnings, warnings
            for listener in self._listeners if levels or changed else ():
                listener.tell(levels, warnings if changed else None)

    @contextmanager
    def listener(self) -> Iterator[Listener]:
        """Add a listener for the length of the block. It starts with the current levels and warnings."""
        listener = Listener()
        listener.tell(list(self.latest.values()), self._warnings or None)
        self._listeners.add(listener)
        if self._polling is None:
            self._polling = asyncio.create_task(self._poll())
        try:
            yield listener
        finally:
            self._listeners.discard(listener)

    async def _poll(self) -> None:
        try:
            while self._listeners and not self._closing():
                await self.catch_up()
                await asyncio.sleep(POLL_SECONDS)
        except Exception:
            logging.getLogger(__name__).exception("Live levels have stopped.")
        finally:
            self._polling = None
            for listener in self._listeners:
                listener.end()


class Feeds:
    """A feed for each index that is followed. They end once `closing()` is true."""

    def __init__(self, ledger: Ledger, closing: Callable[[], bool]) -> None:
        self._ledger, self._closing = ledger, closing
        self._feeds: dict[str, Feed] = {}

    async def of(self, index: str) -> Feed:
        """Return the index's feed, brought up to date. Raises `NotFoundError` if it has no live levels."""
        if index not in self._feeds:
            follower = await asyncio.to_thread(self._ledger.live, index)
            self._feeds.setdefault(index, Feed(follower, self._closing))
        await self._feeds[index].catch_up()
        return self._feeds[index]
