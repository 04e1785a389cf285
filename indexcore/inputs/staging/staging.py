"""One import, from its sources to a draft."""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

import numpy as np

from indexcore.inputs.reading.files.sources import Source
from indexcore.inputs.reading.grids.grid import Grid
from indexcore.inputs.reading.layouts import layout_files
from indexcore.inputs.reading.layouts.shelf import PathLike, Shelf
from indexcore.inputs.reading.options import Options
from indexcore.inputs.reading.parsing.batch import Batch
from indexcore.inputs.reading.planning.plans import Names
from indexcore.inputs.reading.problems import FileFindings, Findings
from indexcore.inputs.reading.reading import Reading
from indexcore.inputs.staging import (
    baskets,
    cautions,
    currencies,
    facts,
    holdings,
    intervals,
    prices,
    securities,
    splits,
    stray_dates,
    validation,
    values,
)
from indexcore.inputs.staging.register import Register
from indexcore.inputs.staging.report import Counts, ImportReport
from indexcore.market.calendars import Calendars
from indexcore.market.facts import Facts
from indexcore.market.prices import Prices
from indexcore.market.provenance import Provenance
from indexcore.model.inputs import SourceFile
from indexcore.model.progress import Progress, silent
from indexcore.model.schema import (
    ALIASES,
    AMOUNTS,
    BONDS,
    COMPOSITIONS,
    CURRENCIES,
    MEMBERSHIPS,
    PRICES,
    SCHEMAS,
    SECURITIES,
    Schema,
)
from indexcore.store import streams
from indexcore.store.catalogue import InputEvent, record_inputs
from indexcore.store.draft import Draft
from indexcore.wording import counted

_LISTINGS: tuple[Schema[Any], ...] = (SECURITIES, BONDS)
# What the rows of other tables are read against.
_REGISTERED: tuple[Schema[Any], ...] = (*_LISTINGS, ALIASES, CURRENCIES)


class TickTable(Protocol):
    """The hook through which `live` reads and records files of ticks, which have no key and have their own streams."""

    def claim(self, grid: Grid, names: Names, findings: FileFindings) -> bool: ...

    def stage(self, draft: Draft, register: Register, findings: Findings) -> dict[str, Counts]: ...


def stage(
    draft: Draft,
    sources: Iterable[Source],
    *,
    withdraw: bool = False,
    progress: Progress = silent,
    ticks: TickTable | None = None,
    layout: PathLike | Sequence[PathLike] | None = None,
    save_layout: PathLike | None = None,
    inbox: PathLike | None = None,
    **options: Any,
) -> ImportReport:
    """Append what the sources change to the draft; or raise `InputError` with every fault, and append nothing.

    `options` are the fields of `reading.options.Options`. `layout` names files of layouts, and `save_layout` one to
    write. `inbox` is a folder that the sources were picked from, whose layouts apply to them.
    """
    findings, earlier = Findings(), _files_so_far(draft)
    reading = Reading(Options.of(options), Shelf(layout, inbox), findings, earlier, withdraw)
    if ticks:
        reading.read_elsewhere = ticks.claim
    reading.read(sources, progress)
    work = _Import(draft, findings, withdraw, progress)
    work.compare(reading.batches)
    ticked = ticks.stage(draft, work.register, findings) if ticks else {}
    findings.check()
    if save_layout is not None:
        layout_files.write(save_layout, reading.layouts)
    record_inputs(draft, work.events, reading.files, {name: c.corrected for name, c in work.counts.items()})
    if work.watch:
        work.watch.warn(Facts(draft), findings)
    files = tuple(file.name for file in reading.files[len(earlier) :])
    counts = {name: work.counts[name] for name in SCHEMAS if name in work.counts}
    return ImportReport(draft.position, counts | ticked, files, findings.warnings)


def _files_so_far(draft: Draft) -> Sequence[SourceFile]:
    staged = [entry.event for entry in draft.pending if entry.originator_id == streams.INPUTS]
    return staged[-1].files if staged else ()


