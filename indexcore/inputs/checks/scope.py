"""Which indices and days a check looks at."""

import datetime as dt
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

from attrs import Factory, frozen

from indexcore.engine.defining import policy_of
from indexcore.engine.rulebook import rulebook_class, rulebook_on
from indexcore.errors import NotFoundError
from indexcore.history.definitions import definition_of, index_ids
from indexcore.history.history import History
from indexcore.inputs.checks.rows.calendars import followed
from indexcore.inputs.checks.rows.fx import CROSSED_THROUGH
from indexcore.inputs.checks.rows.window import EARLIEST, LATEST
from indexcore.inputs.checks.suspicions import list_key, pair_key
from indexcore.market.fx import MINOR_UNITS, ChainChoice
from indexcore.market.market import Market
from indexcore.model.arrays import unpack_codes
from indexcore.model.definition import Definition
from indexcore.model.policy import Policy
from indexcore.store.reader import Reader


@frozen
class CheckedIndex:
    """An index as the checks see it: its definition, history and policy, and the market."""

    market: Market
    definition: Definition
    history: History
    policy: Policy
    _choices: dict[dt.date, ChainChoice] = Factory(dict)

    @classmethod
    def of(cls, reader: Reader, market: Market, index: str) -> "CheckedIndex":
        definition = definition_of(reader, index)
        return cls(market, definition, History.of(reader, index), policy_of(definition))

    def chain_choice(self, day: dt.date) -> ChainChoice:
        """Return how its rules choose between chains of exchange rates on a day."""
        amended = max((a.start for a in self.definition.amendments if a.start <= day), default=dt.date.min)
        if amended not in self._choices:
            self._choices[amended] = rulebook_on(self.definition, amended).chain_choice()
        return self._choices[amended]

    @cached_property
    def securities(self) -> tuple[str, ...]:
        """The securities whose prices its rules have read, candidates and past constituents included."""
        return unpack_codes(self.history.run.priced) if self.history.run else ()

    @cached_property
    def calendars(self) -> set[str]:
        """The calendars that it follows: its rulebook's, its own, and those of its securities' exchanges."""
        own = (*rulebook_class(self.definition.rulebook).profile().calendars, self.definition.calendar)
        listed = (self.market.securities.get(code) for code in self.securities)
        return followed({*filter(None, own), *(security.exchange for security in listed if security)})

    @property
    def uses(self) -> set[str]:
        """Its securities, and the keys of the lists and currency pairs that go with them."""
        keys = {list_key(value) for value in self.definition.parameters.values() if isinstance(value, str)}
        if run := self.history.run:
            currencies = {
                run.basis.currency,
                *run.basis.other_currencies,
                *self.market.currencies(self.securities),
            }
            pairs = combinations(
                CROSSED_THROUGH.union(currencies, map(MINOR_UNITS.get, currencies, currencies)), 2
            )
            keys.update(pair_key(a, b, fix) for a, b in pairs for fix in (None, run.basis.conventions.fix))
        return keys.union(self.securities)


@frozen
class Scope:
    """The indices and days to check. Unless the indices were `named`, findings that concern none are shown too."""

    reader: Reader
    market: Market
    first: dt.date
    last: dt.date
    named: bool
    indices: tuple[CheckedIndex, ...]

    @classmethod
    def of(
        cls,
        reader: Reader,
        market: Market,
        indices: Sequence[str],
        first: dt.date | None,
        last: dt.date | None,
    ) -> "Scope":
        """Return the scope of these indices, or all. Raise `NotFoundError` if a named one has no levels yet."""
        ids = dict.fromkeys(indices) or index_ids(reader)
        checked = tuple(CheckedIndex.of(reader, market, index) for index in ids)
        if indices and (lacking := [index.definition.id for index in checked if index.history.run is None]):
            raise NotFoundError(
                f"{lacking[0]} has no levels yet, so the securities that it uses are not known. "
                "Run `calc`, or `check` with no index."
            )
        first, last = (min(max(day, EARLIEST), LATEST) for day in (first or EARLIEST, last or LATEST))
        return cls(reader, market, first, last, bool(indices), checked)

    def calendars(self) -> set[str]:
        """Return the calendars whose end is to be warned of."""
        exchanges = () if self.named else (security.exchange for security in self.market.securities.values())
        return {name for index in self.indices for name in index.calendars}.union(exchanges)
