"""Prices for a fund's holdings: the index's own for its constituents, and the market's for the rest."""

import datetime as dt
from math import isnan
from typing import Self

from attrs import frozen

from indexcore.engine.index_view import IndexView
from indexcore.engine.valuing import Valuer
from indexcore.errors import MissingDataError, NotFoundError
from indexcore.history.history import RecordedDay
from indexcore.model.arrays import total
from indexcore.model.state import IndexState

FACE = 100  # a bond's price, and one of its index shares, is for this much face value


@frozen
class Quote:
    """A `price` for `per` units: one share, or 100 of a bond's face value. `fx` converts it to the index's currency."""

    price: float
    currency: str
    fx: float
    per: int

    @property
    def worth(self) -> float:
        """The value of one unit, in the index's currency."""
        return self.price * self.fx / self.per


class Quotes:
    """The prices of an index's close or adjusted open, which rest on the market's closes of `priced_on`."""

    def __init__(self, index: IndexView, state: IndexState, priced_on: dt.date, day: dt.date) -> None:
        self.state, self.priced_on, self.day = state, priced_on, day
        self.valuer = Valuer(index)
        self.per = FACE if self.valuer.holds_bonds else 1
        self._bonds = {bond.security: bond for bond in index.market.bonds} if self.per == FACE else {}
        self._market = self.valuer.market(day)

    @classmethod
    def of(cls, index: IndexView, recorded: RecordedDay, *, at_open: bool) -> Self:
        """Return the quotes of a day's close, or of its adjusted open."""
        state, today = recorded.opened if at_open else recorded.closed, recorded.close.day
        if not state.basket:
            raise NotFoundError(f"{index.definition.id} holds no securities on {today}.")
        return cls(index, state, state.day or today, today)

    def find(self, code: str) -> Quote | None:
        """Return a security's quote, or `None` if the ledger has no price or exchange rate for it."""
        state, basket = self.state, self.state.basket
        if code in basket:
            currency = basket.currencies[basket.place[code]]
            return Quote(state.price(code), currency, state.rates[currency], self.per)
        try:
            price, currency = self._bond(code) if code in self._bonds else self._share(code)
            return None if isnan(price) else Quote(price, currency, self.rate(currency), self.per)
        except MissingDataError:
            return None

    def rate(self, currency: str) -> float:
        """Return what one unit of a currency is worth in the index's."""
        own = self.state.basis.currency
        return self.state.rates.get(currency) or self._market.rate(currency, own, self.priced_on)

    def replica(self, value: float, *, with_cash: bool = True) -> dict[str, float]:
        """Return the units of each constituent in an exact copy of the index that is worth `value`.

        With `with_cash`, the copy keeps the same share of its value in cash as a bond index does.
        """
        whole = self.state.value if with_cash else total(self.state.values)
        units = self.state.basket.index_shares * (self.per * value / whole)
        return dict(zip(self.state.basket.securities, units.tolist(), strict=True))

    def _share(self, code: str) -> tuple[float, str]:
        close = float(self._market.closes((code,), self.priced_on)[0])
        price = self._market.adjustment(code, close, self.priced_on).ex_price
        return price, self._market.currency(code, self.priced_on)

    def _bond(self, code: str) -> tuple[float, str]:
        bid = self._market.latest(self.state.basis.priced_by, (code,), self.priced_on)[0]
        return float((bid + self.valuer.accrued((code,), self.priced_on))[0]), self._bonds[code].currency
