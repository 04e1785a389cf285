"""One revision of an index, as an index that is built on it reads it."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain
from math import fsum
from typing import TYPE_CHECKING

from attrs import evolve

from indexcore.engine.source_days import SourceDays
from indexcore.errors import MissingDataError, RuleError
from indexcore.history.definitions import definition_of
from indexcore.history.history import History, RecordedDay
from indexcore.market.market import Market
from indexcore.market.sources import Held, SourceIndex
from indexcore.model.definition import Definition
from indexcore.model.exposure import DerivedState
from indexcore.model.facts import Membership
from indexcore.model.state import IndexState
from indexcore.model.underlyings import INDEX_PREFIX, Underlying
from indexcore.store import streams
from indexcore.store.reader import Reader

if TYPE_CHECKING:
    from indexcore.engine.stepping import Stepper


class IndexSource:
    """A source index as its calculation number `revision` left it; with `None`, as its latest did.

    It implements `market.sources.SourceIndex`. Days after its history come from the index's own rules, as a pro
    forma. A calculation never asks for those: `SourceSet.require` stops it first.
    """

    def __init__(
        self, reader: Reader, market: Market, index: str, revision: int | None, horizon: dt.date | None = None
    ) -> None:
        self.id, self._reader, self._market, self._horizon = index, reader, market, horizon
        self._is_pinned = revision is not None
        self.revision = reader.version(streams.runs(index)) if revision is None else revision
        self._days = reader.remember(
            ("source", index, self.revision, market.until),
            lambda: SourceDays(History.at(reader, index, self.revision).until(market.until)),
        )
        self.history = self._days.history
        self._coming: list[RecordedDay] = []
        self._looked_until = self.history.last_day or dt.date.max

    @cached_property
    def definition(self) -> Definition:
        """The definition that the revision was calculated from; the latest one if no revision was named."""
        if self._is_pinned and (run := self.history.run):
            found: Definition = self._reader.entry(streams.definition(self.id), run.definition).event
            return found
        return definition_of(self._reader, self.id)

    @cached_property
    def end(self) -> dt.date | None:
        """The last day on which it can have a level. One that has never been calculated has none."""
        return self.history.end(self.definition) if self.history.run else None

    def lacks_a_day_by(self, day: dt.date) -> bool:
        """Return whether it has a calculation day up to `day` that is not calculated yet."""
        if self.history.last_day is None or day <= self.history.last_day:
            return self.history.last_day is None
        try:
            return self._stepper.next_day(self._last_state, day) is not None
        except MissingDataError:  # its calendar ends
            return True

    def is_shut_until(self, day: dt.date) -> bool:
        """Return whether it is certain, from calendars alone, that it gets no new level up to `day`."""
        if self.lacks_a_day_by(day):
            return False
        sources = self._stepper.sources
        return all(
            sources.last_day(own) >= day or sources.is_shut(own, day) for own in sources.underlyings(day)
        )

    def is_calculation_day(self, day: dt.date) -> bool:
        if day <= (self.history.last_day or dt.date.min):
            return next(self._days.back_from(self._days.levels, day), (None,))[0] == day
        is_within = self.definition.base_date <= day <= (self.end or day)
        return is_within and self._stepper.is_calculation_day(day)

    def levels_back(self, underlying: Underlying, day: dt.date) -> Iterator[tuple[dt.date, float]]:
        series = self.history.run.basis.series if self.history.run else []
        if (wanted := (underlying.variant or "", underlying.currency or "")) not in series and series:
            raise RuleError(
                f"{self.id} no longer has the variant {wanted[0]} in {wanted[1]}. Define this index again."
            )
        coming = ((found.close.day, found.close.published) for found in self._coming_back(day))
        for on, published in chain(coming, self._days.back_from(self._days.levels, day)):
            yield on, published[series.index(wanted)]

    def members(self, day: dt.date) -> frozenset[str]:
        return next((members for _, members in self._members_back(day)), frozenset())

    def changes(self, after: dt.date, until: dt.date) -> Iterator[Membership]:
        name, lists = f"{INDEX_PREFIX}{self.id}", []
        for day, members in chain(self._members_back(until), [(dt.date.min, frozenset[str]())]):
            lists.append((day, members))
            if day <= after:
                break
        for (day, new), (_, old) in zip(lists[-2::-1], lists[::-1], strict=False):
            if new is not old:
                for code in sorted(new ^ old):
                    yield Membership(day, name, code, "add" if code in new else "remove")

    def state(self, day: dt.date, at_close: bool) -> IndexState | None:
        coming = ((found.close.day, (found.opened, found.closed)) for found in self._coming_back(day))
        for on, (opened, closed) in chain(coming, self._days.back_from(self._days.states, day)):
            return closed if at_close or on < day else opened
        return None

    def look_through(self, day: dt.date, at_close: bool) -> Sequence[Held]:
        if (state := self.state(day, at_close)) is None:
            return ()
        if not isinstance(state, DerivedState):
            return look_through(state, {}, day, at_close)
        return look_through(state, self._stepper.sources.indices, day, at_close)

    def _members_back(self, day: dt.date) -> Iterator[tuple[dt.date, frozenset[str]]]:
        """Yield each of its days up to `day` with the constituents at its open, latest first."""
        if self.history.run and not self.history.run.basis.has_basket:
            coming = (found.close.day for found in self._coming_back(day))
            for on in chain(coming, (on for on, _ in self._days.back_from(self._days.levels, day))):
                yield on, frozenset(held.security for held in self.look_through(on, False) if held.currency)
            return
        for found in self._coming_back(day):
            yield found.close.day, frozenset(found.opened.basket.securities)
        yield from self._days.back_from(self._days.members, day)

    def _coming_back(self, day: dt.date) -> Iterator[RecordedDay]:
        """Yield the pro forma days up to `day`, latest first."""
        if day > self._looked_until:
            state = self._coming[-1].closed if self._coming else self._last_state
            for found in self._stepper.days(state, day):
                self._coming.append(found)
            self._looked_until = day
        return (found for found in reversed(self._coming) if found.close.day <= day)

    @cached_property
    def _last_state(self) -> IndexState | None:
        return self.state(self.history.last_day, True) if self.history.last_day else None

    @cached_property
    def _stepper(self) -> "Stepper":
        """A stepper of its own rules, for its calendar and its pro forma days."""
        from indexcore.engine.stepping import EveryDay, Stepper

        read = self.history.run.sources if self._is_pinned and self.history.run else None
        return Stepper(self.definition, self._market, EveryDay(), self._horizon, self._reader, read)


def look_through(
    state: IndexState, sources: Mapping[str, SourceIndex], day: dt.date, at_close: bool
) -> list[Held]:
    """Return what a state of that day holds, in order of code. A security that comes by several legs is one row."""
    if not isinstance(state, DerivedState):
        weights, basket = state.weights.tolist(), state.basket
        return list(map(Held, basket.securities, weights, weights, state.prices.tolist(), basket.currencies))
    values, found = state.exposure.values(state.marks), dict[str, Held]()
    whole = fsum(values)
    for leg, mark, value in zip(state.exposure.legs, state.marks, values, strict=True):
        share, size = value / whole if whole else 1 / len(values), value / state.level if state.level else 0.0
        index = leg.underlying.index
        outside = [Held(leg.underlying.name, 1.0, 1.0, mark, None)]
        for own in sources[index].look_through(day, at_close) if index else outside:
            known = found.get(own.security, Held(own.security, 0.0, 0.0, own.price, own.currency))
            found[own.security] = evolve(
                known,
                weight=known.weight + share * own.weight,
                exposure=known.exposure + size * own.exposure,
                via=tuple(dict.fromkeys((*known.via, *filter(None, [index]), *own.via))),
            )
    return [found[code] for code in sorted(found)]
