"""The stretches of time over which a review measures its candidates."""

import datetime as dt
from calendar import monthrange
from typing import Self

from attrs import frozen

from rules.equity.days import DAY


def month_end(day: dt.date, months_before: int = 0) -> dt.date:
    """Return the last day of the month that is `months_before` before that of `day`. A negative number goes forward."""
    year, month = divmod(day.year * 12 + day.month - 1 - months_before, 12)
    return dt.date(year, month + 1, monthrange(year, month + 1)[1])


@frozen
class Window:
    """The days from `first` to `last`, both included."""

    first: dt.date
    last: dt.date

    @classmethod
    def calendar_months(cls, months: int, last: dt.date) -> Self:
        """Return the window of `months` calendar months, of which the last is cut short at `last`."""
        return cls(month_end(last, months) + DAY, last)

    @classmethod
    def months_to(cls, months: int, last: dt.date) -> Self:
        """Return the `months` months that end on `last`, as 16 March to 15 June are three.

        If `last` ends a month, the window starts on the first of one.
        """
        start = month_end(last, months)
        if last != month_end(last):
            start = start.replace(day=min(start.day, last.day))
        return cls(start + DAY, last)

    @property
    def days(self) -> list[dt.date]:
        return [self.first + DAY * i for i in range((self.last - self.first).days + 1)]

    def __str__(self) -> str:
        return f"{self.first} to {self.last}"
