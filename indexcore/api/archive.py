"""The ledger as a record: what was committed, and copies of it."""

from pathlib import Path
from typing import TYPE_CHECKING

from indexcore.api.base import LedgerBase, PathLike, TimeLike
from indexcore.model.progress import Progress, silent
from indexcore.model.table import Table
from indexcore.store import log

if TYPE_CHECKING:
    from indexcore.store.archive import Archive


class Archiving(LedgerBase):
    def log(
        self,
        *,
        last: int | None = None,
        files: bool = False,
        no_ticks: bool = False,
        at_position: int | None = None,
        known_at: TimeLike | None = None,
    ) -> Table:
        """What each commit recorded, when, by whom and from which files, with its position and hash.

        `last` keeps only that many of the newest commits. `files` gives a row a file, with its SHA-256.
        `no_ticks` leaves out the batches of a live feed.
        """
        return (log.files if files else log.commits)(self._reader(at_position, known_at), last, no_ticks)

    def export(
        self,
        path: PathLike,
        *,
        overwrite: bool = False,
        at_position: int | None = None,
        known_at: TimeLike | None = None,
        progress: Progress = silent,
    ) -> "Archive":
        """Write the ledger to one portable file, verifying its chain. `overwrite` replaces an older export."""
        from indexcore.store import archive

        position = at_position if known_at is None else self._reader(at_position, known_at).position
        return archive.export(self._store, Path(path), position, overwrite=overwrite, progress=progress)

    def restore(self, path: PathLike, *, expect: str | None = None, progress: Progress = silent) -> "Archive":
        """Fill this ledger, which must be new or empty, from an export: all or nothing.

        With `expect`, the export is refused unless one of its positions has that hash.
        """
        from indexcore.history import snapshots
        from indexcore.store import archive

        restored = archive.restore(self._store, Path(path), expect, progress)
        snapshots.rebuild(self._store)
        return restored
