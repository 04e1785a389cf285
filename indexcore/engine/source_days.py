"""The recorded days of an index that others read, decoded a month at a time and shared among its readers."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from operator import itemgetter
from typing import TypeVar

from indexcore.history.history import DAY, History
from indexcore.model.events import Closed
from indexcore.model.evolve import evolve
from indexcore.model.state import IndexState

T = TypeVar("T")
_MONTHS_OF_STATES = 3  # a large basket's states are too many to keep


class SourceDays:
    """Caches a history's published `levels`, its `states` and its `members`, by month.

    Each of those takes a month's number, and returns its days in order, each day with its value.
    """

    def __init__(self, history: History) -> None:
        self.history = history
        self.levels = cache(self._read_levels)
        self.states = lru_cache(_MONTHS_OF_STATES)(self._read_states)
        self.members = cache(self._read_members)
        self._last: tuple[int, IndexState | None] = (0, None)  # the month that was folded last, and its end

    def back_from(
        self, of_month: Callable[[int], Sequence[tuple[dt.date, T]]], day: dt.date
    ) -> Iterator[tuple[dt.date, T]]:
        """Yield the days up to `day` with their values, latest first."""
        first, last = self.history.first_day, self.history.last_day
        if first and last:
            for month in range(_month_of(min(day, last)), _month_of(first) - 1, -1):
                days = of_month(month)
                yield from reversed(days[: bisect_right(days, day, key=itemgetter(0))])

    def _read_levels(self, month: int) -> list[tuple[dt.date, tuple[float, ...]]]:
        return [(close.day, close.published) for close in self.history.closes(*_span(month))]

    def _read_states(self, month: int) -> list[tuple[dt.date, tuple[IndexState, IndexState]]]:
        """Return the states at each day's open and close."""
        first, last = _span(month)
        folded, state = self._last
        if folded != month - 1:
            state = self.history.state_on(first - DAY)
        found = []
        for event in self.history.events(first, last):
            opened, state = state, evolve(state, event)
            if isinstance(event, Closed) and opened and state:
                found.append((event.day, (opened, state)))
        self._last = month, state
        return found

    def _read_members(self, month: int) -> list[tuple[dt.date, frozenset[str]]]:
        """Return the constituents at each open. Days with the same ones share a set."""
        as_set = lru_cache(1)(frozenset[str])
        return [(day, as_set(opened.basket.securities)) for day, (opened, _) in self.states(month)]


def _month_of(day: dt.date) -> int:
    return day.year * 12 + day.month - 1


def _span(month: int) -> tuple[dt.date, dt.date]:
    first, following = (dt.date(number // 12, number % 12 + 1, 1) for number in (month, month + 1))
    return first, following - DAY
