"""Which of the changed input rows an index can have used, and for what."""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import Any

from indexcore.audit.restating.changed_rows import ChangedRows, RowName, first_day, name_of, row_of
from indexcore.audit.restating.revisions import Restatement
from indexcore.engine.rulebook import rulebook_on
from indexcore.errors import IndexcoreError, MissingDataError
from indexcore.history.history import DAY
from indexcore.market.fx import ChainChoice
from indexcore.market.prices import NEVER, Codes
from indexcore.market.provenance import RowChange
from indexcore.model.schema import FX, PRICE_COLUMNS, PRICES, SCHEMAS, SERIES, Schema
from indexcore.store import streams


class Corrections:
    """The rows that differ between the two calculations of a restatement."""

    def __init__(self, restatement: Restatement) -> None:
        reader, self._index = restatement.after.reader, restatement.after.index
        self._all = ChangedRows.of(reader, restatement.since, restatement.position)
        self._markets = self._all.markets
        runs = (history.run for history in (restatement.before, restatement.after))
        stream = streams.definition(self._index)
        self._definitions = [reader.entry(stream, run.definition).event for run in runs if run]
        self._choices: dict[tuple[int, int], ChainChoice] = {}

    def change(self, name: RowName) -> RowChange:
        return self._all.price_change(name.key) if name.table == PRICES.name else self._all.facts[name]

    def about(self, security: str | None, until: dt.date) -> list[RowChange]:
        """Return the changed rows, but for prices, that name the security (or none) and can reach that day."""
        named = self._all.by_security.get(security, ())
        own = (change for change in named if getattr(row_of(change), "index", self._index) == self._index)
        return [change for change in own if first_day(change) <= until]

    def lines_of(self, security: str) -> set[str]:
        """Return the security and the other share classes of its company."""
        found = {security}
        for market in self._markets:
            if (row := market.securities.get(security)) and row.company:
                found.update(line.security for line in market.companies[row.company])
        return found

    def prices_used(self, securities: Codes, day: dt.date, column: str) -> dict[str, list[RowName]]:
        """Return, by security, the corrected rows from which either calculation had its last price by that day."""
        found: dict[str, list[RowName]] = {}
        if self._all.price_parts:
            old, new = (m.prices.latest(column, securities, day)[1].tolist() for m in self._markets)
            for code, *ordinals in zip(securities, old, new, strict=True):
                for dated in map(dt.date.fromordinal, sorted(set(ordinals) - {NEVER})):
                    if code in self._all.repriced(dated, (column,)):
                        found.setdefault(code, []).append(RowName(PRICES.name, (dated, code)))
        return found

    def prices(self, securities: Collection[str], first: dt.date, last: dt.date) -> Iterator[RowName]:
        """Yield the price rows of those days in which any column changed, the latest first."""
        for part in reversed(self._all.price_parts):
            if PRICES.part_of(first) <= part <= PRICES.part_of(last):
                for day in sorted((d for d in self._all.month(part) if first <= d <= last), reverse=True):
                    codes = self._all.repriced(day, PRICE_COLUMNS).intersection(securities)
                    yield from (RowName(PRICES.name, (day, code)) for code in sorted(codes))

    def rates_used(
        self, base: str, quote: str, day: dt.date, fix: str | None, table: Schema[Any] = FX
    ) -> list[RowName]:
        """Return the corrected rows of `fx` or `forwards` from which either calculation had that rate."""
        if base == quote or table.name not in self._all.tables:
            return []
        names: list[RowName] = []
        for side, market in enumerate(self._markets):
            with suppress(MissingDataError):
                rates = (market.rates if table is FX else market.forwards)(fix)
                legs = rates.legs(base, quote, day, self._chain_choice(side, day))
                names += (RowName(table.name, table.key_of(leg)) for leg in legs)
        return [name for name in dict.fromkeys(names) if name in self._all.facts]

    def series_used(self, series: str, day: dt.date, count: int = 1) -> list[RowName]:
        """Return the corrected rows among either calculation's last `count` of an outside series by that day."""
        rows = (row for market in self._markets for row in market.series.rows(series, day, count))
        names = dict.fromkeys(RowName(SERIES.name, SERIES.key_of(row)) for row in rows)
        return [name for name in names if name in self._all.facts]

    def rates_of_actions(self, security: str, after: dt.date, day: dt.date, fix: str | None) -> list[RowName]:
        """Return the corrected rates at which the cash of the security's actions of those days was converted."""
        market, names = self._markets[1], list[RowName]()
        for action in market.actions.between(security, after, day):
            if action.amount and security in market.securities:
                paid_in = action.currency or market.currency(security, action.ex_date)
                names += self.rates_used(paid_in, market.currency(security, after), action.ex_date - DAY, fix)
        return names

    def in_force(self, changes: Iterable[RowChange], days: Iterable[dt.date]) -> list[RowChange]:
        """Return the changes to standing facts that, on one of the days, no later row had replaced."""
        found: dict[RowName, RowChange] = {}
        by_date = sorted(changes, key=first_day)
        for day in days:
            latest = {(c.table, c.key[1:], c.columns): c for c in by_date if first_day(c) <= day}
            found |= {name_of(c): c for c in latest.values() if not self._is_replaced(c, day)}
        return list(found.values())

    def _chain_choice(self, side: int, day: dt.date) -> ChainChoice:
        """Return how the earlier or the later calculation chose rates; the default if its rulebook is absent."""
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
