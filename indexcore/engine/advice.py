"""What `calc` tells the owner of an index, and does not record."""

import datetime as dt
import json
from bisect import bisect_right
from collections.abc import Sequence

from indexcore.engine.rulebook import newer_readings, rulebook_on
from indexcore.engine.stepping import Stepper
from indexcore.history.history import DAY, RecordedDay
from indexcore.market.market import Market
from indexcore.model.definition import Definition
from indexcore.model.events import Reviewed
from indexcore.model.state import IndexState


def on_newer_readings(definition: Definition) -> tuple[str, ...]:
    """Return a message naming the newer readings that the definition lacks; nothing if it has them all."""
    if not (newer := newer_readings(definition)):
        return ()
    lines = ", ".join(f"{name} = {json.dumps(value, default=str)}" for name, value in newer.items())
    return (
        f"{definition.id} keeps the readings that it was defined with, and newer readings exist: {lines}. "
        f"`indexcore rulebooks {definition.rulebook}` explains each. To adopt one, add it under [parameters] in the "
        "index's file and run `indexcore define FILE --from DATE`; without --from, `calc` restates the whole history.",
    )


def on_parameters(
    stepper: Stepper, first: dt.date, days: Sequence[RecordedDay], stopped: bool
) -> tuple[str, ...]:
    """Return the `doubts`, but only if the `days` have a review or stopped, so that daily runs do not repeat them."""
    reviews = [event for recorded in days for event in recorded.events if isinstance(event, Reviewed)]
    return doubts(stepper.definition, stepper.market, first, reviews) if stopped or reviews else ()


def doubts(
    definition: Definition, market: Market, first: dt.date, reviews: Sequence[Reviewed] = ()
) -> tuple[str, ...]:
    """Return the rulebook's doubts about each set of parameters that is in force from `first` on."""
    starts = [first, *(a.start for a in definition.amendments if a.start > first)]
    found: list[str] = []
    for number, start in enumerate(starts, 1):
        own = [review for review in reviews if bisect_right(starts, review.day) == number]
        found += rulebook_on(definition, start).doubts(market, own)
    return tuple(f"{definition.id}: {doubt}" for doubt in dict.fromkeys(found))


def on_sources(stepper: Stepper, state: IndexState | None, until: dt.date) -> tuple[str, ...]:
    """Say why the index goes no further than this state, if it has ended early or one source holds it back."""
    index, sources = stepper.definition.id, stepper.sources
    if ending := stepper.ending(state):
        return (f"{index} has no level after {ending.day}. {ending.reason}",)
    if state is None or state.day is None or state.day >= min(until, stepper.definition.end_date or until):
        return ()
    awaited, every = sources.awaited(state.day + DAY), sources.underlyings(state.day + DAY)
    if awaited and any(sources.last_day(other) > sources.last_day(awaited[0]) for other in every):
        return (
            f"{index} waits for {awaited[0].name}, whose last level is of {sources.last_day(awaited[0])}.",
        )
    return ()
