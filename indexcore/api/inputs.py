"""Recording facts, taking them back, and reading those in force."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from attrs import evolve

from indexcore.api.base import DateLike, LedgerBase, TimeLike, as_span
from indexcore.errors import UsageError
from indexcore.model.progress import Progress, silent
from indexcore.model.table import Table
from indexcore.store import streams
from indexcore.store.draft import Draft

if TYPE_CHECKING:
    from indexcore.importing import ImportReport, Source


class Inputs(LedgerBase):
    def import_files(
        self,
        *paths: "Source",
        withdraw: bool = False,
        dry_run: bool = False,
        progress: Progress = silent,
        **options: Any,
    ) -> "ImportReport":
        """Record files or folders of tables: all or nothing. `InputError` lists every bad row.

        `withdraw` takes back the rows with those keys. `dry_run` records nothing, and gives the
        `effect` on each index. `options` are those of `indexcore import`, such as
        `security="0700.HK"` or `map={"Px": "close"}`.
        """
        return self._import(paths, dry_run, withdraw=withdraw, progress=progress, **options)

    def import_tables(
        self, tables: Mapping[str, Any], *, withdraw: bool = False, dry_run: bool = False, **options: Any
    ) -> "ImportReport":
        """Record tables by name, each a list of dicts or a pandas, polars or Arrow table."""
        from indexcore.importing import InMemory

        if not isinstance(tables, Mapping):
            raise UsageError('Give the tables by name, as in {"prices": rows}.')
        # The import starts again if another writer overtakes it, and an iterator would then be empty.
        sources = [
            InMemory(str(name), list(t) if isinstance(t, Iterator) else t) for name, t in tables.items()
        ]
        return self._import(sources, dry_run, withdraw=withdraw, **options)

    def revert(self, position: int, *, dry_run: bool = False) -> "ImportReport":
        """Undo the import or revert at that position, by new events. What was changed again later stays."""
        from indexcore.importing.reverting import stage_revert

        return self._record(
            lambda draft: stage_revert(draft, position), dry_run, "revert", f"position {position}, "
        )

    def inputs(
        self,
        table: str,
        *,
        security: str | None = None,
        start: DateLike | None = None,
        end: DateLike | None = None,
        at_position: int | None = None,
        known_at: TimeLike | None = None,
    ) -> Table:
        """The rows of an input table that are in force, dated from `start` to `end`."""
        from indexcore.importing.listing import in_force

        reader = self._reader(at_position, known_at)
        if table.lower() == "ticks":
            from indexcore.live.listing import listed

            return listed(reader, security, *as_span(start, end))
        return in_force(reader, table, security, *as_span(start, end))

    def _import(
        self, sources: "Sequence[Source]", dry_run: bool, progress: Progress = silent, **options: Any
    ) -> "ImportReport":
        from indexcore.importing import stage
        from indexcore.live.tick_files import TickFiles

        def work(draft: Draft) -> "ImportReport":
            ticks = TickFiles(options)
            report = stage(draft, sources, progress=progress, ticks=ticks, **ticks.other_options)
            return _with_demo_warning(report, draft)

        return self._record(work, dry_run, "import", "", progress)

    def _record(
        self,
        stage: "Callable[[Draft], ImportReport]",
        dry_run: bool,
        kind: str,
        about: str = "",
        progress: Progress = silent,
    ) -> "ImportReport":
        def work(draft: Draft) -> "ImportReport":
            report = stage(draft)
            if dry_run:
                return _with_effect(report, draft, progress)
            what = "ticks" if list(report.tables) == ["ticks"] else kind
            position = self._store.commit(draft, what, about + report.summary, report.files)
            return evolve(report, position=position, recorded=bool(draft.pending))

        return self._store.write(work)


def _with_demo_warning(report: "ImportReport", draft: Draft) -> "ImportReport":
    """The demo takes the default ledger, and its codes are those of real securities."""
    listed = (counts for name, counts in report.tables.items() if name in ("securities", "bonds"))
    if not draft.version(streams.INDICES) or not any(counts.new or counts.corrected for counts in listed):
        return report
    from indexcore.demo import story

    return evolve(report, warnings=(story.MIXING, *report.warnings)) if story.is_told_by(draft) else report


def _with_effect(report: "ImportReport", draft: Draft, progress: Progress) -> "ImportReport":
    if not draft.pending or not draft.version(streams.INDICES):
        return report
    from indexcore.restating.preview import effect

    found = effect(draft, progress)
    return evolve(report, effect=evolve(found, warnings=()), warnings=(*report.warnings, *found.warnings))
