"""Where a live day starts: the adjusted open, and what each price and rate is until its first tick."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy

import numpy as np
from attrs import frozen

from indexcore.engine.defining import policy_of
from indexcore.engine.index_view import IndexView
from indexcore.engine.stepping import EveryDay, Stepper
from indexcore.errors import MissingDataError, NotFoundError, RuleError
from indexcore.history.history import DAY, RecordedDay
from indexcore.live.hours import Timetable
from indexcore.market.prices import Codes, Prices
from indexcore.model.arrays import Floats, Integers
from indexcore.model.facts import FxRate
from indexcore.model.live_policy import LivePolicy
from indexcore.model.state import IndexState
from indexcore.model.underlyings import underlyings
from indexcore.store.reader import Reader


@frozen(eq=False)
class LiveOpening:
    """The state of an index at a day's adjusted open, with the prices and rates that stand until their first tick."""

    day: dt.date
    state: IndexState
    prices: Floats  # what the close would take if nothing traded
    traded: tuple[str, ...]  # the constituents that ticks move: all but those priced by a committee today
    rates: dict[str, list[FxRate]]  # the fixes that lead from each currency held to the index's
    conversions: dict[str, list[FxRate]]  # and from the index's to each of its others
    policy: LivePolicy


class _EarlierPrices(Prices):
    """Prices without those of `day` and later, so that a past day opens just as it did live."""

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
    """Return the index's live hours. Raises `NotFoundError` if it can have no live levels."""
    run, name = index.history.run, index.definition.id
    if run is None or run.last_day is None:
        raise NotFoundError(f"{name} has no close for a live day to start from. Run `calc`.")
    if not run.basis.has_basket:
        if live := [source for source in _underlying_indices(index) if is_live(source)]:
            return Timetable.around([timetable(source) for source in live], run.last_day)
        raise NotFoundError(f"{name} has no live levels: nothing that it is built on has any.")
    if run.basis.priced_by != "close":
        raise NotFoundError(
            f"{name} has no live levels: it is valued once a day, from {run.basis.priced_by}s."
        )
    return Timetable.of(index, run.basis.hours)


def is_live(index: IndexView) -> bool:
    """Return whether ticks move the index: it holds shares, or is built on the levels of one that does."""
    if not index.has_basket:
        return any(map(is_live, _underlying_indices(index)))
    return index.history.run is not None and index.history.run.basis.priced_by == "close"


def _underlying_indices(index: IndexView) -> list[IndexView]:
    found = underlyings(index.definition.parameters_on((index.history.last_day or dt.date.min) + DAY))
    return [IndexView(index.reader, name) for name in dict.fromkeys(own.index for own in found) if name]


def opening(index: IndexView, day: dt.date) -> LiveOpening:
    """Return where a live day starts. Raise `NotFoundError`, saying why, if it has no live levels or none yet."""
    with why_not_open(index, day):
        return _opening(index, day)


@contextmanager
def why_not_open(index: IndexView, day: dt.date) -> Iterator[None]:
    """Turn the rules' failure to open the day into a `NotFoundError`."""
    try:
        yield
    except (MissingDataError, RuleError) as error:
        raise NotFoundError(f"{index.definition.id} cannot open on {day}. {error}") from error


def adjusted_open(index: IndexView, day: dt.date) -> IndexState:
    """Return the index's state at the open of a calculation day."""
    if not is_calculation_day(index, day):
        raise NotFoundError(f"{day} is not a calculation day of {index.definition.id}.")
    return Stepper(index.definition, index.market).open(close_before(index, day).closed, day)[1]


def _opening(index: IndexView, day: dt.date) -> LiveOpening:
    opened = adjusted_open(index, day)
    earlier = copy(index.market)
    earlier.prices = _EarlierPrices(index.reader, day)
    quiet = Stepper(index.definition, earlier, EveryDay())
    close = quiet.rulebook(day).close(opened, quiet.view(day))[1]
    basis = opened.basis
    # A price that was decided for an earlier day, such as a Saturday, gives way to today's trades.
    fixed = {d.security for d in quiet.view(day).decisions(day - DAY) if d.decision == "price"}
    traded = tuple(code for code in opened.basket.securities if code not in fixed)
    fixes, choice = index.market.rates(basis.conventions.fix), quiet.rulebook(day).chain_choice()

    def legs(base: str, quote: str) -> list[FxRate]:
        return [] if base == quote else fixes.legs(base, quote, day - DAY, choice)

    rates = {currency: legs(currency, basis.currency) for currency in opened.basket.currencies_held}
    conversions = {currency: legs(basis.currency, currency) for currency in basis.other_currencies}
    return LiveOpening(day, opened, close.prices, traded, rates, conversions, policy_of(index.definition))


def is_calculation_day(index: IndexView, day: dt.date) -> bool:
    """Tell whether the index's rules and dates give it a level on the day, calculated yet or not.

    Raises `MissingDataError` for a day past the end of a calendar.
    """
    definition = index.definition
    within = definition.base_date <= day <= (index.end_date or day)
    return within and Stepper(definition, index.market).is_calculation_day(day)


def close_before(index: IndexView, day: dt.date) -> RecordedDay:
    """Return the last calculation day before `day`. Raise `NotFoundError` if its close is still to be calculated."""
    definition, stepper = index.definition, Stepper(index.definition, index.market)
    close = index.history.last_close(day - DAY)
    if close is None:
        raise NotFoundError(
            f"{definition.id} has no level before its first close, on {definition.base_date}."
        )
    last = index.history.day(close.day)
    while between := stepper.next_day(last.closed, day - DAY):
        holiday = _holiday(stepper, last.closed, between)
        if holiday is None:
            raise NotFoundError(
                f"{definition.id} has no live level on {day} until its close of {between} is calculated. "
                "Import that day's prices and run `calc`."
            )
        last = holiday
    return last


def _holiday(stepper: Stepper, state: IndexState, day: dt.date) -> RecordedDay | None:
    """Return the day, calculated, if all markets were shut on it. `calc` records one only once prices follow."""
    try:
        calculated = stepper.step(state, day)
    except MissingDataError:
        return None
    if not state.basis.has_basket:  # `DerivedSession` checks that each live underlying has its own closes
        return calculated
    return None if calculated.close.has_prices else calculated
