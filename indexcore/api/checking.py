"""Looking for inputs that are valid and yet wrong."""

from typing import TYPE_CHECKING

from indexcore.api.base import DateLike, LedgerBase, TimeLike, as_optional_date
from indexcore.errors import UsageError
from indexcore.model.progress import Progress, silent
from indexcore.model.table import Table

if TYPE_CHECKING:
    from indexcore.api.calculating import CalcReport


class Checking(LedgerBase):
    def check(
        self,
        *indices: str,
        start: DateLike | None = None,
        end: DateLike | None = None,
        at_position: int | None = None,
        known_at: TimeLike | None = None,
        progress: Progress = silent,
    ) -> Table:
        """What makes an index wrong although each row is valid: a row a finding, the gravest first.

        It looks at every input, or only at those that the named indices have used.
        """
        from indexcore.checking.run import check

        first, last = as_optional_date(start), as_optional_date(end)
        if first and last and last < first:
            raise UsageError(f"The last day, {last}, is before the first, {first}.")
        return check(self._reader(at_position, known_at), indices, first, last, progress)

    def check_calculated(self, report: "CalcReport") -> Table:
        """`check`, for just the indices and the days that one `calc` recorded."""
        from indexcore.checking.run import check_calculated

        indices = [result.index for result in report.indices if result.days and report.effect is None]
        return check_calculated(self._reader(report.position - 1), self._reader(report.position), indices)
