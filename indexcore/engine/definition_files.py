"""Reading a definition's TOML."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from indexcore.engine import plugins
from indexcore.errors import InputError, Problem, did_you_mean

LARGEST_BYTES = 1_000_000
DEEPEST = 8
_PLACE = re.compile(r"(.*) \(at line (\d+), column (\d+)\)", re.DOTALL)


def read(source: str) -> tuple[Mapping[str, Any], str]:
    """A file's or a rulebook's fields, and the name to use in messages."""
    path, rulebooks = Path(source), plugins.names(plugins.RULEBOOKS)
    if source in rulebooks and not path.is_file():
        return {"id": source, "rulebook": source}, source
    try:
        with path.open("rb") as file:
            return parse(file.read(LARGEST_BYTES + 1), path.name), path.name
    except OSError as error:
        hint = "" if path.suffix else f" Nor is it a rulebook; {did_you_mean(source, rulebooks)}"
        raise InputError(
            [Problem(source, None, None, f"it cannot be read ({error.strerror}).{hint}")]
        ) from None


def parse(data: bytes, name: str) -> Mapping[str, Any]:
    from indexcore.readers.text import decode

    if len(data) > LARGEST_BYTES:
        raise InputError(
            [Problem(name, None, None, f"a definition may have {LARGEST_BYTES:,} bytes at most.")]
        )
    text = decode(data, name).replace("\r\n", "\n").replace("\r", "\n")
    try:
        fields = tomllib.loads(text)
    except RecursionError:
        fields = None
    except ValueError as error:
        raise InputError([_syntax_problem(name, str(error), text)]) from None
    if fields is None or _too_deep(fields, DEEPEST):
        raise InputError(
            [Problem(name, None, None, f"tables and lists may be nested {DEEPEST} deep at most.")]
        )
    return fields


def _syntax_problem(name: str, message: str, text: str) -> Problem:
    place = _PLACE.fullmatch(message)
    if place is None:
        return Problem(name, None, None, f"this is not TOML: {message[:200]}.")
    line = text.split("\n")[int(place[2]) - 1]
    hint = 'Write text as "AH50", dates as 2025-03-28 and numbers as 1000.5.'
    if any(mark in line for mark in "“”‘’＝"):
        hint = 'Use plain quotes (") and a plain =.'
    return Problem(name, int(place[2]), place[3], f"this is not TOML: {place[1].lower()}. {hint}")


def _too_deep(value: object, levels: int) -> bool:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else None
    return inner is not None and (levels == 0 or any(_too_deep(item, levels - 1) for item in inner))
