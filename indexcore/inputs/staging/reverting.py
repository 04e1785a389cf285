"""Undoes an import by new events. What a later import has changed since stays as that one left it."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from attrs import evolve

from indexcore.errors import IndexcoreError, NotFoundError
from indexcore.inputs.staging import facts, validation
from indexcore.inputs.staging.baskets import OWNERS
from indexcore.inputs.staging.prices import Day, Packer, differ, has_row
from indexcore.inputs.staging.register import Register
from indexcore.inputs.staging.report import Counts, ImportReport
from indexcore.market.facts import Facts
from indexcore.market.prices import Month, Prices
from indexcore.market.provenance import Provenance
from indexcore.model.inputs import Origins, SourceFile
from indexcore.model.schema import PRICE_COLUMNS, PRICES, Key, Schema
from indexcore.store import streams
from indexcore.store.catalogue import InputEvent, record_inputs
from indexcore.store.draft import Draft
from indexcore.wording import counted

_NO_ROW = (0, 0)


def stage_revert(draft: Draft, position: int) -> ImportReport:
    """Append to the draft the events that undo the import or revert at `position`, and report their counts."""
    if not 1 <= position <= draft.position:
        held = f"positions run from 1 to {draft.position}" if draft.position else "there is no ledger yet"
        raise NotFoundError(f"There is no position {position}: {held}.")
    parts = Provenance(draft).parts(position - 1, position)
    if not parts:
        kind = draft.entry(streams.COMMITS, position).event.kind
        if kind == "ticks":
            raise IndexcoreError(
                "Ticks cannot be reverted. To correct one, give its time with the right price."
            )
        raise IndexcoreError(
            f"Position {position} was recorded by `{kind}`, and only an import or a revert can be reverted."
        )
    work = _Revert(draft, position)
    for schema, part in parts:
        work.undo(schema, part)
    source = SourceFile(f"revert of position {position}", "")
    record_inputs(draft, work.events, [source], {name: c.corrected for name, c in work.counts.items()})
    kept = f"Left alone, because later imports changed them: {counted(work.overtaken, 'row')}."
    return ImportReport(draft.position, work.counts, warnings=(kept,) if work.overtaken else ())


class _Revert:
    """Works out the events of a revert, from three states: before the import, after it, and now."""

    def __init__(self, draft: Draft, position: int) -> None:
        self._readers = [
            *(draft.at(p) for p in (position - 1, position)),
            draft,
        ]
        self._facts = [Facts(reader) for reader in self._readers]
        self._register = Register(self._facts[-1])
        self._packer = Packer()
        self.events: list[InputEvent] = []
        self.counts: dict[str, Counts] = {}
        self.overtaken = 0

    def undo(self, schema: Schema[Any], part: str) -> None:
        counts = self._undo_prices(part) if schema is PRICES else self._undo_facts(schema, part)
        self.counts[schema.name] = self.counts.get(schema.name, Counts()) + counts

    def _undo_facts(self, schema: Schema[Any], part: str) -> Counts:
        """Add the events that put back one part of a table other than prices, and return their counts."""
        before, after, now = (state.part(schema, part) for state in self._facts)
        # A basket that a later import changed is left alone entirely: half of each would be neither.
        replaced = {
            _basket(schema, fact) for key in _differing(after, now) for fact in (after.get(key), now.get(key))
        }
        restored, gone, new = [], [], 0
        for key in _differing(before, after):
            old, imported, current = before.get(key), after.get(key), now.get(key)
            basket = _basket(schema, old or imported)
            target = (
                current if basket and basket in replaced else self._undone(schema, old, imported, current)
            )
            self.overtaken += _stays(schema, old, imported, target)
            if target == current:
                continue
            if target is None:
                gone.append((current, _NO_ROW))
            else:
                restored.append((target, _NO_ROW))
                new += current is None
        self.events += [*facts.events(schema, restored), *facts.events(schema, gone, withdrawn=True)]
        return Counts(new, len(restored) - new, withdrawn=len(gone))

    def _undone(self, schema: Schema[Any], old: Any, imported: Any, current: Any) -> Any:
        """Return what a row should become: the `old` one, but for cells changed since. `None` withdraws it.

        If that mixture is not a valid row, the `current` one stays.
        """
        if current == imported:
            return old
        if None in (old, imported, current):
            return current
        untouched = (name for name in schema.columns if getattr(current, name) == getattr(imported, name))
        target = evolve(current, **{name: getattr(old, name) for name in untouched})
        return current if validation.faults(target, self._register) else target

    def _undo_prices(self, part: str) -> Counts:
        counts = Counts()
        states = [Prices(reader) for reader in self._readers]
        for rows in self._price_days(states, states[1].month(part)):
            emptied = ~has_row(rows.after)
            restored, gone = rows.changed & ~emptied, rows.changed & emptied
            for chosen, columns in ((restored, rows.after), (gone, {})):
                if count := int(chosen.sum()):
                    origins = Origins.of([0] * count, [0] * count)
                    self.events.append(self._packer.event(rows.day, rows.codes, columns, chosen, origins))
            new = int((restored & ~rows.known).sum())
            counts += Counts(new, int(restored.sum()) - new, withdrawn=int(gone.sum()))
        return counts

    def _price_days(self, states: Sequence[Prices], month: Month) -> Iterator[Day]:
        codes = month.listing.codes
        places = np.arange(len(codes))
        for date in month.days:
            old, imported, now = ({name: s.on(name, codes, date) for name in PRICE_COLUMNS} for s in states)
            later = {name: differ(imported[name], now[name]) for name in PRICE_COLUMNS}
            # A row that the import made or withdrew, or that was withdrawn since, is undone whole or not at all.
            stays = np.any(list(later.values()), 0) & ~(has_row(old) & has_row(imported) & has_row(now))
            target = {name: np.where(stays | later[name], now[name], old[name]) for name in PRICE_COLUMNS}
            kept = [differ(old[name], imported[name]) & differ(old[name], target[name]) for name in old]
            self.overtaken += int(np.any(kept, 0).sum())
            yield Day(date, codes, now, target, places, places)


def _differing(these: dict[Key, Any], those: dict[Key, Any]) -> list[Key]:
    return [key for key in {**these, **those} if these.get(key) != those.get(key)]


def _stays(schema: Schema[Any], old: Any, imported: Any, target: Any) -> bool:
    """Whether something that the import changed is not put back."""
    cells = ([getattr(row, name, None) for row in (old, imported, target)] for name in schema.columns)
    return any(was not in (became, will_be) for was, became, will_be in cells)


def _basket(schema: Schema[Any], fact: Any) -> Key | None:
    """Return the key of the basket or whole list that a fact is part of, or `None` if it stands alone."""
    if fact is None or schema not in OWNERS or getattr(fact, "change", None):
        return None
    return getattr(fact, OWNERS[schema]), fact.date
