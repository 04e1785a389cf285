"""Liquidity and size over a window, for a whole universe at once: a row a day, and a column a security."""

import datetime as dt
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TypeAlias, TypeVar

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from indexcore.errors import MissingDataError
from indexcore.model.actions import CASH_ACTIONS, CONVERSIONS
from indexcore.model.arrays import Flags, Floats
from indexcore.model.schema import ACTIONS, ATTRIBUTES, SHARES
from indexcore.wording import some
from rules.equity.base_opening import Codes
from rules.review.longlist import Longlist
from rules.review.windows import Window

BySecurity: TypeAlias = dict[str, float]
T = TypeVar("T")


@frozen
class Measure:
    """`but_for_gaps` leaves out the sessions on which a security has no close and is not marked suspended."""

    figures: BySecurity
    but_for_gaps: BySecurity


class Measures:
    """Of those still standing, in the index's currency at each day's rate.

    Sessions are those of `calendar`, or else of each security's own exchange.
    """

    def __init__(self, longlist: Longlist, clause: str, window: Window, calendar: str | None = None) -> None:
        self._longlist, self._market, self._clause = longlist, longlist.market, clause
        self._window, self._days, self._calendar = window, window.days, calendar
        self._securities = longlist.standing
        self._listings = [self._market.security(code) for code in self._securities]
        self._place = {security: i for i, security in enumerate(self._securities)}
        self._closes = self._prices("close")
        self._closed = ~np.isnan(self._closes)

    def with_a_close(self) -> frozenset[str]:
        return frozenset(self._those(self._closed.any(axis=0)))

    def with_gaps(self) -> frozenset[str]:
        return frozenset(self._those(self._gaps.any(axis=0)))

    def warn_of_missing_days(self) -> None:
        """A session on which none of them has a close is a missing file."""
        if days := _flagged(self._days, self._gaps.any(axis=1) & ~self._closed.any(axis=1)):
            fault = f"No candidate has a close on {len(days)} of the sessions from {self._window}"
            self._longlist.opening.warn(self._clause, f"{fault}: {some([str(day) for day in days])}.")

    def non_trading_days(self) -> Measure:
        """Sessions with a suspension, no close, or a traded value of 0."""
        idle = self._sessions & (self._suspended | ~self._closed | (self._prices("traded_value") == 0))
        return Measure(self._named(idle.sum(axis=0)), self._named((idle & ~self._gaps).sum(axis=0)))

    def traded_value_per_session(self) -> Measure:
        values = _sums(self._traded_values, self._sessions)
        sessions, gaps = self._sessions.sum(axis=0), self._gaps.sum(axis=0)
        unknown = (gaps == sessions) & (gaps > 0)
        return Measure(
            self._named(values / np.maximum(sessions, 1)),
            self._named(np.where(unknown, np.inf, values / np.maximum(sessions - gaps, 1))),
        )

    def traded_value_per_close(self) -> BySecurity:
        return self._averages(self._traded_values)

    def market_cap(self) -> BySecurity:
        """The average over the days with a close, with each day's shares."""
        self._require(self._counts[0], "share count", self._securities)
        return self._averages(self._closes * self._counts[0] * self._rates)

    def float_cap(self, securities: Codes) -> BySecurity:
        """The same with each day's free float, which only these need to have."""
        shares, free_float = self._counts
        self._require(shares, "share count", securities)
        self._require(free_float, "free float", securities)
        averages = self._averages(self._closes * shares * free_float * self._rates)
        return {security: averages[security] for security in securities}

    @cached_property
    def _sessions(self) -> Flags:
        """They count from a security's `listed_on`."""
        calendars = np.array([self._calendar or listing.exchange for listing in self._listings], str)
        sessions = np.zeros(self._closes.shape, bool)
        for name in np.unique(calendars).tolist():
            is_open = np.array([self._market.is_open(name, day) for day in self._days], bool)
            sessions[:, calendars == name] = is_open[:, None]
        listed = [bisect_left(self._days, listing.listed_on or dt.date.min) for listing in self._listings]
        return sessions & (np.arange(len(self._days))[:, None] >= np.array(listed, int))

    @cached_property
    def _suspended(self) -> Flags:
        first = self._window.first
        suspended = np.empty(self._closes.shape, bool)
        suspended[:] = [self._market.attribute(s, "status", first) == "suspended" for s in self._securities]
        for row in self._market.rows(ATTRIBUTES, first):
            if row.attribute == "status" and row.security in self._place:
                suspended[self._row(row.date) :, self._place[row.security]] = row.value == "suspended"
        return suspended

    @cached_property
    def _gaps(self) -> Flags:
        return self._sessions & ~self._closed & ~self._suspended

    @cached_property
    def _traded_values(self) -> Floats:
        """A blank is unknown, and stays NaN."""
        values = self._prices("traded_value")
        blank = self._closed & np.isnan(values) & ~self._suspended
        if lacking := self._those(blank.any(axis=0) & np.isnan(values).all(axis=0)):
            raise MissingDataError(
                f"There is no traded value from {self._window} for {some(lacking)}. "
                "Import it in `prices`, as the column `traded_value`."
            )
        fault = f"Liquidity from {self._window} is measured without some days, whose traded value is blank"
        self._longlist.warn(self._clause, self._those(blank.any(axis=0)), fault)
        return values * self._rates

    @cached_property
    def _rates(self) -> Floats:
        """A rate is needed only on a day with a close or a traded value in that currency."""
        quote = self._longlist.opening.state.basis.currency
        changing = self._market.redenominated()
        steady = [quote if listing.security in changing else listing.currency for listing in self._listings]
        currencies, rates = np.array(steady, str), np.ones(self._closes.shape)
        others = sorted(set(steady) - {quote})
        changed = [code for code in self._securities if code in changing]
        quoted = self._closed | ~np.isnan(self._prices("traded_value")) if others or changed else self._closed
        for currency in others:
            places = np.flatnonzero(currencies == currency)
            for row in np.flatnonzero(quoted[:, places].any(axis=1)):
                rates[row, places] = self._market.rate(currency, quote, self._days[row])
        for code in changed:
            for row in np.flatnonzero(quoted[:, self._place[code]]):
                rates[row, self._place[code]] = self._market.rates((code,), quote, self._days[row])[0]
        return rates

    @cached_property
    def _counts(self) -> tuple[Floats, Floats]:
        """Shares and free float: the first day's, and then only those of securities with news."""
        market, first = self._market, self._window.first
        news: dict[dt.date, set[str]] = {first: set(self._securities)}
        for count in market.rows(SHARES, first):
            news.setdefault(count.date, set()).add(count.security)
        for action in market.rows(ACTIONS, first):
            if action.action not in CASH_ACTIONS:
                news.setdefault(action.ex_date, set()).add(action.security)
            if action.action in CONVERSIONS and action.other_security:
                news[action.ex_date].add(action.other_security)
        counts, latest = np.empty((2, *self._closes.shape)), np.empty((2, len(self._securities)))
        for row, day in enumerate(self._days):
            if changed := tuple(sorted(s for s in news.get(day, ()) if s in self._place)):
                latest[:, self._places(changed)] = market.share_counts(changed, day, required=False)
            counts[:, row] = latest
        return counts[0], counts[1]

    def _require(self, figures: Floats, what: str, securities: Codes) -> None:
        lacking = (self._closed & np.isnan(figures))[:, self._places(securities)]
        if lacking.any():
            raise MissingDataError(
                f"There is no {what} for {some(_flagged(securities, lacking.any(axis=0)))} on some "
                f"days with a close from {self._window}, the first of them "
                f"{self._days[int(lacking.any(axis=1).argmax())]}. Import it in `shares`."
            )

    def _prices(self, column: str) -> Floats:
        days, given = self._market.window(column, self._securities, self._window.first, self._window.last)
        prices = np.full((len(self._days), len(self._securities)), np.nan)
        prices[[self._row(day) for day in days]] = given
        return prices

    def _averages(self, values: Floats) -> BySecurity:
        counted = self._closed & ~np.isnan(values)
        return self._named(_sums(values, counted) / np.maximum(counted.sum(axis=0), 1))

    def _row(self, day: dt.date) -> int:
        return (day - self._window.first).days

    def _places(self, securities: Iterable[str]) -> list[int]:
        return [self._place[security] for security in securities]

    def _those(self, flags: ArrayLike) -> list[str]:
        return _flagged(self._securities, flags)

    def _named(self, figures: Floats) -> BySecurity:
        return dict(zip(self._securities, figures.tolist(), strict=True))


def _flagged(items: Sequence[T], flags: ArrayLike) -> list[T]:
    return [items[i] for i in np.flatnonzero(flags).tolist()]


def _sums(values: Floats, counted: Flags) -> Floats:
    """Day after day, so that the order is the same on every CPU."""
    sums: Floats = np.add.accumulate(np.where(counted & ~np.isnan(values), values, 0.0), axis=0)[-1]
    return sums
