"""The methods of `Ledger` that publish days and report on them."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from indexcore.api.arguments import DateLike, PathLike, TimeLike, as_date, as_optional_date, as_span
from indexcore.api.methods.base import LedgerBase
from indexcore.engine.index_view import IndexView
from indexcore.errors import UsageError
from indexcore.model.progress import Progress, silent
from indexcore.model.table import Table
from indexcore.store.attribution import attributed

if TYPE_CHECKING:
    from indexcore.api.publishing import RunReport
    from indexcore.desk.daily import Publication
    from indexcore.desk.factsheet import Factsheet


class DeskMethods(LedgerBase):
    """Publish days and report on them."""

    def publish(
        self,
        index: str,
        folder: PathLike,
        *,
        on: DateLike | None = None,
        format: str = "csv",
        action_days: int = 30,
        review_days: int = 14,
        record: bool = False,
        reason: str | None = None,
        at_position: int | None = None,
        known_at: TimeLike | None = None,
    ) -> "Publication":
        """Write a day's files: levels, constituents at the close and the next open, and coming actions.

        The files are written all or none.

        Args:
            index: The index's id.
            folder: Where to write them.
            on: The day. By default, the last one calculated.
            format: `csv` or `xlsx`.
            action_days: List the corporate actions of this many calendar days ahead.
            review_days: Add a pro forma if a review takes effect within this many calendar days.
            record: Pass the gate, and record the publication. Otherwise it is a preview, which only warns of what
                would hold the day.
            reason: Why, for the log.
            at_position: Preview as of this ledger position.
            known_at: Preview as of this time.

        Raises:
            HeldError: With `record`, the gate holds the day.
            UsageError: `record` is given with `at_position` or `known_at`.
        """
        from indexcore.desk import daily, previewing
        from indexcore.desk.view import DeskView

        day, contents = as_optional_date(on), daily.contents_of(format, action_days, review_days)
        if not record:
            view = DeskView(self._reader(at_position, known_at), index)
            return previewing.preview(view, day, Path(folder), contents)
        if at_position is not None or known_at is not None:
            raise UsageError(
                "Only the ledger as it stands can be published. An earlier position gives a preview."
            )
        from indexcore.api import publishing

        with attributed(reason=reason):
            return publishing.publish(self._store, index, day, Path(folder), contents)

    def run(
        self,
        inbox: PathLike,
        output: PathLike,
        *,
        on: DateLike,
        layout: PathLike | Sequence[PathLike] = (),
        carry: bool = False,
        format: str = "csv",
        strict: bool = True,
        jobs: int = 1,
        scheduler: str | None = None,
        reason: str | None = None,
        progress: Progress = silent,
    ) -> "RunReport":
        """Import an inbox's new files, calculate, and publish one day of every index. It is safe to repeat.

        An index that is missing or held keeps no other back: its error is raised after those are published.

        Args:
            inbox: A folder of input files. Those that an import has read are passed over.
            output: The folder for the published files.
            on: The day to publish.
            layout: A layout file or several, besides any that lie in the inbox.
            carry: Go on with the last closes where an open exchange has none.
            format: `csv` or `xlsx`.
            strict: If false, report a missing or held index instead of raising.
            jobs: How many local processes share the indices.
            scheduler: The address of a Dask scheduler, whose workers share them instead.
            reason: Why, for the log.
            progress: Called with a task's name, the amount done and the whole.

        Raises:
            InputError: A file is refused, and nothing is recorded.
            MissingDataError: An index lacks the day.
            HeldError: None lacks the day, but the gate holds one.
        """
        from indexcore.api import publishing
        from indexcore.desk.daily import contents_of
        from indexcore.engine.workers import Workers

        task = publishing.DailyRun(Path(inbox), Path(output), as_date(on), carry, contents_of(format), layout)
        with attributed(reason=reason):
            report = publishing.run(self._store, task, Workers(jobs, scheduler), progress)
        if strict:
            report.raise_if_unpublished()
        return report

    def status(
        self,
        *indices: str,
        on: DateLike | None = None,
        at_position: int | None = None,
        known_at: TimeLike | None = None,
        progress: Progress = silent,
    ) -> Table:
        """Return a row for each index: how far it is calculated and published, and what is in the way.

        Args:
            *indices: Ids of indices. By default, all.
            on: The day to ask about. By default, each index's last calculated day.
            at_position: Answer as of this ledger position.
            known_at: Answer as of this time.
            progress: Called with a task's name, the amount done and the whole.
        """
        from indexcore.desk.status import status

        return status(self._reader(at_position, known_at), indices, as_optional_date(on), progress)

    def notices(
        self,
        *indices: str,
        start: DateLike | None = None,
        end: DateLike | None = None,
        at_position: int | None = None,
        known_at: TimeLike | None = None,
    ) -> Table:
        """Return what the clients of indices were told, or must still be told.

        Args:
            *indices: Ids of indices. By default, all.
            start: The first day.
            end: The last day.
            at_position: Answer as of this ledger position.
            known_at: Answer as of this time.
        """
        from indexcore.desk.bulletin import bulletin

        return bulletin(self._reader(at_position, known_at), indices, *as_span(start, end))

    def report(
        self,
        index: str,
        *,
        on: DateLike | None = None,
        currency: str | None = None,
        at_position: int | None = None,
        known_at: TimeLike | None = None,
    ) -> "Factsheet":
        """Return a factsheet: one HTML page that needs no network.

        Args:
            index: The index's id.
            on: The day. By default, the last one calculated.
            currency: That of the levels. By default, the index's own.
            at_position: Answer as of this ledger position.
            known_at: Answer as of this time.

        Raises:
            NotFoundError: The index has no level on that day.
        """
        from indexcore.desk.factsheet import factsheet

        return factsheet(
            IndexView(self._reader(at_position, known_at), index), as_optional_date(on), currency
        )
