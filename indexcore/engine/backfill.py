"""Appending any number of calculations to one draft, in memory that does not grow with their days."""

import datetime as dt
import gc
from collections.abc import Iterable, Sequence

from attrs import Factory, frozen

from indexcore.engine import recording
from indexcore.engine.calculation import Outcome
from indexcore.engine.recording import IndexResult
from indexcore.history.history import RecordedDay
from indexcore.store.draft import Draft
from indexcore.store.spool import Spool

MOST_EVENTS_IN_MEMORY = 5_000  # besides those of the index that came last


@frozen
class Appended:
    """What is kept of the outcomes once they are in the draft.

    `spans` has the first and last day of each index that has new events. `days` has those days themselves, for the
    indices whose events are still in memory.
    """

    results: list[IndexResult] = Factory(list)
    spans: dict[str, tuple[dt.date, dt.date]] = Factory(dict)
    days: dict[str, Sequence[RecordedDay]] = Factory(dict)


def append(draft: Draft, outcomes: Iterable[Outcome], spool: Spool) -> Appended:
    """Append each outcome as it comes. Once the draft holds many events, they are set aside in the spool."""
    done = Appended()
    for outcome in outcomes:
        if len(draft.pending) > MOST_EVENTS_IN_MEMORY:
            draft.set_aside(spool)
            done.days.clear()
            gc.collect(0)  # the collector is paused, and each index's rules leave some cycles behind
        done.results.append(recording.append(draft, outcome))
        if outcome.events:
            done.spans[outcome.index] = outcome.events[0].day, outcome.events[-1].day
            done.days[outcome.index] = outcome.days
    return done
