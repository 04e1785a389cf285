"""The record of one day's open while the rules make it: the events so far, and the state that they lead to."""

import datetime as dt
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from indexcore.errors import RuleError
from indexcore.market.view import MarketView
from indexcore.model import events as e
from indexcore.model.arrays import Floats, floats, round_half_up
from indexcore.model.basket import Basket
from indexcore.model.evolve import apply
from indexcore.model.facts import Decision
from indexcore.model.state import IndexState
from rules.equity.days import DAY

Codes: TypeAlias = tuple[str, ...]
Column: TypeAlias = Floats | Sequence[float] | float
Figures: TypeAlias = Mapping[str, Column]
# A relative change this small is the rounding of binary arithmetic, as when a split is multiplied out.
NOISE = 1e-14


class BaseOpening(ABC):
    """What the opens of equity and bond indices share. Each change emits an event, and updates `state`.

    `before` is the state at the last close. Everything is valued at the prices and rates of `priced_on`, which is the
    day of that close; or on the base date, the base date itself.
    """

    def __init__(self, state: IndexState, market: MarketView, clause: Callable[[str], str]) -> None:
        self.before = self.state = state
        self.market, self.clause = market, clause
        self.day = market.day
        self.is_base = state.day is None
        self.since = state.day or self.day - DAY  # today's news is dated after this
        self.priced_on = state.day or self.day
        self.decisions: list[Decision] = market.decisions(self.since)
        self.events: list[e.Event] = []

    def emit(self, event: e.Event) -> None:
        """Record an event, and apply it to `state`."""
        self.events.append(event)
        self.state = apply(self.state, event)

    def warn(self, clause: str, reason: str, *securities: str) -> None:
        """Record a warning, which a person should look at. It changes no holding.

        Args:
            clause: The clause that the event cites.
            reason: The warning, in words.
            *securities: The codes of those that it concerns.
        """
        self.emit(e.Warned(self.day, self.clause(clause), reason, securities))

    def note(self, clause: str, reason: str, *securities: str) -> None:
        """Record a remark, such as why a rule changed nothing. It changes no holding.

        Args:
            clause: The clause that the event cites.
            reason: The remark, in words.
            *securities: The codes of those that it concerns.
        """
        self.emit(e.Noted(self.day, self.clause(clause), reason, securities))

    def record_review(
        self,
        clause: str,
        reason: str,
        candidates: Iterable[e.Candidate],
        dates: Mapping[str, dt.date] | None = None,
        reserves: Codes = (),
    ) -> None:
        """Record why each candidate is in or out, for `review` to show. It changes no holding.

        Args:
            clause: The clause that the event cites.
            reason: Why the review is held, in words.
            candidates: The verdicts.
            dates: The days whose data was used, by name.
            reserves: The codes of those next in line, best first.
        """
        self.emit(
            e.Reviewed(self.day, self.clause(clause), reason, dict(dates or {}), tuple(candidates), reserves)
        )

    def holds(self, security: str | None) -> bool:
        """Return whether the index holds a security, after the changes so far.

        Args:
            security: Its code.
        """
        return security in self.state.basket

    @abstractmethod
    def prices(self, securities: Codes) -> Floats:
        """Return opening prices, whether or not the index holds the securities."""

    def rates(self, securities: Codes) -> Floats:
        """Return what a unit of each security's currency is worth in the index's, at the rates that value this open.

        Args:
            securities: Their codes.
        """
        return self.market.rates(securities, self.state.basis.currency, self.priced_on)

    def currency_of(self, security: str) -> str:
        return self.market.currency(security, self.priced_on)

    def entrants(
        self,
        securities: Codes,
        shares: Column,
        free_float: Column = 1.0,
        factor: Column = 1.0,
        prices: Column | None = None,
    ) -> e.Entrants:
        """Return the holdings, prices and rates with which securities would enter, for `add`.

        Each figure is one for each security, or one for all. By default `prices` are the opening prices.
        """
        currencies = tuple(map(self.currency_of, securities))
        basket = Basket(
            securities, currencies, *(_column(c, securities) for c in (shares, free_float, factor))
        )
        rates = self.market.rates_into(self.state.basis.currency, basket.currencies_held, self.priced_on)
        return e.Entrants(
            basket, self.prices(securities) if prices is None else _column(prices, securities), rates
        )

    def add(self, clause: str, reason: str, entrants: e.Entrants, figures: Figures | None = None) -> None:
        """Add the entrants to the basket, if there are any. `figures` are kept with the event."""
        if securities := entrants.basket.securities:
            self.emit(e.Added(self.day, self.clause(clause), reason, entrants, columns(figures, securities)))

    def remove(self, clause: str, reason: str, *securities: str) -> None:
        """Remove constituents at their opening prices.

        Args:
            clause: The clause that the event cites.
            reason: Why, in words.
            *securities: Their codes. Any that the index does not hold are passed over.
        """
        if held := tuple(filter(self.holds, securities)):
            self.emit(e.Removed(self.day, self.clause(clause), reason, held))

    def set_shares(
        self, clause: str, reason: str, securities: Codes, shares: Column, free_float: Column
    ) -> None:
        """Set constituents' shares and free float, with an event for those that change. NaN leaves a figure as it is.

        Args:
            clause: The clause that the event cites.
            reason: Why, in words.
            securities: Their codes.
            shares: A count for each, or one for all.
            free_float: A fraction of 1 for each, or one for all.
        """
        basket, at = self.state.basket, self.state.basket.places(securities)
        old = {"previous_shares": basket.shares[at], "previous_free_float": basket.free_float[at]}
        pairs = zip((_column(c, securities) for c in (shares, free_float)), old.values(), strict=True)
        new = [np.where(np.isnan(given), was, given) for given, was in pairs]
        changed = np.flatnonzero((new[0] != old["previous_shares"]) | (new[1] != old["previous_free_float"]))
        if len(changed):
            codes, figures = (
                tuple([securities[i] for i in changed.tolist()]),
                {k: v[changed] for k, v in old.items()},
            )
            self.emit(
                e.SharesUpdated(
                    self.day, self.clause(clause), reason, codes, new[0][changed], new[1][changed], figures
                )
            )

    def set_factors(
        self, clause: str, reason: str, securities: Codes, factor: Column, figures: Figures | None = None
    ) -> None:
        """Set constituents' weight factors, with an event for those that change.

        Args:
            clause: The clause that the event cites.
            reason: Why, in words.
            securities: Their codes.
            factor: A factor for each, or one for all.
            figures: Columns of figures to keep with the event, by name.
        """
        old, new = self.state.basket.factor[self.state.basket.places(securities)], _column(factor, securities)
        changed = np.flatnonzero(~(np.abs(new - old) <= NOISE * old))
        if len(changed):
            codes = tuple([securities[i] for i in changed.tolist()])
            shown = {k: v[changed] for k, v in {"previous": old, **columns(figures, securities)}.items()}
            self.emit(e.FactorUpdated(self.day, self.clause(clause), reason, codes, new[changed], shown))

    def fill_empty(self, clause: str, reason: str, security: str, index_shares: float) -> None:
        """Give `index_shares` to a constituent of which the index holds none, as when its weight was set to 0."""
        basket, at = self.state.basket, self.state.basket.place[security]
        if not (floating := float(basket.shares[at] * basket.free_float[at])):
            self.set_shares(clause, reason, (security,), index_shares, 1.0)
        self.set_factors(clause, reason, (security,), index_shares / floating if floating else 1.0)

    def rebalance(
        self,
        clause: str,
        reason: str,
        securities: Codes,
        shares: Column,
        free_float: Column = 1.0,
        factor: Column = 1.0,
    ) -> None:
        """Make these securities the whole basket. A spun-off share that is still to be settled stays.

        Args:
            clause: The clause that the events cite.
            reason: Why, in words.
            securities: Their codes.
            shares: A count for each, or one for all.
            free_float: A fraction of 1 for each, or one for all.
            factor: A weight factor for each, or one for all.
        """
        wanted = {*securities, *self.state.spun_off}
        self.remove(clause, reason, *(s for s in self.state.basket.securities if s not in wanted))
        held = np.array([self.holds(s) for s in securities], bool)
        kept, new = (
            tuple(s for s, h in zip(securities, held, strict=True) if h == side) for side in (True, False)
        )
        counts, floated, factors = (_column(c, securities) for c in (shares, free_float, factor))
        if retained := tuple(s for s in kept if s in self.state.spun_off):
            self.emit(e.SpinOffRetained(self.day, self.clause(clause), reason, retained))
        self.set_shares(clause, reason, kept, counts[held], floated[held])
        self.set_factors(clause, reason, kept, factors[held])
        self.add(clause, reason, self.entrants(new, counts[~held], floated[~held], factors[~held]))

    def set_divisor(self, clause: str, value_before: float) -> None:
        """Set the divisor so that today's changes do not move the level. On the base date it gives the base value."""
        state, value = self.state, self.state.value
        if not value > 0 or not (self.is_base or value_before > 0):
            raise RuleError(
                f"On {self.day} the index holds nothing of any value. Give it members, or `end` it."
            )
        if self.is_base:
            divisor = value / state.basis.base_value * state.basis.scale
            reason = "The first divisor gives the base value."
        elif abs(value - value_before) > NOISE * value:
            divisor = state.divisor * (value / value_before)
            reason = "Today's changes must not move the level."
        else:
            return
        divisor = round_half_up(divisor, state.basis.conventions.divisor_decimals)
        if divisor == 0:
            raise RuleError(
                f"On {self.day} the divisor rounds to zero. Give more index shares, or a lower base value."
            )
        self.emit(
            e.DivisorChanged(
                self.day, self.clause(clause), reason, divisor, state.divisor, value_before, value
            )
        )


def columns(figures: Figures | None, securities: Codes) -> dict[str, Floats]:
    """Return the figures as arrays with an entry for each security. A single number is repeated."""
    return {name: _column(values, securities) for name, values in (figures or {}).items()}


def _column(values: Column, securities: Codes) -> Floats:
    return np.full(len(securities), float(values)) if isinstance(values, float | int) else floats(values)
