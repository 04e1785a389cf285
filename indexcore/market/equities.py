"""Prices and share counts carried through corporate actions, under one provider's conventions."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, groupby
from math import inf, isnan, nan, prod
from typing import Any

import numpy as np

from indexcore.errors import MissingDataError
from indexcore.market.fx import ChainChoice
from indexcore.market.market import Market
from indexcore.market.prices import NEVER, Codes
from indexcore.model.actions import COUNT_CHANGES, PRICE_ACTIONS, Offer
from indexcore.model.adjustment import Adjustment, adjust, free_multiplier
from indexcore.model.arrays import Floats, round_all_half_up, round_half_up
from indexcore.model.basis import Conventions
from indexcore.model.facts import Action
from indexcore.model.schema import ACTIONS, SHARES, Schema

DAY = dt.timedelta(days=1)
_NEWS: tuple[Schema[Any], ...] = (SHARES, ACTIONS)


class Equities:
    """Closes, share counts and exchange rates on any day, adjusted for corporate actions.

    It does not stop a caller from looking ahead: `MarketView`, through which rules reach it, does that.
    """

    def __init__(self, market: Market, conventions: Conventions, choice: ChainChoice | None = None) -> None:
        self._market, self._conventions, self._choice = market, conventions, choice or ChainChoice()
        self._k: dict[tuple[str, dt.date], float] = {}
        self._known_counts: dict[str, tuple[float, float]] = {}
        self._known_on = dt.date.min
        self._counted: tuple[Codes, dt.date, Floats, Floats] = ((), dt.date.max, np.empty(0), np.empty(0))

    def rate(self, base: str, quote: str, day: dt.date) -> float:
        """How much of `quote` one `base` buys, rounded as the provider does."""
        if base == quote:
            return 1.0
        rates = self._market.rates(self._conventions.fix)
        return rates.rounded(base, quote, day, self._choice, self._conventions.fx_decimals)

    def rates_into(self, quote: str, currencies: Codes, day: dt.date) -> dict[str, float]:
        """Return the `rate` of each of the currencies into `quote`."""
        if not currencies or currencies == (quote,):
            return dict.fromkeys(currencies, 1.0)
        conventions = self._conventions
        known = (
            self._market.rates(conventions.fix).direct(quote, day) if conventions.fx_decimals is None else {}
        )
        return {currency: known.get(currency) or self.rate(currency, quote, day) for currency in currencies}

    def cash(self, action: Action, quoted_on: dt.date | None = None) -> float:
        """The action's amount, at the last rate before the ex-date, in the currency of its security's closes.

        That is the currency of the day `quoted_on`, by default the ex-date.
        """
        if not action.amount or (
            action.currency is None and action.security not in self._market.redenominated
        ):
            return action.amount or 0.0
        paid_in = action.currency or self._market.currency(action.security, action.ex_date)
        wanted = self._market.currency(action.security, quoted_on or action.ex_date)
        return action.amount * self.rate(paid_in, wanted, action.ex_date - DAY)

    def closes(self, securities: Codes, day: dt.date) -> Floats:
        """The day's closes, or else the last ones carried across any ex-dates. NaN if there is none yet."""
        found, ordinals = self._market.prices.latest("close", securities, day)
        closes = round_all_half_up(found, self._conventions.price_decimals)
        for i in np.flatnonzero((ordinals != day.toordinal()) & (ordinals != NEVER)):
            closes[i] = self.carry(
                securities[i], float(closes[i]), dt.date.fromordinal(int(ordinals[i])), day
            )
        return closes

    def carry(self, security: str, close: float, closed_on: dt.date, day: dt.date) -> float:
        """Return a close, adjusted up to a later day for ex-dates and for any change of its currency."""
        after = quoted_on = closed_on
        for change in self._market.redenominated.get(security, ()):
            if closed_on < change.date <= day:
                eve = change.date - DAY
                close = self._across_ex_dates(security, close, after, eve, quoted_on)
                close *= self.rate(self._market.currency(security, eve), change.currency, eve)
                after, quoted_on = eve, change.date
        return self._across_ex_dates(security, close, after, day, quoted_on)

    def _across_ex_dates(
        self, security: str, close: float, after: dt.date, day: dt.date, quoted_on: dt.date
    ) -> float:
        for actions in self._ex_dates(security, after, day):
            close = self.carried(self._adjust(close, actions, quoted_on))
        return close

    def carried(self, adjustment: Adjustment) -> float:
        """Return the close of a security that does not trade on its ex-date: the ex-price less ordinary dividends."""
        return round_half_up(adjustment.ex_price - adjustment.dividend, self._conventions.price_decimals)

    def adjustment(self, security: str, price: float, after: dt.date, day: dt.date) -> Adjustment:
        """Return the combined adjustment of the ex-dates in (`after`, `day`] to a price from before them."""
        whole = Adjustment(price, price)
        for actions in self._ex_dates(security, after, day):
            whole = whole.then(self._adjust(whole.ex_price, actions, after))
        return whole

    def price_factor(self, security: str, after: dt.date, day: dt.date, ex_dividend: bool = False) -> float:
        """The product of ex-price / previous close over the ex-dates in (`after`, `day`].

        With `ex_dividend`, ordinary dividends come off each ex-price too.
        """
        steps = (self._on_ex_date(actions) for actions in self._ex_dates(security, after, day))
        return prod(
            ((step.ex_price - step.dividend * ex_dividend) / step.previous for step in steps), start=1.0
        )

    def k(self, security: str, after: dt.date, day: dt.date) -> float:
        """What the ex-dates in (`after`, `day`] multiply a holding by."""
        k = 1.0
        if counted := [
            a for a in self._market.actions.between(security, after, day) if a.action in COUNT_CHANGES
        ]:
            for ex_date, actions in groupby(counted, lambda action: action.ex_date):
                if (security, ex_date) not in self._k:
                    self._k[security, ex_date] = self._multiplier(list(actions))
                k *= self._k[security, ex_date]
        return k

    def share_count(self, security: str, day: dt.date) -> tuple[float, float]:
        """Shares in issue and free float. Either is NaN if no row has given it yet."""
        shares = free_float = nan
        for row in self._market.shares.back_from(security, day):
            if isnan(shares) and row.shares is not None:
                shares = row.shares if row.date == day else row.shares * self.k(security, row.date, day)
            if isnan(free_float) and row.free_float is not None:
                free_float = row.free_float
            if not isnan(shares + free_float):
                break
        return shares, free_float

    def share_counts(self, securities: Codes, day: dt.date) -> tuple[Floats, Floats]:
        """Return shares in issue and free float. Asked again for a later day, it looks only at those with news."""
        given = self._market.counts_given(day)
        if securities and all(map(given.__contains__, securities)):
            return _as_columns(map(given.__getitem__, securities))
        asked, since, shares, free_float = self._counted
        facts = self._market.facts
        if asked != securities or since > day:
            shares, free_float = self._count(securities, day)
        elif news := {row.security for table in _NEWS for row in facts.between(table, since, day)}:
            at = [i for i, security in enumerate(securities) if security in news]
            shares, free_float = shares.copy(), free_float.copy()
            shares[at], free_float[at] = self._count([securities[i] for i in at], day)
        self._counted = (securities, day, shares, free_float)
        return shares, free_float

    def _count(self, securities: Sequence[str], day: dt.date) -> tuple[Floats, Floats]:
        """Return shares and free float. A count is kept for as long as its security has no news."""
        facts, known = self._market.facts, self._known_counts
        if known:
            first, last = sorted((self._known_on, day))
            for row in facts.between(SHARES, first, last):
                known.pop(row.security, None)
            for action in facts.between(ACTIONS, first, last):
                if action.action in COUNT_CHANGES:
                    known.pop(action.security, None)
        self._known_on = day
        known.update(self._market.counts_given(day))  # these need no look back
        known.update({code: self.share_count(code, day) for code in securities if code not in known})
        return _as_columns(map(known.__getitem__, securities))

    def _multiplier(self, actions: list[Action]) -> float:
        """Return what one ex-date's actions multiply a holding by.

        The close before is read only if whether an offer is taken up depends on it.
        """
        if any(self._depends_on_the_close(action) for action in actions):
            return self._on_ex_date(actions).k
        return free_multiplier(actions)

    def _depends_on_the_close(self, action: Action) -> bool:
        """Whether the action would apply after a very low close and not after a very high one, or the reverse."""
        effect, ratio = PRICE_ACTIONS[action.action].effect, action.ratio or 0.0
        low, high = (effect(Offer(ratio, 1.0, close, self._conventions)) for close in (0.0, inf))
        return isinstance(low, str) != isinstance(high, str)

    def _on_ex_date(self, actions: list[Action]) -> Adjustment:
        """Return the adjustment that one ex-date's actions make to the close before it."""
        security, ex_date = actions[0].security, actions[0].ex_date
        close = float(self.closes((security,), ex_date - DAY)[0])
        if isnan(close):
            raise MissingDataError(
                f"{security} has no close before its {actions[0].action} of {ex_date}. "
                "Import one, or a `shares` row from that day or later."
            )
        return self._adjust(close, actions, ex_date - DAY)

    def _adjust(self, price: float, actions: list[Action], quoted_on: dt.date) -> Adjustment:
        return adjust(price, actions, partial(self.cash, quoted_on=quoted_on), self._conventions)

    def _ex_dates(self, security: str, after: dt.date, day: dt.date) -> Iterator[list[Action]]:
        """Yield a security's actions that adjust its price in (`after`, `day`], as a list for each ex-date."""
        actions = (a for a in self._market.actions.between(security, after, day) if a.action in PRICE_ACTIONS)
        return (list(group) for _, group in groupby(actions, lambda action: action.ex_date))


def _as_columns(counts: Iterable[tuple[float, float]]) -> tuple[Floats, Floats]:
    both = np.fromiter(chain.from_iterable(counts), np.float64)
    return both[::2].copy(), both[1::2].copy()
