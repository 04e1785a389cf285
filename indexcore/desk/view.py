"""A view of one index that caches its answers, since publishing asks the same questions many times."""

import datetime as dt
from collections.abc import Iterator
from functools import cached_property, partial

from indexcore.engine.defining import policy_of
from indexcore.engine.index_view import IndexView
from indexcore.engine.stepping import EveryDay, Stepper
from indexcore.errors import IndexcoreError
from indexcore.history import publications
from indexcore.history.history import History, RecordedDay
from indexcore.market.market import Market
from indexcore.model.definition import Definition
from indexcore.model.events import Closed, Event, Reviewed
from indexcore.model.policy import Policy
from indexcore.model.publications import Published
from indexcore.model.runs import Run
from indexcore.model.schema import PAIR_TABLES, SERIES
from indexcore.model.state import IndexState
from indexcore.store.reader import Reader

_WEEK = dt.timedelta(days=7)


class _KeptHistory(History):
    """A `History` that caches its states and days. A day's files ask for the same two states a dozen times."""

    def __init__(self, reader: Reader, index: str, run: Run | None) -> None:
        super().__init__(reader, index, run)
        self._versions: dict[dt.date, int] = {}
        self._states: dict[int, IndexState | None] = {}
        self._days: dict[dt.date, list[RecordedDay]] = {}  # one day, or none if it was not calculated
        self._events: dict[int, Event] = {}

    def version_at(self, day: dt.date) -> int:
        if day not in self._versions:
            self._versions[day] = super().version_at(day)
        return self._versions[day]

    def state_on(self, day: dt.date = dt.date.max) -> IndexState | None:
        if (version := self.version_at(day)) not in self._states:
            self._states[version] = super().state_on(day)
        return self._states[version]

    def days(self, first: dt.date | None = None, last: dt.date | None = None) -> Iterator[RecordedDay]:
        if first is None or first != last:
            return super().days(first, last)
        if first not in self._days:
            self._days[first] = list(super().days(first, last))
            self._states.update((self.version_at(first), recorded.closed) for recorded in self._days[first])
        return iter(self._days[first])

    def closes(self, first: dt.date | None = None, last: dt.date | None = None) -> Iterator[Closed]:
        if first is None or first != last or first not in self._days:
            return super().closes(first, last)
        return (recorded.close for recorded in self._days[first])

    def _event(self, version: int) -> Event:
        if version not in self._events:
            self._events[version] = super()._event(version)
        return self._events[version]


class _DaysAhead:
    """The pro forma days after one close. Each is worked out once, when it is first asked for."""

    def __init__(self, definition: Definition, market: Market, history: History, day: dt.date) -> None:
        self._start = partial(Stepper, definition, market, EveryDay(), market.prices.last_day())
        self._stepper: Stepper | None = None
        self._state_before = partial(history.state_on, day)
        self._days: list[RecordedDay] = []
        self._clear_until = day

    def until(self, last: dt.date) -> tuple[list[RecordedDay], IndexcoreError | None]:
        """Return the days up to `last`, and any error that cut them short."""
        if last > self._clear_until or self._stepper is None:
            try:
                self._stepper = self._stepper or self._start()
                state = self._days[-1].closed if self._days else self._state_before()
                for calculated in self._stepper.days(state, last):
                    self._days.append(calculated)
                    self._clear_until = calculated.close.day
            except IndexcoreError as error:
                return list(self._days), error
            self._clear_until = last
        return [calculated for calculated in self._days if calculated.close.day <= last], None


class DeskView(IndexView):
    """An `IndexView` that keeps what it has worked out, and knows the index's policy and last publication."""

    def __init__(self, reader: Reader, index: str) -> None:
        super().__init__(reader, index)
        self.id = index
        self.history = _KeptHistory(reader, index, self.history.run)
        self._ahead_to: dict[dt.date, list[RecordedDay]] = {}
        self._next_days: dict[dt.date, tuple[RecordedDay, bool]] = {}
        self._outlooks: dict[dt.date, _DaysAhead] = {}

    @cached_property
    def policy(self) -> Policy:
        return policy_of(self.definition)

    @cached_property
    def last_published(self) -> Published | None:
        return publications.latest(self.reader, self.id)

    def sources_on(self, day: dt.date) -> list["DeskView"]:
        """Return views of the indices that this one is built on, on a day."""
        return [
            self.reader.remember(("desk view", index), partial(DeskView, self.reader, index))
            for index in self.definition.sources_on(day)
        ]

    def pro_forma(self, until: dt.date) -> list[RecordedDay]:
        if until not in self._ahead_to:
            self._ahead_to[until] = super().pro_forma(until)
        return self._ahead_to[until]

    def day_after(self, day: dt.date) -> tuple[RecordedDay, bool]:
        """Return the next calculation day, and whether it is a pro forma. Usually it is the first of `days_after`."""
        if day not in self._next_days:
            is_same = day == self.history.last_day and self._market_until(day) is self.market
            ahead = self.days_after(day, day + _WEEK)[0] if is_same else []
            self._next_days[day] = (ahead[0], True) if ahead else super().day_after(day)
        return self._next_days[day]

    def day(self, day: dt.date) -> tuple[RecordedDay, bool]:
        known = (found for found in self._next_days.values() if found[0].close.day == day)
        return next(known, None) or super().day(day)

    def cut_at(self, day: dt.date) -> IndexView:
        """Return the view with no prices after `day`, as `IndexView` does, but with one market shared by all
        indices.
        """
        cut = super().cut_at(day)
        assert isinstance(cut, DeskView)
        cut.market, cut._ahead_to, cut._next_days = self._market_until(day), {}, {}
        return cut

    def days_after(self, day: dt.date, last: dt.date) -> tuple[list[RecordedDay], IndexcoreError | None]:
        """Return the days after `day` up to `last`, as they looked at its close, and any error that cut them short."""
        if not self.has_basket:  # it has no changes to give notice of
            return [], None
        if day not in self._outlooks:
            self._outlooks[day] = _DaysAhead(self.definition, self._market_until(day), self.history, day)
        return self._outlooks[day].until(last)

    def data_dates(self, day: dt.date, review: RecordedDay) -> list[dt.date] | None:
        """Return the dates whose data a coming review will use, as seen from `day`, or `None` if that cannot
        be told.

        A pro forma replaces dates still to come by the last day with prices, so the review is run again
        without that.
        """
        stepper = Stepper(self.definition, self._market_until(day), EveryDay())
        try:
            events, _ = stepper.open(review.before, review.close.day)
        except IndexcoreError:
            return None
        return [date for event in events if isinstance(event, Reviewed) for date in event.dates.values()]

    def _market_until(self, day: dt.date) -> Market:
        """Return the market without prices, rates, series and sources' levels after the day.

        On the evening of the day there are none, and then it is the whole market, which is decoded already.
        """
        reader = self.reader
        goes_past = reader.remember(("goes past", day), partial(_goes_past, reader, day))
        if goes_past or self.definition.sources:
            return reader.remember(("desk market", day), partial(Market, reader, day))
        return Market.of(reader)


def _goes_past(reader: Reader, day: dt.date) -> bool:
    """Return whether any price, rate or series is dated after the day."""
    market = Market.of(reader)
    later = (market.facts.between(table, day, dt.date.max) for table in (*PAIR_TABLES, SERIES))
    return (market.prices.last_day() or day) > day or any(later)
