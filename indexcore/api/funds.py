"""Reading the arguments of a fund manager's questions, which may name a file or bring its content."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from indexcore.api.arguments import PathLike, looks_like_path
from indexcore.desk import navs
from indexcore.desk.provider_files import File
from indexcore.errors import UsageError
from indexcore.history import definitions
from indexcore.inputs.reading.files.sources import NamedBytes
from indexcore.model.navs import NavHistory
from indexcore.store.reader import Reader

# The options of `import` that also say how a provider's or a fund's file is read.
READING = ("map", "header", "sheet", "encoding", "decimal", "date_order", "timezone", "exchange")


def as_file(file: PathLike | NamedBytes) -> File:
    if isinstance(file, NamedBytes):
        return file
    if not isinstance(file, str | os.PathLike) or not os.fspath(file):
        raise UsageError(f"{file!r:.60} is not the path of a file.")
    return Path(file).expanduser()


def against(
    given: PathLike | NamedBytes | None, reader: Reader, options: dict[str, Any]
) -> str | NavHistory | None:
    """Return an index's id, or the NAVs of a file. The options that say how to read it are taken out of `options`.

    A text is an id if the ledger has such an index. Otherwise it is a path, unless it neither is nor looks like one.
    """
    reading = {name: options.pop(name) for name in (*READING, "code") if name in options}
    if given is None or (isinstance(given, str) and _is_id(given, reader)):
        refuse_idle(reading, "a NAV file")
        return given
    return navs.read(as_file(given), reading.pop("code", None), reading)


def refuse_idle(reading: Mapping[str, Any], file: str) -> None:
    """Raise `UsageError` if an option that says how to read a file is given with no file."""
    if given := [name for name, value in reading.items() if value]:
        raise UsageError(f"--{given[0].replace('_', '-')} is only for {file}, and none is given.")


def _is_id(text: str, reader: Reader) -> bool:
    return not looks_like_path(text) or text in definitions.index_ids(reader)
