"""The prices in force, as a matrix a month, decoded as they are needed."""

import datetime as dt
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import chain, repeat

import numpy as np

from indexcore.model.arrays import Floats, Integers, unpack_codes
from indexcore.model.inputs import PricesRecorded
from indexcore.model.schema import PRICES
from indexcore.store import catalogue, streams
from indexcore.store.reader import Reader

Codes = tuple[str, ...]
NEVER = 0  # the ordinal of a day that does not exist
_SELECTIONS_KEPT = 256


class Listing:
    """The columns of a month's matrices: its securities in order of code, then a blank one for all others."""

    def __init__(self, codes: Codes) -> None:
        self.codes = codes
        self.places = dict(zip(codes, range(len(codes)), strict=True))
        self._selections: dict[Codes, Integers] = {}
        self._last: tuple[Codes, Integers] = ((), np.empty(0, np.int64))

    def columns(self, packed: bytes) -> Integers | slice:
        """Return the columns of the securities that one day's event lists, given as packed codes."""
        codes = unpack_codes(packed)
        if len(codes) == len(self.codes):
            return slice(-1)
        return np.fromiter(map(self.places.__getitem__, codes), np.int64, len(codes))

    def select(self, securities: Codes) -> Integers:
        """Return each security's column. One that is not listed gets the blank column."""
        asked, answer = self._last
        if asked is securities:  # a basket is slow to hash, and comes every day
            return answer
        found = self._selections.get(securities)
        if found is None:
            if len(self._selections) >= _SELECTIONS_KEPT:
                self._selections.clear()
            places = map(self.places.get, securities, repeat(len(self.codes)))
            found = self._selections[securities] = np.fromiter(places, np.int64, len(securities))
        self._last = (securities, found)
        return found


class Month:
    """A row a day and a column a security, for each price column. NaN is no price."""

    def __init__(self, events: Sequence[PricesRecorded], listing: Listing) -> None:
        self.listing = listing
        self.days = sorted({event.day for event in events})
        self.rows = {day: i for i, day in enumerate(self.days)}
        shape = (len(self.days), len(listing.codes) + 1)
        self.matrices = {name: np.full(shape, np.nan) for name in {n for e in events for n in e.columns}}
        self._latest: dict[str, Integers] = {}
        columns = {packed: listing.columns(packed) for packed in {event.securities for event in events}}
        for event in events:
            places = columns[event.securities]
            for name, matrix in self.matrices.items():
                matrix[self.rows[event.day], places] = (
                    np.nan if event.withdrawn else event.columns.get(name, np.nan)
                )

    def latest_rows(self, name: str) -> Integers:
        """For each cell, the last row at or above it that has a price; -1 if there is none."""
        if name not in self._latest:
            rows = np.arange(len(self.days), dtype=np.int8)[:, None]
            self._latest[name] = np.maximum.accumulate(
                np.where(np.isnan(self.matrices[name]), -1, rows), axis=0
            )
        return self._latest[name]


class Prices:
    """The table `prices` at a reader's position, ignoring days after `until`. `name` is always a column's name."""

    def __init__(self, reader: Reader, until: dt.date = dt.date.max) -> None:
        self._reader, self._until = reader, until
        parts = catalogue.parts(reader).get(PRICES.name, ())
        self.parts = parts[: bisect_right(parts, PRICES.part_of(until))]
        self._months: dict[str, Month] = {}
        self._listings: dict[Codes, Listing] = {}

    def month(self, part: str) -> Month:
        if part not in self._months:
            entries = self._reader.whole(streams.table(PRICES.name, part)) if part in self.parts else []
            events: list[PricesRecorded] = [
                entry.event for entry in entries if entry.event.day <= self._until
            ]
            codes = _merged([unpack_codes(packed) for packed in {event.securities for event in events}])
            if codes not in self._listings:
                self._listings[codes] = Listing(codes)
            self._months[part] = Month(events, self._listings[codes])
        return self._months[part]

    def months(self, first: dt.date, last: dt.date) -> Iterator[Month]:
        start, stop = (
            bisect_left(self.parts, PRICES.part_of(first)),
            bisect_right(self.parts, PRICES.part_of(last)),
        )
        return map(self.month, self.parts[start:stop])

    def on(self, name: str, securities: Codes, day: dt.date) -> Floats:
        """Return each security's price of that very day, or NaN."""
        month = self.month(PRICES.part_of(day))
        if day not in month.rows or name not in month.matrices:
            return np.full(len(securities), np.nan)
        values: Floats = month.matrices[name][month.rows[day]].take(month.listing.select(securities))
        return values

    def latest(
        self, name: str, securities: Codes, day: dt.date, after: dt.date = dt.date.min
    ) -> tuple[Floats, Integers]:
        """Each security's last price in (`after`, `day`], and its day as an ordinal: NaN and NEVER if none."""
        values, ordinals = np.full(len(securities), np.nan), np.full(len(securities), NEVER)
        wanted = np.arange(len(securities))
        start, stop = (
            bisect_left(self.parts, PRICES.part_of(after)),
            bisect_right(self.parts, PRICES.part_of(day)),
        )
        for month in map(self.month, reversed(self.parts[start:stop])):
            row = bisect_right(month.days, day) - 1
            if row < 0 or month.days[row] <= after or name not in month.matrices:
                continue
            places = month.listing.select(securities)[wanted]
            rows = month.latest_rows(name)[row, places]
            found = rows >= bisect_right(month.days, after)
            values[wanted[found]] = month.matrices[name][rows[found], places[found]]
            ordinals[wanted[found]] = np.array([d.toordinal() for d in month.days])[rows[found]]
            wanted = wanted[~found]
            if not len(wanted):
                break
        return values, ordinals

    def window(
        self, name: str, securities: Codes, first: dt.date, last: dt.date
    ) -> tuple[list[dt.date], Floats]:
        """The days from `first` to `last` on which one of them has this price, and a row for each."""
        days: list[dt.date] = []
        blocks = [np.empty((0, len(securities)))]
        for month in self.months(first, last):
            if name in month.matrices:
                rows = slice(bisect_left(month.days, first), bisect_right(month.days, last))
                block = month.matrices[name][rows].take(month.listing.select(securities), axis=1)
                priced = ~np.isnan(block).all(axis=1)
                days += [day for day, keep in zip(month.days[rows], priced, strict=True) if keep]
                blocks.append(block[priced])
        return days, np.concatenate(blocks)

    def any_from(self, name: str, securities: Codes, first: dt.date) -> bool:
        """Whether one of them has this price on `first` or later."""
        return any(
            self.window(name, securities, max(first, month.days[0]), month.days[-1])[0]
            for month in self.months(first, dt.date.max)
            if month.days
        )

    def last_day(self) -> dt.date | None:
        """The last day on which anything has a price."""
        for month in map(self.month, reversed(self.parts)):
            for day in reversed(month.days):
                if any(not np.isnan(matrix[month.rows[day]]).all() for matrix in month.matrices.values()):
                    return day
        return None


def _merged(lists: Sequence[Codes]) -> Codes:
    """Return the codes that are in any of these sorted lists, in order.

    A dict keeps the lists' order where a set would not, which leaves the sort little to do.
    """
    return lists[0] if len(lists) == 1 else tuple(sorted(dict.fromkeys(chain.from_iterable(lists))))
