"""One row of an explanation."""

import datetime as dt

from attrs import frozen

from indexcore.history.differences import BASIS_POINTS
from indexcore.market.provenance import Origin
from indexcore.model.table import Row

COLUMNS = (
    *("date", "step", "security", "contribution", "basis_points", "before", "after"),
    *("rule", "file", "row", "position", "user", "detail"),
)


@frozen
class Line:
    """`date` is needed only where it is not the day explained."""

    step: str
    detail: str
    security: str | None = None
    contribution: float | None = None
    before: float | None = None
    after: float | None = None
    rule: str | None = None
    origin: Origin | None = None
    date: dt.date | None = None

    def row(self, day: dt.date, previous: float | None) -> Row:
        points, origin = self.contribution, self.origin
        share = points / previous * BASIS_POINTS if points is not None and previous else None
        source = (origin.file, origin.row, origin.position, origin.user) if origin else (None,) * 4
        figures = (points, share, self.before, self.after)
        return self.date or day, self.step, self.security, *figures, self.rule, *source, self.detail
