"""An index's publications, and the levels that they leave with its clients."""

import datetime as dt
from collections.abc import Iterable
from itertools import takewhile
from math import isclose

from attrs import evolve, frozen

from indexcore.history.history import History
from indexcore.model.events import Closed
from indexcore.model.publications import DayLevels, Published
from indexcore.model.runs import Run
from indexcore.store import streams
from indexcore.store.chain import Entry
from indexcore.store.reader import Reader

# A chained level that is calculated again may differ in its last bits. That is no error to tell anyone of.
SAME_WITHIN = 1e-12


@frozen
class Told:
    """The levels that clients have for a day, and the position that their publication was made from.

    `waived` has any later, different levels that the policy did not restate the day to.
    """

    levels: DayLevels
    position: int
    waived: DayLevels | None = None


def latest(reader: Reader, index: str) -> Published | None:
    """Return the publication that was recorded last, whatever its day."""
    entry = reader.last(streams.publications(index))
    return entry.event if entry else None


def reaching(reader: Reader, index: str, first: dt.date) -> list[Entry]:
    """Return the publications that can concern `first` or a later day, oldest first. Earlier ones are not read."""
    newest = reader.newest_first(streams.publications(index))
    return list(takewhile(lambda entry: entry.event.published_to >= first, newest))[::-1]


def told_from(reader: Reader, index: str, first: dt.date) -> dict[dt.date, Told]:
    """Return the levels that clients have for each published day from `first` on, in order of day."""
    told: dict[dt.date, Told] = {}
    for entry in reaching(reader, index, first):
        tell(told, entry.event)
    return {day: told[day] for day in sorted(told) if day >= first}


def tell(told: dict[dt.date, Told], publication: Published) -> None:
    """Update what clients have with one more publication."""
    for correction in publication.corrections:
        if not correction.stands:
            told[correction.day] = Told(correction.after, publication.position)
        elif correction.day in told:
            told[correction.day] = evolve(told[correction.day], waived=correction.after)
    if publication.levels:
        told[publication.day] = Told(publication.levels, publication.position)


def calculated(history: History, first: dt.date, last: dt.date | None = None) -> dict[dt.date, DayLevels]:
    """Return the levels in force from `first` to `last`, in the form that publications hold them."""
    return levels_by_day(history.run, history.closes(first, last))


def levels_by_day(run: Run | None, events: Iterable[object]) -> dict[dt.date, DayLevels]:
    """Return the levels of the closes among a calculation's events, by day and by the name of the series."""
    names = [" ".join(series) for series in run.basis.series] if run else []
    return {e.day: dict(zip(names, e.published, strict=True)) for e in events if isinstance(e, Closed)}


def same(one: DayLevels, other: DayLevels) -> bool:
    """Tell whether the two have the same series, at levels that differ by binary rounding at most."""
    return one.keys() == other.keys() and all(isclose(one[k], other[k], rel_tol=SAME_WITHIN) for k in one)
