"""Live levels as server-sent events."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator
from contextlib import suppress

from attrs import asdict, frozen
from fastapi import Request
from starlette.responses import Response
from starlette.types import Message, Receive, Scope, Send

from indexcore import formats
from indexcore.errors import NotFoundError, did_you_mean
from indexcore.server.feeds import Feed, Feeds, Listener
from indexcore.server.limits import Limits
from indexcore.server.openapi import TEXT, record
from indexcore.server.parameters import option
from indexcore.server.refusals import refusal
from indexcore.server.routing import Routes

MEDIA_TYPE = "text/event-stream"
HEARTBEAT_SECONDS = 15  # proxies close a connection that stays silent
_EVENT = record(event={"enum": ["level", "warnings"]}, data=TEXT | {"contentMediaType": "application/json"})


@frozen
class _Wanted:
    """The variant and the currency that a client has asked for. `None` means all."""

    variant: str | None
    currency: str | None

    def includes(self, variant: str, currency: str) -> bool:
        return self.variant in (None, variant) and self.currency in (None, currency)


def add_routes(routes: Routes, feeds: Feeds) -> None:
    places = asyncio.Semaphore(routes.limits.streams)

    @routes.add(
        "GET",
        "/indices/{id}/live",
        option("variant", str, "Only price, total or net."),
        option("currency", str, "Only this currency."),
        answer={MEDIA_TYPE: _EVENT},
    )
    async def live(request: Request, variant: str | None = None, currency: str | None = None) -> Response:
        """Live levels, as server-sent events.

        A `level` event has index, time, variant, currency, level, position and status (firm, part, held or
        closed); the first ones are the current levels. A `warnings` event lists why levels are not coming,
        or may not be relied on.
        """
        feed = await feeds.of(request.path_params["id"])
        wanted = _Wanted(variant and variant.lower(), currency and currency.upper())
        for at, given in enumerate((wanted.variant, wanted.currency)):
            known = list(dict.fromkeys(series[at] for series in feed.latest))
            if given and known and given not in known:
                raise NotFoundError(
                    f"The index has no live levels in {given!r}; {did_you_mean(given, known)}"
                )
        if places.locked():
            cause = f"The limit of {routes.limits.streams} open streams is reached. Try again later."
            return refusal(429, cause, {"Retry-After": "30"})
        return _Stream(feed, wanted, routes.limits, places)


class _Stream(Response):
    """A response that sends events until the client leaves or stops reading, time is up, or the server stops."""

    def __init__(self, feed: Feed, wanted: _Wanted, limits: Limits, places: asyncio.Semaphore) -> None:
        super().__init__(media_type=MEDIA_TYPE, headers={"X-Accel-Buffering": "no"})
        del self.headers["Content-Length"]
        self._feed, self._wanted, self._limits, self._places = feed, wanted, limits, places

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def deliver(message: Message) -> None:
            await asyncio.wait_for(send(message), self._limits.silent_seconds)

        async with self._places:
            with self._feed.listener() as listener, suppress(OSError):
                watching = asyncio.create_task(_end_when_gone(listener, receive))
                try:
                    await deliver({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
                    async for text in self._texts(listener):
                        await deliver(
                            {"type": "http.response.body", "body": text.encode(), "more_body": True}
                        )
                    await deliver({"type": "http.response.body"})
                except TimeoutError:
                    logging.getLogger(__name__).warning(
                        "A client stopped reading its stream, and was dropped."
                    )
                finally:
                    watching.cancel()

    async def _texts(self, listener: Listener) -> AsyncIterator[str]:
        """Yield the text of the events that are waiting, whenever there are any, or else a comment as a heartbeat."""
        deadline = time.monotonic() + self._limits.stream_seconds
        while not listener.ended and (left := deadline - time.monotonic()) > 0:
            with suppress(TimeoutError):
                await asyncio.wait_for(listener.news.wait(), min(left, HEARTBEAT_SECONDS))
            levels, warnings = listener.take()
            wanted = (level for level in levels if self._wanted.includes(level.variant, level.currency))
            events = [] if warnings is None else [_event("warnings", warnings)]
            yield "".join([*events, *(_event("level", asdict(level)) for level in wanted)]) or ":\n\n"


async def _end_when_gone(listener: Listener, receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
    listener.end()


def _event(name: str, value: object) -> str:
    return f"event: {name}\ndata: {formats.to_json(value)}\n\n"
