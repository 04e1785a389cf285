"""A folder to start an index from: example tables and a commented definition."""

import datetime as dt
import json
import os
import re
import textwrap
from collections.abc import Mapping
from pathlib import Path

from indexcore.demo import examples
from indexcore.engine.rulebook import Profile, rulebook_class
from indexcore.errors import IndexcoreError

DEFINITION = "index.toml"
_WIDTH = 100


def write(rulebook: str, folder: Path) -> list[Path]:
    """Writes all the files or, if any is in the way, none."""
    profile, example = rulebook_class(rulebook).profile(), examples.example_for(rulebook)
    tables = examples.tables(example, profile.tables)
    # Excel needs the byte-order mark to show Chinese names.
    files = {
        folder / f"{name}.csv": t.write_csv(float_scientific=False).encode("utf-8-sig")
        for name, t in tables.items()
    }
    files[folder / DEFINITION] = _definition(rulebook, profile, example, set(tables)).encode()
    if taken := [path.name for path in files if os.path.lexists(path)]:
        raise IndexcoreError(
            f"{folder} already has {', '.join(taken)}. Nothing was written; name a new folder."
        )
    written: list[Path] = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            with path.open("xb") as file:
                written.append(path)
                file.write(content)
    except OSError as error:
        for path in written:
            path.unlink()
        raise IndexcoreError(f"Cannot write in {folder}: {error.strerror}. Nothing was written.") from error
    return written


def _definition(rulebook: str, profile: Profile, example: examples.Example, written: set[str]) -> str:
    others = ", ".join(name for name in profile.optional_tables if name not in written)
    own = {key: profile.definition[key] for key in ("base_date", "base_value") if key in profile.definition}
    terms = {"currency": "CNY", "calendar": "XSHG"}
    lines = [
        *_comment(
            f"{profile.title}. The rows in the tables beside this file are generated: replace them all."
        ),
        *_comment(f"It also reads these tables, if you give them: {others}." if others else ""),
        "",
        f'id = "{examples.INDEX}"',
        f"rulebook = {_toml(rulebook)}",
        *_comment(
            f"Leave out {' and '.join(own)} for the rulebook's own: {', '.join(map(_toml, own.values()))}."
            if own
            else ""
        ),
        f"base_date = {examples.BASE_DATE}",
        "base_value = 1000",
        *(f"{key} = {_toml(terms[key])}" for key in profile.takes if key in terms),
        '# name = "My index"',
        '# identifiers = { ticker = "MINE" }',
        f"# live_date = {examples.LAST}  # earlier levels are marked as back-tested",
        "",
        "[parameters]",
        "# A line that starts with # shows the rulebook's own figure. To change one, take the # away.",
    ]
    for name, parameter in profile.parameters.items():
        lines += ["", *_comment(parameter.about)]
        if name in example.parameters:
            lines.append(f"{name} = {_toml(example.parameters[name])}")
        else:
            lines.append(
                f"# {name} has no default."
                if parameter.value is None
                else f"# {name} = {_toml(parameter.value)}"
            )
    return "\n".join(lines) + "\n"


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(text, _WIDTH)]


def _toml(value: object) -> str:
    """On one line, which TOML writers do not offer for tables, so that one # comments it out."""
    if isinstance(value, Mapping):
        pairs = (f"{k if re.fullmatch('[A-Za-z_]+', k) else _toml(k)} = {_toml(v)}" for k, v in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return value.isoformat() if isinstance(value, dt.date) else json.dumps(value, ensure_ascii=False)
