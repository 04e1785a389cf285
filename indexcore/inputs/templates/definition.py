"""A definition as commented TOML, with each of the rulebook's parameters."""

import datetime as dt
import json
import re
import textwrap
from collections.abc import Mapping

from indexcore.demo.sample import Example
from indexcore.engine.rulebook import Profile

_WIDTH = 100


def commented(rulebook: str, profile: Profile, example: Example) -> str:
    others = ", ".join(name for name in profile.optional_tables if name not in example.tables)
    own = {key: profile.definition[key] for key in ("base_date", "base_value") if key in profile.definition}
    lines = [
        *_comment(
            f"{profile.title}. The rows in the tables beside this file are generated: replace them all."
        ),
        *_comment(f"It also reads these tables, if you give them: {others}." if others else ""),
        "",
        f'id = "{example.index}"',
        f"rulebook = {_toml(rulebook)}",
        *_comment(
            f"Leave out {' and '.join(own)} for the rulebook's own: {', '.join(map(_toml, own.values()))}."
            if own
            else ""
        ),
        f"base_date = {example.base_date}",
        "base_value = 1000",
        *(f"{key} = {_toml(example.terms[key])}" for key in profile.takes if key in example.terms),
        '# name = "My index"',
        '# identifiers = { ticker = "MINE" }',
        f"# live_date = {example.last_day}  # earlier levels are marked as back-tested",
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
