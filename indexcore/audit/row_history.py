"""Every version that the rows of an input table have had, and who recorded it."""

import datetime as dt
from functools import cache
from operator import attrgetter

from indexcore.audit.restating.causes import in_words
from indexcore.errors import NotFoundError, UsageError
from indexcore.inputs.staging.listing import code_or_doubt, filterable
from indexcore.market.facts import Facts
from indexcore.market.provenance import Provenance
from indexcore.model.table import Row, Table
from indexcore.store import streams
from indexcore.store.chain import commit_of
from indexcore.store.reader import Reader

# These follow the table's own columns, among which are `change` and `reason`.
COLUMNS = ("edit", "was", "position", "recorded_at", "user", "file", "file_row", "commit_reason")


def row_history(
    reader: Reader, table: str, security: str | None, first: dt.date | None, last: dt.date | None
) -> Table:
    """Return a row for each time that a row was `new`, `corrected` or `withdrawn`: by key, then oldest first."""
    if table.lower() == "ticks":
        raise UsageError("Ticks are never corrected, so they have no history. Leave out --history.")
    schema = filterable(table, security, first or last)
    code, doubt = code_or_doubt(Facts(reader), security)
    changes = Provenance(reader).changes(
        tables=[schema.name],
        securities=None if code is None else [code],
        first=first or dt.date.min,
        last=last or dt.date.max,
    )
    own = (c for c in changes if code is None or (c.after or c.before).security == code)
    reason_at = cache(lambda position: commit_of(reader.entry(streams.COMMITS, position)).reason or None)
    rows: list[Row] = []
    for change in sorted(own, key=lambda c: (schema.order_of(c.after or c.before), c.origin.position)):
        edit = "withdrawn" if change.withdrawn else "new" if change.before is None else "corrected"
        was = (in_words(change.before, change.columns) or "blank") if edit == "corrected" else None
        origin = change.origin
        by = (origin.position, origin.time, origin.user, origin.file, origin.row, reason_at(origin.position))
        rows.append((*attrgetter(*schema.columns)(change.after or change.before), edit, was, *by))
    if doubt and not rows:
        raise NotFoundError(doubt)
    return Table((*schema.columns, *COLUMNS), rows, position=reader.position)
