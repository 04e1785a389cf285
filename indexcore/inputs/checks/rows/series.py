"""Many securities' prices laid end to end, so that each price's neighbour is the one before it."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from attrs import frozen

from indexcore.inputs.checks.rows.window import LOOK_BACK, RETURN_WITHIN, SearchWindow
from indexcore.inputs.checks.suspicions import DAY
from indexcore.market.market import Market
from indexcore.market.prices import NEVER, Codes
from indexcore.model.arrays import Flags, Floats, Integers
from indexcore.model.memory import keep_freed_arrays

_LONGEST_SUSPENSION = dt.timedelta(days=730)
_SECURITIES_AT_ONCE = 128
_DAYS = 1 << 22  # more than any date's ordinal


@frozen(eq=False)
class Series:
    """One column of prices for some securities. Its arrays have an item a price, by security and then by date."""

    window: SearchWindow
    column: str
    codes: Codes
    days: Integers  # ordinals of the days on which one of them has a price
    line: Integers  # a place in `codes`
    day: Integers  # an ordinal
    row: Integers  # a place in `days`; -1 for a price from before them
    price: Floats
    follows: Flags  # whether the item before is the same security's
    repeated: Flags  # and whether it is the same price too
    in_window: Flags

    @classmethod
    def of(cls, window: SearchWindow, column: str, codes: Codes) -> "Series":
        prices, start = window.market.prices, window.first - LOOK_BACK
        dates, matrix = prices.window(column, codes, start, window.last)
        days = ordinals_of(dates)
        priced, judged = ~np.isnan(matrix), (window.first - RETURN_WITHIN).toordinal()
        # A share that comes back from a long suspension is compared with its last close.
        returning = np.flatnonzero(priced.any(axis=0) & ~priced[days < judged].any(axis=0))
        old, old_days = np.full(len(codes), np.nan), np.full(len(codes), NEVER)
        if len(returning):
            old[returning], old_days[returning] = prices.latest(
                column, tuple(codes[i] for i in returning), start - DAY, start - _LONGEST_SUSPENSION
            )
        by_security = np.empty((len(codes), len(days) + 1))
        by_security[:, 0], by_security[:, 1:] = old, matrix.T
        known = ~np.isnan(by_security)
        counts = np.count_nonzero(known, axis=1)
        line, firsts = np.repeat(np.arange(len(codes)), counts), counts.cumsum() - counts
        row = np.broadcast_to(np.arange(-1, len(days)), known.shape)[known]
        ordinal = np.append(days, NEVER).take(row)
        ordinal[firsts[known[:, 0]]] = old_days[known[:, 0]]
        price, follows = by_security[known], np.ones(len(line), bool)
        follows[firsts[counts > 0]] = False
        repeated = follows.copy()
        repeated[1:] &= price[1:] == price[:-1]
        in_window = ordinal >= window.first.toordinal()
        return cls(window, column, codes, days, line, ordinal, row, price, follows, repeated, in_window)

    def code(self, at: int) -> str:
        return self.codes[int(self.line[at])]

    def date(self, at: int) -> dt.date:
        return dt.date.fromordinal(int(self.day[at]))

    def previous(self) -> Floats:
        """Return the price before each; NaN for a security's first."""
        previous = np.roll(self.price, 1)
        previous[~self.follows] = np.nan
        return previous

    def place(self, line: int, ordinal: int) -> int:
        """Return the place of a security's price of a day. `line` is its place in `codes`."""
        start, end = np.searchsorted(self.line, (line, line + 1))
        return int(start + np.searchsorted(self.day[start:end], ordinal))

    def later(self, at: int) -> Iterator[int]:
        """The places of the same security's later prices."""
        while (at := at + 1) < len(self.price) and self.follows[at]:
            yield at

    def in_force_until(self, at: int) -> dt.date:
        """The last day on which this price is carried or repeated."""
        changes = (self.date(n) - DAY for n in self.later(at) if self.price[n] != self.price[at])
        return next(changes, self.window.last)

    def first_from(self, lines: Sequence[int] | Integers, days: Iterable[dt.date]) -> Integers:
        """Return the place of each security's first price from its day on; -1 if it has none, or none before that."""
        wanted, ordinals = np.array(lines, np.int64), ordinals_of(days)
        at = np.searchsorted(self.line * _DAYS + self.day, wanted * _DAYS + ordinals)
        inside = np.minimum(at, len(self.line) - 1)
        return np.where((at == inside) & (self.line[inside] == wanted) & self.follows[inside], at, -1)


def blocks(window: SearchWindow, column: str, codes: Sequence[str]) -> Iterator[Series]:
    """Yield the securities' prices as series of a hundred or so securities each, to keep memory small."""
    keep_freed_arrays()
    count = -(-len(codes) // _SECURITIES_AT_ONCE)
    for n in range(count):
        series = Series.of(
            window, column, tuple(codes[n * len(codes) // count : (n + 1) * len(codes) // count])
        )
        if len(series.price):
            yield series


def ordinals_of(days: Iterable[dt.date]) -> Integers:
    return np.fromiter(map(dt.date.toordinal, days), np.int64)


def places(flags: Flags) -> list[int]:
    found: list[int] = np.flatnonzero(flags).tolist()
    return found


def prices_of(market: Market, column: str, codes: Sequence[str], day: dt.date) -> dict[str, float]:
    """The prices of those that have one on that very day."""
    prices = market.prices.on(column, tuple(codes), day)
    return {codes[at]: float(prices[at]) for at in places(~np.isnan(prices))}
