"""The input rows behind a day, as the calculation knew them."""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

from indexcore.audit.restating.causes import in_words
from indexcore.audit.restating.revisions import restatements_of
from indexcore.engine.index_view import IndexView
from indexcore.engine.rulebook import rulebook_on
from indexcore.errors import MissingDataError
from indexcore.history.definitions import definition_of
from indexcore.history.differences import recorded_levels
from indexcore.history.history import DAY, RecordedDay
from indexcore.market.fx import FixedRate
from indexcore.market.market import Market
from indexcore.market.provenance import Origin, Provenance, RowChange
from indexcore.model import events as e
from indexcore.model import schema
from indexcore.model.arrays import unpack_codes
from indexcore.model.facts import FxRate
from indexcore.store import streams
from projections.explain.lines import Line


class Sources:
    """Finds the input rows behind a day. Rows imported after the last calculation played no part, and are not seen."""

    def __init__(self, index: IndexView, recorded: RecordedDay) -> None:
        self._index, self._day = index.definition.id, recorded
        now, entry = index.reader, index.reader.last(streams.runs(self._index))
        assert entry is not None
        then = now if entry.position == now.position else now.at(entry.position)
        self.reader, self.market, self._past = then, Market.of(then), Provenance(then)
        self._priced = entry.event.priced
        self.definition = definition_of(then, self._index)
        self._read: dict[tuple[str, dt.date | None], dict[schema.Key, RowChange]] = {}
        self._prices: dict[dt.date, dict[str, RowChange]] = {}
        self.tables: list[schema.Schema[Any]] = [
            table
            for name, table in schema.SCHEMAS.items()
            if name in entry.event.tables and table not in (schema.PRICES, schema.FX)
        ]

    def has_priced(self, security: str) -> bool:
        """Return whether the index's rules have ever looked at the security's prices."""
        return security in unpack_codes(self._priced)

    def price(self, security: str) -> tuple[Origin | None, str]:
        """Return the row that a constituent's price of the day came from, and a remark on it."""
        if security in self._decided:
            return self._decided[security].origin, "The committee set this price."
        change = self.last_price(security, self._day.close.day)
        if change is None:
            return None, "It has no price of its own yet."
        column, remarks = self._day.closed.basis.priced_by, []
        if change.after.date != self._day.close.day:
            remarks.append(f"Carried from {change.after.date}.")
        if (old := getattr(change.before, column, None)) is not None:
            remarks.append(f"Its {column} was corrected from {old:.12g}.")
        return change.origin, " ".join(remarks)

    def last_price(self, security: str, day: dt.date) -> RowChange | None:
        """Return the imported row that gave the security its last price by that day, or `None`."""
        column = self._day.closed.basis.priced_by
        ordinal = int(self.market.prices.latest(column, (security,), day)[1][0])
        if not ordinal:
            return None
        found = dt.date.fromordinal(ordinal)
        if found not in self._prices:
            changes = self._past.changes(tables=[schema.PRICES.name], first=found, last=found)
            self._prices[found] = {change.key[1]: change for change in changes if column in change.columns}
        return self._prices[found].get(security)

    def of_day(self) -> Iterator[Line]:
        """Yield the day's exchange rates, and the new rows about what the index held before or after its open."""
        recorded = self._day
        held = {
            *recorded.opened.basket.securities,
            *(recorded.before.basket.securities if recorded.before else ()),
        }
        held |= {line.security for code in held for line in self._company(code)}
        yield from self.lines(
            schema.FX, self.rates(recorded.opened.basket.currencies_held, recorded.close.day)
        )
        for table in self.tables:
            if table.dated_by:
                yield from self.lines(table, (row for row in self._news(table) if self.concerns(row, held)))

    def rates(self, currencies: Iterable[str], day: dt.date) -> list[FxRate]:
        """Return the rows of `fx` that convert these currencies to the index's, and that to its other currencies."""
        basis = self._day.closed.basis
        pairs = [(c, basis.currency) for c in currencies] + [
            (basis.currency, c) for c in basis.other_currencies
        ]
        legs: list[FxRate] = []
        choice = rulebook_on(self.definition, self._day.close.day).chain_choice()
        for base, quote in pairs:
            with suppress(MissingDataError):
                legs += self.market.rates(basis.conventions.fix).legs(base, quote, day, choice)
        return [leg for leg in dict.fromkeys(legs) if not isinstance(leg, FixedRate)]

    def concerns(self, row: Any, securities: Collection[str]) -> bool:
        """Tell whether a row concerns this index and these securities. One that names none, such as a tax
        rate, does.
        """
        code = getattr(row, "security", None)
        return getattr(row, "index", self._index) == self._index and (code is None or code in securities)

    def lines(self, table: schema.Schema[Any], rows: Iterable[Any]) -> Iterator[Line]:
        return (input_line(self._change(table, row)) for row in rows)

    def share_classes(self, security: str) -> list[str]:
        """Return the security, and then the other lines of its company."""
        return list(dict.fromkeys([security, *(line.security for line in self._company(security))]))

    def _company(self, security: str) -> list[Any]:
        found = self.market.securities.get(security)
        return self.market.companies[found.company] if found and found.company else []

    def _news(self, table: schema.Schema[Any]) -> Iterable[Any]:
        today, before = self._day.close.day, self._day.before
        return self.market.facts.between(table, (before and before.day) or today - DAY, today)

    @cached_property
    def _decided(self) -> dict[str, RowChange]:
        noted = {
            code for event in self._day.events if isinstance(event, e.Noted) for code in event.securities
        }
        return {
            row.security: self._change(schema.DECISIONS, row)
            for row in self._news(schema.DECISIONS)
            if row.decision == "price" and row.security and self.concerns(row, noted)
        }

    def _change(self, table: schema.Schema[Any], row: Any) -> RowChange:
        """Return the last change to a row."""
        day = table.date_of(row)
        if (table.name, day) not in self._read:
            changes = self._past.changes(
                tables=[table.name], first=day or dt.date.min, last=day or dt.date.max
            )
            self._read[table.name, day] = {change.key: change for change in changes}
        return self._read[table.name, day][table.key_of(row)]


def input_line(change: RowChange, about: str = "") -> Line:
    """Return a line that shows an input row, what it was corrected from, and where it came from."""
    row, table = change.after, schema.SCHEMAS[change.table]
    named = (name for name in table.columns if name not in (table.dated_by, "security", "index"))
    words = f"{table.name}{about}: {in_words(row, named)}"
    if change.before is not None and (old := in_words(change.before, change.columns)):
        words += f". Corrected from {old}"
    return Line("input", words, getattr(row, "security", None), origin=change.origin, date=table.date_of(row))


def restated(index: IndexView, recorded: RecordedDay, series: tuple[str, str]) -> Iterator[Line]:
    """Yield a line for each time that the day's level was replaced."""
    today = recorded.close.day
    for found in restatements_of(index.reader, index.definition.id, today, today):
        before, after = (
            recorded_levels(history, today, today).get((today, *series))
            for history in (found.before, found.after)
        )
        if before is not None and before != after:
            words = f"This level was restated at position {found.position}; `restatements` says why."
            yield Line("restated", words, before=before, after=after)
