"""Live levels of an index with no basket, from the live levels of its underlyings."""

import datetime as dt
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from indexcore.engine.defining import policy_of
from indexcore.engine.index_view import IndexView
from indexcore.engine.stepping import EveryDay, Stepper
from indexcore.history.history import DAY
from indexcore.live.hours import Timetable
from indexcore.live.opening import (
    LiveOpening,
    adjusted_open,
    close_before,
    is_calculation_day,
    is_live,
    opening,
    timetable,
    why_not_open,
)
from indexcore.live.screening import NEVER
from indexcore.live.session import Session, Status
from indexcore.market.market import Market
from indexcore.model.events import DerivedClosed
from indexcore.model.exposure import DerivedState
from indexcore.model.ticks import Ticks
from indexcore.store.reader import Reader


def session_of(index: IndexView, day: dt.date, hours: Timetable) -> "AnySession":
    """Return the index's live day, before any tick. Raises `NotFoundError`, saying why, if it cannot open."""
    if index.has_basket:
        return Session(opening(index, day), hours)
    with why_not_open(index, day):
        return DerivedSession(index, day, hours)


class DerivedSession:
    """The live day of an index with no basket, with the same methods as `Session`.

    An underlying that is not live, or is shut today, stays at its last close. A hedge is valued at the live
    spot rate, with the forward points of the last fixes.
    """

    def __init__(self, index: IndexView, day: dt.date, hours: Timetable) -> None:
        opened = adjusted_open(index, day)
        assert isinstance(opened, DerivedState)
        self.day, self.series, self._opened = day, opened.basis.series, opened
        self.opens, self.closes = hours.span(day)
        legs = [leg.underlying for leg in opened.exposure.legs]
        views = {own.index: IndexView(index.reader, own.index) for own in legs if own.index}
        live = {name: view for name, view in views.items() if is_live(view)}
        self._is_all_live = all(own.index in live for own in legs)
        self._sources = {
            name: session_of(view, day, timetable(view))
            for name, view in live.items()
            if is_calculation_day(view, day)
        }
        for name in sorted(live.keys() - self._sources.keys()):
            close_before(live[name], day)  # raises if the close that is to be carried is not calculated yet
        self._points: dict[str, float] = {}
        self._spots = self._open_spots(index, hours) if opened.exposure.hedges else None
        self._parts = [*self._sources.values(), *filter(None, [self._spots])]
        self.instruments: frozenset[str] = frozenset().union(*(part.instruments for part in self._parts))

    @property
    def clock(self) -> int:
        return max((part.clock for part in self._parts), default=NEVER)

    def load(self, reader: Reader, until: int | None = None) -> None:
        for part in self._parts:
            part.load(reader, until)

    def counting(self, ticks: Ticks) -> Ticks:
        """Return the ticks of its instruments and hours. They keep their names, so that each part can pick its own."""
        known = np.array([name in self.instruments for name in ticks.instruments], bool)
        return ticks.take(known[ticks.picks]).between(self.opens, self.closes)

    def follow(self, ticks: Ticks, reader: Reader) -> None:
        for part in self._parts:
            if len(own := part.counting(ticks)):
                part.follow(own, reader)

    def apply(self, ticks: Ticks) -> None:
        for part in self._parts:
            if len(own := part.counting(ticks)):
                part.apply(own)

    def levels(self) -> tuple[float, ...]:
        exposure, marks = self._opened.exposure, list(self._opened.marks)
        for at, leg in enumerate(exposure.legs):
            if source := self._sources.get((own := leg.underlying).index or ""):
                marks[at] = source.levels()[source.series.index((own.variant or "", own.currency or ""))]
        spots = self._spots.rates()[1] if self._spots else {}
        return (exposure.level_at(marks, {c: spot + self._points[c] for c, spot in spots.items()}),)

    def status(self, time: int) -> Status:
        """Return the worst status of its parts. With an underlying that is never live, it is `part` at best."""
        if time >= self.closes:
            return "closed"
        found = {part.status(time) for part in self._parts}
        return "held" if "held" in found else "part" if "part" in found or not self._is_all_live else "firm"

    def held_back(self) -> list[str]:
        return list(dict.fromkeys(words for part in self._parts for words in part.held_back()))

    def bypassed(self, ticks: Ticks) -> Iterator[str]:
        """Yield the pairs that some part passes over, and none follows."""
        others = ticks.take(
            ~np.array([name in self.instruments for name in ticks.instruments], bool)[ticks.picks]
        )
        return iter(dict.fromkeys(pair for part in self._parts for pair in part.bypassed(others)))

    def _open_spots(self, index: IndexView, hours: Timetable) -> Session:
        """Return a session that follows the hedged currencies alone, and note each one's forward points."""
        day, basis, reader = self.day, self._opened.basis, index.reader
        eve = reader.remember(("market until", day - DAY), lambda: Market(reader, day - DAY))
        quiet = Stepper(index.definition, eve, EveryDay())
        close = quiet.rulebook(day).close(self._opened, quiet.view(day))[1]
        assert isinstance(close, DerivedClosed)
        self._points = {currency: close.forwards[currency] - spot for currency, spot in close.spots.items()}
        fixes = eve.rates(basis.conventions.fix)
        legs = {currency: fixes.legs(basis.currency, currency, day) for currency in close.spots}
        return Session(
            LiveOpening(day, self._opened, np.empty(0), (), {}, legs, policy_of(index.definition)), hours
        )


AnySession: TypeAlias = Session | DerivedSession
