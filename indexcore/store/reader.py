"""The ledger as it stood at one position."""

from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from typing import Any, TypeVar, cast

from eventsourcing.persistence import StoredEvent

from indexcore.errors import DamagedLedgerError, LedgerError
from indexcore.store import streams
from indexcore.store.chain import GENESIS, Entry, damaged, is_sealed, unseal
from indexcore.store.database import Database, reading

T = TypeVar("T")
_PAGE = 250  # events read at a time: a small page reuses memory, which is quicker than allocating more


class Reader:
    """Reads the commits up to `position` and nothing later, whatever is written meanwhile."""

    def __init__(self, database: Database | None, location: str, position: int) -> None:
        self.database = database
        self.location = location
        self.position = position
        self._versions: dict[str, int] = {}
        self._derived: dict[Hashable, Any] = {}

    def at(self, position: int) -> "Reader":
        """Return a reader of the same ledger at another position, which the ledger must have reached."""
        return Reader(self.database, self.location, position)

    def version(self, stream: str) -> int:
        """Return how many events the stream held at this position. Its versions run from 1."""
        if stream not in self._versions:
            self._versions[stream] = self._length(stream, self._select(stream, desc=True, limit=1))
        return self._versions[stream]

    def version_by(self, stream: str, position: int) -> int:
        """Return how many events the stream held at an earlier position."""
        if position < 1:
            return 0
        return last_up_to(position, lambda v: self.entry(stream, v).position, 1, self.version(stream))

    def entries(self, stream: str, first: int = 1, last: int | None = None) -> list[Entry]:
        """Return a stream's events from version `first` to `last`, both included."""
        end = self.version(stream)
        return self._stored(stream, first, end if last is None else min(last, end))

    def whole(self, stream: str) -> list[Entry]:
        """Return all of a short stream's events, with one query where `entries` takes two."""
        if stream in self._versions:
            return self.entries(stream)
        found = [entry for entry in self._select(stream) if entry.position <= self.position]
        self._versions[stream] = found[-1].originator_version if found else 0
        # If the counts differ, an event is missing or a draft has added some: `entries` deals with both.
        return found if len(found) == self.version(stream) == self._versions[stream] else self.entries(stream)

    def paged(self, stream: str, first: int = 1, last: int | None = None) -> Iterator[Entry]:
        """Yield what `entries` returns, with only a page of them in memory at a time."""
        end = self.version(stream) if last is None else last
        for start in range(first, end + 1, _PAGE):
            yield from self.entries(stream, start, min(start + _PAGE - 1, end))

    def newest_first(self, stream: str) -> Iterator[Entry]:
        """Yield a stream's events backwards. Pages start small, since most callers stop after a few."""
        end, size = self.version(stream), 2
        while end > 0:
            yield from reversed(self.entries(stream, max(end - size + 1, 1), end))
            end, size = end - size, min(size * 4, 512)

    def entry(self, stream: str, version: int) -> Entry:
        found = self.entries(stream, version, version)
        if not found:
            raise _missing(stream, version)
        return found[0]

    def stored(self, stream: str, version: int) -> Entry:
        """Return a committed event, even one of a later position."""
        return self._stored(stream, version, version)[0]

    def last(self, stream: str) -> Entry | None:
        """Return the stream's newest event at this position, if it has any."""
        if stream not in self._versions:  # then one query finds both the event and the stream's length
            newest = self._select(stream, desc=True, limit=1)
            self._versions[stream] = self._length(stream, newest)
            if (
                newest
                and newest[0].position <= self.position
                and self.version(stream) == self._versions[stream]
            ):
                return newest[0]
        version = self.version(stream)
        return self.entry(stream, version) if version else None

    @property
    def head_hash(self) -> bytes:
        return (
            self._stored(streams.COMMITS, self.position, self.position)[0].hash if self.position else GENESIS
        )

    def snapshot(self, stream: str, version: int) -> Entry | None:
        """Return the newest sound snapshot at or before `version`. Damaged ones are skipped, as they can be rebuilt."""
        usable = min(version, Reader.version(self, stream))
        while found := self.stored_snapshot(stream, 1, usable, newest=True):
            if is_sealed(found) and not self.snapshot_fault(entry := unseal(found, checked=True)):
                return entry
            usable = found.originator_version - 1
        return None

    def stored_snapshot(self, stream: str, first: int, last: int, *, newest: bool) -> StoredEvent | None:
        """Return the newest or oldest snapshot row between two versions, unchecked.

        Return `None` if there is none, or if the table of snapshots is gone or cannot be read.
        """
        if self.database is None or self.database.snapshots is None:
            return None
        select = self.database.snapshots.recorder.select_events
        with suppress(LedgerError), reading(self.location):
            for found in select(stream, gt=first - 1, lte=last, desc=newest, limit=1):
                if type(found.originator_version) is int and first <= found.originator_version <= last:
                    return found
        return None

    def snapshot_fault(self, snapshot: Entry) -> str | None:
        """Return why a snapshot that matches its own hash still cannot be used, or `None` if it can."""
        version = snapshot.originator_version
        if snapshot.previous_hash != self._stored(snapshot.originator_id, version, version)[0].hash:
            return "it was taken from another history"
        try:
            _ = snapshot.event
        except LedgerError:
            return "it cannot be decoded"
        return None

    def remember(self, key: Hashable, build: Callable[[], T]) -> T:
        """Return `build()`, cached under `key` for as long as this reader lives. The decoded market is kept so."""
        if key not in self._derived:
            return cast(T, self._derived.setdefault(key, build()))  # threads share the first one built
        return cast(T, self._derived[key])

    def _length(self, stream: str, newest: list[Entry]) -> int:
        """Return how many stored events the stream had at this position, given its newest one now, if any."""
        count = newest[0].originator_version if newest else 0
        if newest and newest[0].position > self.position:
            return last_up_to(self.position, lambda v: self.stored(stream, v).position, 1, count - 1)
        return count

    def _stored(self, stream: str, first: int, last: int) -> list[Entry]:
        if last < first:
            return []
        found = self._select(stream, gt=first - 1, lte=last)
        if len(found) != last - first + 1:
            present = {entry.originator_version for entry in found}
            raise _missing(stream, next(v for v in range(first, last + 1) if v not in present))
        return found

    def _select(self, stream: str, **bounds: Any) -> list[Entry]:
        if self.database is None:
            return []
        with reading(self.location):
            return cast(list[Entry], list(self.database.events.get(stream, **bounds)))


def last_up_to(limit: Any, key: Callable[[int], Any], first: int, last: int) -> int:
    """Return the last version from `first` to `last` whose `key` is at most `limit`; `first - 1` if there is none.

    Keys must not fall. The search widens from the end, so a recent version costs the same in a stream of any length.
    """
    step = 1
    while (probe := last - step + 1) >= first and key(probe) > limit:
        last, step = probe - 1, step * 4
    versions = range(max(first, probe + 1), last + 1)
    return versions.start + bisect_right(versions, limit, key=key) - 1


def _missing(stream: str, version: int) -> DamagedLedgerError:
    return damaged(f"event {version} of {stream} is missing")
