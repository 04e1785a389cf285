"""The set of files that an index provider sends after each close."""

import datetime as dt
import hashlib
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path

from attrs import evolve, frozen

from indexcore import formats
from indexcore.desk.queries import ask
from indexcore.desk.view import DeskView
from indexcore.engine.index_view import FURTHEST_AHEAD
from indexcore.errors import IndexcoreError, UsageError
from indexcore.history import staleness
from indexcore.history.history import DAY, RecordedDay
from indexcore.model import events as e
from indexcore.model.publications import Contents
from indexcore.model.table import Cell, Row, Table
from indexcore.version import VERSION
from indexcore.wording import folded, kind_of

FORMATS = ("csv", "xlsx")
PARTS = ("levels", "indicators", "close", "next-open", "actions", "pro-forma", "restatements", "notices")
MANIFEST = "manifest"
_HOLDINGS = ("index_shares", "price", "currency", "fx")


@frozen
class Publication:
    """One day's set of files for an index, published or previewed.

    Attributes:
        index: The index's id.
        day: The day.
        position: The ledger's position when the files were made.
        head_hash: That position's hash.
        tables: The files' contents, by part. The manifest comes last.
        files: Their paths. The manifest comes last.
        notes: What the parts are, and what was restated.
        warnings: Why the files may not be relied on.
        issue: Which set of this day it is, from 1; `None` for a preview.
        recorded_at: The position of the publication's own commit; `None` for a preview.
        repeated: Whether it was on record already.
    """

    index: str
    day: dt.date
    position: int
    head_hash: str
    tables: Mapping[str, Table]
    files: tuple[Path, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    issue: int | None = None
    recorded_at: int | None = None
    repeated: bool = False

    def to_dict(self) -> dict[str, object]:
        """Return everything but the tables, as plain data for JSON."""
        names = ("position", "head_hash", "issue", "recorded_at", "repeated", "notes", "warnings")
        files = [str(file) for file in self.files]
        return {"index": self.index, "date": self.day, "files": files} | {n: getattr(self, n) for n in names}


def contents_of(form: str, *days_ahead: int) -> Contents:
    """Return the checked `Contents` for a format and the days to look ahead. Raise `UsageError` if either is wrong."""
    contents = Contents(form, *days_ahead)
    if contents.format not in FORMATS:
        raise UsageError(f"A day's files are csv or xlsx, not {contents.format!r}.")
    for what, days in (("a review", contents.review_days), ("actions", contents.action_days)):
        if not 0 <= days <= FURTHEST_AHEAD.days:
            raise UsageError(f"Look for {what} 0 to {FURTHEST_AHEAD.days} days ahead, not {days}.")
    return contents


def stem_of(index: str, day: dt.date, issue: int = 1) -> str:
    """Return the start of the names of a set's files. Each issue after the first gets a suffix, such as `-r2`."""
    return f"{index}-{day}" + (f"-r{issue}" if issue > 1 else "")


def absent_parts(stem: str, files: Iterable[str]) -> list[str]:
    """Return the names of the CSV files that a set lacks, which an older set of the same name may have left behind."""
    names = set(files)
    every = [f"{stem}-{part}.csv" for part in PARTS] if f"{stem}-{MANIFEST}.csv" in names else []
    return [name for name in every if name not in names]


def digests(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}


class Parts:
    """Gathers one day's tables, notes and warnings, and turns them into files. Each table is a part."""

    def __init__(self, index: DeskView, recorded: RecordedDay, contents: Contents) -> None:
        self._index, self._day, self._contents = index, recorded, contents
        self.on = recorded.close.day
        self.head_hash = index.reader.remember("head hash", lambda: index.reader.head_hash.hex())
        self.tables: dict[str, Table] = {}
        self.notes: list[str] = []
        self.warnings = [*staleness.warnings(index.history), *_cautions(recorded)]

    def add_levels_and_holdings(self) -> None:
        """Add every part but the restatements and the notices."""
        self._add_close()
        self._add_next_open()
        if not self._index.has_basket:
            self.notes.append("There are no actions and no pro forma: the index holds no securities itself.")
            return
        self.add("actions", ask(self._index, "actions", on=self.on, days=self._contents.action_days))
        self._add_pro_forma()

    @cached_property
    def holdings_digest(self) -> str:
        """A hash of the holdings at the close and the next open, which does not depend on the ledger's position.

        Ask for it only after `add_levels_and_holdings`.
        """
        found = (self.tables[part] for part in ("close", "next-open") if part in self.tables)
        held = [
            [_as_text(t.column("date")), *map(t.column, ("security", "price", "index_shares"))] for t in found
        ]
        return hashlib.sha256(formats.to_json(held).encode()).hexdigest()

    def files(self, stem: str) -> dict[str, bytes]:
        """Return the files' names and bytes, with the manifest last. The manifest is added to `tables` too."""
        if self._contents.format == "xlsx":
            self.tables[MANIFEST] = self._manifest({})
            return {f"{stem}.xlsx": formats.to_workbook(self.tables)}
        files = {f"{stem}-{part}.csv": formats.render(table, "csv") for part, table in self.tables.items()}
        self.tables[MANIFEST] = self._manifest(digests(files))
        return files | {f"{stem}-{MANIFEST}.csv": formats.render(self.tables[MANIFEST], "csv")}

    def publication(self, files: Iterable[Path]) -> Publication:
        made_from = (self._index.id, self.on, self._index.reader.position, self.head_hash)
        return Publication(*made_from, self.tables, tuple(files), tuple(self.notes), tuple(self.warnings))

    def add(self, part: str, table: Table, **first: Cell) -> None:
        """Add a table as a part, with the index and the `first` columns before its own, and the position and
        hash after.

        Every row then says what it belongs to, which matters when files get copied apart and joined together.
        """
        first = first if "index" in table.columns else {"index": self._index.id, **first}
        labels, stamp = tuple(first.values()), (self._index.reader.position, self.head_hash)
        self.tables[part] = evolve(
            table,
            columns=(*first, *table.columns, "position", "head_hash"),
            rows=[(*labels, *row, *stamp) for row in table.rows],
            position=stamp[0],
        )
        self.notes += (f"{part}: {note}" for note in table.notes)
        self.warnings += (f"{part}: {warning}" for warning in table.warnings)

    def _add_close(self) -> None:
        index, on = self._index, self.on
        self.add("levels", ask(index, "divisors", start=on, end=on))
        if self._day.close.indicators:
            self.add("indicators", ask(index, "indicators", start=on, end=on))
        self.add("close", ask(index, "constituents", on=on), date=on)

    def _add_next_open(self) -> None:
        """Add the constituents of the next open, or else only a warning: an empty file could be read as an
        empty index.
        """
        try:
            recorded, _ = self._index.day_after(self.on)
        except IndexcoreError as error:
            self.warnings.append(f"There is no next-open file. {error}")
            return
        table = ask(self._index, "constituents", on=recorded.close.day, open=True)
        figures = (recorded.opened.divisor, recorded.opened.cash) if self._index.has_basket else (None, None)
        table = evolve(
            table,
            columns=(*table.columns, "divisor", "cash"),
            rows=[(*row, *figures) for row in table.rows],
        )
        self.add("next-open", table, date=recorded.close.day)

    def _add_pro_forma(self) -> None:
        """Add the pro forma of a review that is near. It uses no price after the day, even if later ones are known."""
        days = self._contents.review_days
        # Notices look as far as the actions do, and the same days serve both.
        ahead, obstacle = self._index.days_after(
            self.on, self.on + max(days, self._contents.action_days) * DAY
        )
        near = [calculated for calculated in ahead if calculated.close.day <= self.on + days * DAY]
        if reviewed := next((c for c in near if c.closed.reviewed == c.close.day), None):
            effective = reviewed.close.day
            review = ask(self._index.cut_at(self.on), "review", effective=effective)
            self.add("pro-forma", review, date=self.on, effective=effective)
            self.tables["pro-forma"] = _with_holdings(self.tables["pro-forma"], reviewed)
            if self.on != self._index.history.last_day:  # lists are announced ahead, and no table says when
                self.notes.append(
                    f"pro-forma: it has no price or rate after {self.on}, but may rest on other facts that came "
                    "later. For just what was known then, give --known-at."
                )
        elif obstacle and len(near) == len(ahead) and (obstacle := self._obstacle_within(days)):
            self.warnings.append(f"A review within {days} days cannot be ruled out or worked out. {obstacle}")

    def _obstacle_within(self, days: int) -> IndexcoreError | None:
        return self._index.days_after(self.on, self.on + days * DAY)[1]

    def _manifest(self, files: Mapping[str, str]) -> Table:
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
            *(("file", name, digest) for name, digest in files.items()),
            *(("note", note, None) for note in self.notes),
            *(("warning", warning, None) for warning in self.warnings),
        ]
        return Table(("field", "value", "sha256"), rows)


