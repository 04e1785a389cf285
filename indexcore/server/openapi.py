"""The shapes of requests and answers, as the OpenAPI document gives them."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from indexcore.server.tables import MEDIA_TYPES

Schema: TypeAlias = dict[str, Any]
Content: TypeAlias = dict[str, Schema]  # by media type

TEXT: Schema = {"type": "string"}
BYTES: Schema = {"type": "string", "format": "binary"}
COUNT: Schema = {"type": "integer", "minimum": 0}
TRUTH: Schema = {"type": "boolean"}
_IN_PATH = {"id": "The index.", "table": "An input table, such as prices.", "name": "A rulebook."}


def listing(items: Schema) -> Schema:
    return {"type": "array", "items": items}


def record(**fields: Schema) -> Schema:
    """Return the schema of an object that has at least these fields."""
    return {"type": "object", "properties": fields, "required": list(fields)}


def as_json(schema: Schema) -> Content:
    return {"application/json": schema}


def _named(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


ROWS = _named("Rows")
ENVELOPE = _named("Envelope")
TABLE: Content = dict.fromkeys(MEDIA_TYPES.values(), BYTES) | as_json({"oneOf": [ROWS, ENVELOPE]})
ONE_FILE: Content = {"multipart/form-data": record(file=BYTES)}
_NEEDS_TOKEN: Schema = {"security": [{"token": []}]}
_CELL: Schema = {"type": ["string", "number", "boolean", "null"]}
PROBLEM = record(
    file=TEXT, row={"type": ["integer", "null"]}, column={"type": ["string", "null"]}, cause=TEXT
)
COMPONENTS = {
    "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
    "schemas": {
        "Rows": listing({"type": "object", "additionalProperties": _CELL}),
        "Envelope": record(
            position={"type": ["integer", "null"]},
            columns=listing(TEXT),
            rows=ROWS,
            notes=listing(TEXT),
            warnings=listing(TEXT),
        ),
        "Error": record(
            error=TEXT, exit_status=COUNT, causes=listing(record(detail=TEXT)), problems=listing(PROBLEM)
        )
        | {"required": ["error"]},
    },
}


def operation(
    in_path: Sequence[str], in_query: Sequence[Schema], answer: Content, body: Content | None, is_write: bool
) -> Schema:
    """Return a route's entry in the document: its parameters, body and answers, and whether it needs a token."""
    path = [
        {"in": "path", "name": name, "description": _IN_PATH[name], "required": True, "schema": TEXT}
        for name in in_path
    ]
    error = as_json(_named("Error"))
    responses = {
        "200": _described("The answer.", answer),
        "4XX": _described("Refused. `error` gives the cause.", error),
        "503": _described("The ledger cannot be read or written.", error),
    }
    request = (
        {"requestBody": _described("What to record." if is_write else "The file.", body) | {"required": True}}
        if body
        else {}
    )
    return {
        "parameters": [*path, *in_query],
        "responses": responses,
        **request,
        **(_NEEDS_TOKEN if is_write else {}),
    }


def completed(document: Schema, reads_need_token: bool) -> Schema:
    """Add the shared schemas to FastAPI's document, and mark every route as needing a token if reading does."""
    for methods in document["paths"].values() if reads_need_token else ():
        for described in methods.values():
            described.update(_NEEDS_TOKEN)
    return document | {"components": COMPONENTS}


def _described(description: str, content: Content) -> Schema:
    return {"description": description, "content": {kind: {"schema": of} for kind, of in content.items()}}
