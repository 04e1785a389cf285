"""All that one index is built on: how far that has come, and where it ends."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from functools import cached_property

from attrs import frozen

from indexcore.engine.source import IndexSource
from indexcore.errors import MissingDataError
from indexcore.history.history import DAY
from indexcore.market.market import Market
from indexcore.model.definition import Definition
from indexcore.model.runs import Ending
from indexcore.model.underlyings import Underlying, listed_indices, underlyings
from indexcore.store.reader import Reader


@frozen
class _Period:
    """The sources that the parameters name from one amendment until the next."""

    first: dt.date
    last: dt.date
    lists: tuple[str, ...]
    levels: tuple[Underlying, ...]


class SourceSet:
    """An index's sources. `read` gives the revision of each; without it they are the reader's latest.

    Outside series are read through `seen`, the traced market, so that a change to them makes the index stale.
    """

    def __init__(
        self,
        definition: Definition,
        market: Market,
        seen: Market,
        reader: Reader,
        read: Mapping[str, int] | None,
        horizon: dt.date | None,
    ) -> None:
        self._seen = seen
        self.indices = {
            index: IndexSource(reader, market, index, None if read is None else read.get(index, 0), horizon)
            for index in definition.sources
        }
        starts = [definition.base_date, *(amendment.start for amendment in definition.amendments)]
        self._periods = [
            _Period(first, last, tuple(dict.fromkeys(listed_indices(given))), tuple(underlyings(given)))
            for first, last in zip(starts, [*(start - DAY for start in starts[1:]), dt.date.max], strict=True)
            for given in [definition.parameters_on(first)]
        ]

    @property
    def revisions(self) -> dict[str, int]:
        """The number of the calculation of each source that is read."""
        return {index: source.revision for index, source in self.indices.items()}

    def listed_on(self, day: dt.date) -> list[IndexSource]:
        """Return the sources whose members serve as a list on a day."""
        return [self.indices[index] for index in self._period(day).lists]

    @cached_property
    def ending(self) -> Ending | None:
        """The end that the index gets from the first source to end while it is still in use; `None` if none does."""
        found = [
            Ending(max(end, period.first - DAY), f"Its source {index} ends on {end}.")
            for period in self._periods
            for index in (*period.lists, *(own.index for own in period.levels if own.index))
            if (end := self.indices[index].end) and _has_weekday(end, period.last)
        ]
        return min(found, key=lambda ending: ending.day, default=None)

    def underlyings(self, day: dt.date) -> tuple[Underlying, ...]:
        """Return the series of levels that are in use on a day."""
        return self._period(day).levels

    def awaited(self, day: dt.date) -> list[Underlying]:
        """Return the underlyings for whose level `day` has to wait.

        Those are the ones that have neither reached the day nor ended. If some other underlying has reached it, an
        index that is on holiday until then is not waited for.
        """
        every = self.underlyings(day)
        behind = [own for own in every if self.last_day(own) < day and not self._is_over(own)]
        return behind if len(behind) == len(every) else [own for own in behind if not self.is_shut(own, day)]

    def is_shut(self, underlying: Underlying, day: dt.date) -> bool:
        """Return whether calendars rule out any new level of it up to `day`. An outside series has no calendar."""
        return underlying.index is not None and self.indices[underlying.index].is_shut_until(day)

    def last_day(self, underlying: Underlying) -> dt.date:
        """Return the day of its last level; the earliest date if it has none."""
        if underlying.index:
            return self.indices[underlying.index].history.last_day or dt.date.min
        return self._seen.series.last_day(underlying.series or "") or dt.date.min

    def require(self, day: dt.date) -> None:
        """Raise `MissingDataError` unless every source has what `day` needs.

        A source that serves as a list keeps its members over its own holidays.
        """
        for index in self._period(day).lists:
            source = self.indices[index]
            if source.lacks_a_day_by(day):
                raise self.lack(Underlying(index), day)
            if day < (first_day := source.history.first_day or day):
                raise MissingDataError(
                    f"Its source {index} has no members before {first_day}, so it cannot serve on {day}. "
                    f"Start this index later, or {index} earlier."
                )
        for underlying in self.awaited(day):
            raise self.lack(underlying, day)

    def stops(self, day: dt.date, until: dt.date) -> Iterator[MissingDataError]:
        """Yield an error for each source that `day` waits for, and that stopped at a day up to `until`."""
        for underlying in self.awaited(day):
            source = self.indices.get(underlying.index or "")
            if source and source.history.run and source.history.run.stopped and source.lacks_a_day_by(until):
                yield self.lack(underlying, day)

    def lack(self, underlying: Underlying, day: dt.date) -> MissingDataError:
        """Return the error that says how far a source has come, and why not as far as `day`."""
        last = self.last_day(underlying)
        reach = "has no levels" if last == dt.date.min else f"has no level after {last}"
        if underlying.index is None:
            holiday = f" If {day} is its holiday, give its last value for that day." * (
                last > dt.date.min and len(self.underlyings(day)) > 1
            )
            return MissingDataError(
                f"The series {underlying.series} {reach}. Import them in `series`.{holiday}"
            )
        source = self.indices[underlying.index]
        if (run := source.history.run) and run.stopped:
            return MissingDataError(f"Its source {source.id} stopped, and {reach}. {run.stopped}")
        if not source.lacks_a_day_by(day):
            return MissingDataError(
                f"Its source {source.id} is shut, and {reach}. This day waits for its next one."
            )
        return MissingDataError(f"Its source {source.id} {reach}. Import what that lacks, and run `calc`.")

    def _is_over(self, underlying: Underlying) -> bool:
        """Return whether it is an index that has ended, and has been calculated up to its end."""
        source = self.indices.get(underlying.index or "")
        return source is not None and source.end is not None and not source.lacks_a_day_by(source.end)

    def _period(self, day: dt.date) -> _Period:
        return self._periods[max(bisect_right(self._periods, day, key=lambda period: period.first) - 1, 0)]


def _has_weekday(after: dt.date, last: dt.date) -> bool:
    """Return whether there is a weekday in (`after`, `last`]."""
    return any((after + count * DAY).weekday() < 5 for count in range(1, min((last - after).days, 3) + 1))
