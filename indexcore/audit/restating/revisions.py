"""The calculations that replaced recorded days."""

import datetime as dt
from collections.abc import Iterator
from itertools import pairwise

from attrs import frozen

from indexcore.history.history import History
from indexcore.store import streams
from indexcore.store.reader import Reader


@frozen
class Restatement:
    """`before` was recorded at position `since`, and `after` replaced its days from `first_day` at `position`."""

    since: int
    position: int
    first_day: dt.date
    before: History
    after: History


def restatements_of(reader: Reader, index: str) -> Iterator[Restatement]:
    for old, new in pairwise(reader.entries(streams.runs(index))):
        if first_day := new.event.restated_from:
            histories = History(reader, index, old.event), History(reader, index, new.event)
            yield Restatement(old.position, new.position, first_day, *histories)
