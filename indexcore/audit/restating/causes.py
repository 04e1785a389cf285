"""What changed between two calculations of an index."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import islice

from indexcore.audit.restating.revisions import Restatement
from indexcore.market.provenance import Provenance, RowChange
from indexcore.model.arrays import unpack_codes
from indexcore.model.runs import Run
from indexcore.model.schema import PRICES, SCHEMAS
from indexcore.store import streams
from indexcore.store.catalogue import reach

NAMED = 5
COUNTED = 20_000  # of one table; a reloaded history has millions, and counting them would tell nothing more


class Causes:
    """The changes that the index can have seen. Which of several moved a level most is for `explain` to tell."""

    def __init__(self, restatement: Restatement) -> None:
        old, new = restatement.before.run, restatement.after.run
        assert old is not None and new is not None
        self._restatement = restatement
        self._of_rules = list(self._other_rules(old, new))
        seen = {*unpack_codes(old.priced), *unpack_codes(new.priced)}
        self._capped = False
        changes = self._changes(self._tables(old, new, old.last_day or dt.date.min), seen)
        if not changes and not self._of_rules:
            changes = self._changes(self._tables(old, new, dt.date.max), None)
        self._rows = sorted(changes, key=_first_day)
        self._days = list(map(_first_day, self._rows))

    def of(self, day: dt.date) -> str:
        """Those that can have reached the day, the nearest first."""
        count = bisect_right(self._days, day) or (0 if self._of_rules else len(self._rows))
        named = [describe(change) for change in reversed(self._rows[max(count - NAMED, 0) : count])]
        more = [f"and {'at least ' * self._capped}{count - NAMED:,} more"] if count > NAMED else []
        return "; ".join([*self._of_rules, *named, *more])

    def _other_rules(self, old: Run, new: Run) -> Iterator[str]:
        history = self._restatement.after
        if old.rules != new.rules:
            yield f"the rulebook's code, from version {old.rules} to {new.rules}"
        if old.definition != new.definition:
            then, now = (
                history.reader.entry(streams.definition(history.index), r.definition) for r in (old, new)
            )
            if now.event.first_difference(then.event):
                yield f"the definition (position {now.position})"

    def _tables(self, old: Run, new: Run, last: dt.date) -> list[str]:
        """Those of the rulebook's tables in which a change reaches back to `last`."""
        imports = self._restatement.after.reader.entries(streams.INPUTS, old.inputs + 1, new.inputs)
        changed = {c.table for entry in imports for c in entry.event.changes if c.reaches_back_to <= last}
        return [table for table in new.tables if table in changed]

    def _changes(self, tables: list[str], securities: set[str] | None) -> list[RowChange]:
        restatement, found = self._restatement, []
        past, index = Provenance(restatement.after.reader), restatement.after.index
        for table in tables:
            # A later price matters only by vanishing, which takes the days just before it away too.
            bounded = table == PRICES.name and securities is not None
            last = restatement.before.last_day if bounded else None
            changes = past.changes(
                restatement.since,
                restatement.position,
                tables=[table],
                securities=securities,
                last=last or dt.date.max,
            )
            own = (c for c in changes if getattr(c.after or c.before, "index", index) == index)
            rows = list(islice(own, COUNTED))
            self._capped |= len(rows) == COUNTED
            found += rows
        return found


def _first_day(change: RowChange) -> dt.date:
    day = SCHEMAS[change.table].date_of(change.after or change.before)
    return reach(change.table, day) if day else dt.date.min


def describe(change: RowChange) -> str:
    """Such as `prices 2025-06-18 0700.HK: close 5.1 to 510 (fix.csv, row 2, position 7, by ops)`."""
    key = " ".join(str(part) for part in change.key if part is not None)
    if change.after is None:
        what = "withdrawn"
    elif change.before is None:
        what = ", ".join(filter(None, ["new", in_words(change.after, change.columns)]))
    else:
        what = ", ".join(
            f"{name} {_shown(getattr(change.before, name))} to {_shown(getattr(change.after, name))}"
            for name in change.columns
        )
    origin = change.origin
    return f"{change.table} {key}: {what} ({origin}, position {origin.position}, by {origin.user})"


def in_words(row: object, columns: Iterable[str]) -> str:
    """Those of a row's cells that are not blank."""
    cells = ((name, getattr(row, name)) for name in columns)
    return ", ".join(f"{name} {_shown(value)}" for name, value in cells if value is not None)


def _shown(value: object) -> str:
    return "blank" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)
