"""Coupon schedules and accrued interest. Coupon dates run back from maturity, and holidays do not move them."""

import datetime as dt
from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias

import numpy as np
from attrs import frozen

from indexcore.errors import RuleError
from indexcore.model.arrays import Floats, Integers, floats
from indexcore.model.facts import Bond
from rules.bonds import months
from rules.bonds.months import Days

DayCount: TypeAlias = Literal["ACT/ACT", "ACT/365F"]
PAR = 100.0
DAYS_A_YEAR = 365
WITHOUT_COUPONS = ("zero", "bill", "strip")


@frozen
class Period:
    """The regular period that holds a day. It is notional where the first coupon is short or long."""

    start: Integers
    end: Integers
    ends_left: Integers  # its own end and the later ones, up to maturity
    elapsed: Floats  # the share of it that has gone by


class Schedules:
    """An entry for each bond. One with no coupons has periods too, over which its yield compounds."""

    def __init__(self, bonds: Sequence[Bond], day_count: DayCount = "ACT/ACT") -> None:
        """`day_count` serves for the bonds that name none."""
        self.rate = floats(0.0 if bond.bond_type in WITHOUT_COUPONS else bond.coupon for bond in bonds)
        self.frequency = np.array([bond.frequency or 1 for bond in bonds], np.int64)
        self.coupon = self.rate / self.frequency
        self.maturity = _ordinals(bond.maturity for bond in bonds)
        self.last_year = self.maturity - months.months_later(self.maturity, -12)  # in days
        self._start = _ordinals(bond.accrual_start for bond in bonds)
        self._on_exchange = np.array([(bond.day_count or day_count) == "ACT/365F" for bond in bonds], bool)
        self._step, self._last_month = 12 // self.frequency, months.month_of(self.maturity)
        anchor = _ordinals(bond.first_coupon or bond.accrual_start for bond in bonds)
        self._roll = self._roll_days(anchor)
        self._opening = self.period(self._start)
        self._count = self._count_coupons(bonds, anchor)
        first_length = self._opening.ends_left - self._count + 1 - self._opening.elapsed
        self._first_coupon = self.coupon * first_length

    def period(self, ordinal: Days) -> Period:
        back = (self._last_month - months.month_of(ordinal)) // self._step
        back = back - (self._date(back) <= ordinal)
        start, end = self._date(back + 1), self._date(back)
        return Period(start, end, back + 1, (ordinal - start) / (end - start))

    def coupons_left(self, period: Period) -> Integers:
        return np.minimum(np.maximum(period.ends_left, 0), self._count)

    def next_coupon(self, period: Period) -> Floats:
        return np.where(period.ends_left >= self._count, self._first_coupon, self.coupon)

    def accrued(self, day: dt.date) -> Floats:
        """For settlement on `day`. There is none before interest starts to run, nor from maturity on."""
        today = day.toordinal()
        period, opening = self.period(today), self._opening
        in_first = period.ends_left >= self._count
        since_start = opening.ends_left - period.ends_left + period.elapsed - opening.elapsed
        accrued = self.coupon * np.where(in_first, since_start, period.elapsed)
        if self._on_exchange.any():
            days = months.days_without_leap(np.where(in_first, self._start, period.start), today)
            accrued = np.where(self._on_exchange, self.rate * days / DAYS_A_YEAR, accrued)
        return np.where((self._start <= today) & (today < self.maturity), accrued, 0.0)

    def coupons_due(self, after: dt.date, until: dt.date) -> Floats:
        """The sum of those dated later than `after`, up to and including `until`."""
        period = self.period(after.toordinal())
        count = self.coupons_left(period) - self.coupons_left(self.period(until.toordinal()))
        return np.where(count > 0, self.next_coupon(period) + (count - 1) * self.coupon, 0.0)

    def _date(self, periods_back: Integers) -> Integers:
        return months.day_in(self._last_month - periods_back * self._step, self._roll)

    def _roll_days(self, anchor: Integers) -> Integers:
        """A bond due at a month's end pays at month ends, unless its first date shows a 28th, 29th or 30th."""
        due, first = months.day_of_month(self.maturity), months.day_of_month(anchor)
        in_step = (self._last_month - months.month_of(anchor)) % self._step == 0
        shows_day = in_step & (first >= due) & ~months.is_month_end(anchor)
        return np.where(months.is_month_end(self.maturity), np.where(shows_day, first, months.MONTH_END), due)

    def _count_coupons(self, bonds: Sequence[Bond], anchor: Integers) -> Integers:
        given, period = anchor > self._start, self.period(anchor)
        for i in np.flatnonzero(given & (period.start != anchor)).tolist():
            nearest = " or ".join(str(dt.date.fromordinal(days[i])) for days in (period.start, period.end))
            raise RuleError(
                f"The first_coupon of {bonds[i].security}, {bonds[i].first_coupon}, is not a whole number of "
                f"coupon periods before its maturity, as {nearest} would be. Correct it in `bonds`."
            )
        return period.ends_left + given


def _ordinals(days: Iterable[dt.date]) -> Integers:
    return np.array([day.toordinal() for day in days], np.int64)
