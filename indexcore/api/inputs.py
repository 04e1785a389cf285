"""Recording facts, taking them back, and reading those in force."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from attrs import evolve

from indexcore.api.base import LedgerBase
from indexcore.model.progress import Progress, silent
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
        """Record files or folders of tables: all or nothing."""
        return self._import(paths, dry_run, withdraw=withdraw, progress=progress, **options)

    def import_tables(
        self, tables: Mapping[str, Any], *, withdraw: bool = False, dry_run: bool = False, **options: Any
    ) -> "ImportReport":
        """Record tables by name, each a list of dicts or a pandas, polars or Arrow table."""
        from indexcore.importing import InMemory

        sources = [InMemory(name, table) for name, table in tables.items()]
        return self._import(sources, dry_run, withdraw=withdraw, **options)

    def _import(self, sources: "Sequence[Source]", dry_run: bool, **options: Any) -> "ImportReport":
        from indexcore.importing import stage

        def work(draft: Draft) -> "ImportReport":
            report = stage(draft, sources, **options)
            if dry_run:
                return report
            position = self._store.commit(draft, "import", report.summary, report.files)
            return evolve(report, position=position, recorded=bool(draft.pending))

        return self._store.write(work)
