"""Calculating indices after their sources, which they read before any of that is recorded."""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator, Sequence

from attrs import evolve, frozen

from indexcore.engine.calculation import Outcome, calculate
from indexcore.errors import MissingDataError
from indexcore.history import lineage
from indexcore.history.history import History
from indexcore.history.staleness import stale_from
from indexcore.market.market import Market
from indexcore.model.memory import collector_paused
from indexcore.model.progress import Progress, silent
from indexcore.model.topics import BY_CLASS
from indexcore.store import streams
from indexcore.store.chain import Entry
from indexcore.store.reader import Reader

_MOST_EVENTS_KEPT = 50_000  # of sources, for the indices that are still to come


@frozen
class Calculation:
    """The task of bringing one index up to date, in this process or a worker. It returns an `Outcome`, and only reads.

    Each process first calculates the index's sources, unless it has already. Every process gets the same bits, so
    none waits for another, and no history travels between them. `sources` are the indices whose outcomes are kept for
    later indices to read. An outcome carries its `days` only if `with_days` is set.
    """

    to: dt.date | None = None
    carry: bool = False
    sources: frozenset[str] = frozenset()
    with_days: bool = False

    def __call__(self, reader: Reader, index: str, progress: Progress = silent) -> Outcome:
        ahead = reader.remember(("calculated", self.to, self.carry), lambda: _WithOutcomes(reader))
        needed = lineage.with_sources(reader, [index])
        ahead.make_room(needed)
        with collector_paused():
            for name in needed:
                outcome = ahead.outcomes.get(name) or self._outcome(reader, ahead, name, progress)
                if name != index or name in self.sources:
                    ahead.add(outcome)
        return outcome

    def of_all(
        self, reader: Reader, indices: Sequence[str], progress: Progress = silent
    ) -> Iterator[Outcome]:
        """Yield the outcome of each of the indices, calculated in this process."""
        task = self.serving(reader, indices)
        return (task(reader, index, progress) for index in indices)

    def serving(self, reader: Reader, indices: Sequence[str]) -> "Calculation":
        """Return a copy of the task that keeps the outcomes of these indices' sources."""
        sources = frozenset(source for index in indices for source in lineage.sources_of(reader, index))
        return evolve(self, sources=sources)

    def _outcome(self, reader: Reader, ahead: "_WithOutcomes", index: str, progress: Progress) -> Outcome:
        """Calculate one index, whose sources' outcomes are in `ahead`."""
        sources = lineage.sources_of(reader, index)
        for source in sources:
            # A source that stopped with its old days standing is out of date, and must not be built on.
            found = ahead.outcomes[source]
            if found.stop and found.run is None and stale_from(History.of(ahead, source)):
                stop = MissingDataError(f"Its source {source} stopped. {found.stop}")
                return Outcome(index, None, (), (), (), stop)
        outcome = calculate(
            ahead if sources else reader, Market.of(reader), index, self.to, self.carry, progress
        )
        return outcome if self.with_days else evolve(outcome, days=())


class _WithOutcomes(Reader):
    """A reader that shows the ledger as if the outcomes added to it had been recorded."""

    def __init__(self, base: Reader) -> None:
        super().__init__(base.database, base.location, base.position)
        self.outcomes: dict[str, Outcome] = {}
        self._base, self._events = base, 0
        self._added: dict[str, list[Entry]] = {}
        self._snapshots: dict[str, list[Entry]] = {}

    def add(self, outcome: Outcome) -> None:
        if outcome.index not in self.outcomes and outcome.run:
            days, runs = streams.days(outcome.index), streams.runs(outcome.index)
            for stream, events in ((days, outcome.events), (runs, (outcome.run,))):
                self._added[stream] = self._entries(stream, enumerate(events, self._base.version(stream) + 1))
            self._snapshots[days] = self._entries(days, outcome.snapshots)
            self._events += len(outcome.events)
        self.outcomes[outcome.index] = evolve(outcome, days=())

    def make_room(self, needed: Collection[str]) -> None:
        """Forget all outcomes but the needed ones, if they are many. One that is needed later is calculated again."""
        if self._events > _MOST_EVENTS_KEPT and not self.outcomes.keys() <= set(needed):
            kept = [self.outcomes[index] for index in needed if index in self.outcomes]
            for known in (self.outcomes, self._added, self._snapshots, self._derived):
                known.clear()
            self._events = 0
            for outcome in kept:
                self.add(outcome)

    def version(self, stream: str) -> int:
        return self._base.version(stream) + len(self._added.get(stream, ()))

    def entries(self, stream: str, first: int = 1, last: int | None = None) -> list[Entry]:
        stored, end = self._base.version(stream), self.version(stream) if last is None else last
        added = self._added.get(stream, [])[max(first - stored - 1, 0) : max(end - stored, 0)]
        return self._base.entries(stream, first, min(end, stored)) + added

    def snapshot(self, stream: str, version: int) -> Entry | None:
        fresh = (
            entry
            for entry in reversed(self._snapshots.get(stream, ()))
            if entry.originator_version <= version
        )
        return next(fresh, None) or self._base.snapshot(stream, version)

    def _entries(self, stream: str, events: Iterable[tuple[int, object]]) -> list[Entry]:
        return [
            Entry(stream, version, self.position + 1, BY_CLASS[type(event)].name, decoded=event)
            for version, event in events
        ]
