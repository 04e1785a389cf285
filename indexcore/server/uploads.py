"""Files that come in a request's body, and the options in its URL that say how to read them."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, get_origin

from attrs import fields
from fastapi import Request
from starlette.datastructures import UploadFile

from indexcore.api.arguments import as_pairs
from indexcore.errors import UsageError
from indexcore.inputs.reading.files.sources import NamedBytes
from indexcore.inputs.reading.options import Options
from indexcore.server.parameters import UrlParameter, option

_PAIRED = tuple(field.name for field in fields(Options) if get_origin(field.type) is Mapping)


def reading_options(names: Collection[str]) -> list[UrlParameter]:
    """Return these options of `indexcore import` as parameters. Never name one that takes a path."""
    kinds = {f.name: list if f.name in _PAIRED else bool if f.type is bool else str for f in fields(Options)}
    flags = {name.replace("_", "-"): kind for name, kind in kinds.items() if name in names}
    return [option(flag, kind, f"As `indexcore import --{flag}`.") for flag, kind in flags.items()]


def as_arguments(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return a request's options in the form that `Ledger` takes: NAME=VALUE as a dict, and `header` as a list."""
    header = {"header": given["header"].split(",")} if "header" in given else {}
    return {**given, **header, **{name: _pairs(name, given[name]) for name in _PAIRED if name in given}}


async def files_of(request: Request, most: int) -> list[NamedBytes]:
    """Return the uploaded files. A file's name only tells its table, and goes into the log: it is never opened."""
    async with request.form(max_files=most) as form:
        parts = [part for _, part in form.multi_items()]
        files = [part for part in parts if isinstance(part, UploadFile)]
        if not files or len(files) < len(parts):
            raise UsageError(
                "Upload the files as multipart/form-data, as `curl -F file=@prices.csv` does, "
                "and give any options in the URL."
            )
        return [NamedBytes(file.filename or "upload", await file.read()) for file in files]


def _pairs(name: str, given: Sequence[str]) -> Mapping[str, object]:
    try:
        return as_pairs(name, given)
    except UsageError as error:
        raise UsageError(f"Parameter `{name}`: {error}.") from None
