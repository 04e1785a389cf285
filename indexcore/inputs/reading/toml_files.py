"""Reads TOML, forgiving common slips of typing, within limits of size and depth."""

import datetime as dt
import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from indexcore.errors import InputError, Problem

LARGEST_BYTES = 1_000_000
DEEPEST = 8
_NESTED = re.compile(r"(?:[\[{]\s*+){100}")  # the parser would run out of stack on the way down
# The parser takes time and memory by the square of the parts of a key.
_DOTTED = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.){0,1000}+"|'[^'\n]{0,1000}+')[ \t]*+){50}""")
_PLACE = re.compile(r"(.*) \(at line (\d+), column (\d+)\)", re.DOTALL)
_MENDING_BYTES = 2_000_000  # the file is read again after each mended line
_TWICE = re.compile("overwrite|twice|Duplicate")
_SPELLING = 'Write text as "MINE", dates as 2025-03-28, numbers as 1000.5 and lists as ["HKD", "USD"].'
_FENCE = re.compile(r"\s*```\w*\s*")
# Text in curly quotes; text in plain quotes or a comment, which stay as they are; or any one character.
_TOKEN = re.compile(r"""[“”„‘’]([^“”„‘’"\\]{1,1000})[“”‘’]|("(?:[^"\\]|\\.)*+"?|'[^']*'?|#.*)|.""")
_PLAIN = str.maketrans("\xa0\u202f\u3000＝，［］【】｛｝＃", "   =,[][]{}#", "\u200b\ufeff")
_BARE_VALUE = re.compile(r"""([^=#]++= *+)(?:([^"'“”‘’\[\]{}#=\\]++)|([^"'“”‘’\[\]{}#=\\\s]++)\s+#.*)""")


def data_file(name: str) -> dict[str, Any]:
    """Return one of the built-in TOML files, by its path below this folder."""
    return tomllib.loads((Path(__file__).parent / name).read_text("utf-8"))


def parse(data: bytes, name: str, what: str) -> Mapping[str, Any]:
    """Return the file's fields, or raise `InputError`. `what` is the kind of file, as in "a layout"."""
    from indexcore.inputs.reading.text import decode

    if len(data) > LARGEST_BYTES:
        raise refusal(name, f"{what} may have {LARGEST_BYTES:,} bytes at most.")
    text = decode(data, name)
    if dotted := _DOTTED.search(text):
        cause = f"a key may have {DEEPEST} dotted parts at most."
        raise InputError([Problem(name, text.count("\n", 0, dotted.start()) + 1, None, cause)])
    try:
        fields = (
            None if _NESTED.search(text) else _load(text.split("\n"), name, _MENDING_BYTES // (len(data) + 1))
        )
    except RecursionError:
        fields = None
    if fields is None or _too_deep(fields, DEEPEST):
        raise refusal(name, f"tables and lists may be nested {DEEPEST} deep at most.")
    return fields


def _load(lines: list[str], name: str, attempts: int) -> dict[str, Any]:
    """Parse TOML, mending lines up to `attempts` times. Only a refused line is mended, so valid TOML keeps
    its meaning.
    """
    while True:
        try:
            return tomllib.loads("\n".join([*lines, ""]))
        except ValueError as error:
            if (place := _PLACE.fullmatch(str(error))) is None:
                raise refusal(name, f"this is not TOML: {str(error)[:200]}.") from None
            row, attempts = int(place[2]), attempts - 1
            line = lines[row - 1]
            if attempts < 0 or (mended := _mended(line)) == line:
                hint = "A key or a [table] may come only once." if _TWICE.search(place[1]) else _SPELLING
                cause = f"this is not TOML: {place[1][:200].lower()}. {hint}"
                raise InputError([Problem(name, row, place[3], cause)]) from None
            lines[row - 1] = mended


def _mended(line: str) -> str:
    """Return a line with its unambiguous slips put right: a code fence, curly quotes, full-width signs or
    bare text.

    Word processors, Chinese keyboards and chat windows make them.
    """
    if _FENCE.fullmatch(line):
        return ""
    plain = _TOKEN.sub(
        lambda token: f'"{token[1]}"' if token[1] else token[2] or token[0].translate(_PLAIN), line
    )
    if plain == line and (bare := _BARE_VALUE.fullmatch(line.rstrip())):
        # As text, it is then read as a date, a number or a word, according to its key.
        return f'{bare[1]}"{(bare[2] or bare[3]).strip()}"'
    return plain


def refusal(name: str, cause: str) -> InputError:
    return InputError([Problem(name, None, None, cause)])


def _too_deep(value: object, levels: int) -> bool:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else None
    return inner is not None and (levels == 0 or any(_too_deep(item, levels - 1) for item in inner))


def inline(value: object) -> str:
    """Return a value as TOML on one line, which TOML writers do not offer for tables."""
    if isinstance(value, Mapping):
        pairs = (
            f"{k if re.fullmatch('[A-Za-z_]+', k) else inline(k)} = {inline(v)}" for k, v in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(inline, value))}]"
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False, default=str)
