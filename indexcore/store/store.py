"""Reading at a position, and committing all or nothing."""

import datetime as dt
import getpass
import os
import random
import threading
import time
from bisect import bisect_right
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

from eventsourcing.persistence import IntegrityError, PersistenceError

from indexcore.errors import LedgerError, NotFoundError, UsageError
from indexcore.model.commits import FORMAT, Committed
from indexcore.store import streams
from indexcore.store.chain import Entry, seal, unseal
from indexcore.store.database import Database, connect, explained
from indexcore.store.draft import Draft
from indexcore.store.reader import Reader
from indexcore.version import VERSION

T = TypeVar("T")
ATTEMPTS = 50


class OvertakenError(LedgerError):
    """Another writer changed what a draft had read."""


class Store:
    """One ledger. Its database is created by the first commit, so a refused import leaves no file."""

    def __init__(self, location: str) -> None:
        self.location = location
        self._database: Database | None = None
        self._latest: Reader | None = None
        self._connecting = threading.Lock()

    def database(self, *, create: bool = False) -> Database | None:
        with self._connecting:
            if self._database is None:
                self._database = connect(self.location, create=create)
            return self._database

    def close(self) -> None:
        if self._database is not None:
            self._database.close()
        self._database = self._latest = None

    def position(self) -> int:
        """The number of commits. Positions run from 1 without gaps, on every database."""
        database = self.database()
        if database is None:
            return 0
        with explained(self.location):
            newest = database.recorder.select_events(streams.COMMITS, desc=True, limit=1)
        if newest and (written := unseal(newest[0]).event.format) > FORMAT:
            raise LedgerError(
                f"{self.location} has ledger format {written}, and this indexcore reads up to {FORMAT}. "
                "Upgrade indexcore. The ledger was left as it is."
            )
        return newest[0].originator_version if newest else 0

    def reader(self, at_position: int | None = None, known_at: dt.datetime | None = None) -> Reader:
        """The ledger as it stands, or as it stood at a position or a moment."""
        if at_position is not None and known_at is not None:
            raise UsageError("Give a position or a time, not both.")
        head = self.position()
        if head == 0:
            raise NotFoundError(f"There is no ledger at {self.location} yet. Start with `import` or `demo`.")
        if known_at is not None:
            at_position = self._position_at(known_at, head)
        position = head if at_position is None else at_position
        if not 0 <= position <= head:
            raise NotFoundError(f"There is no position {position}: the ledger's run from 1 to {head}.")
        reader = self._latest
        if reader is None or reader.position != position:
            reader = self._latest = Reader(self._database, self.location, position)
        return reader

    def draft(self) -> Draft:
        position = self.position()
        return Draft(self._database, self.location, position)

    def write(self, work: Callable[[Draft], T]) -> T:
        """Run `work`, which ends by calling `commit`; run it again if another writer overtakes it."""
        for attempt in range(1, ATTEMPTS):
            with suppress(OvertakenError):
                return work(self.draft())
            time.sleep(random.uniform(0, 0.01 * attempt))
        return work(self.draft())

    def commit(self, draft: Draft, kind: str, summary: str, files: Sequence[str] = ()) -> int:
        """Record the draft in one transaction, and return the position. An empty draft records nothing.

        Two writers cannot both take a position, which is a version of one stream. The loser moves
        up behind the winner, unless the winner changed a stream that the loser had read.
        """
        if not draft.pending:
            return draft.position
        database = self.database(create=True)
        assert database is not None
        for _ in range(ATTEMPTS):
            head = Reader(database, self.location, self.position())
            if head.position != draft.position and any(
                head.version(stream) != version for stream, version in draft.relied_on.items()
            ):
                break
            commit = Committed(
                FORMAT, kind, _now(head), _user(), summary, tuple(files), len(draft.pending), VERSION
            )
            sealed = _seal_all(draft, commit, head)
            with explained(self.location):
                try:
                    database.events.put(sealed)
                except IntegrityError:
                    continue
            _put_snapshots(database, draft, sealed)
            return head.position + 1
        raise OvertakenError("Other writers kept changing the ledger. Nothing was recorded; try again.")

    def _position_at(self, moment: dt.datetime, head: int) -> int:
        reader = Reader(self._database, self.location, head)
        aware = moment if moment.tzinfo else moment.astimezone()
        return bisect_right(
            range(1, head + 1), aware, key=lambda p: reader.entry(streams.COMMITS, p).event.time
        )


def _seal_all(draft: Draft, commit: Committed, head: Reader) -> list[Entry]:
    position, previous, sealed = head.position + 1, head.head_hash, []
    for entry in draft.pending:
        sealed.append(seal(entry.originator_id, entry.originator_version, position, entry.event, previous))
        previous = sealed[-1].hash
    return [*sealed, seal(streams.COMMITS, position, position, commit, previous)]


def _put_snapshots(database: Database, draft: Draft, sealed: Sequence[Entry]) -> None:
    """Each names the hash of the event that it follows. The commit stands whether or not they are saved."""
    if not draft.snapshots or database.snapshots is None:
        return
    hashes = {(entry.originator_id, entry.originator_version): entry.hash for entry in sealed}
    position = sealed[-1].position
    with suppress(PersistenceError):
        database.snapshots.put([seal(s, v, position, state, hashes[s, v]) for s, v, state in draft.snapshots])


def _now(head: Reader) -> dt.datetime:
    """Never earlier than the commit before, so that a clock set back cannot disorder `known_at`."""
    now = dt.datetime.now(dt.UTC)
    if head.position == 0:
        return now
    before: dt.datetime = head.entry(streams.COMMITS, head.position).event.time
    return max(now, before + dt.timedelta(microseconds=1))


def _user() -> str:
    try:
        return os.environ.get("INDEXCORE_USER") or getpass.getuser()
    except (KeyError, OSError):
        return "unknown"
