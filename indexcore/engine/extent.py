"""How far `calc` takes an index: as far as it has prices, or as far as its underlyings have levels."""

import datetime as dt
from collections.abc import Iterator

from indexcore.engine.stepping import Stepper
from indexcore.errors import MissingDataError, RuleError
from indexcore.history.history import DAY, RecordedDay
from indexcore.model.state import IndexState

_DAYS_SEARCHED = 32  # for a base date to suggest


def days_to_record(stepper: Stepper, state: IndexState | None, until: dt.date) -> Iterator[RecordedDay]:
    """Yield the days after the state's, up to `until`, that have their data.

    It returns where the data simply ends. It raises `MissingDataError` or `RuleError` for a day that fails although
    later data exists, or that waits for a source which has stopped.
    """
    if stepper.last_possible(state) >= stepper.definition.base_date:
        yield from (_of_basket if stepper.basis.has_basket else _of_underlyings)(stepper, state, until)


def _of_underlyings(stepper: Stepper, state: IndexState | None, until: dt.date) -> Iterator[RecordedDay]:
    """Yield days until one has to wait for an underlying."""
    sources = stepper.sources
    day = state.day + DAY if state and state.day else stepper.definition.base_date
    while day <= (until := min(until, stepper.last_possible(state))) and sources.underlyings(day):
        if awaited := sources.awaited(day):
            if stop := next(sources.stops(day, until), None if state else sources.lack(awaited[0], day)):
                raise stop
            return
        if stepper.is_calculation_day(day):
            sources.require(day)
            yield (calculated := stepper.step(state, day))
            state = calculated.closed
        elif state is None:
            names = " or ".join(underlying.name for underlying in sources.underlyings(day))
            later = (day + count * DAY for count in range(1, _DAYS_SEARCHED))
            found = next(
                (on for on in later if stepper.rulebook(day).is_calculation_day(stepper.view(on), on)), None
            )
            raise RuleError(
                f"The base date, {day}, has no level of {names}. "
                f"Define the index with one that has{f', such as {found}' if found else ''}."
            )
        day += DAY


def _of_basket(stepper: Stepper, state: IndexState | None, until: dt.date) -> Iterator[RecordedDay]:
    """Yield days up to the last on or after which a constituent has a price."""
    last, base = stepper.market.prices.last_day(), stepper.definition.base_date
    if state is None and (last is None or last < base <= until):
        advice = (
            f"The last are of {last}: import later ones, or correct `base_date`" if last else "Import them"
        )
        raise MissingDataError(f"There are no prices from the base date, {base}, on. {advice}.")
    waiting: list[RecordedDay] = []  # days with no prices, which count only if some follow
    try:
        while day := stepper.next_day(state, min(until, last or dt.date.min)):
            if stepper.sources.indices:
                stepper.sources.require(day)
            waiting.append(calculated := stepper.step(state, day))
            state = calculated.closed
            if calculated.close.has_prices:
                yield from waiting
                waiting = []
    except (MissingDataError, RuleError):
        yield from _followed_by_prices(stepper, waiting)
        if state is None or _has_later_prices(stepper, state):
            raise
    else:
        yield from _followed_by_prices(stepper, waiting)


def _followed_by_prices(stepper: Stepper, days: list[RecordedDay]) -> list[RecordedDay]:
    """Return the days up to the last one on or after which a constituent has a price."""
    count = len(days)
    while count and not _has_prices_from(stepper, days[count - 1].closed, days[count - 1].close.day):
        count -= 1
    return days[:count]


def _has_later_prices(stepper: Stepper, state: IndexState) -> bool:
    """Return whether what is held before or after the next open has a price on that day or later."""
    assert state.day is not None
    day = state.day + DAY
    try:
        day = stepper.next_day(state, dt.date.max) or day
        return _has_prices_from(stepper, state, day) or _has_prices_from(
            stepper, stepper.open(state, day)[1], day
        )
    except (MissingDataError, RuleError):
        return _has_prices_from(stepper, state, day)


def _has_prices_from(stepper: Stepper, state: IndexState, day: dt.date) -> bool:
    return stepper.market.prices.any_from(stepper.basis.priced_by, state.basket.securities, day)
