"""The web application: the API's routes and the console's files, behind the guard."""

import json
import mimetypes
from collections.abc import Callable
from pathlib import Path

from fastapi import FastAPI, Request
from starlette.middleware.gzip import GZipMiddleware
from starlette.responses import FileResponse, Response
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from indexcore.api.ledger import Ledger
from indexcore.inputs.reading.spellings import vocabulary
from indexcore.server import desk, funds, openapi, reading, refusals, streaming, writing
from indexcore.server.access import Access
from indexcore.server.feeds import Feeds
from indexcore.server.guard import Guard
from indexcore.server.jobs import Jobs
from indexcore.server.limits import Limits
from indexcore.server.routing import Routes
from indexcore.server.turns import Turns
from indexcore.version import VERSION

CONSOLE = Path(__file__).with_name("console")


def application(
    ledger: Ledger,
    access: Access,
    limits: Limits,
    closing: Callable[[], bool],
    folders: desk.Folders | None = None,
) -> ASGIApp:
    """Return the ASGI application. Its live streams end once `closing()` is true."""
    # FastAPI's documentation pages are turned off, because they load their scripts from a CDN.
    app = FastAPI(title="indexcore", version=VERSION, docs_url=None, redoc_url=None, redirect_slashes=False)
    app.add_middleware(GZipMiddleware, minimum_size=4096, compresslevel=1)
    refusals.install(app)
    # A query to a database server spends much of its time waiting for the network, so several can overlap.
    places = 4 if ledger.location.startswith("postgres") else 1
    routes = Routes(app, limits, Turns(places, limits.turn_seconds), Jobs(ledger, limits.jobs_apart))
    reading.add_routes(routes, ledger)
    funds.add_routes(routes, ledger)
    writing.add_routes(routes, ledger)
    desk.add_routes(routes, ledger, folders or desk.Folders())
    streaming.add_routes(routes, Feeds(ledger, closing))
    _add_console(app)
    app.openapi_schema = openapi.completed(app.openapi(), access.is_remote)
    return Guard(routes, ledger, access)


def _add_console(app: FastAPI) -> None:
    # Windows can have .js registered as plain text, which a browser will not run as a module.
    mimetypes.add_type("text/javascript", ".js")
    app.add_route("/console/words.js", _words, include_in_schema=False)
    app.mount("/console", StaticFiles(directory=CONSOLE))
    app.add_route("/", lambda _: FileResponse(CONSOLE / "index.html"), include_in_schema=False)


def _words(_: Request) -> Response:
    """Return a JavaScript module that tells the console how the installed rulebooks' figures are written."""
    words = vocabulary.installed()
    groups = [name for name, kind in words.attributes.items() if kind == "group"]
    lists = {"ACRONYMS": words.acronyms, "FRACTIONS": words.fractions, "GROUP_ATTRIBUTES": groups}
    source = "".join(f"export const {name} = {json.dumps(listed)};\n" for name, listed in lists.items())
    return Response(source, media_type="text/javascript")
