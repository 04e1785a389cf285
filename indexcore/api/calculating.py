"""Calculating indices."""

from collections.abc import Sequence
from contextlib import closing
from typing import TYPE_CHECKING

from attrs import evolve, frozen

from indexcore.errors import IndexcoreError, NotFoundError
from indexcore.history import definitions, lineage
from indexcore.model.memory import collector_paused
from indexcore.model.progress import Progress
from indexcore.model.table import Table
from indexcore.store.draft import Draft
from indexcore.store.reader import Reader
from indexcore.store.spool import Spool
from indexcore.store.store import Store

if TYPE_CHECKING:
    from indexcore.engine.ordering import Calculation
    from indexcore.engine.recording import IndexResult
    from indexcore.engine.workers import Workers


@frozen
class CalcReport:
    """What a calculation did, or in a dry run would do.

    Attributes:
        position: The ledger's position afterwards.
        indices: The result of each index.
        effect: In a dry run, what would change: a row for each index.
        findings: With `check=True`, what looks wrong in the inputs of the recorded days.
    """

    position: int
    indices: tuple["IndexResult", ...]
    effect: Table | None = None
    findings: Table | None = None

    @property
    def table(self) -> Table:
        """A table with a row for each index, and the warnings of all."""
        from indexcore.engine.recording import folded_warnings

        rows = [
            (r.index, r.days, r.last_day, r.level, r.restated_from, r.stop is not None) for r in self.indices
        ]
        warnings = folded_warnings(self.indices)
        columns = ("index", "days", "last_day", "level", "restated_from", "stopped")
        return Table(columns, rows, warnings=warnings, position=self.position)

    def to_dict(self) -> dict[str, object]:
        """Return the report as plain data, for JSON."""
        tables = {"indices": self.table, "effect": self.effect, "findings": self.findings}
        rows = {name: list(table) for name, table in tables.items() if table is not None}
        return {"position": self.position, **rows, "warnings": list(self.table.warnings)}

    def raise_if_stopped(self) -> None:
        """Raise if any index stopped early: `MissingDataError` if that stopped them all, else the other cause."""
        stops = [(result, result.stop) for result in self.indices if result.stop]
        if stops:
            kind: type[IndexcoreError] = min((type(stop) for _, stop in stops), key=lambda k: k.exit_status)
            raise kind(
                "\n".join(f"{result.index} {self._fate(result)}. {stop}" for result, stop in stops)
            ).because(
                {"index": result.index, "last_day": result.last_day, "detail": str(stop)}
                for result, stop in stops
            )

    def _fate(self, result: "IndexResult") -> str:
        if self.effect is not None:
            return "would stop early"
        if result.last_day is None:
            return "stopped early, and has no levels"
        return f"stopped early, and its days up to {result.last_day} are kept"


def calc(
    store: Store,
    indices: Sequence[str],
    task: "Calculation",
    workers: "Workers",
    dry_run: bool,
    check: bool,
    progress: Progress,
) -> CalcReport:
    """Calculate the indices and their sources, or all if none is named, and record them in one commit."""
    from indexcore.engine import backfill, recording
    from indexcore.market.market import Market

    def work(draft: Draft) -> CalcReport:
        wanted = lineage.with_sources(draft, indices or definitions.index_ids(draft))
        if not wanted:
            if draft.position == 0:
                raise store.absent()
            raise NotFoundError(f"The ledger {store.location} has no index. `define` one first.")
        with draft.as_stored() as stored:
            return (preview if dry_run else record)(draft, stored, wanted)

    def preview(draft: Draft, stored: Reader, wanted: Sequence[str]) -> CalcReport:
        from indexcore.audit.restating.preview import Preview

        effect = Preview(stored)
        outcomes = workers.one_by_one(store, stored, task.serving(stored, wanted), wanted, progress)
        with closing(outcomes), closing(Spool()) as spool:
            done = backfill.append(draft, map(effect.note, outcomes), spool)
        return CalcReport(draft.position, tuple(done.results), effect.table())

    def record(draft: Draft, stored: Reader, wanted: Sequence[str]) -> CalcReport:
        own = evolve(task.serving(stored, wanted), with_days=check and workers.stay_in_process(wanted))
        outcomes = workers.one_by_one(store, stored, own, wanted, progress)
        with closing(outcomes), closing(Spool()) as spool:
            done = backfill.append(draft, outcomes, spool)
            position = store.commit(draft, "calc", recording.summary(done.results))
        if not check:
            return CalcReport(position, tuple(done.results))
        from indexcore.inputs.checks.run import check_calculated

        findings = check_calculated(store.reader(position), Market.of(stored), done.spans, done.days)
        return CalcReport(position, tuple(done.results), findings=findings)

    with collector_paused():
        return store.write(work)
