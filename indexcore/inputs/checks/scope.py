"""Which facts a check looks at."""

import datetime as dt
from collections.abc import Sequence
from functools import cached_property

from attrs import frozen

from indexcore.engine.rulebook import rulebook_class
from indexcore.errors import NotFoundError
from indexcore.history.definitions import definition_of, index_ids
from indexcore.history.history import History
from indexcore.market.market import Market
from indexcore.model.arrays import unpack_codes
from indexcore.model.definition import Definition
from indexcore.model.facts import Security
from indexcore.model.runs import Run
from indexcore.model.schema import BONDS
from indexcore.store.reader import Reader

EARLIEST, LATEST = dt.date(1800, 1, 1), dt.date(2800, 1, 1)  # leave room to look a little further


@frozen
class Scope:
    """Findings are dated from `first` to `last`. With no `named` indices, every fact is looked at."""

    reader: Reader
    market: Market
    first: dt.date
    last: dt.date
    named: bool
    definitions: tuple[Definition, ...]
    runs: tuple[Run, ...]
    shares: dict[str, Security]
    bonds: tuple[str, ...]
    priced_until: dt.date | None  # the last day, up to `last`, that prices have reached

    @classmethod
    def of(
        cls,
        reader: Reader,
        market: Market,
        indices: Sequence[str],
        first: dt.date | None,
        last: dt.date | None,
    ) -> "Scope":
        definitions = tuple(definition_of(reader, index) for index in indices or index_ids(reader))
        runs = {d.id: run for d in definitions if (run := History.of(reader, d.id).run)}
        if lacking := [index for index in indices if index not in runs]:
            raise NotFoundError(
                f"{lacking[0]} has no levels yet, so the securities that it uses are not known. "
                "Run `calc`, or `check` with no index."
            )
        used = {code for packed in {run.priced for run in runs.values()} for code in unpack_codes(packed)}
        first, last = (min(max(day, EARLIEST), LATEST) for day in (first or EARLIEST, last or LATEST))
        last_priced = market.prices.last_day()
        return cls(
            reader,
            market,
            first,
            last,
            bool(indices),
            definitions,
            tuple(runs.values()),
            {code: row for code, row in market.securities.items() if not indices or code in used},
            tuple(b.security for b in market.facts.all(BONDS) if not indices or b.security in used),
            last_priced and min(last_priced, last),
        )

    @cached_property
    def held(self) -> frozenset[str]:
        """The constituents of the indices on their last days."""
        states = (History.of(self.reader, d.id).state_on(self.last) for d in self.definitions)
        return frozenset(code for state in states if state for code in state.basket.securities)

    def holds(self, day: dt.date) -> bool:
        return self.first <= day <= self.last

    def calendars(self) -> set[str]:
        names = {security.exchange for security in self.shares.values()}
        for definition in {(d.rulebook, d.calendar): d for d in self.definitions}.values():
            names.update(rulebook_class(definition.rulebook).profile().calendars, [definition.calendar or ""])
        return names - {""}
