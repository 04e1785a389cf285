"""What is handed to others: a day's files, a reconciliation, a factsheet."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from indexcore.api.base import DateLike, LedgerBase, PathLike, TimeLike, as_optional_date, as_span
from indexcore.engine.projection import IndexView

if TYPE_CHECKING:
    from indexcore.publishing.daily import Publication
    from indexcore.publishing.factsheet import Factsheet
    from indexcore.publishing.reconciling import Reconciliation


class Publishing(LedgerBase):
    def publish(
        self,
        index: str,
        folder: PathLike,
        *,
        on: DateLike | None = None,
        format: str = "csv",
        action_days: int = 30,
        review_days: int = 14,
        at_position: int | None = None,
        known_at: TimeLike | None = None,
    ) -> "Publication":
        """Write a day's levels, closing and next-open constituents and coming actions, as `csv` or `xlsx`.

        A pro forma is added if a review takes effect within `review_days`. The files are written all or none.
        """
        from indexcore.publishing.daily import publish

        view = IndexView(self._reader(at_position, known_at), index)
        return publish(view, as_optional_date(on), Path(folder), format, action_days, review_days)

    def reconcile(
        self,
        index: str,
        file: PathLike,
        *,
        tolerance: float = 1.0,
        variant: str | None = None,
        currency: str | None = None,
        rebase: bool = False,
        on: DateLike | None = None,
        open: bool = False,
        start: DateLike | None = None,
        end: DateLike | None = None,
        code: str | None = None,
        at_position: int | None = None,
        known_at: TimeLike | None = None,
        **reading: Any,
    ) -> "Reconciliation":
        """Compare our levels or weights with a provider's file. `tolerance` is in basis points.

        A difference raises nothing: look at `agrees`. Having nothing to compare does. `reading` takes `map`,
        `header`, `sheet`, `encoding`, `decimal`, `date_order`, `timezone` and `exchange`, as `import_files` does.
        """
        from indexcore.publishing.comparing import Terms
        from indexcore.publishing.reconciling import reconcile

        day, (first, last) = as_optional_date(on), as_span(start, end)
        terms = Terms(tolerance, variant, currency, rebase, day, open, first, last, code)
        return reconcile(IndexView(self._reader(at_position, known_at), index), Path(file), terms, reading)

    def report(
        self,
        index: str,
        *,
        on: DateLike | None = None,
        currency: str | None = None,
        at_position: int | None = None,
        known_at: TimeLike | None = None,
    ) -> "Factsheet":
        """A factsheet as one HTML page that needs no network: see its `html`, or `save` it."""
        from indexcore.publishing.factsheet import factsheet

        return factsheet(
            IndexView(self._reader(at_position, known_at), index), as_optional_date(on), currency
        )
