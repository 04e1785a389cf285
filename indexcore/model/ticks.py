"""Trades and spot rates, in columns. Times are whole microseconds since 1970, in UTC."""

import datetime as dt
from collections.abc import Sequence
from typing import Self

import numpy as np
from attrs import field, frozen

from indexcore.model.arrays import Flags, Floats, Integers, bits, pack_codes, unpack_codes
from indexcore.model.topics import topic

EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
MICROSECOND = dt.timedelta(microseconds=1)
SECOND = 1_000_000
MINUTE = 60 * SECOND
LARGEST_BATCH = 2**16
_PAIR = " "  # no code starts with a space, so a pair is never taken for a security


def microseconds(moment: dt.datetime) -> int:
    return (moment - EPOCH) // MICROSECOND


def moment_of(time: int, zone: dt.tzinfo = dt.UTC) -> dt.datetime:
    return (EPOCH + time * MICROSECOND).astimezone(zone)


def pair_name(base: str, quote: str) -> str:
    """Return the name under which ticks of the price of one `base` in `quote` are kept."""
    return f"{_PAIR}{base}/{quote}"


def pair_of(instrument: str) -> str | None:
    """Return an instrument's currency pair, such as `USD/CNH`, or `None` if it is a security."""
    return instrument.removeprefix(_PAIR) if instrument.startswith(_PAIR) else None


@frozen(eq=False)
class Ticks:
    """Ticks in columns. `picks` gives each tick's place in `instruments`.

    Of two ticks with the same time, the one in the later row counts as the later.
    """

    instruments: Sequence[str]
    picks: Integers
    times: Integers
    prices: Floats

    def __len__(self) -> int:
        return len(self.times)

    @classmethod
    def joined(cls, parts: Sequence["Ticks"]) -> "Ticks":
        if len(parts) == 1:
            return parts[0]
        places: dict[str, int] = {}
        none = np.empty(0, np.int64)
        picks = np.concatenate([none, *(part.numbered(places) for part in parts)])
        times = np.concatenate([none, *(part.times for part in parts)])
        return cls(tuple(places), picks, times, np.concatenate([np.empty(0), *(p.prices for p in parts)]))

    def numbered(self, places: dict[str, int]) -> Integers:
        """Return the number that each tick's instrument has in `places`, adding any that are not there yet."""
        numbers = [places.setdefault(name, len(places)) for name in self.instruments]
        return np.array(numbers, np.int64)[self.picks]

    def take(self, rows: Flags | Integers | slice) -> "Ticks":
        return Ticks(self.instruments, self.picks[rows], self.times[rows], self.prices[rows])

    def between(self, first: int, last: int) -> "Ticks":
        return self.take((self.times >= first) & (self.times <= last))

    def in_order(self) -> "Ticks":
        return self.take(np.argsort(self.times, kind="stable"))

    def present(self) -> list[str]:
        """Return the instruments that have a tick here."""
        return [self.instruments[i] for i in np.unique(self.picks).tolist()]


@topic("ticks.recorded")
@frozen
class TicksRecorded:
    """Up to `LARGEST_BATCH` ticks of one minute."""

    minute: int  # since 1970
    instruments: bytes  # pack_codes
    picks: bytes  # 16 bits each
    offsets: bytes  # microseconds into the minute, 32 bits each
    prices: Floats = field(eq=bits)

    @classmethod
    def of(cls, minute: int, ticks: Ticks) -> Self:
        picks = np.unique(ticks.picks, return_inverse=True)[1].astype("<u2")
        offsets = (ticks.times - minute * MINUTE).astype("<u4")
        return cls(minute, pack_codes(ticks.present()), picks.tobytes(), offsets.tobytes(), ticks.prices)

    @property
    def ticks(self) -> Ticks:
        picks = np.frombuffer(self.picks, "<u2").astype(np.int64)
        times = np.frombuffer(self.offsets, "<u4").astype(np.int64) + self.minute * MINUTE
        return Ticks(unpack_codes(self.instruments), picks, times, self.prices)


@topic("ticks.instruments")
@frozen
class InstrumentsSeen:
    """The instruments whose first tick of a minute has just been recorded.

    With these events, a security's last tick can be found without reading the whole day.
    """

    minute: int
    instruments: bytes  # pack_codes


@topic("ticks.day")
@frozen
class TickDayBegun:
    """Enters a day, in UTC, in the list of those that have ticks."""

    day: dt.date


@topic("ticks.changed")
@frozen
class TicksChanged:
    """The last event of a commit of ticks. It lists the batches, so that a live reader can fetch only those."""

    count: int
    batches: tuple[tuple[int, int], ...]  # each one's minute, and its version in that minute's stream
