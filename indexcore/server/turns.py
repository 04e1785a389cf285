"""Queries take turns, because threads that all read the ledger at once mostly wait for each other.

SQLite and hashlib give up Python's interpreter lock for each event that is read. With twenty threads, every one of
those is a switch of thread, and a query takes two to five times the processor time that it takes alone.
"""

import asyncio
from collections.abc import Callable
from typing import TypeVar

from starlette.concurrency import run_in_threadpool

T = TypeVar("T")


class Turns:
    """Runs functions in threads, `places` at a time, first come first served.

    One that is not done after `seconds` gives up its place and goes on, so that a long query holds nobody up.
    """

    def __init__(self, places: int, seconds: float) -> None:
        self._places, self._seconds = asyncio.Semaphore(places), seconds

    async def take(self, work: Callable[[], T]) -> T:
        """Wait for a turn, and return what `work` returns."""
        async with self._places:
            running = asyncio.ensure_future(run_in_threadpool(work))
            await asyncio.wait([running], timeout=self._seconds)
        return await running
