"""Turns a table into an HTTP response. The body is what the command prints; notes and warnings go in headers."""

import json
import re
from collections.abc import Sequence

from starlette.responses import Response

from indexcore import formats
from indexcore.model.table import Table
from indexcore.server.parameters import UrlParameter
from indexcore.server.refusals import json_response

MEDIA_TYPES = {
    "json": "application/json",
    "envelope": "application/json",
    "csv": "text/csv",
    "table": "text/plain",
    "parquet": "application/vnd.apache.parquet",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
FORMAT = UrlParameter(
    "format",
    "form",
    str,
    "By default `json`, a list of rows. `envelope` is JSON too, with the columns, notes and warnings.",
    choices=tuple(MEDIA_TYPES),
)
HEADER_CHARACTERS = 1500  # common proxies refuse an answer with more than 4 KiB of headers


def envelope(table: Table) -> dict[str, object]:
    """Return a table's rows with its position, columns, notes and warnings, as plain data for JSON."""
    remarks = {"notes": table.notes, "warnings": table.warnings}
    return {"position": table.position, "columns": table.columns, "rows": list(table), **remarks}


def table_response(table: Table, form: str, name: str) -> Response:
    """Return a table in a format. `name` is the name of the download, for the formats that are saved as files."""
    headers = {
        "Indexcore-Position": "" if table.position is None else str(table.position),
        "Indexcore-Notes": _listed(table.notes),
        "Indexcore-Warnings": _listed(table.warnings),
    }
    if form in ("csv", *formats.BINARY):
        stem = re.sub(r"[^A-Za-z0-9]+", "-", name)
        headers["Content-Disposition"] = f'attachment; filename="{stem}.{form}"'
    headers = {header: value for header, value in headers.items() if value}
    if form == "envelope":
        return json_response(envelope(table), headers=headers)
    return Response(formats.render(table, form), headers=headers, media_type=MEDIA_TYPES[form])


def _listed(remarks: Sequence[str]) -> str:
    """Return the remarks as a JSON list in ASCII, so that no text can break out of a header."""
    kept: list[str] = []
    for remark in remarks:
        if len(json.dumps([*kept, remark])) > HEADER_CHARACTERS:
            kept.append(f"{len(remarks) - len(kept)} more: ask for format=envelope.")
            break
        kept.append(remark)
    return json.dumps(kept) if kept else ""
