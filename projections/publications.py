"""What was sent to an index's clients."""

import datetime as dt

from indexcore.engine.index_view import IndexView
from indexcore.engine.projection import End, Start
from indexcore.history.publications import reaching
from indexcore.model.table import Row, Table
from indexcore.store import streams
from indexcore.store.chain import commit_of

COLUMNS = (
    *("date", "issue", "level", "restated_days", "standing_days", "notices", "files", "manifest"),
    *("position", "time", "user", "reason"),
)


def publications(index: IndexView, *, start: Start = None, end: End = None) -> Table:
    """Each set of files that was published, in the order in which they were recorded.

    `level` is that of the index's first series, and is blank for a set that holds only notices. `restated_days`
    counts the earlier days that it corrects, and `standing_days` those whose error the policy lets stand.
    """
    first, last, rows = start or dt.date.min, end or dt.date.max, list[Row]()
    run = index.history.run
    series = " ".join(run.basis.series[0]) if run else ""
    for entry in reaching(index.reader, index.definition.id, first):
        sent = entry.event
        if first <= sent.day <= last:
            standing = sum(bool(correction.stands) for correction in sent.corrections)
            counts = (len(sent.corrections) - standing, standing, len(sent.notices), len(sent.files))
            time = commit_of(index.reader.entry(streams.COMMITS, entry.position)).time
            record = (entry.position, time, sent.user, sent.reason or None)
            rows.append((sent.day, sent.issue, sent.levels.get(series), *counts, [*sent.files][-1], *record))
    return Table(COLUMNS, rows)
