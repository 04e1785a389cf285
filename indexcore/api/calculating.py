"""Calculating indices."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

from attrs import frozen

from indexcore.api.base import DateLike, LedgerBase, PathLike, as_optional_date
from indexcore.errors import IndexcoreError, NotFoundError, UsageError
from indexcore.history import definitions
from indexcore.model.memory import collector_paused
from indexcore.model.progress import Progress, silent
from indexcore.model.table import Table
from indexcore.store.draft import Draft

if TYPE_CHECKING:
    from indexcore.engine.recording import IndexResult


@frozen
class CalcReport:
    """Only a dry run has an `effect`: what it would change, a row an index."""

    position: int
    indices: tuple["IndexResult", ...]
    effect: Table | None = None
    findings: Table | None = None  # of `check`, if it was asked for

    @property
    def table(self) -> Table:
        """A row an index."""
        rows = [
            (r.index, r.days, r.last_day, r.level, r.restated_from, r.stop is not None) for r in self.indices
        ]
        warnings = tuple(warning for result in self.indices for warning in result.warnings)
        columns = ("index", "days", "last_day", "level", "restated_from", "stopped")
        return Table(columns, rows, warnings=warnings, position=self.position)

    def to_dict(self) -> dict[str, object]:
        """The report as plain data, for JSON."""
        tables = {"indices": self.table, "effect": self.effect, "findings": self.findings}
        rows = {name: list(table) for name, table in tables.items() if table is not None}
        return {"position": self.position, **rows, "warnings": list(self.table.warnings)}

    def raise_if_stopped(self) -> None:
        """Raises `MissingDataError` if that is all that stopped any index, and else what did."""
        stops = [(result, result.stop) for result in self.indices if result.stop]
        if stops:
            kind: type[IndexcoreError] = min((type(stop) for _, stop in stops), key=lambda k: k.exit_status)
            raise kind("\n".join(f"{result.index} {self._fate(result)}. {stop}" for result, stop in stops))

    def _fate(self, result: "IndexResult") -> str:
        if self.effect is not None:
            return "would stop early"
        if result.last_day is None:
            return "stopped early, and has no levels"
        return f"stopped early, and its days up to {result.last_day} are kept"


class Calculating(LedgerBase):
    def calc(
        self,
        *indices: str,
        to: DateLike | None = None,
        carry: bool = False,
        dry_run: bool = False,
        check: bool = False,
        strict: bool = True,
        jobs: int = 1,
        scheduler: str | None = None,
        progress: Progress = silent,
    ) -> CalcReport:
        """Bring these indices, or all, up to date, restating the days whose inputs changed.

        An index that meets missing data keeps the days before it, and the others go on. Once all is
        recorded, that raises `MissingDataError`; unless `strict` is false, when the report tells.
        `carry` goes on with the last closes where an open exchange has none. `dry_run` records nothing.
        `check` looks at the inputs of the days that were recorded, for the report's `findings`.
        `jobs` spreads the indices over local processes, and `scheduler` over a Dask cluster.
        """
        from indexcore.engine import recording
        from indexcore.engine.calculation import Calculation
        from indexcore.engine.workers import Workers
        from indexcore.market.market import Market

        workers, task = Workers(jobs, scheduler), Calculation(as_optional_date(to), carry)

        def work(draft: Draft) -> CalcReport:
            wanted = list(dict.fromkeys(indices)) or definitions.index_ids(draft)
            if not wanted:
                raise NotFoundError(f"The ledger {self._store.location} has no index. `define` one first.")
            market = Market.of(draft)  # the draft forgets it when it is appended to
            outcomes = workers.each(self._store, draft, task, wanted, progress)
            if dry_run:
                from indexcore.restating.preview import effect_of

                effect = effect_of(draft, outcomes)
                return CalcReport(draft.position, tuple(recording.append(draft, outcomes)), effect)
            results = recording.append(draft, outcomes)
            position = self._store.commit(draft, "calc", recording.summary(results))
            if not check:
                return CalcReport(position, tuple(results))
            from indexcore.checking.run import check_calculated

            findings = check_calculated(self._reader(position), market, outcomes)
            return CalcReport(position, tuple(results), findings=findings)

        with collector_paused():
            report = self._store.write(work)
        if strict:
            report.raise_if_stopped()
        return report

    def what_if(
        self,
        *files: PathLike,
        indices: str | Sequence[str] = (),
        to: DateLike | None = None,
        carry: bool = False,
        progress: Progress = silent,
    ) -> Table:
        """Levels as they would be with these data files, folders or definitions, beside the real ones.

        Nothing is recorded. Unless `indices` are named, those whose levels stay the same are left out.
        """
        from indexcore.restating.what_if import what_if

        if not files:
            raise UsageError("A what-if needs a data file, a folder or a definition.")
        named = [indices] if isinstance(indices, str) else indices
        return what_if(
            self._reader(), [os.fspath(file) for file in files], named, as_optional_date(to), carry, progress
        )
