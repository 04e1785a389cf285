"""The hash chain: each stored event is sealed with its own hash and that of the event before it.

A stored state is: hash (32 bytes), previous hash (32), position (8), event version (2), payload.
The hash is SHA-256 over "stream NUL version NUL topic NUL" and all of the state that follows it.
"""

import struct
from hashlib import sha256
from typing import Any

from attrs import define
from eventsourcing.persistence import Mapper, StoredEvent

from indexcore.errors import DamagedLedgerError
from indexcore.store import codec

GENESIS = bytes(32)
_HEADER = struct.Struct(">32sQH")
_PAYLOAD = 32 + _HEADER.size


@define
class Entry:
    """An event in its place in the ledger. It is decoded when it is first asked for."""

    originator_id: str
    originator_version: int
    position: int
    topic: str
    state: bytes = b""  # empty until it is sealed
    decoded: Any = None

    @property
    def event(self) -> Any:
        if self.decoded is None:
            _, _, version = _HEADER.unpack_from(self.state, 32)
            self.decoded = codec.decode(self.topic, version, self.payload)
        return self.decoded

    @property
    def payload(self) -> bytes | memoryview:
        return memoryview(self.state)[_PAYLOAD:] if self.state else codec.encode(self.decoded)[1]

    @property
    def hash(self) -> bytes:
        return self.state[:32]

    @property
    def previous_hash(self) -> bytes:
        return self.state[32:64]


def _digest(stream: object, version: object, topic: object, body: bytes | memoryview) -> bytes:
    digest = sha256(f"{stream}\0{version}\0{topic}\0".encode())
    digest.update(body)
    return digest.digest()


def seal(stream: str, version: int, position: int, event: object, previous_hash: bytes) -> Entry:
    topic, payload = codec.encode(event)
    body = _HEADER.pack(previous_hash, position, topic.version) + payload
    return Entry(stream, version, position, topic.name, _digest(stream, version, topic.name, body) + body)


def unseal(stored: StoredEvent) -> Entry:
    """Every read checks the event's own hash, so no answer rests on damaged bytes."""
    stream, version, topic, state = (
        stored.originator_id,
        stored.originator_version,
        stored.topic,
        stored.state,
    )
    if (
        not isinstance(state, bytes)
        or len(state) < _PAYLOAD
        or _digest(stream, version, topic, memoryview(state)[32:]) != state[:32]
    ):
        raise DamagedLedgerError(
            f"The ledger is damaged: event {version} of {stream} ({topic}) does not match its hash. "
            "Restore it from an export."
        )
    return Entry(str(stream), version, _HEADER.unpack_from(state, 32)[1], topic, state)


class EntryMapper(Mapper[str]):
    """Stands in for the library's mapper, which names events by import path and encodes them as JSON."""

    def to_stored_event(self, domain_event: Any) -> StoredEvent:
        entry: Entry = domain_event
        return StoredEvent(entry.originator_id, entry.originator_version, entry.topic, entry.state)

    def to_domain_event(self, stored_event: StoredEvent) -> Entry:
        return unseal(stored_event)
