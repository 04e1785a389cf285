"""The checks that every request must pass to reach a route, and the headers that every answer carries."""

import asyncio

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import Message, Receive, Scope, Send

from indexcore.api.ledger import Ledger
from indexcore.errors import LedgerError
from indexcore.model.tokens import ROLES
from indexcore.server.access import HOW_TO_GIVE_A_TOKEN, Access, Caller, bearer_of
from indexcore.server.desk import ME
from indexcore.server.limits import MEBIBYTE
from indexcore.server.refusals import refusal
from indexcore.server.routing import API, Routes

SAFETY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'; trusted-types 'none'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Wraps the application: checks `Host`, `Origin` and the token, limits bodies, and adds headers."""

    def __init__(self, routes: Routes, ledger: Ledger, access: Access) -> None:
        self._routes, self._app, self._limits = routes, routes.app, routes.limits
        self._ledger, self._access = ledger, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers, is_data = Headers(scope=scope), scope["path"].startswith(API)

        async def send_safely(message: Message) -> None:
            if message["type"] == "http.response.start":
                caching = {"Cache-Control": "no-store" if is_data else "no-cache"}
                MutableHeaders(scope=message).update(SAFETY_HEADERS | caching)
            await send(message)

        refused = self._refuse_strangers(headers, is_data)
        is_write = scope["method"] == "POST" and not self._routes.only_reads(scope["path"])
        asks_whose_token = scope["path"] == ME and "authorization" in headers
        if is_data and not refused and (is_write or asks_whose_token or self._access.is_remote):
            refused = await self._identify(scope, headers.get("authorization"))
        if scope["method"] == "POST":
            receive = self._limited(receive, headers, scope["path"])
        if "\0" in scope["path"] and not is_data:  # older releases of starlette fail on such a file's name
            refused = refused or refusal(404, "There is no such page.")
        await (refused or self._app)(scope, receive, send_safely)

    def _refuse_strangers(self, headers: Headers, is_data: bool) -> Response | None:
        """Return a refusal if the request names another host, or comes from a page of another origin."""
        host, origin = headers.get("host", ""), headers.get("origin")
        if not self._access.answers_to(host):
            return refusal(403, f"This server does not answer to {host!r}. Start it with --allow-host NAME.")
        # Browsers send no Origin for an image or a script, but do say where the request comes from.
        embedded = headers.get("sec-fetch-site") in ("cross-site", "same-site") and (
            headers.get("sec-fetch-dest") != "document"
        )
        if (is_data and embedded) or (origin is not None and not self._access.is_own_origin(origin, host)):
            return refusal(403, "Pages from another origin may not use this server.")
        return None

    async def _identify(self, scope: Scope, authorization: str | None) -> Response | None:
        """Put the token's holder in the request's state as `caller`, or return a refusal if it has none."""
        token, state = bearer_of(authorization or ""), scope.setdefault("state", {})
        if self._access.is_single_token(token):
            state["caller"] = Caller(None, ROLES)
            return None
        try:
            if token and (found := await run_in_threadpool(self._ledger.token_holder, token)):
                state["caller"] = Caller(*found)
                return None
            if await run_in_threadpool(self._is_read_only):
                return refusal(403, f"This server is read-only. To write, {HOW_TO_GIVE_A_TOKEN}.")
        except LedgerError:
            return refusal(503, "The ledger cannot be read, so the token cannot be checked.")
        cause = (
            "That is not a token of this server, or it was revoked."
            if authorization
            else "This needs a token."
        )
        return refusal(
            401, f"{cause} Send it as `Authorization: Bearer TOKEN`.", {"WWW-Authenticate": "Bearer"}
        )

    def _is_read_only(self) -> bool:
        """Tell whether the server is for this machine alone, and has no token of either kind."""
        if self._access.token is not None or self._access.is_remote:
            return False
        return not (self._ledger.position and self._ledger.tokens())

    def _limited(self, receive: Receive, headers: Headers, path: str) -> Receive:
        """Return a `receive` that refuses a body which is too large, by its header or its bytes, or too slow."""
        limit = self._limits.import_bytes if path == f"{API}/import" else self._limits.other_bytes
        declared, received = int(headers.get("content-length", 0)), 0

        def check(size: int) -> None:
            if size > limit:
                raise HTTPException(413, f"The body is over the limit of {limit / MEBIBYTE:g} MiB. Split it.")

        async def receive_within_limits() -> Message:
            nonlocal received
            check(declared)
            try:
                message = await asyncio.wait_for(receive(), self._limits.silent_seconds)
            except TimeoutError:
                cause = f"No more of the body came for {self._limits.silent_seconds:g} seconds."
                raise HTTPException(408, cause, {"Connection": "close"}) from None
            received += len(message.get("body", b""))
            check(received)
            return message

        return receive_within_limits
