"""The input rows that differ between two positions of the ledger."""

import datetime as dt
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve

from indexcore.market.market import Market
from indexcore.market.provenance import PriceChanges, Provenance, RowChange, price_at
from indexcore.model.actions import EXITS
from indexcore.model.schema import PRICES, SCHEMAS, Key
from indexcore.store.catalogue import reach
from indexcore.store.reader import Reader

_MONTHS_KEPT = 24


class RowName(NamedTuple):
    """An input row. With no `table` it is another cause, such as an amendment, and its one key says so in words."""

    table: str
    key: Key
    through: tuple[str, ...] = ()  # the sources by which it reached the index, the nearest first


class ChangedRows:
    """The net changes to input rows after the position `since`, up to `position`.

    Several changes to one row count as one, and a change that was undone again as none.
    """

    def __init__(self, reader: Reader, since: int, position: int) -> None:
        self._span, self._past = (since, position), Provenance(reader)
        self._parts = {(schema.name, part) for schema, part in self._past.parts(since, position)}
        self.tables = {table for table, _ in self._parts}
        self.markets = Market(reader.at(since)), Market(reader.at(position))
        self.month = lru_cache(_MONTHS_KEPT)(self._read_month)
        self.repriced = lru_cache(_MONTHS_KEPT)(self._find_changed)

    @classmethod
    def of(cls, reader: Reader, since: int, position: int) -> "ChangedRows":
        """Return the changes between two positions. The last two answers are kept, for other indices to share."""
        return reader.remember("changed rows", lambda: lru_cache(2)(partial(cls, reader)))(since, position)

    @cached_property
    def facts(self) -> dict[RowName, RowChange]:
        """The changed rows of every table but prices."""
        tables = self.tables - {PRICES.name}
        found: dict[RowName, RowChange] = {}
        for change in self._past.changes(*self._span, tables=tables):
            name = name_of(change)
            found[name] = evolve(change, before=found.get(name, change).before)
        return {name: change for name, change in found.items() if change.before != change.after}

    @cached_property
    def by_security(self) -> dict[str | None, list[RowChange]]:
        """Those of `facts` that name each security; under `None`, those that name none."""
        found: dict[str | None, list[RowChange]] = {}
        for change in self.facts.values():
            row = row_of(change)
            found.setdefault(getattr(row, "security", None), []).append(change)
            if other := getattr(row, "other_security", None):
                found.setdefault(other, []).append(change)
        return found

    @cached_property
    def price_parts(self) -> list[str]:
        return sorted(part for table, part in self._parts if table == PRICES.name)

    def _read_month(self, part: str) -> dict[dt.date, list[PriceChanges]]:
        """Return a month's price changes by day. They stay in columns, since there can be millions."""
        days: dict[dt.date, list[PriceChanges]] = {}
        if part in self.price_parts:
            for found in self._past.price_changes(part, *self._span):
                days.setdefault(found.day, []).append(found)
        return days

    def _find_changed(self, day: dt.date, columns: tuple[str, ...]) -> frozenset[str]:
        """Return the securities for which one of those columns of that day's prices changed."""
        events = self.month(PRICES.part_of(day)).get(day, ())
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

    def price_change(self, key: Key) -> RowChange:
        """Return the net change to one price row, with the origin of the last import that changed a quote in it."""
        day, code = key
        changes = []
        for found in self.month(PRICES.part_of(day))[day]:
            if code in found.codes:
                at = found.codes.index(code)
                before, after = (price_at(key, side, at) for side in (found.before, found.after))
                origin = self._past.origin(found.position, found.origins, at)
                changes.append(RowChange(PRICES.name, key, before, after, origin))
        quotes = [change for change in changes if change.columns != ("traded_value",)] or changes
        return evolve(quotes[-1], before=changes[0].before)


def row_of(change: RowChange) -> Any:
    return change.after or change.before


def name_of(change: RowChange) -> RowName:
    return RowName(change.table, change.key)


def first_day(change: RowChange) -> dt.date:
    """Return the first day that the change can affect."""
    day = SCHEMAS[change.table].date_of(row_of(change))
    return min([reach(change.table, day), *announcements(change)]) if day else dt.date.min


def announcements(change: RowChange) -> list[dt.date]:
    """Return the days on which a changed delisting or takeover was announced. A rule may act from then on."""
    exits = (row for row in (change.before, change.after) if getattr(row, "action", None) in EXITS)
    return [row.announced_on for row in exits if row.announced_on]
