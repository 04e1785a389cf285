"""Many securities' prices laid end to end, so that each price's neighbour is the one before it."""

import datetime as dt
from collections.abc import Iterator, Sequence

import numpy as np
from attrs import frozen

from indexcore.inputs.checks.scope import Scope
from indexcore.market.prices import NEVER, Codes
from indexcore.model.arrays import Flags, Floats, Integers

LOOK_BACK = dt.timedelta(days=30)  # longer than any run of days that a check counts
_SECURITIES_AT_ONCE = 128
_DAYS = 1 << 22  # more than any date's ordinal


@frozen(eq=False)
class Series:
    """The arrays have an item a price, in order of security and then of date."""

    codes: Codes
    days: Integers  # ordinals of the days on which one of them has a price
    line: Integers  # a place in `codes`
    day: Integers  # an ordinal
    row: Integers  # a place in `days`; -1 for a price from before them
    price: Floats
    follows: Flags  # whether the item before is the same security's
    in_scope: Flags

    @classmethod
    def of(cls, scope: Scope, column: str, codes: Codes) -> "Series":
        prices, start = scope.market.prices, scope.first - LOOK_BACK
        dates, matrix = prices.window(column, codes, start, scope.last)
        days = np.array([day.toordinal() for day in dates], np.int64)
        priced, first = ~np.isnan(matrix), scope.first.toordinal()
        # A share that comes back from a long suspension is compared with its last close, however old.
        returning = np.flatnonzero(priced.any(axis=0) & ~priced[days < first].any(axis=0))
        old, old_days = np.full(len(codes), np.nan), np.full(len(codes), NEVER)
        if len(returning):
            old[returning], old_days[returning] = prices.latest(
                column, tuple(codes[i] for i in returning), start - dt.timedelta(days=1)
            )
        by_security = np.vstack([old, matrix]).T
        known = ~np.isnan(by_security)
        line, place = np.nonzero(known)
        ordinal = np.concatenate([[NEVER], days])[place]
        ordinal[place == 0] = old_days[line[place == 0]]
        follows = np.zeros(len(line), bool)
        np.equal(line[1:], line[:-1], out=follows[1:])
        return cls(
            codes,
            days,
            line,
            ordinal,
            place - 1,
            by_security[known],
            follows,
            ordinal >= first,
        )

    def code(self, at: int) -> str:
        return self.codes[int(self.line[at])]

    def date(self, at: int) -> dt.date:
        return dt.date.fromordinal(int(self.day[at]))

    def previous(self) -> Floats:
        """NaN for a security's first price."""
        return np.where(self.follows, np.roll(self.price, 1), np.nan)

    def first_from(self, lines: Sequence[int], days: Sequence[dt.date]) -> Integers:
        """Where each of these securities has its first price from that day on; -1 unless it also has one before."""
        wanted, ordinals = np.array(lines, np.int64), np.array([day.toordinal() for day in days], np.int64)
        at = np.searchsorted(self.line * _DAYS + self.day, wanted * _DAYS + ordinals)
        inside = np.minimum(at, len(self.line) - 1)
        return np.where((at == inside) & (self.line[inside] == wanted) & self.follows[inside], at, -1)


def blocks(scope: Scope, column: str, codes: Sequence[str]) -> Iterator[Series]:
    """A hundred or so securities at a time, to keep memory small."""
    count = -(-len(codes) // _SECURITIES_AT_ONCE)
    for n in range(count):
        series = Series.of(
            scope, column, tuple(codes[n * len(codes) // count : (n + 1) * len(codes) // count])
        )
        if len(series.price):
            yield series


def places(flags: Flags) -> list[int]:
    found: list[int] = np.flatnonzero(flags).tolist()
    return found
