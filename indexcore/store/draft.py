"""Events that are not committed yet, readable on top of the ledger."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import groupby
from operator import attrgetter

from indexcore.model.topics import BY_CLASS
from indexcore.store.chain import Entry
from indexcore.store.codec import Encoded
from indexcore.store.database import Database
from indexcore.store.reader import Reader
from indexcore.store.spool import Block, Spool


class Draft(Reader):
    """A reader that also sees the events appended to it. A dry run or a what-if is a draft that is never committed.

    `pending` and `snapshots` hold what has been appended since the last `set_aside`.
    """

    def __init__(self, database: Database | None, location: str, position: int) -> None:
        super().__init__(database, location, position)
        self.pending: list[Entry] = []
        self.snapshots: list[tuple[str, int, object]] = []
        self.spool: Spool | None = None
        self._counts = Counter[str]()
        self._appended: dict[str, list[Entry]] = {}  # the pending ones, by stream
        self._blocks: list[Block] = []
        self._blocks_of: dict[str, list[Block]] = {}  # the same, by stream
        self._snapshot_blocks: list[Block] = []

    def append(self, stream: str, event: object) -> int:
        """Add an event to a stream, and return its version there."""
        version = self.version(stream) + 1
        entry = Entry(stream, version, self.position + 1, BY_CLASS[type(event)].name, decoded=event)
        self.pending.append(entry)
        self._appended.setdefault(stream, []).append(entry)
        self._counts[stream] += 1
        self._derived.clear()
        return version

    def version(self, stream: str) -> int:
        return super().version(stream) + self._counts[stream]

    def entries(self, stream: str, first: int = 1, last: int | None = None) -> list[Entry]:
        stored, appended = super().version(stream), self._appended.get(stream, [])
        end = self.version(stream) if last is None else last
        before = self.version(stream) - len(appended)
        found = self._stored(stream, first, min(end, stored))
        if stored < min(end, before) and first <= before:
            found += (
                Entry(stream, version, self.position + 1, event.topic.name, decoded=event.decoded())
                for _, version, event in self._read_back(self._blocks_of[stream])
                if first <= version <= end
            )
        return found + appended[max(first - before - 1, 0) : max(end - before, 0)]

    def rely_on(self, reader: Reader, *streams: str) -> None:
        """Make the commit fail if another writer changes these streams first.

        `reader` is at the draft's position, and may know their lengths already.
        """
        self._versions.update((stream, reader.version(stream)) for stream in streams)

    @contextmanager
    def as_stored(self) -> Iterator[Reader]:
        """Lend a reader without the appended events. The draft relies on whatever is read through it."""
        reader = self.at(self.position)
        reader._versions = self._versions
        try:
            yield reader
        finally:
            reader._derived.clear()  # what it remembers refers back to it, and would wait for the collector

    def set_aside(self, spool: Spool) -> None:
        """Move the pending events and snapshots out of memory, into a spool that stays open until the commit."""
        self.spool = spool
        for stream, entries in groupby(self.pending, attrgetter("originator_id")):
            self._blocks.append(spool.write((stream, e.originator_version, e.event) for e in entries))
            self._blocks_of.setdefault(stream, []).append(self._blocks[-1])
        self._snapshot_blocks.append(spool.write(self.snapshots))
        self.pending, self.snapshots, self._appended = [], [], {}

    def events(self) -> Iterator[tuple[str, int, object]]:
        """Yield every appended event in order, with its stream and version. Those set aside come encoded."""
        yield from self._read_back(self._blocks)
        yield from ((entry.originator_id, entry.originator_version, entry.event) for entry in self.pending)

    def snapshot_batches(self) -> Iterator[Sequence[tuple[str, int, object]]]:
        """Yield all snapshots, as many at a time as were in memory together."""
        yield from (list(self._read_back([block])) for block in self._snapshot_blocks)
        yield self.snapshots

    def _read_back(self, blocks: Sequence[Block]) -> Iterator[tuple[str, int, Encoded]]:
        for block in blocks:
            assert self.spool is not None
            yield from self.spool.read(block)

    @property
    def size(self) -> int:
        """The number of events appended."""
        return self._counts.total()

    @property
    def relied_on(self) -> Mapping[str, int]:
        """The stored version of each stream that was read or appended to."""
        return self._versions
