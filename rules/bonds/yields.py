"""Yield and risk from dirty prices.

Only +, -, x and / are used. Library powers and logarithms differ in their last bit between CPUs, and an audit
compares bits.
"""

import datetime as dt

import numpy as np
from attrs import frozen

from indexcore.model.arrays import Floats, Integers
from rules.bonds.coupons import DAYS_A_YEAR, PAR, Schedules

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
    return np.maximum(bonds.maturity - day.toordinal(), 0) / DAYS_A_YEAR


def risk(bonds: Schedules, day: dt.date, dirty: Floats) -> Risk:
    """Compounded at the coupon frequency, and simple in the last period. For bonds that mature after `day`."""
    period = bonds.period(day.toordinal())
    last, left = period.ends_left <= 1, np.maximum(bonds.coupons_left(period), 1)
    # The solver is given a flow that is easy for it in place of those that need no solving.
    wait = np.where(last, 1.0, period.ends_left - left + 1 - period.elapsed)
    flows = _Flows(wait, bonds.next_coupon(period), bonds.coupon, left)
    rate, time, square = flows.solve(np.where(last, PAR + flows.first, dirty))
    growth = bonds.frequency * (1 + rate)
    years = np.maximum(bonds.maturity - day.toordinal(), 1) / bonds.last_year
    gain = (PAR + flows.first) / dirty
    return Risk(
        np.where(last, (gain - 1) / years, rate * bonds.frequency),
        np.where(last, years / gain, time / growth),
        np.where(last, 2 * (years / gain) * (years / gain), (square + time) / (growth * growth)),
    )


class _Flows:
    """The next coupon after `wait` periods, `count` - 1 regular ones after it, and par with the last."""

    def __init__(self, wait: Floats, first: Floats, coupon: Floats, count: Integers) -> None:
        self.first, self._wait, self._coupon = first, wait, coupon
        self._last = count - 1.0
        places = range(int(count.max(initial=1) - 1).bit_length())
        self._digits = [((count - 1) >> place & 1).astype(np.float64) for place in reversed(places)]

    def solve(self, dirty: Floats) -> tuple[Floats, Floats, Floats]:
        """The rate a period that gives this price, and the mean of the flows' times and of their squares."""
        life = self._wait + self._last
        income = (self.first + self._coupon * self._last + PAR - dirty) / life
        force = income / (0.4 * PAR + 0.6 * dirty)
        for _ in range(_MOST_STEPS):
            force = np.minimum(np.maximum(force, _LOWEST), _HIGHEST)
            rate, to_first = _expm1(np.stack([force, force * self._wait]))
            value, time, square = self._moments(1 / (1 + rate))
            price = value / (1 + to_first)
            gap = 2 * (price - dirty) / (price + dirty)  # close to log(price / dirty)
            if not (np.abs(gap) > _TOLERANCE).any():
                break
            # Newton's step on the logarithm of the price, with a bounded term for its curvature.
            bend = gap * (square / (time * time) - 1) / 2
            force = force + gap / time * (1 + np.minimum(np.maximum(bend, -0.5), 0.5))
        return rate, time, square

    def _moments(self, discount: Floats) -> tuple[Floats, Floats, Floats]:
        """The flows' value on the next coupon date; and their mean time from today, and mean square of it."""
        power, plain, linear, quadratic = _power_sums(discount, self._digits)
        principal, wait = PAR * power, self._wait
        value = self.first + self._coupon * plain + principal
        time = (self._coupon * linear + principal * self._last) / value
        square = (self._coupon * quadratic + principal * self._last * self._last) / value
        return value, time + wait, square + wait * (2 * time + wait)


def _power_sums(v: Floats, digits: list[Floats]) -> tuple[Floats, Floats, Floats, Floats]:
    """v^n, and the sums of v^i, i v^i and i i v^i for i from 1 to n, where `digits` are n in binary.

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
    """e^x - 1, from the series for a small part of x."""
    small = x / (1 << _HALVINGS)
    found = small / _TERMS
    for term in range(_TERMS - 1, 0, -1):
        found = (1 + found) * small / term
    for _ in range(_HALVINGS):
        found = found * (2 + found)
    return found
