"""Recording ticks. They touch no stream that an index is calculated from, so they never make one stale."""

import threading
from collections.abc import Iterable, Iterator

import numpy as np
from attrs import evolve

from indexcore.inputs.staging.register import Register
from indexcore.live import tape
from indexcore.live.lines import Row
from indexcore.live.parsing import TickParser
from indexcore.live.report import TickReport
from indexcore.market.facts import Facts
from indexcore.model.arrays import Flags, Floats, Integers, pack_codes
from indexcore.model.ticks import (
    LARGEST_BATCH,
    MINUTE,
    InstrumentsSeen,
    TickDayBegun,
    Ticks,
    TicksChanged,
    TicksRecorded,
)
from indexcore.store import streams
from indexcore.store.draft import Draft
from indexcore.store.store import Store

MINUTES_KEPT = 6  # a feed may mix markets that are delayed by different times


class _Minute:
    """One minute's recorded ticks, by a key that stands for instrument and time."""

    def __init__(self, minute: int) -> None:
        self.minute, self.stream = minute, tape.minute_stream(minute)
        self.places: dict[str, int] = {}
        self._batches: list[tuple[int, int, Integers, Floats]] = []

    def catch_up(self, draft: Draft) -> None:
        for entry in draft.entries(self.stream, len(self._batches) + 1):
            ticks: Ticks = entry.event.ticks
            keys = _keys(ticks, self.places)
            self._batches.append((int(ticks.times[0]), int(ticks.times[-1]), keys, ticks.prices.copy()))

    def news(self, ticks: Ticks) -> Flags:
        """Flag the ticks, given in order of time, that are not repeats of recorded ones.

        An instrument's trades may share a time, and then the last one stands. If that is the price which
        stands already, they were all sent again. Otherwise only a tick with the price of the one before it is
        a repeat.
        """
        first, last = ticks.times[0], ticks.times[-1]
        known = [batch for batch in self._batches if batch[1] >= first and batch[0] <= last]
        keys = np.concatenate([*(batch[2] for batch in known), _keys(ticks, dict(self.places))])
        prices = np.concatenate([*(batch[3] for batch in known), ticks.prices])
        order = np.argsort(keys, kind="stable")
        keys, prices, offered = keys[order], prices[order], order >= len(keys) - len(ticks)
        starts = np.concatenate([[True], keys[1:] != keys[:-1]])
        run = np.cumsum(starts) - 1
        standing, final = np.full((2, run[-1] + 1), np.nan)
        _put_last(standing, run[~offered], prices[~offered])
        _put_last(final, run, prices)
        fresh = np.empty(len(keys), np.bool_)
        fresh[order] = (standing != final)[run] & (starts | (prices != np.roll(prices, 1)))
        return fresh[-len(ticks) :]


def _keys(ticks: Ticks, places: dict[str, int]) -> Integers:
    return ticks.numbered(places) * MINUTE + ticks.times % MINUTE


def _put_last(values: Floats, runs: Integers, prices: Floats) -> None:
    ends = np.diff(runs, append=-1) != 0
    values[runs[ends]] = prices[ends]


class Filing:
    """Appends ticks to drafts, without the repeats. It caches only the last few minutes that it has met."""

    def __init__(self) -> None:
        self._minutes: dict[int, _Minute] = {}

    def append(self, draft: Draft, ticks: Ticks) -> int:
        """Append the ticks that are not recorded yet, and return how many there were."""
        batches, count = [], 0
        for minute, offered in _by_minute(ticks):
            known = self._minute(draft, minute)
            fresh = offered.take(known.news(offered))
            if unseen := [name for name in fresh.present() if name not in known.places]:
                day = tape.utc_day(minute)
                if draft.append(tape.day_stream(day), InstrumentsSeen(minute, pack_codes(unseen))) == 1:
                    draft.append(tape.DAYS, TickDayBegun(day))
            for start in range(0, len(fresh), LARGEST_BATCH):
                event = TicksRecorded.of(minute, fresh.take(slice(start, start + LARGEST_BATCH)))
                batches.append((minute, draft.append(known.stream, event)))
            count += len(fresh)
        if count:
            draft.append(tape.CHANGES, TicksChanged(count, tuple(batches)))
        return count

    def _minute(self, draft: Draft, minute: int) -> _Minute:
        found = self._minutes.pop(minute) if minute in self._minutes else _Minute(minute)
        self._minutes[minute] = found
        if len(self._minutes) > MINUTES_KEPT:
            del self._minutes[next(iter(self._minutes))]
        found.catch_up(draft)
        return found


def _by_minute(ticks: Ticks) -> Iterator[tuple[int, Ticks]]:
    ordered = ticks.in_order()
    minutes, starts = np.unique(ordered.times // MINUTE, return_index=True)
    bounds = [*starts.tolist(), len(ordered)]
    for i, minute in enumerate(minutes.tolist()):
        yield minute, ordered.take(slice(bounds[i], bounds[i + 1]))


class Recorder:
    """Parses and records ticks, with one commit for each call. Threads may share a recorder."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._filing = Filing()
        self._parser: tuple[int, TickParser] | None = None
        self._turn = threading.Lock()

    def record(self, source: str, rows: Iterable[Row]) -> TickReport:
        parsed = self._current_parser().parse(source, rows)

        def work(draft: Draft) -> TickReport:
            accepted = self._filing.append(draft, parsed.ticks)
            report = evolve(parsed.refusals, accepted=accepted, repeated=len(parsed.ticks) - accepted)
            return evolve(report, position=self._store.commit(draft, "ticks", report.summary))

        with self._turn:
            return self._store.write(work)

    def _current_parser(self) -> TickParser:
        """Return the parser, made anew after any import, so that a running feed learns of new securities."""
        reader, known = self._store.reader(), self._parser
        imports = reader.version(streams.INPUTS)
        if known is None or known[0] != imports:
            known = self._parser = (imports, TickParser(Register(Facts(reader))))
        return known[1]
