"""The routes that record something. The guard has checked the token by the time they run."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from fastapi import Request
from starlette.concurrency import run_in_threadpool
from starlette.responses import Response

from indexcore.api.ledger import Ledger
from indexcore.errors import UsageError
from indexcore.model.tokens import OPERATE
from indexcore.server import uploads
from indexcore.server.openapi import BYTES, COUNT, PROBLEM, ROWS, TEXT, TRUTH, as_json, listing, record
from indexcore.server.parameters import INDICES, REASON, option
from indexcore.server.refusals import json_response, refusal, report_response
from indexcore.server.routing import Routes

_COUNTS = dict.fromkeys(("position", "new", "corrected", "known", "withdrawn"), COUNT)
_TICK_COUNTS = ("position", "accepted", "repeated", "malformed", "unknown", "future")
# Listed one by one, so that a new option of `import` that takes a path is never offered by accident.
_READING = (
    *("table", "security", "index", "pair", "exchange", "set", "map", "unit", "header", "wide", "sheet"),
    *("encoding", "decimal", "date_order", "timezone", "skip_unknown", "skip_blank", "unadjusted", "where"),
)


def add_routes(routes: Routes, ledger: Ledger) -> None:
    _add_import(routes, ledger)
    _add_calc(routes)
    _add_ticks(routes, ledger)


def _add_import(routes: Routes, ledger: Ledger) -> None:
    @routes.add(
        "POST",
        "/import",
        option("dry-run", bool, "Record nothing; say what would change."),
        option("withdraw", bool, "Take back the rows that have these keys."),
        *uploads.reading_options(_READING),
        REASON,
        roles=(OPERATE,),
        body={"multipart/form-data": record(file=listing(BYTES) | {"minItems": 1})},
        answer=as_json(record(**_COUNTS, recorded=TRUTH, warnings=listing(TEXT))),
    )
    async def import_(request: Request, **given: Any) -> Response:
        """Record uploaded files of tables: all or nothing."""
        given = uploads.as_arguments(given)
        files = await uploads.files_of(request, routes.limits.import_files)
        report = await run_in_threadpool(ledger.import_files, *files, **given)
        return json_response(report.to_dict())


def _add_calc(routes: Routes) -> None:
    @routes.add(
        "POST",
        "/calc",
        INDICES,
        option("to", dt.date, "Calculate no new day after this one."),
        option("carry", bool, "Go on with the last closes where an open exchange has none."),
        option("dry-run", bool, "Record nothing; give what would change as `effect`."),
        option("no-check", bool, "Do not run `check` on the days that were calculated."),
        REASON,
        roles=(OPERATE,),
        answer=as_json(record(position=COUNT, indices=ROWS, warnings=listing(TEXT))),
    )
    async def calc(_: Request, indices: Sequence[str] = (), no_check: bool = False, **given: Any) -> Response:
        """Bring indices up to date, restating days whose inputs changed.

        If one stops early, the status is 409: its earlier days are kept, and the report comes with the error.
        """
        report = await routes.jobs.call("calc", *indices, check=not no_check, strict=False, **given)
        return report_response(report.to_dict(), report.raise_if_stopped)


def _add_ticks(routes: Routes, ledger: Ledger) -> None:
    tick = record(time=TEXT, price={"type": "number"})
    tick["properties"] |= {"security": TEXT, "pair": TEXT}

    @routes.add(
        "POST",
        "/ticks",
        REASON,
        roles=(OPERATE,),
        body=as_json(listing(tick)) | {"text/csv": TEXT, "application/x-ndjson": TEXT},
        answer=as_json(record(**dict.fromkeys(_TICK_COUNTS, COUNT), problems=listing(PROBLEM))),
    )
    async def ticks(request: Request, reason: str | None = None) -> Response:
        """Record trades and spot rates.

        Bad ticks are left out, and the answer says why. If all are bad, the status is 422.
        """
        if not (body := await request.body()):
            raise UsageError("The body is empty. Send the ticks as CSV, JSON Lines or a JSON array.")
        report = await run_in_threadpool(ledger.record_ticks, body, reason=reason)
        if report.refused and not report.accepted + report.repeated:
            return refusal(
                422, f"{report.summary}. The first: {report.problems[0]}", None, **report.to_dict()
            )
        return json_response(report.to_dict())
