"""What a query is given: one index at one position, with its recorded days and its pro forma ones."""

import datetime as dt
from collections.abc import Iterator, Mapping
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING

from indexcore.errors import IndexcoreError, NotFoundError, did_you_mean
from indexcore.history.definitions import definition_of
from indexcore.history.history import DAY, History, RecordedDay
from indexcore.market.facts import Facts
from indexcore.model.schema import BONDS, SECURITIES
from indexcore.model.underlyings import underlyings
from indexcore.store.reader import Reader
from indexcore.wording import some

if TYPE_CHECKING:
    from indexcore.market.market import Market
    from indexcore.market.sources import Held

FURTHEST_AHEAD = dt.timedelta(days=400)


class IndexView:
    """One index as the ledger knew it at one position. A query is given one, and records nothing.

    Attributes:
        definition: The index's definition at that position.
    """

    def __init__(self, reader: Reader, index: str) -> None:
        self.reader = reader
        self.definition = definition_of(reader, index)
        self.history = History.of(reader, index)

    @cached_property
    def market(self) -> "Market":
        from indexcore.market.market import Market

        return Market.of(self.reader)

    @property
    def has_basket(self) -> bool:
        """Whether the index holds securities itself. If not, its level follows from its sources' levels."""
        if self.history.run:
            return self.history.run.basis.has_basket
        return not underlyings(self.definition.parameters)

    @property
    def end_date(self) -> dt.date | None:
        """The last day on which it can have a level: by its definition, a source's end, or a level of zero."""
        return self.history.end(self.definition)

    def require_basket(self, what: str) -> None:
        """Raise `NotFoundError` if the index has no basket. `what` is the thing asked for, such as `reviews`."""
        if not self.has_basket:
            names = [own.name for own in underlyings(self.definition.parameters_on(dt.date.max))]
            ask = f" Ask about {' or '.join(self.definition.sources)}." if self.definition.sources else ""
            raise NotFoundError(
                f"{self.definition.id} has no {what}: it holds no securities itself, and follows the "
                f"levels of {some(list(dict.fromkeys(names)))}.{ask}"
            )

    def look_through(self, recorded: RecordedDay, *, open: bool = False) -> list["Held"]:
        """Return the securities held at a day's close or open, by the index itself or through its sources."""
        from indexcore.engine.source import IndexSource, look_through

        run, day = self.history.run, recorded.close.day
        read = run.sources if run and day <= (self.history.last_day or dt.date.min) else None
        sources = {
            index: IndexSource(self.reader, self.market, index, read[index], None)
            if read
            else IndexSource(self.reader, self.market, index, None, self.market.prices.last_day())
            for index in (() if self.has_basket else read or self.definition.sources)
        }
        return look_through(recorded.opened if open else recorded.closed, sources, day, not open)

    @property
    def labels(self) -> Mapping[str, tuple[str | None, str | None]]:
        """Each security's and bond's name and share class."""

        def read() -> Mapping[str, tuple[str | None, str | None]]:
            facts = Facts(self.reader)
            bonds = {row.security: (row.name, None) for row in facts.all(BONDS)}
            return {**bonds, **{row.security: (row.name, row.share_class) for row in facts.all(SECURITIES)}}

        return self.reader.remember("labels", read)

    def code(self, security: str) -> str:
        """The ledger's code for a security that a user has named, by any spelling or alias."""
        if security in self.labels:
            return security
        from indexcore.inputs.reading.problems import UnreadableError
        from indexcore.inputs.reading.spellings.codes import canonical
        from indexcore.inputs.staging.register import Register, UnknownCodeError

        try:
            return Register(Facts(self.reader)).on(canonical(security.strip()), None, None)
        except UnknownCodeError:
            hint = did_you_mean(security, list(self.labels))
            raise NotFoundError(f"There is no security {security!r}; {hint}") from None
        except UnreadableError as error:
            raise NotFoundError(f"{str(error).partition(';')[0]}. Write the code in full.") from None

    def reviews(self, first: dt.date, last: dt.date) -> list[dt.date]:
        """The effective days of reviews: recorded ones, and coming ones as far as the rules can tell them."""
        coming = (calculated.close.day for calculated in self.coming_reviews(last)[0])
        return self.history.review_days(first, last) + [day for day in coming if day >= first]

    def coming_reviews(self, last: dt.date) -> tuple[list[RecordedDay], IndexcoreError | None]:
        """The pro forma days of reviews up to `last`, and what kept the rules from looking further."""
        found = []
        try:
            for calculated in self._ahead(
                min(last, (self.market.prices.last_day() or last) + FURTHEST_AHEAD)
            ):
                if calculated.closed.reviewed == calculated.close.day:
                    found.append(calculated)
        except IndexcoreError as error:
            return found, error
        return found, None

    def recorded(self, day: dt.date | None) -> RecordedDay:
        """Return a calculated day, with its states at the open and the close.

        Args:
            day: The day, or `None` for the last one calculated.

        Raises:
            NotFoundError: The index has no level on that day.
        """
        return self.history.day(day or self.history.last_day or self.definition.base_date)

    def pro_forma(self, until: dt.date) -> list[RecordedDay]:
        """The days after the last recorded one, as the rules give them with the last known prices."""
        return list(self._ahead(until))

    def _ahead(self, until: dt.date) -> Iterator[RecordedDay]:
        """Yield the pro forma days up to `until`. Raise `NotFoundError` if that is too far past the last prices."""
        from indexcore.engine.stepping import EveryDay, Stepper

        horizon = self.market.prices.last_day() or (None if self.has_basket else self.history.last_day)
        if horizon is None or until > horizon + FURTHEST_AHEAD:
            raise NotFoundError(
                f"A pro forma reaches {FURTHEST_AHEAD.days} days past the last prices at most."
            )
        stepper = Stepper(self.definition, self.market, EveryDay(), horizon)
        return stepper.days(self.history.state_on(), until)

    def day(self, day: dt.date) -> tuple[RecordedDay, bool]:
        """A recorded day, or a later one as a pro forma; and whether it is a pro forma."""
        if day <= (self.history.last_day or self.definition.base_date - DAY):
            return self.history.day(day), False
        ahead = self.pro_forma(day)
        if not ahead or ahead[-1].close.day != day:
            raise NotFoundError(f"{day} is not a calculation day of {self.definition.id}.")
        return ahead[-1], True

    def day_after(self, day: dt.date) -> tuple[RecordedDay, bool]:
        """Return the calculation day after a recorded one, and whether it is a pro forma."""
        from indexcore.engine.stepping import Stepper

        if day != self.history.last_day:
            return next(self.history.days(day + DAY)), False
        following = Stepper(self.definition, self.market).next_day(
            self.history.state_on(), day + FURTHEST_AHEAD
        )
        if following is None:
            raise NotFoundError(f"{self.definition.id} has no calculation day after {day}: it has ended.")
        return self.day(following)

    def cut_at(self, day: dt.date) -> "IndexView":
        """Return a view in which the recorded `day` is the last, and no later price or exchange rate is known."""
        from indexcore.market.market import Market

        cut = copy(self)
        cut.history, cut.market = self.history.until(day), Market(self.reader, day)
        return cut
