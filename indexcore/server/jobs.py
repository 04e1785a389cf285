"""`calc`, `run` and `audit` work in a process of their own, so that queries keep their speed meanwhile.

Beside a thread that calculates, a query has to win Python's interpreter lock back after each event that it reads,
and can take forty times as long.
"""

import asyncio
from collections.abc import Callable
from operator import methodcaller
from typing import Any

from starlette.concurrency import run_in_threadpool

from indexcore.api.ledger import Ledger
from indexcore.engine.processes import in_processes
from indexcore.store.attribution import attributed, current_user
from indexcore.store.location import MEMORY


class Jobs:
    """Calls long methods of the ledger: in a process if `apart` and the ledger is not in memory, else in a thread."""

    def __init__(self, ledger: Ledger, apart: bool) -> None:
        self._ledger, self._address = ledger, ledger._store.address
        self._apart = apart and self._address != MEMORY
        self._running: dict[str, asyncio.Lock] = {}

    async def call(self, method: str, *arguments: Any, **options: Any) -> Any:
        """Return the method's result, once earlier calls of that method have ended.

        The method must be safe to repeat: it is called again if its process is killed.
        """
        async with self._running.setdefault(method, asyncio.Lock()):
            return await run_in_threadpool(self._call, methodcaller(method, *arguments, **options))

    def _call(self, call: Callable[[Ledger], Any]) -> Any:
        if not self._apart:
            return call(self._ledger)
        (result,) = in_processes(1, _on_own_ledger, [(self._address, current_user(), call)])
        return result


def _on_own_ledger(job: tuple[str, str, Callable[[Ledger], Any]]) -> Any:
    """Open the ledger at an address, and make the call in a user's name."""
    address, user, call = job
    with Ledger(address) as ledger, attributed(user=user):
        return call(ledger)
