"""An index's past and coming reviews."""

import datetime as dt

from indexcore.engine.index_view import IndexView
from indexcore.engine.projection import End, Start
from indexcore.history.history import RecordedDay
from indexcore.model import events as e
from indexcore.model.table import Row, Table
from projections.review import turnovers

COLUMNS = ("effective", "constituents", "added", "removed", "switched", "turnover", "data_dates", "pro_forma")
_HALF_A_YEAR = dt.timedelta(days=190)


def reviews(index: IndexView, *, start: Start = None, end: End = None) -> Table:
    """Past reviews and the next half year's, with their changes.

    Give an `effective` day to `review` for the reasons. A coming review is a pro forma from the last known prices;
    --to looks further ahead. `switched` counts changes of share class, and `turnover` is one-way.
    """
    index.require_basket("reviews")
    last_day = index.history.last_day
    if last_day is None:
        return Table(COLUMNS, [])
    first, last = start or dt.date.min, end or last_day + _HALF_A_YEAR
    rows = [_row(index.history.day(day), False) for day in index.history.review_days(first, last)]
    coming, obstacle = index.coming_reviews(last)
    rows += [_row(calculated, True) for calculated in coming if calculated.close.day >= first]
    return Table(COLUMNS, rows, notes=(f"Later reviews cannot be told yet. {obstacle}",) if obstacle else ())


def _row(recorded: RecordedDay, ahead: bool) -> Row:
    old, new = (
        set(recorded.before.aimed.basket.securities if recorded.before else ()),
        set(recorded.opened.aimed.basket.securities),
    )
    switched = sum(
        isinstance(event, e.ShareClassSwitched)
        and event.leaves in old - new
        and event.securities[0] in new - old
        for event in recorded.events
    )
    reviewed = next(event for event in recorded.events if isinstance(event, e.Reviewed))
    dates = ", ".join(f"{name} {date}" for name, date in reviewed.dates.items())
    changes = (len(new - old) - switched, len(old - new) - switched, switched)
    return (recorded.close.day, len(new), *changes, sum(turnovers(recorded).values()), dates, ahead)
