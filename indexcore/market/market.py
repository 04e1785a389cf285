"""Every fact in force at one position, decoded once and shared by all indices."""

import datetime as dt
from collections.abc import Collection, Iterable
from functools import cached_property
from typing import Any

from indexcore.errors import MissingDataError
from indexcore.market.calendars import Calendars
from indexcore.market.facts import Facts
from indexcore.market.fixings import Fixings
from indexcore.market.prices import Prices
from indexcore.market.timelines import MemberList, OutsideSeries, TaxRates, Timelines
from indexcore.model import schema
from indexcore.model.actions import BOND_ACTIONS, CONVERSIONS, EXITS
from indexcore.model.facts import Action, Bond, Decision, QuoteCurrency, Security
from indexcore.store.reader import Reader

_DAYS_OF_COUNTS_KEPT = 64


class Market:
    """The input tables at a reader's position, with a look-up for each."""

    def __init__(self, reader: Reader, until: dt.date = dt.date.max) -> None:
        """Open the market. Prices, rates and series after `until` are hidden, for a pro forma as of a past day."""
        self.reader, self.until = reader, until
        self.facts = facts = Facts(reader)
        self.prices = Prices(reader, until)
        self.calendars = Calendars(reader, facts)
        self.actions = Timelines(facts, schema.ACTIONS, "security")
        self.shares = Timelines(facts, schema.SHARES, "security")
        self.attributes = Timelines(facts, schema.ATTRIBUTES, "security", "attribute")
        self.amounts = Timelines(facts, schema.AMOUNTS, "security")
        self.compositions = Timelines(facts, schema.COMPOSITIONS, "index")
        self.coming_compositions = self.compositions  # the same rows, for a rule that reads ahead
        self.taxes = TaxRates(facts)
        self.series = OutsideSeries(facts, until)
        self._rates: dict[tuple[str, str | None], Fixings] = {}
        self._counts: dict[dt.date, dict[str, tuple[float, float]]] = {}
        self._lists: dict[str, MemberList] = {}

    @classmethod
    def of(cls, reader: Reader) -> "Market":
        """Return the reader's market, which is built once and shared."""
        return reader.remember("market", lambda: cls(reader))

    @cached_property
    def securities(self) -> dict[str, Security]:
        return {row.security: row for row in self.facts.all(schema.SECURITIES)}

    @cached_property
    def companies(self) -> dict[str, list[Security]]:
        return _grouped((row for row in self.securities.values() if row.company), "company")

    @cached_property
    def bonds(self) -> tuple[Bond, ...]:
        return tuple(self.facts.all(schema.BONDS))

    @cached_property
    def bond_actions(self) -> tuple[Action, ...]:
        return self._actions_of(BOND_ACTIONS)

    @cached_property
    def decisions(self) -> dict[str, list[Decision]]:
        return _grouped(self.facts.all(schema.DECISIONS), "index")

    @cached_property
    def exits(self) -> dict[str, Action]:
        """The first delisting, takeover or conversion of each security."""
        return {row.security: row for row in reversed(self._actions_of(EXITS))}

    @cached_property
    def announced_exits(self) -> dict[str, list[Action]]:
        """By security, the delistings, takeovers and conversions that were announced before their dates."""
        exits = self._actions_of(EXITS)
        return _grouped(
            (row for row in exits if row.announced_on and row.announced_on < row.ex_date), "security"
        )

    @cached_property
    def conversions(self) -> tuple[Action, ...]:
        """Every conversion of a share class, in order of date."""
        return self._actions_of(CONVERSIONS)

    @cached_property
    def redenominated(self) -> dict[str, list[QuoteCurrency]]:
        """By security, the changes of the currency that it is quoted in, in order of date."""
        return _grouped(self.facts.all(schema.CURRENCIES), "security")

    def _actions_of(self, kinds: Collection[str]) -> tuple[Action, ...]:
        """Return every action of these kinds, in order of date."""
        parts = (
            self.facts.ordered(schema.ACTIONS, part) for part in self.facts.parts_with(schema.ACTIONS, kinds)
        )
        return tuple(row for rows in parts for row in rows if row.action in kinds)

    def currency(self, code: str, day: dt.date) -> str:
        """The currency of a security's close on a day."""
        for row in reversed(self.redenominated.get(code, ())):
            if row.date <= day:
                return row.currency
        return self.security(code).currency

    def currencies(self, codes: Iterable[str]) -> set[str]:
        """Return every currency in which any of these securities is ever quoted. Unknown codes are passed over."""
        listed = [self.securities[code] for code in codes if code in self.securities]
        later = (row for listing in listed for row in self.redenominated.get(listing.security, ()))
        return {row.currency for row in listed}.union(row.currency for row in later)

    def security(self, code: str) -> Security:
        if (found := self.securities.get(code)) is None:
            raise MissingDataError(f"{code} is not in `securities`. Import its currency and exchange.")
        return found

    def rates(self, fix: str | None) -> Fixings:
        return self._rates_of(schema.FX, fix)

    def forwards(self, fix: str | None) -> Fixings:
        return self._rates_of(schema.FORWARDS, fix)

    def _rates_of(self, table: schema.Schema[Any], fix: str | None) -> Fixings:
        if (table.name, fix) not in self._rates:
            self._rates[table.name, fix] = Fixings(self.facts, table, fix, self.until)
        return self._rates[table.name, fix]

    def counts_given(self, day: dt.date) -> dict[str, tuple[float, float]]:
        """Return shares and free float by security, from the rows of that very day that have both."""
        if (found := self._counts.get(day)) is None:
            if len(self._counts) >= _DAYS_OF_COUNTS_KEPT:
                self._counts.clear()
            found = self._counts[day] = {
                row.security: (row.shares, row.free_float)
                for row in self.facts.between(schema.SHARES, day - dt.timedelta(days=1), day)
                if row.shares is not None and row.free_float is not None
            }
        return found

    def member_list(self, name: str) -> MemberList:
        if name not in self._lists:
            self._lists[name] = MemberList(self.facts, name)
        return self._lists[name]


def _grouped(rows: Iterable[schema.F], column: str) -> dict[str, list[schema.F]]:
    """The rows by their value in one column, each list in the order given."""
    found: dict[str, list[schema.F]] = {}
    for row in rows:
        found.setdefault(getattr(row, column), []).append(row)
    return found
