"""How two definitions of an index differ, in words."""

import datetime as dt
import json
from collections.abc import Iterator, Mapping
from typing import Any

from attrs import fields_dict

from indexcore.model.definition import Definition

_TABLES = ("parameters", "amendments", "policy")
# The keys of a definition, beside its parameters, whose change can restate every level.
BASE_TERMS = ("rulebook", "base_date", "base_value", "currency", "calendar")


def all_changes(before: Definition, after: Definition) -> list[str]:
    """Every difference, such as `from 2025-06-23: cap 0.1 to 0.08` or `policy.four_eyes unset to true`."""
    plain = [name for name in fields_dict(Definition) if name not in _TABLES]
    return [
        *_differences(_picked(before, plain), _picked(after, plain)),
        *_differences(before.parameters, after.parameters),
        *(f"from {start}: {changes}" for start, changes in _amended(before, after)),
        *(f"policy.{change}" for change in _differences(before.policy, after.policy)),
    ]


def corrected_terms(before: Definition, after: Definition) -> str:
    """The differences that can change every level from the base date on; empty if there are none."""
    old, new = (_picked(definition, BASE_TERMS) | definition.parameters for definition in (before, after))
    return ", ".join(_differences(old, new))


def amended_on(definition: Definition, start: dt.date) -> str:
    """The parameters that change at the open of a day, from what to what; empty if none does."""
    eve = start - dt.timedelta(days=1)
    return ", ".join(_differences(definition.parameters_on(eve), definition.parameters_on(start)))


def _amended(before: Definition, after: Definition) -> Iterator[tuple[dt.date, str]]:
    """Each day whose amendment was added, changed or dropped, with what that does to the day's parameters."""
    old, new = ({a.start: a.parameters for a in d.amendments} for d in (before, after))
    for start in sorted(old | new):
        if old.get(start) != new.get(start):
            names = old.get(start, {}) | new.get(start, {})
            then, now = ({name: d.parameters_on(start).get(name) for name in names} for d in (before, after))
            yield start, ", ".join(_differences(then, now)) or f"{', '.join(names)} unchanged"


def _picked(definition: Definition, names: list[str] | tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(definition, name) for name in names}


def _differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> Iterator[str]:
    for name in {**before, **after}:
        if before.get(name) != after.get(name):
            yield f"{name} {_shown(before.get(name))} to {_shown(after.get(name))}"


def _shown(value: object) -> str:
    if value is None:
        return "unset"
    return str(value) if isinstance(value, dt.date) else json.dumps(value, ensure_ascii=False)
