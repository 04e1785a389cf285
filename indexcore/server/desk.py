"""The desk's routes. Files are read and written only in the folders that the server was started with."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from attrs import frozen
from fastapi import Request
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.responses import Response

from indexcore.api.ledger import Ledger
from indexcore.model.tokens import APPROVE, OPERATE, READ
from indexcore.server import tables
from indexcore.server.openapi import COUNT, ENVELOPE, TEXT, TRUTH, as_json, listing, record
from indexcore.server.parameters import AS_OF, INDICES, PERIOD, REASON, UrlParameter, option
from indexcore.server.refusals import json_response, report_response
from indexcore.server.routing import API, Routes, of_indices
from indexcore.store.attribution import current_user

ME = f"{API}/me"
TOML = "application/toml"
_FILES = UrlParameter("format", "format", str, "The files' format: by default csv.", choices=("csv", "xlsx"))


@frozen
class Folders:
    """The folder in which `run` finds the day's files, and the one to which files are published."""

    inbox: Path | None = None
    output: Path | None = None
    layouts: tuple[str, ...] = ()  # files that say how to read those of the inbox


def add_routes(routes: Routes, ledger: Ledger, folders: Folders) -> None:
    _add_me(routes, folders)
    _add_queries(routes, ledger)
    _add_accept(routes, ledger)
    _add_publish(routes, ledger, folders)
    _add_run(routes, folders)


def _add_me(routes: Routes, folders: Folders) -> None:
    answer = record(user={"type": ["string", "null"]}, roles=listing(TEXT), inbox=TRUTH, output=TRUTH)

    @routes.add("GET", ME.removeprefix(API), answer=as_json(answer))
    async def me(request: Request) -> Response:
        """The token's user and roles, and whether the server has folders to run from and to publish to.

        With no token, `user` is null and the only role is read.
        """
        caller = getattr(request.state, "caller", None)
        user, roles = (caller.user or current_user(), caller.roles) if caller else (None, (READ,))
        has = {"inbox": folders.inbox is not None, "output": folders.output is not None}
        return json_response({"user": user, "roles": roles, **has})


def _add_queries(routes: Routes, ledger: Ledger) -> None:
    on = option("on", dt.date, "The day that is to be published.")
    about = "How far each index is calculated and published, and what stands in its way."
    routes.table("/status", of_indices(ledger.status), about, (INDICES, on, *AS_OF))
    routes.table(
        "/notices", of_indices(ledger.notices), "What clients must be told.", (INDICES, *PERIOD, *AS_OF)
    )

    @routes.add("GET", "/indices/{id}/show", *AS_OF, answer={TOML: TEXT})
    async def show(request: Request, **given: Any) -> Response:
        """The definition in force, as TOML that `define` takes back."""
        text = await run_in_threadpool(ledger.show, request.path_params["id"], **given)
        return Response(text, media_type=f"{TOML}; charset=utf-8")


def _add_accept(routes: Routes, ledger: Ledger) -> None:
    ids = UrlParameter(
        "id", "ids", list, "A finding's id, as /check gives it; may be repeated.", required=True
    )
    reason = UrlParameter(REASON.flag, REASON.name, str, "Why the findings can stand.", required=True)

    @routes.add("POST", "/accept", ids, reason, roles=(APPROVE,), answer=as_json(ENVELOPE))
    async def accept(_: Request, ids: Sequence[str], reason: str) -> Response:
        """Record that the token's user has looked at these findings, so that they hold no day."""
        return json_response(tables.envelope(await run_in_threadpool(ledger.accept, *ids, reason=reason)))


def _add_publish(routes: Routes, ledger: Ledger, folders: Folders) -> None:
    @routes.add(
        "POST",
        "/indices/{id}/publish",
        option("on", dt.date, "The day: by default the last one calculated."),
        _FILES,
        option("action-days", int, "List the actions that go ex within this many days."),
        option("review-days", int, "Add a pro forma if a review takes effect within this many days."),
        REASON,
        roles=(OPERATE, APPROVE),
        answer=as_json(record(position=COUNT, issue=COUNT, repeated=TRUTH, files=listing(TEXT))),
    )
    async def publish(request: Request, **given: Any) -> Response:
        """Pass a day through the gate, record its publication, and write its files to the server's folder.

        If the day is held, the status is 409, `exit_status` is 4, and `causes` say what to do.
        """
        index, folder = request.path_params["id"], _needed(folders.output, "--output")
        done = await run_in_threadpool(ledger.publish, index, folder, record=True, **given)
        return json_response(done.to_dict())


def _add_run(routes: Routes, folders: Folders) -> None:
    outcome = record(index=TEXT, status=TEXT, files=listing(TEXT), causes=listing(record(detail=TEXT)))

    @routes.add(
        "POST",
        "/run",
        UrlParameter("on", "on", dt.date, "The day.", required=True),
        option("carry", bool, "Go on with the last closes where an open exchange has none."),
        _FILES,
        REASON,
        roles=(OPERATE,),
        answer=as_json(record(position=COUNT, indices=listing(outcome), warnings=listing(TEXT))),
    )
    async def run(_: Request, **given: Any) -> Response:
        """Import the new files of the server's inbox, calculate, and publish the day of every index.

        If an index lacks the day or is held, the status is 409, `exit_status` is 3 or 4, and the report comes
        with the error.
        """
        inbox, output = _needed(folders.inbox, "--inbox"), _needed(folders.output, "--output")
        report = await routes.jobs.call("run", inbox, output, layout=folders.layouts, strict=False, **given)
        return report_response(report.to_dict(), report.raise_if_unpublished)


def _needed(folder: Path | None, flag: str) -> Path:
    """Return the folder, or refuse with 403 if the server was started without `flag`."""
    if folder is None:
        raise HTTPException(403, f"This server has no folder for that. Start it with {flag} FOLDER.")
    return folder
