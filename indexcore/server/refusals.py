"""Turns every error into an HTTP status and a JSON object, whose `error` gives the cause."""

from collections.abc import Callable, Mapping
from typing import Any

from attrs import asdict
from fastapi import FastAPI, Request
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.responses import Response

from indexcore import errors, formats

_STATUSES = (
    (errors.UsageError, 400),
    (errors.NotFoundError, 404),
    (errors.InputError, 422),
    (errors.LedgerError, 503),
    (errors.IndexcoreError, 409),
)


def json_response(value: Any, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    content = (formats.to_json(value) + "\n").encode(errors="replace")
    return Response(content, status, headers, "application/json")


def refusal(status: int, cause: str, headers: Mapping[str, str] | None = None, **more: Any) -> Response:
    return json_response({"error": cause, **more}, status, headers)


def report_response(report: Mapping[str, Any], raise_if_failed: Callable[[], None]) -> Response:
    """Return the report as JSON; if the work failed, with status 409 and the error beside it."""
    try:
        raise_if_failed()
    except errors.IndexcoreError as error:
        return json_response({**error.to_dict(), **report}, 409)
    return json_response(report)


def install(app: FastAPI) -> None:
    """Give the application its handlers of errors."""

    @app.exception_handler(errors.IndexcoreError)
    async def refused(_: Request, error: errors.IndexcoreError) -> Response:
        status = next(status for kind, status in _STATUSES if isinstance(error, kind))
        found = error.to_dict()
        if isinstance(error, errors.InputError):
            found["problems"] = [asdict(problem) for problem in error.problems[: errors.PROBLEMS_SHOWN]]
        return json_response(found, status)

    @app.exception_handler(HTTPException)
    async def refused_by_http(request: Request, error: HTTPException) -> Response:
        causes = {
            404: f"There is nothing at {request.url.path}. The routes are listed at {app.openapi_url}.",
            405: f"{request.url.path} does not take {request.method}.",
        }
        return refusal(error.status_code, causes.get(error.status_code, error.detail), error.headers)

    @app.exception_handler(ClientDisconnect)
    async def cut_short(_: Request, __: ClientDisconnect) -> Response:
        return refusal(400, "The body was cut short. Nothing was recorded.")

    @app.exception_handler(Exception)
    async def failed(_: Request, __: Exception) -> Response:
        return refusal(500, "This is a fault in indexcore. The server's own output has the details.")
