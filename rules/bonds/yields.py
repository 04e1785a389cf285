"""Yield and risk from dirty prices.

Only +, -, x and / are used. Library powers and logarithms differ in their last bit between CPUs, and an audit
compares bits.
"""

import datetime as dt
from abc import ABC, abstractmethod

import numpy as np
from attrs import frozen

from indexcore.model.arrays import Floats, Integers
from rules.bonds.counted import column_sums
from rules.bonds.coupons import PAR, Schedules
from rules.bonds.day_counts import DAYS_A_YEAR

_TOLERANCE = 1e-12  # of the price
_MOST_STEPS = 100
# Continuous rates a period. They keep powers finite, and only a price that is a mistake lies beyond them.
_LOWEST, _HIGHEST = -0.5, 10.0
_HALVINGS, _TERMS = 6, 9


@frozen
class Risk:
    """Yields are fractions a year. The rest is in years, and convexity in years squared."""

    yields: Floats
    modified_duration: Floats
    convexity: Floats


def years_to_maturity(bonds: Schedules, day: dt.date) -> Floats:
    """Return the days to each bond's maturity / 365; 0 once it has matured."""
    return np.maximum(bonds.maturity - day.toordinal(), 0) / DAYS_A_YEAR


def risk(bonds: Schedules, day: dt.date, dirty: Floats) -> Risk:
    """Return the yield, modified duration and convexity of bonds that mature after `day`, at their `dirty` prices.

    Yields compound at the coupon frequency, and are simple in the last period.
    """
    period = bonds.period(day.toordinal())
    last, left = period.ends_left <= 1, np.maximum(bonds.coupons_left(period), 1)
    # A bond in its last period needs no solving, so the solver gets an easy stand-in for it.
    wait = np.where(last, 1.0, period.ends_left - left + 1 - period.elapsed)
    flows = _EqualFlows(wait, bonds.next_coupon(period), bonds.coupon, left)
    rate, time, square = flows.solve(np.where(last, PAR + flows.first, dirty))
    years = np.maximum(bonds.maturity - day.toordinal(), 1) / bonds.last_year
    repaid = PAR + flows.first
    if bonds.counted:
        own = bonds.is_counted
        coupons, waits = bonds.counted.to_come(day.toordinal())
        years[own] = np.maximum(column_sums(waits), 1 / bonds.counted.day_counts.year)
        repaid[own] = PAR + coupons[-1]
        waits = waits * bonds.frequency[own]
        waits[-1] = np.where(last[own], 1.0, waits[-1])
        solved = _ListedFlows(coupons, waits).solve(np.where(last, repaid, dirty)[own])
        rate[own], time[own], square[own] = solved
    growth, gain = bonds.frequency * (1 + rate), repaid / dirty
    return Risk(
        np.where(last, (gain - 1) / years, rate * bonds.frequency),
        np.where(last, years / gain, time / growth),
        np.where(last, 2 * (years / gain) * (years / gain), (square + time) / (growth * growth)),
    )


class _Flows(ABC):
    """The remaining cash flows of some bonds, with time counted in coupon periods.

    `interest` is the sum of the coupons, and par is repaid after `life` periods. Both only serve the first guess.
    """

    def __init__(self, interest: Floats, life: Floats) -> None:
        self._interest, self._life = interest, life

    def solve(self, dirty: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the yield per period at these prices, and the means of time and time squared, by present value."""
        income = (self._interest + PAR - dirty) / self._life
        force = income / (0.4 * PAR + 0.6 * dirty)
        for _ in range(_MOST_STEPS):
            force = np.minimum(np.maximum(force, _LOWEST), _HIGHEST)
            rate, price, time, square = self._discounted(force)
            gap = 2 * (price - dirty) / (price + dirty)  # close to log(price / dirty)
            if not (np.abs(gap) > _TOLERANCE).any():
                break
            # Newton's step on the logarithm of the price, with a bounded term for its curvature.
            bend = gap * (square / (time * time) - 1) / 2
            force = force + gap / time * (1 + np.minimum(np.maximum(bend, -0.5), 0.5))
        return rate, time, square

    @abstractmethod
    def _discounted(self, force: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Discount at `force`, a continuously compounded rate per period.

        Return the same rate compounded once a period, the price, and the weighted means of time and of time squared.
        """


class _ListedFlows(_Flows):
    """Flows with a row for each coupon, which comes `waits` periods after the one above it. Par comes with the last."""

    def __init__(self, coupons: Floats, waits: Floats) -> None:
        self._waits, self._times, self._amounts = waits, np.cumsum(waits, axis=0), coupons.copy()
        self._amounts[-1] += PAR
        super().__init__(column_sums(coupons), self._times[-1])

    def _discounted(self, force: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        values = self._amounts * np.cumprod(1 / (1 + _expm1(force * self._waits)), axis=0)
        price, timed = column_sums(values), values * self._times
        return _expm1(force), price, column_sums(timed) / price, column_sums(timed * self._times) / price


class _EqualFlows(_Flows):
    """Flows of a `first` coupon after `wait` periods, then `count` - 1 equal ones, with par paid with the last."""

    def __init__(self, wait: Floats, first: Floats, coupon: Floats, count: Integers) -> None:
        self.first, self._wait, self._coupon = first, wait, coupon
        self._last = count - 1.0
        places = range(int(count.max(initial=1) - 1).bit_length())
        self._digits = [((count - 1) >> place & 1).astype(np.float64) for place in reversed(places)]
        super().__init__(first + coupon * self._last, wait + self._last)

    def _discounted(self, force: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        rate, to_first = _expm1(np.stack([force, force * self._wait]))
        value, time, square = self._moments(1 / (1 + rate))
        return rate, value / (1 + to_first), time, square

    def _moments(self, discount: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the flows' value on the next coupon date, and the weighted means of their times and squared times.

        `discount` is the factor for one period. Times are counted from today.
        """
        power, plain, linear, quadratic = _power_sums(discount, self._digits)
        principal, wait = PAR * power, self._wait
        value = self.first + self._coupon * plain + principal
        time = (self._coupon * linear + principal * self._last) / value
        square = (self._coupon * quadratic + principal * self._last * self._last) / value
        return value, time + wait, square + wait * (2 * time + wait)


def _power_sums(v: Floats, digits: list[Floats]) -> tuple[Floats, Floats, Floats, Floats]:
    """Return v^n, and the sums of v^i, i v^i and i i v^i for i from 1 to n, where `digits` are n in binary.

    Each digit doubles the terms summed, so fifty years take seven steps. The closed forms fail near a yield of 0.
    """
    power = np.ones_like(v)
    n = plain = linear = quadratic = np.zeros_like(v)
    for digit in digits:
        shifted = linear + n * plain
        quadratic = quadratic + power * (quadratic + n * (linear + shifted))
        linear, plain = linear + power * shifted, plain + power * plain
        n, power = n + n + digit, power * power * np.where(digit, v, 1.0)
        term = digit * power
        plain, linear, quadratic = plain + term, linear + n * term, quadratic + n * n * term
    return power, plain, linear, quadratic


def _expm1(x: Floats) -> Floats:
    """Return e^x - 1. It sums the Taylor series for x / 64, and then doubles the argument six times."""
    small = x / (1 << _HALVINGS)
    found = small / _TERMS
    for term in range(_TERMS - 1, 0, -1):
        found = (1 + found) * small / term
    for _ in range(_HALVINGS):
        found = found * (2 + found)
    return found
