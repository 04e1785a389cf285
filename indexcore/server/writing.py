"""The routes that record something. The guard has checked the token by the time they run."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any, get_origin

from attrs import fields
from fastapi import Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.responses import Response

from indexcore.api.ledger import Ledger
from indexcore.errors import UsageError
from indexcore.inputs.reading.options import Options
from indexcore.inputs.reading.sources import NamedBytes
from indexcore.server.openapi import BYTES, COUNT, PROBLEM, ROWS, TEXT, TRUTH, as_json, listing, record
from indexcore.server.parameters import INDICES, UrlParameter, option
from indexcore.server.refusals import json_response, refusal, report_response
from indexcore.server.routing import Routes

_COUNTS = dict.fromkeys(("position", "new", "corrected", "known", "withdrawn"), COUNT)
_TICK_COUNTS = ("position", "accepted", "repeated", "malformed", "unknown", "future")
_PAIRED = tuple(field.name for field in fields(Options) if get_origin(field.type) is Mapping)


def add_routes(routes: Routes, ledger: Ledger) -> None:
    for add in (_add_import, _add_calc, _add_ticks):
        add(routes, ledger)


def _add_import(routes: Routes, ledger: Ledger) -> None:
    @routes.add(
        "POST",
        "/import",
        option("dry-run", bool, "Record nothing; say what would change."),
        option("withdraw", bool, "Take back the rows that have these keys."),
        *_reading_options(),
        body={"multipart/form-data": record(file=listing(BYTES) | {"minItems": 1})},
        answer=as_json(record(**_COUNTS, recorded=TRUTH, warnings=listing(TEXT))),
    )
    async def import_(request: Request, header: str | None = None, **given: Any) -> Response:
        """Record uploaded files of tables: all or nothing."""
        given |= {name: _pairs(name, given[name]) for name in _PAIRED if name in given}
        files = await _uploads(request, routes.limits.import_files)
        columns = header and header.split(",")
        report = await run_in_threadpool(ledger.import_files, *files, header=columns, **given)
        return json_response(report.to_dict())


def _add_calc(routes: Routes, ledger: Ledger) -> None:
    @routes.add(
        "POST",
        "/calc",
        INDICES,
        option("to", dt.date, "Calculate no new day after this one."),
        option("carry", bool, "Go on with the last closes where an open exchange has none."),
        option("dry-run", bool, "Record nothing; give what would change as `effect`."),
        option("no-check", bool, "Do not run `check` on the days that were calculated."),
        answer=as_json(record(position=COUNT, indices=ROWS, warnings=listing(TEXT))),
    )
    async def calc(
        request: Request, indices: Sequence[str] = (), no_check: bool = False, **given: Any
    ) -> Response:
        """Bring indices up to date, restating days whose inputs changed.

        If one stops early, the status is 409: its earlier days are kept, and the report comes with the error.
        """
        if await request.body():
            raise UsageError("`calc` takes no body. Give its options in the URL, as in ?index=AH50.")
        report = await run_in_threadpool(ledger.calc, *indices, check=not no_check, strict=False, **given)
        return report_response(report.to_dict(), report.raise_if_stopped)


def _add_ticks(routes: Routes, ledger: Ledger) -> None:
    tick = record(time=TEXT, price={"type": "number"})
    tick["properties"] |= {"security": TEXT, "pair": TEXT}

    @routes.add(
        "POST",
        "/ticks",
        body=as_json(listing(tick)) | {"text/csv": TEXT, "application/x-ndjson": TEXT},
        answer=as_json(record(**dict.fromkeys(_TICK_COUNTS, COUNT), problems=listing(PROBLEM))),
    )
    async def ticks(request: Request) -> Response:
        """Record trades and spot rates.

        Bad ticks are left out, and the answer says why. If all are bad, the status is 422.
        """
        if not (body := await request.body()):
            raise UsageError("The body is empty. Send the ticks as CSV, JSON Lines or a JSON array.")
        report = await run_in_threadpool(ledger.record_ticks, body)
        if report.refused and not report.accepted + report.repeated:
            return refusal(
                422, f"{report.summary}. The first: {report.problems[0]}", None, **report.to_dict()
            )
        return json_response(report.to_dict())


def _reading_options() -> list[UrlParameter]:
    kinds = {f.name: list if f.name in _PAIRED else bool if f.type is bool else str for f in fields(Options)}
    flags = {name.replace("_", "-"): kind for name, kind in kinds.items()}
    return [option(flag, kind, f"As `indexcore import --{flag}`.") for flag, kind in flags.items()]


def _pairs(name: str, given: Sequence[str]) -> dict[str, str]:
    if not all("=" in pair for pair in given):
        raise UsageError(f"UrlParameter `{name}`: write it as NAME=VALUE.")
    halves = (pair.rsplit("=", 1) if name == "map" else pair.split("=", 1) for pair in given)
    return {left.strip(): right.strip() for left, right in halves}


async def _uploads(request: Request, most: int) -> list[NamedBytes]:
    """A file's name only tells its table, and goes into the log. It is never opened."""
    async with request.form(max_files=most) as form:
        parts = [part for _, part in form.multi_items()]
        files = [part for part in parts if isinstance(part, UploadFile)]
        if not files or len(files) < len(parts):
            raise UsageError(
                "Upload the files as multipart/form-data, as `curl -F file=@prices.csv` does, "
                "and give any options in the URL."
            )
        return [NamedBytes(file.filename or "upload", await file.read()) for file in files]
