"""Reading a definition's TOML."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from indexcore import plugins
from indexcore.errors import InputError, Problem, did_you_mean

LARGEST_BYTES = 1_000_000
DEEPEST = 8
_NESTED = re.compile(r"(?:[\[{]\s*+){100}")  # the parser would run out of stack on the way down
_PLACE = re.compile(r"(.*) \(at line (\d+), column (\d+)\)", re.DOTALL)
_MENDING_BYTES = 2_000_000  # the file is read again after each mended line
_TWICE = re.compile("overwrite|twice|Duplicate")
_SPELLING = 'Write text as "MINE", dates as 2025-03-28, numbers as 1000.5 and lists as ["HKD", "USD"].'
_FENCE = re.compile(r"\s*```\w*\s*")
# Text in curly quotes; text in plain quotes or a comment, which stay as they are; or any one character.
_TOKEN = re.compile(r"""[“”„‘’]([^“”„‘’"\\]{1,1000})[“”‘’]|("(?:[^"\\]|\\.)*+"?|'[^']*'?|#.*)|.""")
_PLAIN = str.maketrans("\xa0\u202f\u3000＝，［］【】｛｝＃", "   =,[][]{}#", "\u200b\ufeff")
_BARE_VALUE = re.compile(r"""([^=#]++= *+)(?:([^"'“”‘’\[\]{}#=\\]++)|([^"'“”‘’\[\]{}#=\\\s]++)\s+#.*)""")


def read(source: str) -> tuple[Mapping[str, Any], str]:
    """A file's or a rulebook's fields, and the name to use in messages."""
    path, rulebooks = Path(source), plugins.names(plugins.RULEBOOKS)
    if source in rulebooks and not path.is_file():
        return {"id": source, "rulebook": source}, source
    try:
        with path.open("rb") as file:
            return parse(file.read(LARGEST_BYTES + 1), path.name), path.name
    except IsADirectoryError:
        raise _refusal(source, f"it is a folder. Name the file, such as {path / 'index.toml'}.") from None
    except OSError as error:
        hint = "" if path.suffix else f" Nor is it a rulebook; {did_you_mean(source, rulebooks)}"
        raise _refusal(source, f"it cannot be read ({error.strerror}).{hint}") from None


def parse(data: bytes, name: str) -> Mapping[str, Any]:
    from indexcore.inputs.reading.text import decode

    if len(data) > LARGEST_BYTES:
        raise _refusal(name, f"a definition may have {LARGEST_BYTES:,} bytes at most.")
    text = decode(data, name)
    try:
        fields = (
            None if _NESTED.search(text) else _load(text.split("\n"), name, _MENDING_BYTES // (len(data) + 1))
        )
    except RecursionError:
        fields = None
    if fields is None or _too_deep(fields, DEEPEST):
        raise _refusal(name, f"tables and lists may be nested {DEEPEST} deep at most.")
    if not fields:
        raise _refusal(name, "it is empty. `indexcore template` writes a definition to start from.")
    return fields


def _load(lines: list[str], name: str, attempts: int) -> dict[str, Any]:
    """Only a line that TOML refuses is mended, so a valid file always means what TOML says."""
    while True:
        try:
            return tomllib.loads("\n".join([*lines, ""]))
        except ValueError as error:
            if (place := _PLACE.fullmatch(str(error))) is None:
                raise _refusal(name, f"this is not TOML: {str(error)[:200]}.") from None
            row, attempts = int(place[2]), attempts - 1
            line = lines[row - 1]
            if attempts < 0 or (mended := _mended(line)) == line:
                hint = "A key or a [table] may come only once." if _TWICE.search(place[1]) else _SPELLING
                cause = f"this is not TOML: {place[1][:200].lower()}. {hint}"
                raise InputError([Problem(name, row, place[3], cause)]) from None
            lines[row - 1] = mended


def _mended(line: str) -> str:
    """One slip of a word processor, a Chinese keyboard or a chat window, where it can mean only one thing."""
    if _FENCE.fullmatch(line):
        return ""
    plain = _TOKEN.sub(
        lambda token: f'"{token[1]}"' if token[1] else token[2] or token[0].translate(_PLAIN), line
    )
    if plain == line and (bare := _BARE_VALUE.fullmatch(line.rstrip())):
        # As text, it is then read as a date, a number or a word, according to its key.
        return f'{bare[1]}"{(bare[2] or bare[3]).strip()}"'
    return plain


def _refusal(name: str, cause: str) -> InputError:
    return InputError([Problem(name, None, None, cause)])


def _too_deep(value: object, levels: int) -> bool:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else None
    return inner is not None and (levels == 0 or any(_too_deep(item, levels - 1) for item in inner))
