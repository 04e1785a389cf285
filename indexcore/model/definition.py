"""What an index is: its rulebook, its start, and the figures that the rules use."""

import datetime as dt
from typing import Any

from attrs import Factory, frozen

from indexcore.model.topics import topic
from indexcore.model.underlyings import listed_indices, underlyings


@frozen
class Amendment:
    """Parameters that replace earlier ones from the open of a day."""

    start: dt.date
    parameters: dict[str, Any]


@topic("index.defined", [lambda fields: fields | {"policy": {}}])
@frozen
class Definition:
    """An index's definition, as it is recorded.

    Attributes:
        id: The index's id.
        rulebook: The name of its rulebook.
        name: Its name, for people.
        base_date: The first day with a level.
        base_value: That day's level, in index points.
        parameters: All of them, the rulebook's defaults too, so that a release that changes a default rewrites
            nothing.
        currency: Its currency, where the rulebook leaves that to the definition.
        calendar: Its calendar, likewise.
        identifiers: Its codes by kind, such as `ISIN`.
        live_date: Levels before this day are back-tested.
        end_date: The last day that can have a level.
    """

    id: str
    rulebook: str
    name: str
    base_date: dt.date
    base_value: float
    parameters: dict[str, Any]
    amendments: tuple[Amendment, ...] = ()
    currency: str | None = None
    calendar: str | None = None
    identifiers: dict[str, str] = Factory(dict)
    live_date: dt.date | None = None
    end_date: dt.date | None = None
    policy: dict[str, Any] = Factory(dict)  # only the keys that were given

    def parameters_on(self, day: dt.date) -> dict[str, Any]:
        """Return the parameters in force on a day, with the amendments up to it applied."""
        found = dict(self.parameters)
        for amendment in self.amendments:
            if amendment.start <= day:
                found |= amendment.parameters
        return found

    @property
    def sources(self) -> tuple[str, ...]:
        """The ids of the indices whose members or levels it reads at any time, in order."""
        return _sources(self.parameters, *(amendment.parameters for amendment in self.amendments))

    def sources_on(self, day: dt.date) -> tuple[str, ...]:
        """Return the ids of the indices that it reads on a day, in order."""
        return _sources(self.parameters_on(day))

    def first_difference(self, other: "Definition") -> dt.date | None:
        """Return the first day on which two definitions may give different levels, or `None` if they never can."""
        if self._terms() != other._terms():
            return dt.date.min
        starts = [amendment.start for amendment in (*self.amendments, *other.amendments)]
        days = [day for day in starts if self.parameters_on(day) != other.parameters_on(day)]
        if len(ends := {self.end_date, other.end_date}) > 1:
            days += [end + dt.timedelta(days=1) for end in ends if end and end < dt.date.max]
        return min(days, default=None)

    def _terms(self) -> tuple[object, ...]:
        return (self.rulebook, self.base_date, self.base_value, self.currency, self.calendar, self.parameters)


def _sources(*tables: dict[str, Any]) -> tuple[str, ...]:
    by_levels = (own.index for parameters in tables for own in underlyings(parameters) if own.index)
    return tuple(sorted({*listed_indices(tables), *by_levels}))


@topic("index.listed")
@frozen
class Listed:
    """Enters an index in the ledger's list of them."""

    id: str
