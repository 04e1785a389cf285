"""Levels under other inputs or parameters, beside the real ones."""

import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from attrs import asdict

from indexcore.engine import defining
from indexcore.engine.calculation import Outcome
from indexcore.engine.ordering import Calculation
from indexcore.engine.structuring import respelt
from indexcore.errors import NotFoundError
from indexcore.history import definitions, lineage
from indexcore.history.differences import (
    Difference,
    Levels,
    largest,
    levels_of,
    recorded_levels,
    side_by_side,
)
from indexcore.history.history import DAY, History
from indexcore.inputs.reading import definition_files
from indexcore.model.progress import Progress
from indexcore.model.table import Row, Table
from indexcore.store.draft import Draft
from indexcore.store.reader import Reader

COLUMNS = ("index", "date", "variant", "currency", "level", "what_if", "difference", "basis_points")


def what_if(
    real: Reader,
    files: Sequence[str],
    indices: Sequence[str],
    to: dt.date | None,
    carry: bool,
    progress: Progress,
) -> Table:
    """Return the levels with and without the files. Both sides are first brought up to date, unrecorded."""
    other = Draft(real.database, real.location, real.position)
    defined, warnings = _suppose(other, files, progress)
    wanted = list(dict.fromkeys([*indices, *defined])) if indices else definitions.index_ids(other)
    if not wanted:
        raise NotFoundError(f"The ledger {real.location} has no index. `define` one first.")
    chain = lineage.with_sources(other, wanted)
    task = Calculation(to, carry).serving(other, chain)
    # A reader of its own, so that its outcomes are not kept after this call.
    real = Draft(real.database, real.location, real.position)
    rows: list[Row] = []
    notes = []
    for index in sorted(wanted, key={index: at for at, index in enumerate(chain)}.__getitem__):
        supposed = task(other, index, progress)
        before: Levels = {}
        if definitions.find(real, index):
            actual = task(real, index, progress)
            before = _levels(real, actual, to)
            warnings += _doubts(actual)
        if supposed.stop:
            warnings.append(f"With these files, {index} stops early. {supposed.stop}")
        differences = side_by_side(before, _levels(other, supposed, to))
        notes.append(_summary(index, differences))
        if indices or any(difference.changed for difference in differences):
            rows += [(index, *difference.row) for difference in differences]
    return Table(COLUMNS, rows, (*notes, "Nothing was recorded."), tuple(warnings), real.position)


def _suppose(draft: Draft, files: Sequence[str], progress: Progress) -> tuple[list[str], list[str]]:
    """Add the files' rows and definitions to the draft. Return the indices that they define, and any warnings."""
    tomls = [file for file in files if Path(file).suffix.lower() == ".toml"]
    warnings: list[str] = []
    if data := [file for file in files if file not in tomls]:
        from indexcore.inputs.staging import stage

        warnings += stage(draft, data, progress=progress).warnings
    read = map(definition_files.read, tomls)
    return [defining.define(draft, _completed(draft, fields), name).id for fields, name in read], warnings


def _completed(draft: Draft, fields: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return a definition's fields. If it names no rulebook, the rest come from the index that its `id` names."""
    index, given = fields.get("id"), fields.get("parameters", {})
    if "rulebook" in fields or not isinstance(index, str) or not isinstance(given, dict):
        return fields
    known = definitions.definition_of(draft, index)
    terms = {k: v for k, v in asdict(known, recurse=False).items() if v is not None and k != "amendments"}
    return {**terms, **fields, "parameters": known.parameters | respelt(given, known.parameters)}


def _levels(reader: Reader, outcome: Outcome, to: dt.date | None) -> Levels:
    since = outcome.run.restated_from if outcome.run else None
    standing = recorded_levels(History.of(reader, outcome.index), None, since and since - DAY)
    levels = {**standing, **levels_of(outcome.run, outcome.events)}
    return {key: level for key, level in levels.items() if key[0] <= (to or dt.date.max)}


def _doubts(actual: Outcome) -> list[str]:
    found = []
    if actual.events:
        found.append(
            f"{actual.index} is not up to date: `level` is what `calc` would record without the files."
        )
    if actual.stop:
        found.append(f"Without these files, {actual.index} stops early. {actual.stop}")
    return found


def _summary(index: str, differences: Sequence[Difference]) -> str:
    days = sorted({difference.day for difference in differences if difference.changed})
    if not days:
        return f"{index}: no level differs."
    summary = f"{index}: {len(days):,} {'day differs' if len(days) == 1 else 'days differ'}, from {days[0]}."
    if worst := largest(differences):
        series = f"{worst.variant}, {worst.currency}"
        summary += f" The most is {worst.basis_points:+,.2f} basis points, on {worst.day} ({series})."
    return summary
