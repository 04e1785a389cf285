"""Calendar arithmetic on columns. A day is its ordinal, and months are counted from January of the year 0."""

import datetime as dt
from typing import TypeAlias

import numpy as np

from indexcore.model.arrays import Flags, Integers

Days: TypeAlias = Integers | int
MONTH_END = 31

_EPOCH = dt.date(1970, 1, 1)
# Two years longer than dates can be, for the coupon periods around the last of them.
_MONTHS = (np.arange(12 * 10_002) - 12 * _EPOCH.year).astype("datetime64[M]")
_FIRSTS = _MONTHS.astype("datetime64[D]").astype(np.int64) + _EPOCH.toordinal()
_LENGTHS = np.diff(_FIRSTS)
_LEAP_DAYS = _FIRSTS[:-1][_LENGTHS == 29] + 28


def month_of(days: Days) -> Integers:
    return np.asarray(_FIRSTS.searchsorted(days, side="right") - 1, np.int64)


def day_of_month(days: Days) -> Integers:
    return np.asarray(days - _FIRSTS[month_of(days)] + 1)


def day_in(months: Integers, number: Days) -> Integers:
    """Return the day `number` of each month, or the last day of a month that is too short."""
    return np.asarray(_FIRSTS[months] + np.minimum(number, _LENGTHS[months]) - 1)


def is_month_end(days: Integers) -> Flags:
    return np.equal(days, day_in(month_of(days), MONTH_END))


def months_later(days: Days, count: int) -> Integers:
    """Return the same day of the month `count` months later, or that month's last day if it is too short."""
    return day_in(month_of(days) + count, day_of_month(days))


def days_without_leap(first: Days, last: Days) -> Integers:
    """Return the days from `first` to `last`, counting both but no 29 February."""
    leap_days = _LEAP_DAYS.searchsorted(last, side="right") - _LEAP_DAYS.searchsorted(first)
    return np.asarray(last - first + 1 - leap_days, np.int64)
