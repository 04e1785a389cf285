"""Stepping over a calendar's open days."""

import datetime as dt
from collections.abc import Callable, Iterator
from typing import TypeAlias

from indexcore.errors import RuleError

IsOpen: TypeAlias = Callable[[dt.date], bool]
DAY = dt.timedelta(days=1)
FRIDAY = 4
_LONGEST_CLOSURE = 370


def is_weekday(day: dt.date) -> bool:
    return day.weekday() <= FRIDAY


def on_or_before(day: dt.date, is_open: IsOpen) -> dt.date:
    """Return the last open day on or before `day`."""
    return next(_open_days(day, -DAY, is_open))


def after(day: dt.date, is_open: IsOpen) -> dt.date:
    """Return the first open day after `day`."""
    return next(_open_days(day + DAY, DAY, is_open))


def before(day: dt.date, count: int, is_open: IsOpen) -> dt.date:
    """Return the `count`th open day before `day`. With a `count` of 0, return `day`."""
    for _ in range(count):
        day = on_or_before(day - DAY, is_open)
    return day


def _open_days(start: dt.date, step: dt.timedelta, is_open: IsOpen) -> Iterator[dt.date]:
    """Yield the open days from `start` on, in the direction of `step`. Raises `RuleError` after a year."""
    yield from filter(is_open, (start + step * i for i in range(_LONGEST_CLOSURE)))
    raise RuleError(f"The calendars give no open day within a year of {start}.")
