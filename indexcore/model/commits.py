"""The event that ends each commit."""

import datetime as dt

from attrs import frozen

from indexcore.model.topics import topic

FORMAT = 2


@topic("ledger.commit", [lambda fields: {**fields, "reason": ""}])
@frozen
class Committed:
    """The last event of a commit, which says who made it, when and why.

    Its version in its stream is the ledger position, and its hash is the head hash at that position.
    """

    format: int
    kind: str  # import, revert, define, calc, ticks
    time: dt.datetime
    user: str
    summary: str
    files: tuple[str, ...]
    events: int  # how many came before this one in the commit
    software: str
    reason: str = ""  # the user's own words
