"""Coupon schedules and accrued interest. Coupon dates run back from maturity, and holidays do not move them."""

import datetime as dt
from collections.abc import Iterable, Sequence
from itertools import compress

import numpy as np
from attrs import frozen

from indexcore.errors import RuleError
from indexcore.model.arrays import Floats, Integers, floats
from indexcore.model.facts import Bond
from rules.bonds import months
from rules.bonds.counted import CountedCoupons
from rules.bonds.day_counts import DAYS_A_YEAR, DayCount, DayCounts
from rules.bonds.months import Days

PAR = 100.0
WITHOUT_COUPONS = ("zero", "bill", "strip")


@frozen
class Period:
    """The regular coupon period that contains a day, for each bond. Days are ordinals.

    Within a short or long first coupon, it is the period that a regular schedule would have had.
    """

    start: Integers
    end: Integers
    ends_left: Integers  # how many period ends are left up to maturity, this one included
    elapsed: Floats  # the share of it that has gone by


class Schedules:
    """The coupon schedules of some bonds, as arrays with an entry for each.

    A bond with no coupons has periods too, over which its yield compounds. `day_count` applies to the bonds
    that name none. Regular coupons are equal under ACT/ACT, and under ACT/365F with `exchange_accrual`; the
    other bonds' are worked out in `counted`. With `accrue_discount`, a zero accrues from its issue price to
    par.
    """

    def __init__(
        self,
        bonds: Sequence[Bond],
        day_count: DayCount = "ACT/ACT",
        *,
        exchange_accrual: bool = True,
        accrue_discount: bool = False,
    ) -> None:
        names = [bond.day_count or day_count for bond in bonds]
        self.rate = floats(0.0 if bond.bond_type in WITHOUT_COUPONS else bond.coupon for bond in bonds)
        self.frequency = np.array([bond.frequency or 1 for bond in bonds], np.int64)
        self.coupon = self.rate / self.frequency
        self.maturity = _ordinals(bond.maturity for bond in bonds)
        self.last_year = self.maturity - months.months_later(self.maturity, -12)  # in days
        self._start = _ordinals(bond.accrual_start for bond in bonds)
        self._on_exchange = np.array([exchange_accrual and name == "ACT/365F" for name in names], bool)
        self._step, self._last_month = 12 // self.frequency, months.month_of(self.maturity)
        anchor = _ordinals(bond.first_coupon or bond.accrual_start for bond in bonds)
        self._roll = self._roll_days(anchor)
        self._opening = self.period(self._start)
        self._count = self._count_coupons(bonds, anchor)
        first_length = self._opening.ends_left - self._count + 1 - self._opening.elapsed
        self._first_coupon = self.coupon * first_length
        self.is_counted = np.array([name != "ACT/ACT" for name in names], bool) & ~self._on_exchange
        self.counted = self._counted_coupons(names) if self.is_counted.any() else None
        # What is repaid at maturity, less all that has accrued by then.
        self.clean_par = floats(
            (bond.issue_price or PAR) if accrue_discount and has_discount(bond) else PAR for bond in bonds
        )
        self._discounts = DayCounts(names) if (self.clean_par != PAR).any() else None

    def period(self, ordinal: Days) -> Period:
        """Return each bond's regular coupon period that contains the day. A coupon date starts a new one."""
        back = (self._last_month - months.month_of(ordinal)) // self._step
        back = back - (self._date(back) <= ordinal)
        start, end = self._date(back + 1), self._date(back)
        return Period(start, end, back + 1, (ordinal - start) / (end - start))

    def coupons_left(self, period: Period) -> Integers:
        """Return how many coupons each bond has still to pay, from the end of `period` on."""
        return np.minimum(np.maximum(period.ends_left, 0), self._count)

    def next_coupon(self, period: Period) -> Floats:
        """Return the amount of the first coupon from the end of `period` on. A bond's first may be irregular."""
        return np.where(period.ends_left >= self._count, self._first_coupon, self.coupon)

    def accrued(self, day: dt.date) -> Floats:
        """Return the interest for settlement on `day`. There is none before it starts to run, nor from maturity on."""
        today = day.toordinal()
        period, opening = self.period(today), self._opening
        in_first = period.ends_left >= self._count
        since_start = opening.ends_left - period.ends_left + period.elapsed - opening.elapsed
        accrued = self.coupon * np.where(in_first, since_start, period.elapsed)
        if self._on_exchange.any():
            days = months.days_without_leap(np.where(in_first, self._start, period.start), today)
            accrued = np.where(self._on_exchange, self.rate * days / DAYS_A_YEAR, accrued)
        if self.counted:
            accrued[self.is_counted] = self.counted.accrued(today)
        if counts := self._discounts:
            gone = counts.days(self._start, today) / np.maximum(counts.days(self._start, self.maturity), 1)
            accrued = accrued + (PAR - self.clean_par) * gone
        return np.where((self._start <= today) & (today < self.maturity), accrued, 0.0)

    def coupons_due(self, after: dt.date, until: dt.date) -> Floats:
        """Return the sum of the coupons dated later than `after`, up to and including `until`."""
        period = self.period(after.toordinal())
        count = self.coupons_left(period) - self.coupons_left(self.period(until.toordinal()))
        due = np.where(count > 0, self.next_coupon(period) + (count - 1) * self.coupon, 0.0)
        if self.counted:
            due[self.is_counted] = self.counted.due(after.toordinal(), until.toordinal())
        return due

    def _counted_coupons(self, names: Sequence[str]) -> CountedCoupons:
        """Return the coupons of the bonds that `is_counted` flags. `names` are all the bonds' day counts."""
        own = self.is_counted
        back = np.arange(self._count[own].max(), -1, -1)[:, None]
        dates = np.where(back < self._count, self._date(np.minimum(back, self._count)), self._start)
        return CountedCoupons(self.rate[own], DayCounts(list(compress(names, own))), dates[:, own])

    def _date(self, periods_back: Integers) -> Integers:
        """Return the regular coupon dates that lie so many periods before maturity."""
        return months.day_in(self._last_month - periods_back * self._step, self._roll)

    def _roll_days(self, anchor: Integers) -> Integers:
        """Return the day of the month on which each bond pays.

        A bond that matures at a month's end pays at month ends. The exception is one whose `anchor`, its first coupon
        or else its start, is on the schedule on a 28th, 29th or 30th that ends no month: it pays on that day.
        """
        due, first = months.day_of_month(self.maturity), months.day_of_month(anchor)
        in_step = (self._last_month - months.month_of(anchor)) % self._step == 0
        shows_day = in_step & (first >= due) & ~months.is_month_end(anchor)
        return np.where(months.is_month_end(self.maturity), np.where(shows_day, first, months.MONTH_END), due)

    def _count_coupons(self, bonds: Sequence[Bond], anchor: Integers) -> Integers:
        """Return how many coupons each bond pays in its life.

        Raises `RuleError` if a `first_coupon` is not a whole number of periods before maturity.
        """
        given, period = anchor > self._start, self.period(anchor)
        for i in np.flatnonzero(given & (period.start != anchor)).tolist():
            nearest = " or ".join(str(dt.date.fromordinal(days[i])) for days in (period.start, period.end))
            raise RuleError(
                f"The first_coupon of {bonds[i].security}, {bonds[i].first_coupon}, is not a whole number of "
                f"coupon periods before its maturity, as {nearest} would be. Correct it in `bonds`."
            )
        return period.ends_left + given


def has_discount(bond: Bond) -> bool:
    """Return whether the bond has no coupons, and is known to have been issued at another price than par."""
    return bond.bond_type in WITHOUT_COUPONS and bond.issue_price not in (None, PAR)


def _ordinals(days: Iterable[dt.date]) -> Integers:
    return np.array([day.toordinal() for day in days], np.int64)
