"""Looking for inputs that are valid and yet wrong."""

from indexcore.api.base import DateLike, LedgerBase, TimeLike, as_span
from indexcore.model.progress import Progress, silent
from indexcore.model.table import Table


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
        from indexcore.checking.scope import Scope
        from indexcore.market.market import Market

        first, last = as_span(start, end)
        reader = self._reader(at_position, known_at)
        return check(Scope.of(reader, Market.of(reader), indices, first, last), progress)
