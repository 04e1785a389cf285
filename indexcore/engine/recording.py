"""Appending calculations to a draft, and saying what they did."""

import datetime as dt
from collections.abc import Sequence

from attrs import evolve, field, frozen

from indexcore.engine.calculation import Outcome
from indexcore.errors import IndexcoreError
from indexcore.history.history import History
from indexcore.model.events import Closed, Warned
from indexcore.store import streams
from indexcore.store.draft import Draft
from indexcore.wording import counted, folded, kind_of


@frozen
class IndexResult:
    """What a calculation did to one index.

    Attributes:
        index: Its id.
        days: How many days were calculated, restated ones included.
        last_day: Its last day with a level.
        level: The level of its first variant on that day, in index points.
        restated_from: The first day that was restated, if any was.
        warnings: What a person should look at.
        stop: The error that stopped it early, if one did.
    """

    index: str
    days: int
    last_day: dt.date | None
    level: float | None
    restated_from: dt.date | None
    warnings: tuple[str, ...]
    stop: IndexcoreError | None
    _kinds: tuple[str, ...] = field(default=(), repr=False)  # of the rules' warnings, which follow any advice


def folded_warnings(results: Sequence[IndexResult]) -> tuple[str, ...]:
    """Return one warning of each kind, with a count, however many indices, days and securities have it."""
    advice, warnings = list[tuple[str, str]](), list[tuple[str, str]]()
    for result in results:
        count = len(result.warnings) - len(result._kinds)
        advice += ((text.replace(result.index, ""), text) for text in result.warnings[:count])
        warnings += zip(result._kinds, result.warnings[count:], strict=True)
    return (*folded(advice), *folded(warnings, ": `events --type warning` lists them"))


def append(draft: Draft, outcome: Outcome) -> IndexResult:
    """Append one index's outcome to the draft, and return what it did."""
    index, run = outcome.index, outcome.run
    if run is not None:
        # A worker read these, not the draft. Asking makes the commit fail if another writer changes them first.
        for relied_on in (streams.INPUTS, streams.definition(index), *map(streams.runs, run.sources)):
            draft.version(relied_on)
        _append_calendars(draft, outcome)
        stream = streams.days(index)
        for event in outcome.events:
            draft.append(stream, event)
        draft.snapshots += [(stream, version, state) for version, state in outcome.snapshots]
        draft.append(streams.runs(index), run)
    close = History.of(draft, index).last_close()
    warned = [event for event in outcome.events if isinstance(event, Warned)]
    return IndexResult(
        index,
        days=sum(isinstance(event, Closed) for event in outcome.events),
        last_day=close.day if close else None,
        level=close.published[0] if close else None,
        restated_from=run.restated_from if run else None,
        warnings=(*outcome.advice, *(f"{index} {e.day}: {e.reason}" for e in warned)),
        kinds=tuple(kind_of(e.reason, e.securities) for e in warned),
        stop=outcome.stop,
    )


def _append_calendars(draft: Draft, outcome: Outcome) -> None:
    """Append the calendars' years that the ledger lacks. Indices that shared a market each bring the same ones."""
    for calendar in outcome.calendars:
        stream = streams.calendar(calendar.calendar)
        known = {year for entry in draft.entries(stream) for year in entry.event.years}
        if years := {year: bits for year, bits in calendar.years.items() if year not in known}:
            draft.append(stream, evolve(calendar, years=years))


def summary(results: Sequence[IndexResult]) -> str:
    """Describe a calculation in one line, for the log."""
    if len(results) > 5:
        restated = sum(result.restated_from is not None for result in results)
        return f"{len(results):,} indices, {sum(r.days for r in results):,} days; {restated:,} restated"
    return "; ".join(
        f"{r.index}: {counted(r.days, 'day')} to {r.last_day}"
        + (f", restated from {r.restated_from}" if r.restated_from else "")
        for r in results
    )
