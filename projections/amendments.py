"""How an index's definition has changed."""

import datetime as dt
import json
from collections.abc import Iterator, Mapping
from typing import Any

from attrs import asdict, evolve

from indexcore.engine.index_view import IndexView
from indexcore.engine.rulebook import rulebook_class
from indexcore.history.history import DAY
from indexcore.model.definition import Definition
from indexcore.model.definition_changes import BASE_TERMS
from indexcore.model.table import Row, Table
from indexcore.store import streams
from indexcore.store.chain import commit_of

COLUMNS = ("kind", "effective", "key", "before", "after", "position", "time", "user", "reason")


def amendments(index: IndexView) -> Table:
    """Every change to the definition, a row a key, with who recorded it, when and why.

    `kind` is `defined` for the first record; `amended` for parameters that change from the `effective` day;
    `corrected` for a change from the base date on; and `changed` for any other, such as a name or a policy.
    Values are written as JSON, and a blank one is unset.
    """
    rows: list[Row] = []
    known: Definition | None = None
    for entry in index.reader.entries(streams.definition(index.definition.id)):
        new: Definition = entry.event
        changes = [*_changes(known or evolve(new, amendments=()), new)]
        if known is None:
            changes.insert(0, ("defined", new.base_date, "rulebook", None, _written(new.rulebook)))
        commit = commit_of(index.reader.entry(streams.COMMITS, entry.position))
        rows += (
            (*change, entry.position, commit.time, commit.user, commit.reason or None) for change in changes
        )
        known = new
    return Table(COLUMNS, rows)


def _changes(old: Definition, new: Definition) -> Iterator[Row]:
    """Yield the kind, the effective day, the key, and its value before and after, for each difference."""
    (old_terms, old_rest), (new_terms, new_rest) = _parts(old), _parts(new)
    yield from (("corrected", new.base_date, *found) for found in _differences(old_terms, new_terms))
    yield from (("changed", None, *found) for found in _differences(old_rest, new_rest))
    had, has = ({a.start: a.parameters for a in definition.amendments} for definition in (old, new))
    for start in sorted(had | has):
        if had.get(start) != has.get(start):
            # A new amendment is set against the day before it, and one that is redone against its earlier self.
            before = _figures(old, start) if start in had else _figures(new, start - DAY)
            after, names = _figures(new, start), had.get(start, {}) | has.get(start, {})
            sides = ({name: side.get(name) for name in names} for side in (before, after))
            yield from (("amended", start, *found) for found in _differences(*sides))


def _figures(definition: Definition, day: dt.date) -> dict[str, Any]:
    """Return the parameters in force on a day, with the readings that the definition is too old to name."""
    former = rulebook_class(definition.rulebook).former_readings(definition.parameters)
    return former | definition.parameters_on(day)


def _parts(definition: Definition) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the keys that can restate every level, and all other keys but the amendments."""
    rest = asdict(evolve(definition, amendments=(), parameters={}))
    return {name: rest.pop(name) for name in BASE_TERMS} | _figures(definition, dt.date.min), rest


def _differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> Iterator[Row]:
    """Yield each key whose value differs, with both values as JSON."""
    old, new = dict(_flat(before)), dict(_flat(after))
    for key in old | new:
        if old.get(key) != new.get(key):
            yield key, _written(old.get(key)), _written(new.get(key))


def _flat(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each value inside nested tables under its own key, such as `withholding.CN` or `screens.2.min`."""
    if isinstance(value, list | tuple) and value and all(isinstance(item, Mapping) for item in value):
        value = dict(enumerate(value, 1))
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _flat(item, f"{path}.{key}" if path else str(key))
    else:
        yield path, list(value) if isinstance(value, tuple) else value


def _written(value: object) -> str | None:
    return None if value is None else json.dumps(value, default=str, ensure_ascii=False)
