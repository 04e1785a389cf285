"""Coupons of the annual rate x the day count's fraction of a year, which can differ from period to period."""

import numpy as np

from indexcore.model.arrays import Floats, Integers
from rules.bonds.day_counts import DayCounts


class CountedCoupons:
    """The coupons of bonds whose day count sets each one, with a column a bond and a row a coupon period.

    Days are ordinals. `dates` run down each column from the start of interest to maturity. A bond with fewer periods
    than another repeats its start, which gives it periods of no length.
    """

    def __init__(self, rate: Floats, day_counts: DayCounts, dates: Integers) -> None:
        self._rate, self.day_counts, self._dates = rate, day_counts, dates
        self._starts, self._ends = dates[:-1], dates[1:]
        self._years = day_counts.years(self._starts, self._ends)
        self._amounts = rate * self._years

    def accrued(self, today: int) -> Floats:
        """Return the interest from the start of the current period, for a day in each bond's life."""
        return self._rate * self.day_counts.years(self._period_start(today), today)

    def due(self, after: int, until: int) -> Floats:
        """Return the sum of the coupons dated later than `after`, up to and including `until`."""
        return column_sums(np.where((after < self._ends) & (self._ends <= until), self._amounts, 0.0))

    def to_come(self, today: int) -> tuple[Floats, Floats]:
        """Return the coupons after today, and the years to each from the one before it, or from today.

        Rows that every bond has paid are dropped. Other coupons that are past are 0 in both matrices.
        """
        start, coming = self._period_start(today), (self._ends > today) & (self._ends > self._starts)
        gone = np.where(self._starts == start, self.day_counts.years(start, today), 0.0)
        rows = np.asarray(coming.any(axis=1))
        rows[-1] = True
        return np.where(coming, self._amounts, 0.0)[rows], np.where(coming, self._years - gone, 0.0)[rows]

    def _period_start(self, today: int) -> Integers:
        """Return the first day of each bond's current coupon period."""
        return np.asarray(np.where(self._dates <= today, self._dates, self._dates[0]).max(axis=0))


def column_sums(rows: Floats) -> Floats:
    """Return the sum of each column, added from the top so that every CPU gives the same bits."""
    return np.asarray(np.cumsum(rows, axis=0)[-1])
