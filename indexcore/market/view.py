"""The market as a rule sees it: read-only, and blind to facts dated after its day."""

import datetime as dt
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import takewhile
from typing import Any, TypeVar

import numpy as np
from attrs import Factory, define

from indexcore.errors import MissingDataError, RuleError
from indexcore.market.conversions import ConvertedFigures
from indexcore.market.equities import Equities
from indexcore.market.market import Market
from indexcore.market.prices import Codes
from indexcore.market.sources import SourceIndex, SourceView
from indexcore.market.tracing import LONGEST_WAIT_FOR_A_BASKET
from indexcore.model import facts, schema
from indexcore.model.adjustment import Adjustment
from indexcore.model.arrays import Floats, Integers, floats
from indexcore.model.underlyings import listed_index
from indexcore.wording import some

F = TypeVar("F", bound=facts.Fact)


@define
class ViewContext:
    """What the views of one index have in common."""

    market: Market
    equities: Equities
    index: str
    horizon: dt.date | None = None  # in a pro forma, the last day that has prices
    priced: set[Codes] = Factory(set)  # whose prices were read: a correction to any other changes nothing
    last_priced: Codes = ()
    sources: Mapping[str, SourceIndex] = Factory(dict)  # the indices that it is built on, by id
    listed: Callable[[dt.date], Sequence[SourceIndex]] = lambda _: ()  # those that serve as lists on a day
    fix: str | None = None
    last_listed: tuple[Codes, frozenset[str]] = ((), frozenset())  # the last answer of `exchanges`


