"""Recording an index's definition, an amendment or its end."""

import datetime as dt
import os
from collections.abc import Callable, Mapping
from typing import Any

from attrs import asdict, frozen

from indexcore.api.arguments import PathLike
from indexcore.history import lineage, publications
from indexcore.history.history import History
from indexcore.model.definition import Definition
from indexcore.store import streams
from indexcore.store.draft import Draft
from indexcore.store.store import Store
from indexcore.wording import counted


@frozen
class DefineReport:
    """What `define` or `end` did.

    Attributes:
        index: The index's id.
        change: `defined`, `corrected`, `amended`, `ended` or `unchanged`.
        position: The ledger's position afterwards.
        published_days: How many published days will have other levels after `calc`, those of indices built on it
            included.
        warnings: Those about terms that are valid, but probably not meant.
    """

    index: str
    change: str
    position: int
    published_days: int = 0
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, object]:
        """Return the report as plain data, for JSON, with `published_days` and `warnings` only if there are any."""
        return asdict(
            self, filter=lambda field, value: field.name not in ("published_days", "warnings") or bool(value)
        )


def define(store: Store, source: PathLike | Mapping[str, Any], start: dt.date | None) -> DefineReport:
    """Record a definition from a file, a rulebook's name or its fields; with `start`, as an amendment."""
    from indexcore.engine import defining
    from indexcore.inputs.reading import definition_files

    fields, name = (
        (source, "definition") if isinstance(source, Mapping) else definition_files.read(os.fspath(source))
    )
    files = () if isinstance(source, Mapping) else (name,)
    change = "amended" if start else "corrected"
    return _record(
        store, lambda draft: defining.define(draft, fields, name, start), change, files, start or dt.date.min
    )


def end(store: Store, index: str, on: dt.date) -> DefineReport:
    """Record the last day on which an index can have a level."""
    from indexcore.engine import defining

    return _record(store, lambda draft: defining.end(draft, index, on), "ended", (), None)


def _record(
    store: Store,
    append: Callable[[Draft], Definition],
    change: str,
    files: tuple[str, ...],
    doubted_from: dt.date | None,
) -> DefineReport:
    """Commit the definition that `append` adds to a draft. `change` names a change to a known index.

    The report has the rulebook's doubts about the parameters in force from `doubted_from` on, if that is given.
    """
    from indexcore.engine.advice import doubts
    from indexcore.market.market import Market

    def work(draft: Draft) -> DefineReport:
        definition = append(draft)
        index = definition.id
        warnings = doubts(definition, Market(draft), doubted_from) if doubted_from else ()
        warnings = (*_on_lost_end(draft, index), *warnings)
        first = draft.version(streams.definition(index)) == 1
        done = "unchanged" if not draft.pending else "defined" if first else change
        days = _published_days_changed(draft, index) if draft.pending else 0
        summary = f"{index} {done}" + (f", changing {counted(days, 'published day')}" if days else "")
        return DefineReport(index, done, store.commit(draft, "define", summary, files), days, warnings)

    return store.write(work)


def _on_lost_end(draft: Draft, index: str) -> tuple[str, ...]:
    """Return a warning if the draft's definition takes back an end, as defining an ended index's old file does."""
    ends = (
        [entry.event.end_date for entry in draft.whole(streams.definition(index))[-2:]]
        if draft.pending
        else []
    )
    if len(ends) < 2 or ends[0] is None or ends[1] is not None:
        return ()
    return (
        f"{index} had ended on {ends[0]}. This definition has no `end_date`, so it runs on. "
        f"To keep the end, run `indexcore end {index} --on {ends[0]}`.",
    )


def _published_days_changed(draft: Draft, index: str) -> int:
    """Count the days, of the index and of those built on it, on which its new definition gives clients other levels."""
    versions = [entry.event for entry in draft.whole(streams.definition(index))[-2:]]
    if len(versions) < 2 or (since := versions[1].first_difference(versions[0])) is None:
        return 0
    reached = ((name, publications.latest(draft, name)) for name in lineage.with_dependants(draft, index))
    if not (published := [name for name, last in reached if last and since <= last.published_to]):
        return 0
    from indexcore.engine.ordering import Calculation

    count = 0
    for outcome in Calculation().of_all(draft, published):
        restated = (outcome.run and outcome.run.restated_from) or dt.date.max
        kept = publications.calculated(History.of(draft, outcome.index), since)
        levels = {day: kept[day] for day in kept if day < restated}
        levels |= publications.levels_by_day(outcome.run, outcome.events)
        told = publications.told_from(draft, outcome.index, since)
        count += sum(not publications.same(had.levels, levels.get(day, {})) for day, had in told.items())
    return count
