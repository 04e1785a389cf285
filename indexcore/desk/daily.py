"""The set of files that an index provider sends after each close."""

import datetime as dt
import hashlib
from collections.abc import Mapping
from pathlib import Path

from attrs import evolve, frozen

from indexcore import formats
from indexcore.desk.queries import ask
from indexcore.engine.projection import FURTHEST_AHEAD, IndexView
from indexcore.errors import IndexcoreError, UsageError
from indexcore.history import staleness
from indexcore.history.history import RecordedDay
from indexcore.model import events as e
from indexcore.model.table import Cell, Row, Table
from indexcore.saving import save_set
from indexcore.version import VERSION

FORMATS = ("csv", "xlsx")
PARTS = ("levels", "indicators", "close", "next-open", "actions", "pro-forma")
MANIFEST = "manifest"


@frozen
class Publication:
    """One day's `tables` by name, as they stand in `files`. The manifest is the last of each."""

    index: str
    day: dt.date
    position: int
    head_hash: str
    tables: Mapping[str, Table]
    files: tuple[Path, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def publish(
    index: IndexView, on: dt.date | None, folder: Path, form: str, action_days: int, review_days: int
) -> Publication:
    if form not in FORMATS:
        raise UsageError(f"A day's files are csv or xlsx, not {form!r}.")
    if not 0 <= review_days <= FURTHEST_AHEAD.days:
        raise UsageError(f"Look for a review 0 to {FURTHEST_AHEAD.days} days ahead, not {review_days}.")
    recorded = index.recorded(on)
    parts = _Parts(index, recorded)
    parts.add_close()
    parts.add_next_open()
    parts.add("actions", ask(index, "actions", on=parts.on, days=action_days))
    parts.add_pro_forma(review_days)
    stem = f"{index.definition.id}-{parts.on}"
    if form == "csv":
        files = {f"{stem}-{part}.csv": formats.render(table, form) for part, table in parts.tables.items()}
        manifest = parts.manifest(
            [(name, hashlib.sha256(content).hexdigest()) for name, content in files.items()]
        )
        files[f"{stem}-{MANIFEST}.csv"] = formats.render(manifest, form)
        obsolete = [f"{stem}-{part}.csv" for part in PARTS if part not in parts.tables]
    else:
        manifest, obsolete = parts.manifest([]), []
        files = {f"{stem}.xlsx": formats.to_workbook({**parts.tables, MANIFEST: manifest})}
    if save_set(folder, files, obsolete):
        parts.notes.append(f"This replaces what {folder} held for {index.definition.id} on {parts.on}.")
    return Publication(
        *(index.definition.id, parts.on, index.reader.position, parts.head_hash),
        tables={**parts.tables, MANIFEST: manifest},
        files=tuple(folder / name for name in files),
        notes=tuple(parts.notes),
        warnings=tuple(parts.warnings),
    )


class _Parts:
    """One day's tables, notes and warnings, as they are gathered."""

    def __init__(self, index: IndexView, recorded: RecordedDay) -> None:
        self._index, self._day = index, recorded
        self.on = recorded.close.day
        self.head_hash = index.reader.head_hash.hex()
        self.tables: dict[str, Table] = {}
        self.notes: list[str] = []
        self.warnings = [*staleness.warnings(index.history), *_cautions(recorded)]

    def add(self, part: str, table: Table, **first: Cell) -> None:
        """Every row says what it belongs to, since files get copied apart and joined together."""
        first = {"index": self._index.definition.id, **first}
        stamp = (self._index.reader.position, self.head_hash)
        self.tables[part] = evolve(
            table,
            columns=(*first, *table.columns, "position", "head_hash"),
            rows=[(*first.values(), *row, *stamp) for row in table.rows],
            position=stamp[0],
        )
        self.notes += (f"{part}: {note}" for note in table.notes)
        self.warnings += (f"{part}: {warning}" for warning in table.warnings)

    def add_close(self) -> None:
        index, on = self._index, self.on
        self.add("levels", ask(index, "divisors", start=on, end=on))
        if self._day.close.indicators:
            self.add("indicators", ask(index, "indicators", start=on, end=on))
        self.add("close", ask(index, "constituents", on=on), date=on)

    def add_next_open(self) -> None:
        """With no next open there is no such file: an empty one could be read as an empty index."""
        try:
            recorded, _ = self._index.day_after(self.on)
        except IndexcoreError as error:
            self.warnings.append(f"There is no next-open file. {error}")
            return
        table = ask(self._index, "constituents", on=recorded.close.day, open=True)
        table = evolve(
            table,
            columns=(*table.columns, "divisor", "cash"),
            rows=[(*row, recorded.opened.divisor, recorded.opened.cash) for row in table.rows],
        )
        self.add("next-open", table, date=recorded.close.day)

    def add_pro_forma(self, days: int) -> None:
        """A past day's pro forma must not know the prices that the review went on to use."""
        index = self._index.cut_at(self.on)
        coming, obstacle = index.coming_reviews(self.on + dt.timedelta(days=days))
        if coming:
            effective = coming[0].close.day
            self.add(
                "pro-forma", ask(index, "review", effective=effective), date=self.on, effective=effective
            )
            if self.on != self._index.history.last_day:  # lists are announced ahead, and no table says when
                self.notes.append(
                    f"pro-forma: it has no price or rate after {self.on}, but may rest on other facts that came "
                    "later. For just what was known then, give --known-at."
                )
        elif obstacle:
            self.warnings.append(f"A review within {days} days cannot be ruled out or worked out. {obstacle}")

    def manifest(self, digests: list[tuple[str, str]]) -> Table:
        definition, run = self._index.definition, self._index.history.run
        assert run is not None
        rows: list[Row] = [
            ("index", definition.id, None),
            ("name", definition.name, None),
            *(("identifier", f"{kind} {code}", None) for kind, code in definition.identifiers.items()),
            ("rulebook", definition.rulebook, None),
            ("date", self.on, None),
            ("position", self._index.reader.position, None),
            ("head_hash", self.head_hash, None),
            ("revision", run.revision, None),
            ("software", f"indexcore {VERSION}", None),
            *(("file", name, digest) for name, digest in digests),
            *(("note", note, None) for note in self.notes),
            *(("warning", warning, None) for warning in self.warnings),
        ]
        return Table(("field", "value", "sha256"), rows)


def _cautions(recorded: RecordedDay) -> list[str]:
    """What the rules wanted a person to look at on the day."""
    return [event.reason for event in recorded.events if isinstance(event, e.Warned | e.MarketCarried)]
