"""The input rows that differ between two calculations of an index."""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve

from indexcore.audit.restating.revisions import Restatement
from indexcore.engine.rulebook import rulebook_on
from indexcore.errors import IndexcoreError, MissingDataError
from indexcore.history.definitions import definition_of
from indexcore.history.history import DAY
from indexcore.market.fx import ChainChoice
from indexcore.market.market import Market
from indexcore.market.prices import NEVER, Codes
from indexcore.market.provenance import PriceChanges, Provenance, RowChange
from indexcore.model.actions import EXITS
from indexcore.model.arrays import Floats
from indexcore.model.facts import Price
from indexcore.model.schema import FX, PRICE_COLUMNS, PRICES, SCHEMAS, Key
from indexcore.store.catalogue import reach

_MONTHS_KEPT = 24


class RowName(NamedTuple):
    table: str
    key: Key


class Corrections:
    """Several changes to one row count as one, and a change that was undone again as none."""

    def __init__(self, restatement: Restatement) -> None:
        reader, self._index = restatement.after.reader, restatement.after.index
        self._span = restatement.since, restatement.position
        self._past = Provenance(reader)
        self._markets = [Market(reader.at(position)) for position in self._span]
        self._definitions = [definition_of(reader.at(position), self._index) for position in self._span]
        self._choices: dict[tuple[int, int], ChainChoice] = {}
        self._parts = {(schema.name, part) for schema, part in self._past.parts(*self._span)}
        self._month = lru_cache(_MONTHS_KEPT)(self._read_month)
        self._changed = lru_cache(_MONTHS_KEPT)(self._find_changed)

    def change(self, name: RowName) -> RowChange:
        return self._price_change(name.key) if name.table == PRICES.name else self._facts[name]

    def about(self, security: str | None, until: dt.date) -> list[RowChange]:
        """The rows other than prices that name the security, or with `None` no security, and can reach that day."""
        return [change for change in self._by_security.get(security, ()) if first_day(change) <= until]

    def lines_of(self, security: str) -> set[str]:
        """The security, and the other share classes of its company."""
        found = {security}
        for market in self._markets:
            if (row := market.securities.get(security)) and row.company:
                found.update(line.security for line in market.companies[row.company])
        return found

    def prices_used(self, securities: Codes, day: dt.date, column: str) -> dict[str, list[RowName]]:
        """By security, the corrected rows from which either calculation had its last price by that day."""
        found: dict[str, list[RowName]] = {}
        if self._price_parts:
            old, new = (m.prices.latest(column, securities, day)[1].tolist() for m in self._markets)
            for code, *ordinals in zip(securities, old, new, strict=True):
                for dated in map(dt.date.fromordinal, sorted(set(ordinals) - {NEVER})):
                    if code in self._changed(dated, (column,)):
                        found.setdefault(code, []).append(RowName(PRICES.name, (dated, code)))
        return found

    def prices(self, securities: Collection[str], first: dt.date, last: dt.date) -> Iterator[RowName]:
        """The price rows of those days in which any column changed, the latest first."""
        for part in reversed(self._price_parts):
            if PRICES.part_of(first) <= part <= PRICES.part_of(last):
                for day in sorted((d for d in self._month(part) if first <= d <= last), reverse=True):
                    codes = self._changed(day, PRICE_COLUMNS).intersection(securities)
                    yield from (RowName(PRICES.name, (day, code)) for code in sorted(codes))

    def rates_used(self, base: str, quote: str, day: dt.date, fix: str | None) -> list[RowName]:
        """The corrected rows from which either calculation had that rate."""
        if base == quote or not any(table == FX.name for table, _ in self._parts):
            return []
        names: list[RowName] = []
        for side, market in enumerate(self._markets):
            with suppress(MissingDataError):
                choice = self._chain_choice(side, day)
                names += (
                    RowName(FX.name, FX.key_of(leg))
                    for leg in market.rates(fix).legs(base, quote, day, choice)
                )
        return [name for name in dict.fromkeys(names) if name in self._facts]

    def rates_of_actions(self, security: str, after: dt.date, day: dt.date, fix: str | None) -> list[RowName]:
        """The corrected rates at which the cash of the security's actions of those days was converted."""
        market, names = self._markets[1], list[RowName]()
        for action in market.actions.between(security, after, day):
            if action.currency and (listing := market.securities.get(security)):
                names += self.rates_used(action.currency, listing.currency, action.ex_date - DAY, fix)
        return names

    def in_force(self, changes: Iterable[RowChange], days: Iterable[dt.date]) -> list[RowChange]:
        """Of facts that hold until the next one, those that no later row had replaced on one of the days."""
        found: dict[RowName, RowChange] = {}
        by_date = sorted(changes, key=first_day)
        for day in days:
            latest = {(c.table, c.key[1:], c.columns): c for c in by_date if first_day(c) <= day}
            found |= {name_of(c): c for c in latest.values() if not self._is_replaced(c, day)}
        return list(found.values())

    def _chain_choice(self, side: int, day: dt.date) -> ChainChoice:
        """That of the earlier or the later calculation. If its rulebook is not installed, the usual one."""
        definition = self._definitions[side]
        key = side, sum(amendment.start <= day for amendment in definition.amendments)
        if key not in self._choices:
            self._choices[key] = ChainChoice()
            with suppress(IndexcoreError):
                self._choices[key] = rulebook_on(definition, day).chain_choice()
        return self._choices[key]

    def _is_replaced(self, change: RowChange, day: dt.date) -> bool:
        schema = SCHEMAS[change.table]
        if schema.dated_by is None or not change.columns:
            return False
        later = self._markets[1].facts.between(schema, first_day(change), day)
        same = [row for row in later if schema.key_of(row)[1:] == change.key[1:]]
        return all(any(getattr(row, column) is not None for row in same) for column in change.columns)

    @cached_property
    def _facts(self) -> dict[RowName, RowChange]:
        tables = {table for table, _ in self._parts} - {PRICES.name}
        found: dict[RowName, RowChange] = {}
        for change in self._past.changes(*self._span, tables=tables):
            if getattr(row_of(change), "index", self._index) == self._index:
                name = name_of(change)
                found[name] = evolve(change, before=found.get(name, change).before)
        return {name: change for name, change in found.items() if change.before != change.after}

    @cached_property
    def _by_security(self) -> dict[str | None, list[RowChange]]:
        found: dict[str | None, list[RowChange]] = {}
        for change in self._facts.values():
            row = row_of(change)
            found.setdefault(getattr(row, "security", None), []).append(change)
            if other := getattr(row, "other_security", None):
                found.setdefault(other, []).append(change)
        return found

    @cached_property
    def _price_parts(self) -> list[str]:
        return sorted(part for table, part in self._parts if table == PRICES.name)

    def _read_month(self, part: str) -> dict[dt.date, list[PriceChanges]]:
        """Prices stay in columns, since a history that is loaded again has millions."""
        days: dict[dt.date, list[PriceChanges]] = {}
        if part in self._price_parts:
            for found in self._past.price_changes(part, *self._span):
                days.setdefault(found.day, []).append(found)
        return days

    def _find_changed(self, day: dt.date, columns: tuple[str, ...]) -> frozenset[str]:
        events = self._month(PRICES.part_of(day)).get(day, ())
        changed: set[str] = set()
        for column in columns:
            before: dict[str, float] = {}
            after: dict[str, float] = {}
            for found in events:  # no price is negative, and unlike NaN, -1 equals itself
                old, new = (
                    np.nan_to_num(side[column], nan=-1).tolist() for side in (found.before, found.after)
                )
                before = dict(zip(found.codes, old, strict=True)) | before
                after.update(zip(found.codes, new, strict=True))
            changed.update(code for code in after if before[code] != after[code])
        return frozenset(changed)

    def _price_change(self, key: Key) -> RowChange:
        day, code = key
        changes = []
        for found in self._month(PRICES.part_of(day))[day]:
            if code in found.codes:
                at = found.codes.index(code)
                before, after = (_price_at(key, side, at) for side in (found.before, found.after))
                origin = self._past.origin(found.position, found.origins, at)
                changes.append(RowChange(PRICES.name, key, before, after, origin))
        quotes = [change for change in changes if change.columns != ("traded_value",)] or changes
        return evolve(quotes[-1], before=changes[0].before)


def _price_at(key: Key, columns: dict[str, Floats], at: int) -> Price | None:
    cells = {name: float(values[at]) for name, values in columns.items() if not np.isnan(values[at])}
    return Price(key[0], key[1], **cells) if cells else None


def row_of(change: RowChange) -> Any:
    return change.after or change.before


def name_of(change: RowChange) -> RowName:
    return RowName(change.table, change.key)


def first_day(change: RowChange) -> dt.date:
    """No day before this one can be affected by the change."""
    day = SCHEMAS[change.table].date_of(row_of(change))
    return min([reach(change.table, day), *announcements(change)]) if day else dt.date.min


def announcements(change: RowChange) -> list[dt.date]:
    """When a delisting or a takeover was made known, since a rule may act on it from then on."""
    exits = (row for row in (change.before, change.after) if getattr(row, "action", None) in EXITS)
    return [row.announced_on for row in exits if row.announced_on]