class MarketView:
    """The market as the rules of one day may see it.

    Asking for the facts of a later day raises `RuleError`. Only calendars, schedules, announcements and a first
    basket can be seen ahead. Arrays are in the order of the securities asked for.

    Attributes:
        day: The day that is being calculated, called "today" below.
    """

    def __init__(self, context: ViewContext, day: dt.date, carry: bool = False) -> None:
        self._context, self._market, self._equities = context, context.market, context.equities
        self.day = day
        self.carry = carry  # whether the user lets a market with no prices at all be carried

    def observed(self, day: dt.date) -> dt.date:
        """Return the day to read data for. It is `day` itself, except in a pro forma that lies beyond the last prices.

        Args:
            day: Today or an earlier day. If it is still to come in a pro forma, the last day with prices is returned.
        """
        return min(self._past(day), self._context.horizon or day)

    def is_open(self, calendar: str, day: dt.date) -> bool:
        """Return whether a calendar has a session on a day.

        Args:
            calendar: An exchange's MIC, or another calendar's name.
            day: The day, which may lie ahead.

        Raises:
            MissingDataError: The calendar is not known for that year.
        """
        return self._market.calendars.is_open(calendar, day)

    def rows(self, table: schema.Schema[F], after: dt.date) -> Sequence[F]:
        """Return a table's rows dated after `after`, up to today. `memberships` has those of each `index:ID` too."""
        rows = self._market.facts.between(table, after, self.day)
        if table.name != schema.MEMBERSHIPS.name or not (listed := self._context.listed(self.day)):
            return rows
        changes: list[Any] = [row for source in listed for row in source.changes(after, self.day)]
        return sorted([*rows, *changes], key=table.order_of) if changes else rows

    @property
    def sources(self) -> SourceView:
        """The levels of other indices, outside series and forwards."""
        return SourceView(self._market, self._context.sources, self._context.fix, self.day)

    def security(self, code: str) -> facts.Security:
        """Return a security's row of `securities`. Its `currency` is the first that it was quoted in.

        Args:
            code: The security's code.

        Raises:
            MissingDataError: There is no such row.
        """
        return self._market.security(code)

    def exchanges(self, securities: Codes) -> frozenset[str]:
        """Return the exchanges on which these securities are listed."""
        asked, found = self._context.last_listed
        if securities is not asked:
            found = frozenset(listing.exchange for listing in self.listings(securities))
            self._context.last_listed = securities, found
        return found

    def listings(self, securities: Sequence[str]) -> list[facts.Security]:
        """Return the `security` of each code."""
        known = self._market.securities
        return [known.get(code) or self.security(code) for code in securities]

    def currency(self, security: str, on: dt.date | None = None) -> str:
        """Return the currency in which a security is quoted on a day.

        Args:
            security: Its code.
            on: The day. By default, today.
        """
        return self._market.currency(security, self._past(on))

    def redenominated(self) -> Collection[str]:
        """Return the securities whose quote currency changes at some time."""
        return self._market.redenominated.keys()

    def securities(self) -> Sequence[facts.Security]:
        """Return every row of `securities`."""
        return list(self._market.securities.values())

    def share_classes(self, code: str) -> Sequence[facts.Security]:
        """Return every line of a security's company, itself included.

        Args:
            code: The security's code.
        """
        security = self.security(code)
        return self._market.companies[security.company] if security.company else [security]

    def bonds(self) -> Sequence[facts.Bond]:
        """Return every row of `bonds`, in order of code. The same object comes back until the rows change."""
        return self._market.bonds

    def bond_actions(self) -> list[facts.Action]:
        """Return every bond's redemptions, defaults and exchanges up to today, earliest first."""
        return [action for action in self._market.bond_actions if action.ex_date <= self.day]

    def amount(self, bond: str, on: dt.date | None = None) -> float | None:
        row = self._market.amounts.latest(bond, self._past(on))
        return row.amount if row else None

    def members(self, name: str, on: dt.date | None = None) -> frozenset[str]:
        """Return the codes of a list's members on a day.

        Args:
            name: A list of `memberships`; or `index:ID`, for that index's constituents at the day's open.
            on: The day. By default, today.
        """
        if index := listed_index(name):
            return self.sources.index(index).members(self._past(on))
        return self._market.member_list(name).on(self._past(on))

    def has_list(self, name: str, on: dt.date | None = None) -> bool:
        """Return whether the list has begun by a day."""
        if listed_index(name):
            return bool(self.members(name, on))
        return self._market.member_list(name).begins_by(self._past(on))

    def index_shares(self, name: str) -> dict[str, float]:
        """Return the index shares of the index `index:ID` at today's open. Raises `RuleError` if it has no basket."""
        state = self.sources.index(listed_index(name) or name).state(self.day, False)
        if state and not state.basis.has_basket:
            raise RuleError(
                f"{name} has no basket, and so no index shares. Name an index that holds securities."
            )
        return (
            dict(zip(state.basket.securities, state.basket.index_shares.tolist(), strict=True))
            if state
            else {}
        )

    def attribute(self, security: str, name: str, on: dt.date | None = None) -> str | None:
        """Return the value of a security's attribute that is in force on a day, or `None`.

        Args:
            security: Its code.
            name: The attribute's name in `attributes`.
            on: The day. By default, today.
        """
        row = self._market.attributes.latest((security, name), self._past(on))
        return row.value if row else None

    def actions(self, security: str, after: dt.date = dt.date.min) -> list[facts.Action]:
        return self._market.actions.between(security, after, self.day)

    def is_delisted(self, security: str) -> bool:
        """Return whether a security has been delisted, taken over or converted by today.

        Args:
            security: Its code.
        """
        return self.left_by(security) is not None

    def left_by(self, security: str) -> facts.Action | None:
        """Return the delisting, takeover or conversion by which a security has left the market, if it has by today."""
        action = self._market.exits.get(security)
        return action if action and action.ex_date <= self.day else None

    def announced_exits(self, security: str) -> list[facts.Action]:
        """Return a security's delistings, takeovers and conversions announced before today, past or future."""
        announced = self._market.announced_exits.get(security, ())
        return [action for action in announced if action.announced_on and action.announced_on < self.day]

    def with_announced_exits(self, securities: Collection[str]) -> list[str]:
        """Return those of the securities that have any `announced_exits`."""
        return [s for s in self._market.announced_exits.keys() & securities if self.announced_exits(s)]

    def conversions(self) -> list[facts.Action]:
        """Return every conversion up to today, earliest first."""
        return [action for action in self._market.conversions if action.ex_date <= self.day]

    def has_calendar_rows(self, calendar: str, year: int) -> bool:
        """Return whether the table `calendars` says anything about that year."""
        return self._market.calendars.has_rows(calendar, year)

    def next_composition(self, until: dt.date) -> list[facts.Component]:
        """Return the first basket after today, by `until` and within a month. It serves a base date that has none."""
        until = min(until, self.day + LONGEST_WAIT_FOR_A_BASKET)
        rows = self._market.coming_compositions.between(self._context.index, self.day, until)
        return [row for row in rows if row.date == rows[0].date]

    def composition(self) -> list[facts.Component]:
        """Return the index's latest basket in `compositions`."""
        rows = self._market.compositions.back_from(self._context.index, self.day)
        last = next(rows, None)
        return [last, *takewhile(lambda row: row.date == last.date, rows)][::-1] if last else []

    def decisions(self, after: dt.date) -> list[facts.Decision]:
        rows = self._market.decisions.get(self._context.index)
        return [d for d in rows if after < d.date <= self.day] if rows else []

    def moved_days(self, decision: str) -> dict[dt.date, dt.date]:
        """Return the day that each `cutoff` or `effective` decision sets, by its review's scheduled effective day."""
        rows = self._market.decisions.get(self._context.index, ())
        return {d.date: dt.date.fromisoformat(d.value) for d in rows if d.decision == decision and d.value}

    def taxes(self) -> Mapping[str, float]:
        """Return the rates of withholding tax that are in force, by country."""
        return self._market.taxes.on(self.day)

    def rate(self, base: str, quote: str, on: dt.date | None = None) -> float:
        """Return how much of one currency a unit of another buys, at the index's own fix.

        Args:
            base: The currency of which one unit is priced.
            quote: The currency of the answer.
            on: The day, whose latest rates are used. By default, today.

        Raises:
            MissingDataError: No chain of rates joins the two.
        """
        return self._equities.rate(base, quote, self._past(on))

    def rates(self, securities: Codes, quote: str, on: dt.date | None = None) -> Floats:
        """Return, for each security, how much of `quote` a unit of its currency buys.

        Args:
            securities: Their codes.
            quote: The currency of the answer.
            on: The day. By default, today.

        Raises:
            MissingDataError: A currency has no rate.
        """
        currencies = [self.currency(code, on) for code in securities]
        rates = self.rates_into(quote, tuple(sorted(set(currencies))), on)
        return floats(map(rates.__getitem__, currencies))

    def rates_into(self, quote: str, currencies: Codes, on: dt.date | None = None) -> dict[str, float]:
        """Return how much of `quote` a unit of each of the currencies buys."""
        return self._equities.rates_into(quote, currencies, self._past(on))

    def quoted(self, column: str, securities: Codes, on: dt.date | None = None) -> Floats:
        """Return a column of `prices` as it was given on that very day, with NaN where it was not.

        Args:
            column: Its name, such as `close` or `traded_value`.
            securities: Their codes.
            on: The day. By default, today.
        """
        return self._market.prices.on(column, self._priced(securities), self._past(on))

    def latest(
        self, column: str, securities: Codes, on: dt.date | None = None, after: dt.date = dt.date.min
    ) -> tuple[Floats, Integers]:
        """Return the last prices as they were given, and their days as ordinals: NaN and 0 where there is none."""
        return self._market.prices.latest(column, self._priced(securities), self._past(on), after)

    def window(
        self, column: str, securities: Codes, first: dt.date, last: dt.date
    ) -> tuple[list[dt.date], Floats]:
        """Return the days on which any of the securities has a value in a column of `prices`, and a row for each day.

        Args:
            column: Its name, such as `close` or `traded_value`.
            securities: Their codes.
            first: The first day.
            last: The last day, included.
        """
        return self._market.prices.window(column, self._priced(securities), first, self._past(last))

    def closes(self, securities: Codes, on: dt.date | None = None) -> Floats:
        """Return closes in each security's own currency. One with none that day has its last, carried across ex-dates.

        A new class that has had none yet takes the converted close of the class that it succeeds.

        Args:
            securities: Their codes.
            on: The day. By default, today.

        Raises:
            MissingDataError: A security has had no close by then.
        """
        day = self._past(on)
        closes = self._equities.closes(self._priced(securities), day)
        for i in np.flatnonzero(np.isnan(closes)):
            closes[i] = self._converted.close(securities[i], day, self.day)
        return _required(closes, securities, f"close on or before {day}", "prices")

    def fixing_prices(self, securities: Codes, on: dt.date, *, ex_dividend: bool = False) -> Floats:
        """Return an earlier day's closes, adjusted for the ex-dates since then to match today's share counts.

        Args:
            securities: Their codes.
            on: The day of the closes.
            ex_dividend: Take off the ordinary dividends since then too.

        Raises:
            MissingDataError: A security had had no close by then.
        """
        factors = floats(self._equities.price_factor(code, on, self.day, ex_dividend) for code in securities)
        return self.closes(securities, on) * factors

    def adjustment(self, security: str, price: float, after: dt.date) -> Adjustment:
        """Return how the corporate actions since `after` adjust a price of that day."""
        return self._equities.adjustment(security, price, after, self.day)

    def carried(self, security: str, close: float, closed_on: dt.date) -> float:
        """Return a close of an earlier day, brought to today across ex-dates and any change of its currency."""
        return self._equities.carry(security, close, closed_on, self.day)

    def cash(self, action: facts.Action, on: dt.date | None = None) -> float:
        """Return the action's amount in the currency of its security's close on a day, by default its ex-date."""
        return self._equities.cash(action, on)

    def k(self, security: str, after: dt.date) -> float:
        """Return what the corporate actions since `after` multiply a holding by: 2 for a two-for-one split."""
        return self._equities.k(self._priced((security,))[0], after, self.day)

    def share_counts(
        self, securities: Codes, on: dt.date | None = None, *, required: bool = True
    ) -> tuple[Floats, Floats]:
        """Return the shares in issue, and the free floats as fractions of 1.

        A new class with none of its own has the converted ones of the class that it has succeeded.

        Args:
            securities: Their codes.
            on: The day. By default, today.
            required: If false, give NaN for an unknown figure instead of raising.

        Raises:
            MissingDataError: A figure is unknown.
        """
        day = self._past(on)
        shares, free_float = self._equities.share_counts(self._priced(securities), day)
        if np.isnan(shares + free_float).any() and self._market.conversions:
            shares, free_float = self._converted.counts(securities, shares, free_float, day)
        if required:
            _required(shares, securities, f"share count on {day}", "shares")
            _required(free_float, securities, f"free float on {day}", "shares")
        return shares, free_float

    @property
    def _converted(self) -> ConvertedFigures:
        return ConvertedFigures(self._market, self._equities, self._priced)

    def _priced(self, securities: Codes) -> Codes:
        """Note that the rules read these securities' prices, and return them."""
        if securities is not self._context.last_priced:  # a basket is slow to hash, and comes every day
            self._context.priced.add(securities)
            self._context.last_priced = securities
        return securities

    def _past(self, day: dt.date | None) -> dt.date:
        """Return the day, or today if it is `None`. Raise `RuleError` if it is later than today."""
        if day is not None and day > self.day:
            raise RuleError(f"The rules for {self.day} ask for facts of {day}, which is later.")
        return day or self.day


def _required(values: Floats, securities: Codes, what: str, table: str) -> Floats:
    """Return the values. Raise `MissingDataError`, naming the securities, if any is NaN."""
    if lacking := [securities[i] for i in np.flatnonzero(np.isnan(values))]:
        raise MissingDataError(f"There is no {what} for {some(lacking)}. Import it in `{table}`.")
    return values
