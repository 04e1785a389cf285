"""Checking the sources that a new definition names, and filling in what it leaves to them."""

import datetime as dt
from collections.abc import Callable, Mapping
from copy import deepcopy
from typing import Any, NoReturn

from attrs import evolve

from indexcore.engine.rulebook import rulebook_class, rulebook_on
from indexcore.errors import did_you_mean
from indexcore.history import definitions, lineage
from indexcore.model.basis import PRICE, VARIANTS, Basis
from indexcore.model.definition import Amendment, Definition
from indexcore.model.underlyings import underlying_tables, underlyings
from indexcore.store.reader import Reader

DEEPEST = 32  # indices in one chain
Refuse = Callable[[str], NoReturn]


def resolved(reader: Reader, definition: Definition, refuse: Refuse) -> Definition:
    """Return the definition with each underlying's variant and currency, and the first one's fix, written in.

    They are recorded so that a later change to a source cannot turn this index into another unnoticed. `refuse` is
    called with the cause if a source does not exist, lacks that series, or is built on this index.
    """
    spelt = _edited(definition, _respell)
    _check_lineage(reader, spelt, refuse)
    found = _edited(spelt, lambda table: _complete(reader, table, refuse))
    first = next((own for own in underlyings(found.parameters) if own.index), None)
    profile = rulebook_class(found.rulebook).profile()
    if "currency" in profile.may_take and underlyings(found.parameters):
        if first is None and found.currency is None:
            refuse("`currency` is missing, and an outside series does not tell it.")
        if first and found.currency not in (None, first.currency):
            refuse(
                f"`currency` is {found.currency}, but the index is in that of {first}. Give it beside `index`."
            )
    if first and first.index and "fix" in profile.parameters and "fix" not in found.parameters:
        fix = _fix_of(reader, first.index)
        found = evolve(found, parameters=found.parameters | ({"fix": fix} if fix else {}))
    return found


def _edited(definition: Definition, edit: Callable[[dict[str, Any]], None]) -> Definition:
    """Return the definition after `edit` has changed a copy of each table that names an underlying."""

    def edited(parameters: Mapping[str, Any]) -> dict[str, Any]:
        copy = deepcopy(dict(parameters))
        for table in underlying_tables(copy):
            edit(table)
        return copy

    amendments = tuple(Amendment(each.start, edited(each.parameters)) for each in definition.amendments)
    return evolve(definition, parameters=edited(definition.parameters), amendments=amendments)


def _respell(table: dict[str, Any]) -> None:
    """Write keys and names as the ledger spells them."""
    cases: dict[str, Callable[[str], str]] = {
        "index": str,
        "series": str.upper,
        "variant": str.lower,
        "currency": str.upper,
    }
    given = [(key.strip().lower(), value) for key, value in table.items()]
    table.clear()
    for key, value in given:
        table[key] = cases[key](value.strip()) if key in cases and isinstance(value, str) else value


def _complete(reader: Reader, table: dict[str, Any], refuse: Refuse) -> None:
    """Fill in an underlying's default variant and currency, and refuse any that it does not have."""
    if "index" in table and "series" in table:
        refuse("an underlying is an `index` or a `series`, not both.")
    if "series" in table:
        if table.setdefault("variant", PRICE) not in VARIANTS:
            refuse(
                f"there is no variant {table['variant']!r}; {did_you_mean(str(table['variant']), VARIANTS)}"
            )
        if "currency" in table:
            refuse("an outside series is not converted. Give `currency` above the line [parameters].")
        return
    basis = _basis_of(reader, table["index"])
    for key, known in (("variant", basis.variants), ("currency", (basis.currency, *basis.other_currencies))):
        if (given := table.setdefault(key, known[0])) not in known:
            refuse(f"{table['index']} has no {key} {given!r}; {did_you_mean(str(given), known)}")


def _basis_of(reader: Reader, index: str) -> Basis:
    return rulebook_on(definitions.definition_of(reader, index), dt.date.min).basis()


def _fix_of(reader: Reader, index: str) -> str | None:
    """Return the fix of an index's exchange rates. One that has none takes that of its first underlying index."""
    below = (own.index for own in underlyings(definitions.definition_of(reader, index).parameters))
    first = next(filter(None, below), None)
    return _basis_of(reader, index).conventions.fix or (_fix_of(reader, first) if first else None)


def _check_lineage(reader: Reader, definition: Definition, refuse: Refuse) -> None:
    """Refuse sources that are not defined, that form a cycle, or that make too deep a chain."""
    own = definition.id
    for source in definition.sources:
        if source == own:
            refuse(f"{own} cannot be built on itself.")
        if definitions.find(reader, source) is None:
            hint = did_you_mean(source, definitions.index_ids(reader))
            refuse(f"it is built on the index {source!r}, which must be defined first; {hint}")
    # For each index that it reads, the longest chain from that one down; or else the one that comes back to it.
    chains: dict[str, tuple[str, ...]] = {}

    def worst(sources: tuple[str, ...]) -> tuple[str, ...]:
        return max((chains[source] for source in sources), key=lambda c: (own in c, len(c)), default=())

    for index in lineage.with_sources(reader, definition.sources):
        chains[index] = (index, *(() if index == own else worst(lineage.sources_of(reader, index))))
    chain = worst(definition.sources)
    if own in chain:
        refuse(f"that would be a cycle: {own} is built on {', which is built on '.join(chain)}.")
    if len(chain) >= DEEPEST:
        refuse(f"a chain of indices can be {DEEPEST} deep at most.")
