"""Where a live day starts: the adjusted open, and what each price and rate is until its first tick."""

import datetime as dt
from copy import copy

import numpy as np
from attrs import frozen

from indexcore.engine.projection import IndexView
from indexcore.engine.stepping import EveryDay, Stepper
from indexcore.errors import MissingDataError, NotFoundError, RuleError
from indexcore.history.history import DAY
from indexcore.live.hours import Timetable
from indexcore.market.prices import Codes, Prices
from indexcore.model.arrays import Floats, Integers
from indexcore.model.facts import FxRate
from indexcore.model.state import IndexState
from indexcore.store.reader import Reader


@frozen(eq=False)
class Opening:
    day: dt.date
    state: IndexState
    prices: Floats  # what the close would take if nothing traded
    traded: tuple[str, ...]  # the constituents that ticks move: all but those that a committee has priced
    rates: dict[str, list[FxRate]]  # the fixes that lead from each currency held to the index's
    conversions: dict[str, list[FxRate]]  # and from the index's to each of its others


class _EarlierPrices(Prices):
    """Blind to the prices of `day`, which a ledger holds once that day is over."""

    def __init__(self, reader: Reader, day: dt.date) -> None:
        super().__init__(reader)
        self._eve = day - DAY

    def on(self, column: str, codes: Codes, day: dt.date) -> Floats:
        return super().on(column, codes, day) if day <= self._eve else np.full(len(codes), np.nan)

    def latest(
        self, column: str, codes: Codes, day: dt.date, after: dt.date = dt.date.min
    ) -> tuple[Floats, Integers]:
        return super().latest(column, codes, min(day, self._eve), after)


def timetable(index: IndexView) -> Timetable:
    """Refuses an index that can have no live levels."""
    run, name = index.history.run, index.definition.id
    if run is None or run.last_day is None:
        raise NotFoundError(f"{name} has no close for a live day to start from. Run `calc`.")
    if run.basis.priced_by != "close":
        raise NotFoundError(
            f"{name} has no live levels: it is valued once a day, from {run.basis.priced_by}s."
        )
    return Timetable.of(index, run.basis.hours)


def opening(index: IndexView, day: dt.date) -> Opening:
    """Raises `NotFoundError`, saying why, if the day has no live levels or none yet."""
    try:
        return _opening(index, day)
    except (MissingDataError, RuleError) as error:
        raise NotFoundError(f"{index.definition.id} cannot open on {day}. {error}") from error


def _opening(index: IndexView, day: dt.date) -> Opening:
    stepper = Stepper(index.definition, index.market)
    opened = stepper.open(_close_before(index, stepper, day), day)[1]
    earlier = copy(index.market)
    earlier.prices = _EarlierPrices(index.reader, day)
    quiet = Stepper(index.definition, earlier, EveryDay())
    close = quiet.rulebook(day).close(opened, quiet.view(day))[1]
    basis = opened.basis
    fixes = index.market.rates(basis.conventions.fix)

    def legs(base: str, quote: str) -> list[FxRate]:
        return [] if base == quote else fixes.legs(base, quote, day - DAY)

    rates = {currency: legs(currency, basis.currency) for currency in opened.basket.currencies_held}
    conversions = {currency: legs(basis.currency, currency) for currency in basis.other_currencies}
    return Opening(day, opened, close.prices, close.carried, rates, conversions)


def _close_before(index: IndexView, stepper: Stepper, day: dt.date) -> IndexState:
    definition = index.definition
    state = index.history.state_on(day - DAY)
    if state is None:
        raise NotFoundError(
            f"{definition.id} starts at the close of {definition.base_date}, so it has no live levels on {day}."
        )
    ended = definition.end_date is not None and day > definition.end_date
    if ended or not stepper.rulebook(day).is_calculation_day(stepper.view(day), day):
        raise NotFoundError(f"{day} is not a calculation day of {definition.id}.")
    while between := stepper.next_day(state, day - DAY):
        closed = _holiday(stepper, state, between)
        if closed is None:
            raise NotFoundError(
                f"{definition.id} has no live levels on {day} until its close of {between} is calculated. "
                "Import that day's prices and run `calc`."
            )
        state = closed
    return state


def _holiday(stepper: Stepper, state: IndexState, day: dt.date) -> IndexState | None:
    """The close of a day with all markets shut. `calc` records one only once later prices follow it."""
    try:
        calculated = stepper.step(state, day)
    except MissingDataError:
        return None
    return None if calculated.close.has_prices else calculated.closed
