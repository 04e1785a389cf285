"""A calendar that lists only the days on which a market is open."""

import datetime as dt

import numpy as np

from indexcore.inputs.reading.grids.cells import Cells
from indexcore.inputs.reading.parsing.batch import Batch
from indexcore.inputs.reading.problems import UnreadableError

_MOST_CLOSED = 0.3  # of the weekdays; no market has had more over a few weeks
_LONGEST_HOLIDAY = 8  # in weekdays


def with_closed_days(batch: Batch) -> Batch:
    """Add a row that closes each weekday which the list skips, between its first day and its last."""
    listed = set(batch.cells["date"].values) - {None}
    if not listed or batch.faulty.any() or set(batch.cells["open"].values) != {True}:
        return batch
    days = map(dt.date.fromordinal, range(min(listed).toordinal(), max(listed).toordinal()))
    closed = [day for day in days if day.weekday() < 5 and day not in listed]
    if len(closed) > max(_LONGEST_HOLIDAY, _MOST_CLOSED * (len(closed) + len(listed))):
        raise UnreadableError(
            f"it skips {len(closed):,} weekdays, too many for a list of all the trading days"
        )
    whole = batch.take(np.concatenate([np.arange(len(batch)), np.zeros(len(closed), int)]))
    dates = Cells.of([*batch.cells["date"].to_list(), *closed])
    return whole.with_cells(date=dates, open=Cells.of([True] * len(batch) + [False] * len(closed)))