def _with_holdings(pro_forma: Table, review: RecordedDay) -> Table:
    """Append what a fund needs to trade the review: each candidate's index shares, price, currency and FX rate.

    They are those of the adjusted open, and of the whole change where it is spread over days. A leaver has 0 index
    shares, and its figures of the close before.
    """
    figures: dict[str, Row] = {}
    for state in filter(None, (review.before, review.opened.aimed)):
        basket = state.basket
        held = basket.index_shares * (state is not review.before)
        columns = (held.tolist(), state.prices.tolist(), basket.currencies, basket.fx(state.rates).tolist())
        figures.update(zip(basket.securities, zip(*columns, strict=True), strict=True))
    # A review's own figures may have any name.
    names = (f"open_{name}" if name in pro_forma.columns else name for name in _HOLDINGS)
    rows = [
        (*row, *figures.get(code, (0.0, None, None, None)))
        for row, code in zip(pro_forma.rows, pro_forma.column("security"), strict=True)
    ]
    return evolve(pro_forma, columns=(*pro_forma.columns, *names), rows=rows)


def _as_text(days: list[dt.date]) -> list[str]:
    return list(map({day: day.isoformat() for day in set(days)}.__getitem__, days))


def _cautions(recorded: RecordedDay) -> tuple[str, ...]:
    """Return the warnings that the rules gave on the day, with those of one kind folded into one."""
    found = (event for event in recorded.events if isinstance(event, e.Warned | e.MarketCarried))
    return folded((kind_of(event.reason, getattr(event, "securities", ())), event.reason) for event in found)
