"""The installed rulebooks, described for users."""

import json

from indexcore import plugins
from indexcore.engine.rulebook import rulebook_class
from indexcore.model.table import Table

_LONGEST_DEFAULT = 60


def rulebooks() -> Table:
    profiles = {name: rulebook_class(name).profile() for name in plugins.names(plugins.RULEBOOKS)}
    rows = [(name, p.title, " ".join(p.tables), " ".join(p.optional_tables)) for name, p in profiles.items()]
    return Table(("rulebook", "title", "tables", "optional_tables"), rows)


def parameters(name: str) -> Table:
    profile = rulebook_class(name).profile()
    rows = [(key, _shown(parameter.value), parameter.about) for key, parameter in profile.parameters.items()]
    notes = (
        f"{profile.title}.",
        f"Needs: {', '.join(profile.tables)}.",
        f"Also reads: {', '.join(profile.optional_tables)}.",
    )
    return Table(("parameter", "default", "about"), rows, notes)


def _shown(value: object) -> str:
    text = "" if value is None else json.dumps(value, default=str, ensure_ascii=False)
    return f"({len(value)} entries)" if len(text) > _LONGEST_DEFAULT and isinstance(value, dict) else text
