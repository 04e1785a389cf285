"""The explanation of one index's day, which reaches through its sources to their input rows."""

import datetime as dt
from collections.abc import Iterator
from functools import cached_property

from attrs import evolve

from indexcore.engine.index_view import IndexView
from indexcore.history.history import RecordedDay
from indexcore.model import events as e
from indexcore.model.underlyings import Underlying, listed_indices
from projections.events import details
from projections.explain import holding, sources
from projections.explain.derived import DerivedMove
from projections.explain.lines import Line
from projections.explain.move import Move

# A source's steps that its `source` line stands for.
_OF_OWN_LEVEL = ("previous", "level", "rounding", "divisor")


class Explanation:
    """One variant and currency of a recorded day. A source's lines name it, and give their points as `through`."""

    def __init__(self, index: IndexView, recorded: RecordedDay, series: tuple[str, str]) -> None:
        self._index, self._recorded, self._series = index, recorded, series
        self._inputs = sources.Sources(index, recorded)
        self.move: Move | DerivedMove
        if index.has_basket:
            earlier = recorded.before and recorded.before.day
            self.move = Move(
                recorded, index.history.last_close(earlier) if earlier else None, *series, self._inputs
            )
        else:
            self.move = DerivedMove(recorded, self._inputs)

    def of_level(self) -> Iterator[Line]:
        """Yield the move's parts, any restatements of the level, and the rows that it rests on."""
        yield from self.move.lines()
        yield from sources.restated(self._index, self._recorded, self._series)
        yield from self._inputs.of_day() if isinstance(self.move, Move) else self.move.inputs()
        if since := self._recorded.before and self._recorded.before.day:
            for own, source in self._lists:
                yield from source._membership(own, since)
        for own, scale, source in self._legs:
            for line in source.of_level():
                if line.step not in _OF_OWN_LEVEL or line.source:
                    yield _through(line, own, scale)

    def of_security(self, code: str) -> Iterator[Line]:
        """Yield why the security is in or out, here and in the sources, and what it added to the move."""
        if isinstance(self.move, Move):
            yield from holding.lines(self._index, self._recorded, code, self._inputs)
            yield from self.move.lines_of(code)
        else:
            yield Line("weight", self.summary_of(code), code, after=self._weights.get(code, 0.0))
        for own, source in self._lists:
            for line in filter(source._inputs.has_priced, self._inputs.share_classes(code)):
                found = (each for each in source.of_security(line) if each.contribution is None)
                yield from (_through(each, own, 0.0) for each in found)
        for own, scale, source in self._legs:
            yield from (_through(each, own, scale) for each in source.of_security(code))

    def summary_of(self, code: str) -> str:
        """Return a sentence on whether the index holds the security."""
        if isinstance(self.move, Move):
            return holding.summary(self._index, self._recorded, code)
        where = f"{self._index.definition.id} on {self._recorded.close.day}"
        if code not in self._weights:
            return f"{code} is not in any source of {where}."
        return f"{code} is in {where} through its sources, with weight {self._weights[code]:.2%}."

    @cached_property
    def _weights(self) -> dict[str, float]:
        return {held.security: held.weight for held in self._index.look_through(self._recorded)}

    @cached_property
    def _lists(self) -> list[tuple[Underlying, "Explanation"]]:
        """Each index whose members serve as a list today, explained on its last day by today."""
        today, found = self._recorded.close.day, []
        for index in dict.fromkeys(listed_indices(self._inputs.definition.parameters_on(today))):
            view = IndexView(self._inputs.reader, index)
            if view.history.run and (close := view.history.last_close(today)):
                series = view.history.run.basis.series[0]
                found.append(
                    (Underlying(index, None, *series), Explanation(view, view.recorded(close.day), series))
                )
        return found

    @cached_property
    def _legs(self) -> list[tuple[Underlying, float, "Explanation"]]:
        """Each underlying index that has a level today, with the points that one of its own is worth here."""
        if not isinstance(self.move, DerivedMove):
            return []
        close, found = self._recorded.close, []
        for leg in self.move.exposure.legs:
            if (own := leg.underlying).index and own.name not in close.carried:
                view, series = (
                    IndexView(self._inputs.reader, own.index),
                    (own.variant or "", own.currency or ""),
                )
                scale = self.move.points_per_point(leg) if self.move.previous else 0.0
                found.append((own, scale, Explanation(view, view.recorded(close.day), series)))
        return found

    def _membership(self, own: Underlying, since: dt.date) -> Iterator[Line]:
        """Yield the entries and exits of this index after `since`, for an index that takes its members."""
        for event in self._index.history.events(since + dt.timedelta(days=1), self._recorded.close.day):
            if isinstance(event, e.Added | e.Removed | e.ShareClassSwitched):
                verb = "Leaves" if isinstance(event, e.Removed) else "Enters"
                for code, words in details(event):
                    yield Line(
                        "source",
                        f"{verb} {own.name}. {words}",
                        code,
                        rule=event.rule,
                        date=event.day,
                        source=own,
                    )


def _through(line: Line, own: Underlying, scale: float) -> Line:
    """Return a source's line as one of the index built on it, where a point of the source is worth `scale`."""
    points = line.through if line.contribution is None else line.contribution
    return evolve(
        line,
        detail=line.detail if line.source else f"In {own.name}: {line.detail}".strip(),
        contribution=None,
        through=None if points is None else points * scale,
        source=line.source or own,
    )
