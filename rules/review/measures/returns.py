"""Volatility and momentum, from closes adjusted for corporate actions, in each security's own currency.

No provider's conventions apply, so a figure is the same under every `treatment`. Returns are simple ones: a library's
logarithm differs in its last bit between CPUs.
"""

import datetime as dt
from bisect import bisect_left
from collections.abc import Iterator
from functools import partial
from math import isnan, sqrt

import numpy as np

from indexcore.model.actions import DISTRIBUTIONS, PRICE_ACTIONS
from indexcore.model.adjustment import adjust
from indexcore.model.arrays import Floats
from indexcore.model.basis import Conventions
from indexcore.model.facts import Action
from indexcore.model.schema import ACTIONS, CURRENCIES
from rules.equity.days import DAY
from rules.review.measures.columns import column_means
from rules.review.measures.subjects import Subjects
from rules.review.windows import Window

_SESSIONS_A_YEAR, _WEEKS_A_YEAR = 252, 52
_OLDEST_START = 31 * DAY  # how long before a window its starting close may be
_NOISE = 1e-12
_PLAIN = Conventions()


def volatility(of: Subjects, months: int, skip: int = 0) -> Floats:
    """Return the sample standard deviation of daily price returns x the square root of 252."""
    history = AdjustedCloses(of, of.window(months, skip), dividends=False)
    return _deviation(history.closes / history.previous, history.start) * sqrt(_SESSIONS_A_YEAR)


def weekly_volatility(of: Subjects, months: int, skip: int = 0) -> Floats:
    """Return `volatility` from the returns of whole weeks, counted back from the window's last day."""
    window = of.window(months, skip)
    history = AdjustedCloses(of, window, dividends=False)
    weeks = np.full((len(window.days) // 7, len(of.securities)), np.nan)
    for day, closes, previous in zip(history.days, history.closes, history.previous, strict=True):
        if (week := (window.last - day).days // 7) < len(weeks):
            growth, so_far = closes / previous, weeks[week]
            np.copyto(so_far, np.where(np.isnan(so_far), growth, so_far * growth), where=~np.isnan(growth))
    return _deviation(weeks, history.start) * sqrt(_WEEKS_A_YEAR)


def _deviation(growth: Floats, start: Floats) -> Floats:
    """Return each column's sample standard deviation, or NaN where it has no `start`. `growth` is overwritten."""
    growth -= column_means(growth)
    counts = (~np.isnan(growth)).sum(axis=0)
    variance = column_means(np.square(growth, out=growth)) * counts / np.maximum(counts - 1, 1)
    return np.where((counts > 1) & ~np.isnan(start), _denoised(np.sqrt(variance)), np.nan)


def momentum(of: Subjects, months: int, skip: int = 0) -> Floats:
    """Return the price return over the last `months`, less the last `skip` of them."""
    return AdjustedCloses(of, of.window(months, skip), dividends=False).whole_return()


def total_return(of: Subjects, months: int, skip: int = 0) -> Floats:
    """Return `momentum` with ordinary dividends reinvested."""
    return AdjustedCloses(of, of.window(months, skip), dividends=True).whole_return()


class AdjustedCloses:
    """A window's closes, with a row a day and a column a security, and what is needed to turn them into returns.

    `start` is each security's last close before the window. `previous` has the close before each of `closes`, adjusted
    for the corporate actions between the two. With `dividends`, that includes ordinary dividends. NaN is no close.
    """

    def __init__(self, of: Subjects, window: Window, *, dividends: bool) -> None:
        self._of = of
        since = window.first - _OLDEST_START
        days, closes = of.market.window("close", of.securities, since, window.last)
        carried = np.full((len(days) + 1, len(of.securities)), np.nan)
        for row, today in enumerate(closes):
            carried[row + 1] = np.where(np.isnan(today), carried[row], today)
        first = bisect_left(days, window.first)
        self.start, self._end = carried[first].copy(), carried[-1]
        self.days, self.closes, self.previous = days[first:], closes[first:], carried[first:-1]
        self._factors = np.ones(len(of.securities))
        for day, column, actions in self._changes(Window(since, window.last), dividends):
            later = bisect_left(days, day)
            closed = np.flatnonzero(~np.isnan(closes[later:, column]))
            # Only a change between two closes counts, and the second must be in the window.
            if len(closed) and (row := later + closed[0]) >= first and not isnan(carried[row, column]):
                before = float(carried[row, column])
                carried[row, column] = self._across(before, day, column, actions)
                self._factors[column] *= carried[row, column] / before

    def whole_return(self) -> Floats:
        """Return each security's return from `start` to its last close in the window."""
        change = _denoised(self._end / (self.start * self._factors) - 1)
        return np.where(np.isnan(self.closes).all(axis=0), np.nan, change)

    def _changes(self, window: Window, dividends: bool) -> Iterator[tuple[dt.date, int, list[Action]]]:
        """Yield the date, column and actions of each ex-date, in order. A change of currency comes with no actions."""
        market, columns = self._of.market, {code: i for i, code in enumerate(self._of.securities)}
        changes: dict[tuple[dt.date, bool, str], list[Action]] = {
            (row.date, False, row.security): [] for row in market.rows(CURRENCIES, window.first)
        }
        for action in market.rows(ACTIONS, window.first):
            if action.action in PRICE_ACTIONS and (dividends or action.action != "dividend"):
                changes.setdefault((action.ex_date, True, action.security), []).append(action)
        for (day, _, security), actions in sorted(changes.items()):
            if day <= window.last and security in columns:
                yield day, columns[security], actions

    def _across(self, close: float, day: dt.date, column: int, actions: list[Action]) -> float:
        """Return an earlier close adjusted for one day's actions; or, with no actions, for a new currency."""
        if not actions:
            currency = partial(self._of.market.currency, self._of.securities[column])
            return close * self._of.market.rate(currency(day - DAY), currency(day), day - DAY)
        adjustment = adjust(close, actions, self._cash, _PLAIN)
        return adjustment.ex_price - adjustment.dividend

    def _cash(self, action: Action) -> float:
        """Return the action's amount. Distributed shares with none are worth their close on the ex-date."""
        market, day = self._of.market, action.ex_date
        if action.amount or action.action not in DISTRIBUTIONS or not (other := action.other_security):
            return market.cash(action)
        close = float(market.quoted("close", (other,), day)[0])
        if isnan(close):
            fault = (
                f"Returns count the {action.action} of {day} as a loss, with no `amount` or close of {other}"
            )
            self._of.longlist.warn(self._of.clause, [action.security], fault)
            return 0.0
        return close * market.rate(market.currency(other, day), market.currency(action.security, day), day)


def _denoised(values: Floats) -> Floats:
    """Return the values, with 0 for those that are only binary rounding, as a flat price gives across a split."""
    return np.where(np.abs(values) < _NOISE, 0.0, values)
