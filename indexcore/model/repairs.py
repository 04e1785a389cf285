"""The events that record a repair of the ledger."""

from attrs import frozen

from indexcore.model.topics import topic


@frozen
class Mended:
    """Consecutive events of one position that were mended in one way."""

    position: int | None  # not known of a row that was no event of the chain
    events: int
    first: str  # the first of them, in words
    how: str


@frozen
class RemovedRow:
    name: str
    state: bytes


@topic("ledger.repaired")
@frozen
class Repaired:
    """The record of a repair. `removed` keeps the rows that were replaced or taken out, as evidence."""

    mended: tuple[Mended, ...]
    removed: tuple[RemovedRow, ...]
