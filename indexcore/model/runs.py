"""The record of one calculation of one index."""

import datetime as dt
from typing import Annotated

from attrs import Factory, frozen

from indexcore.model.basis import STORED_IF_SET, Basis
from indexcore.model.topics import topic


@frozen
class Segment:
    """A range of versions in an index's stream, `first` to `last`, that holds consecutive days of its history."""

    first_day: dt.date
    first: int
    last: int


@frozen
class Ending:
    """The day on which an index ended by itself, and why: a source ended, or the level reached zero."""

    day: dt.date
    reason: str


@topic("index.calculated")
@frozen
class Run:
    """What the index's history is after this calculation, and what it was calculated from."""

    segments: tuple[Segment, ...]  # the history in force; events outside them were restated
    last_day: dt.date | None
    basis: Basis
    revision: int  # rises by one with each restatement
    restated_from: dt.date | None
    events: int  # the length of the index's stream afterwards
    inputs: int  # how many imports it knew
    definition: int  # the version of the definition
    rules: int  # the version of the rulebook's code
    tables: tuple[str, ...]  # those that the rules have read
    priced: bytes  # pack_codes of every security whose prices the rules have looked at
    carried: tuple[dt.date, ...]  # days on which the user let a missing market be carried
    stopped: str | None  # why it ended early
    sources: Annotated[dict[str, int], STORED_IF_SET] = Factory(
        dict
    )  # by id, how many calculations each had had
    ending: Annotated[Ending | None, STORED_IF_SET] = None


@topic("index.continued")
@frozen(kw_only=True)
class ContinuedRun(Run):
    """The record of a calculation after many restatements. It lists only the last `segments`, and so stays small.

    The rest are those of the calculation `earlier` that begin before these. It has a topic of its own because a
    release that knows only `Run` must refuse it, rather than take the last segments for the whole history.
    """

    earlier: int  # a version of the index's stream of calculations; 0 if `segments` is complete
    first_day: dt.date | None  # of the whole history
    furthest: dt.date | None  # the latest `last_day` of this calculation or any before it