class _Import:
    """Checks one import's batches against the ledger, and collects the `events` and `counts` of what they change."""

    def __init__(self, draft: Draft, findings: Findings, withdraw: bool, progress: Progress) -> None:
        self._draft = draft
        self._findings = findings
        self._withdraw = withdraw
        self._progress = progress
        self._known = Facts(draft)
        self._past = Provenance(draft)
        self.register = Register(self._known)
        self.events: list[InputEvent] = []
        self.counts: dict[str, Counts] = {}
        self.watch: cautions.PriceWatch | None = None

    def compare(self, batches: list[Batch]) -> None:
        """Check the batches, compare them with the rows in force, and collect the events. The list is
        emptied.

        Securities and bonds come first, then aliases, currencies and funds' holdings, whatever the order of
        the files.
        """
        batches.sort(key=lambda b: ((*_REGISTERED, b.schema).index(b.schema), not b.layout.holdings))
        checked = [each for batch in batches for each in self._checked(batch)]
        batches.clear()
        tables: dict[Schema[Any], list[Batch]] = {}
        filled = {batch.file for batch in checked if len(batch)}
        for batch in splits.as_paid(checked, self._known):
            # Skip an empty batch if its file gave other rows, so that its table is not reported.
            if len(batch) or batch.layout.intervals or batch.file not in filled:
                tables.setdefault(batch.schema, []).append(batch)
        checked.clear()
        if PRICES in tables and not self._withdraw:
            stray_dates.check_years([batch for batch in tables[PRICES] if len(batch)], Prices(self._draft))
        while tables:
            schema = next(iter(tables))
            complete = not any(batch.faulty.any() for batch in tables[schema])
            sound = [batch.keep(~batch.faulty) for batch in tables.pop(schema)]
            self.counts[schema.name] = Counts()
            if any(map(len, sound)) and schema is PRICES:
                self._prices([batch for batch in sound if len(batch)])
            elif any(map(len, sound)):
                self._facts(schema, sound, complete)

    def _checked(self, batch: Batch) -> list[Batch]:
        """Return a batch with its codes settled and its rows checked, and any batches that come out of it."""
        tables = [batch]
        if len(batch) and batch.layout.holdings:
            tables = holdings.as_tables(batch, self.register, self._withdraw)
        return [each for table in tables for each in self._table(table)]

    def _table(self, batch: Batch) -> list[Batch]:
        """Resolve a batch's codes and check its rows. Return it, with any batch of `currencies` split off from it."""
        if not len(batch):
            return [batch]
        if batch.schema in _LISTINGS:
            batch = securities.with_listed_codes(batch, self.register)
        else:
            skip = batch.layout.skip_unknown
            batch = securities.with_known_codes(
                batch, self.register, skip_unknown=skip, withdraw=self._withdraw
            )
        stray_dates.check_hours(batch, self.register)
        if batch.layout.at_close and batch.schema.dated_by:
            batch = baskets.from_next_open(batch, Calendars(self._draft, self._known))
        if self._withdraw or not len(batch):
            return [batch]
        changes: list[Batch] = []
        if batch.schema is SECURITIES:
            batch = securities.with_markets_of_codes(batch, self.register)
            batch, *changes = currencies.split_off_changes(batch, self.register)
        if batch.schema in _REGISTERED and "security" in batch.cells:
            self.register.add(batch)
        validation.check_ranges(batch)
        if batch.schema in (PRICES, AMOUNTS):
            currencies.check_prices(batch, self.register)
        batch = values.with_canonical_values(batch, batch.layout)
        values.warn_of_spellings(batch)
        return [batch, *changes]

    def _facts(self, schema: Schema[Any], batches: Sequence[Batch], complete: bool) -> None:
        """Collect the events of one table other than prices. `complete` says that none of its rows was refused."""
        overruled: list[facts.Placed] = []
        if schema is MEMBERSHIPS:
            batches, overruled = intervals.joined(batches, None if self._withdraw else self._known)
        rows = facts.gather(schema, batches, self._known)
        if self._withdraw:
            gone = [(row.before, row.origin) for row in rows if row.before is not None]
            self._withdrew(schema, len(gone), len(rows))
            if schema is COMPOSITIONS and complete:
                baskets.check_withdrawal([row for row in rows if row.before is not None], self._known)
        else:
            gone = baskets.make_whole(schema, rows, self._known, complete) if schema in baskets.OWNERS else []
            gone = list(dict([*gone, *overruled]).items())
            rows = facts.merge(schema, rows, self.register)
            changed = [row for row in rows if row.after != row.before]
            cautions.of_facts(schema, changed, self._past, self.register, self._findings)
            if schema is SECURITIES:
                currencies.warn_of_undated_changes(changed, Prices(self._draft), self._findings)
            self.counts[schema.name] = facts.count(rows) + Counts(withdrawn=len(gone))
            self.events += facts.events(schema, [(row.after, row.origin) for row in changed])
        self.events += facts.events(schema, gone, withdrawn=True)

    def _prices(self, batches: Sequence[Batch]) -> None:
        known, packer, counts = Prices(self._draft), prices.Packer(), Counts()
        imported = prices.ImportedPrices(batches, self._findings)
        bonds = np.array([code in self.register.bonds for code in imported.codes])
        watch = self.watch = None if self._withdraw else cautions.PriceWatch(imported, known, self._past)
        for done, rows in enumerate(imported.by_day(known)):
            self._progress("Comparing prices", done, len(imported.days))
            counts += rows.count()
            if watch:
                imported.check(rows, bonds[rows.ranks])
                watch.see(rows)
            chosen = rows.known if self._withdraw else rows.changed
            if chosen.any():
                columns = {} if self._withdraw else rows.after
                self.events.append(
                    packer.event(rows.day, rows.codes, columns, chosen, imported.origins(rows.rows[chosen]))
                )
        self.counts[PRICES.name] = counts
        if self._withdraw:
            found = counts.corrected + counts.known
            self._withdrew(PRICES, found, found + counts.new)

    def _withdrew(self, schema: Schema[Any], found: int, asked: int) -> None:
        self.counts[schema.name] = Counts(withdrawn=found)
        if found < asked:
            self._findings.warn(f"{schema.name} has no row to withdraw for {counted(asked - found, 'key')}.")
        if found and schema in _LISTINGS:
            self._findings.warn(
                "Prices and other rows of a withdrawn security stay; an index that needs it will stop."
            )
