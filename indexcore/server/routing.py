"""Adds routes to the application. One list of a route's options both parses its URL and documents it."""

import inspect
import re
from collections.abc import Awaitable, Callable, Sequence
from typing import Any, TypeAlias, TypeVar

from attrs import Factory, frozen
from fastapi import FastAPI, Request
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.routing import compile_path

from indexcore.errors import UsageError
from indexcore.model.table import Table
from indexcore.model.tokens import READ
from indexcore.server import openapi, parameters, tables, uploads
from indexcore.server.access import Caller
from indexcore.server.jobs import Jobs
from indexcore.server.limits import Limits
from indexcore.server.parameters import UrlParameter
from indexcore.server.turns import Turns
from indexcore.store.attribution import attributed

API = "/api/v1"
Handler: TypeAlias = Callable[..., Awaitable[Response]]
H = TypeVar("H", bound=Handler)


@frozen
class Routes:
    """The application that routes are added to, with the limits, turns and jobs that they share."""

    app: FastAPI
    limits: Limits
    turns: Turns
    jobs: Jobs
    _reading_posts: list[re.Pattern[str]] = Factory(list)

    def add(
        self,
        method: str,
        path: str,
        *options: UrlParameter,
        answer: openapi.Content,
        body: openapi.Content | None = None,
        roles: Sequence[str] = (),
    ) -> Callable[[H], H]:
        """Return a decorator that makes a route of a handler, which is given the request and the options by name.

        The handler's docstring is the route's description in the OpenAPI document.

        A POST is open only to callers with one of `roles`, and what it records is logged under the caller's name.
        A POST whose only role is `read` must record nothing, and is open to whoever may read.
        """
        is_reading_post = tuple(roles) == (READ,)
        is_write = method == "POST" and not is_reading_post
        if is_reading_post:
            self._reading_posts.append(compile_path(API + path)[0])

        def register(handler: H) -> H:
            async def endpoint(request: Request) -> Response:
                user = _authorised(request.state.caller, roles) if is_write else None
                query = request.scope["query_string"].decode(errors="replace")
                given = parameters.read(query, options, self.limits.parameter_characters)
                if method == "POST" and body is None and await request.body():
                    raise UsageError(f"{path} takes no body. Give its options in the URL.")
                with attributed(user=user):
                    return await handler(request, **given)

            in_path = re.findall(r"{(\w+)}", path)
            summary, _, description = (inspect.getdoc(handler) or "").partition("\n\n")
            self.app.add_api_route(
                API + path,
                endpoint,
                methods=[method],
                operation_id=re.sub(r"\W+", "_", path).strip("_") + ("_of_file" if is_reading_post else ""),
                summary=summary,
                description=f"{description}\n\nRole: {' or '.join(roles)}.".strip() if roles else description,
                response_class=Response,
                openapi_extra=openapi.operation(
                    in_path, [o.described() for o in options], answer, body, is_write
                ),
            )
            return handler

        return register

    def table(
        self,
        path: str,
        ask: Callable[..., Table],
        about: str,
        options: Sequence[UrlParameter],
        *,
        of_file: bool = False,
    ) -> None:
        """Add a route that answers with the table that `ask` returns, in the format that the client chooses.

        `ask` runs in a thread, and is given the path's parameters in order and the options by name. With `of_file`
        the route is a POST of one file, which `ask` is given after the path's parameters.
        """
        is_one_day_offered = any(option is parameters.ONE_DAY for option in options)

        async def handler(request: Request, form: str = "json", **given: Any) -> Response:
            given = parameters.as_period(given) if is_one_day_offered else given
            files = await uploads.files_of(request, 1) if of_file else []
            given = uploads.as_arguments(given) if of_file else given

            def answer() -> Response:
                name = request.scope["path"].removeprefix(f"{API}/").removeprefix("indices/")
                return tables.table_response(ask(*request.path_params.values(), *files, **given), form, name)

            return await self.turns.take(answer)

        handler.__doc__ = about
        method, body, roles = ("POST", openapi.ONE_FILE, (READ,)) if of_file else ("GET", None, ())
        self.add(method, path, *options, tables.FORMAT, answer=openapi.TABLE, body=body, roles=roles)(handler)

    def only_reads(self, path: str) -> bool:
        """Tell whether a POST to this path is a query about a file."""
        return any(pattern.match(path) for pattern in self._reading_posts)


def of_indices(ask: Callable[..., Table]) -> Callable[..., Table]:
    """Adapt a method that takes any number of indices to the parameter `INDICES`."""
    return lambda indices=(), **given: ask(*indices, **given)


def _authorised(caller: Caller, roles: Sequence[str]) -> str | None:
    """Return the caller's name, or refuse with 403 if they have none of the roles."""
    if set(roles).isdisjoint(caller.roles):
        has, needs = " and ".join(caller.roles), " or ".join(roles)
        raise HTTPException(403, f"This needs the role {needs}, and the token of {caller.user} has {has}.")
    return caller.user
