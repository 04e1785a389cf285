"""The index aggregate: all that the rules may remember from one day to the next."""

import datetime as dt
from typing import Annotated

import numpy as np
from attrs import Factory, evolve, field, frozen

from indexcore.model.arrays import Floats, bits, total
from indexcore.model.basis import STORED_IF_SET, Basis
from indexcore.model.basket import Basket
from indexcore.model.topics import topic


@frozen
class SpunOff:
    """A share that came from a constituent, and whose place in the index is not settled yet."""

    parent: str
    on: dt.date


@frozen
class RebalanceTarget:
    """What a rebalance that is spread over several days is moving to. The index already holds some of each security."""

    basket: Basket
    spun_off: dict[str, SpunOff]
    days_left: int


@topic("index.state")
@frozen
class IndexState:
    """What an index holds and is worth, at an open or a close.

    Between an open and its close, `day`, `rates` and `levels` are still those of the close before.

    Attributes:
        day: The day of the last close; `None` before the first.
        basket: The constituents and their index shares.
        prices: Each constituent's price in its own currency, in the basket's order.
        divisor: What `value` is divided by to give the level.
    """

    basis: Basis
    day: dt.date | None = None
    basket: Basket = Factory(Basket.empty)
    prices: Floats = field(factory=lambda: np.empty(0), eq=bits)
    rates: dict[str, float] = Factory(dict)  # what a unit of each currency is in the index's
    divisor: float = 0.0
    levels: dict[str, float] = Factory(dict)  # by variant, in the index's currency, unrounded
    base_conversions: dict[str, float] = Factory(dict)  # the index's currency in each other, on the base date
    cash: float = 0.0
    dividends: dict[str, tuple[float, float]] = Factory(dict)  # today's, a share: gross and net
    spun_off: dict[str, SpunOff] = Factory(dict)
    reviewed: dt.date | None = None  # the effective day of the last review
    reserves: tuple[str, ...] = ()  # those next in line at that review, best first
    target: Annotated[RebalanceTarget | None, STORED_IF_SET] = None

    @property
    def aimed(self) -> "IndexState":
        """The state as it would be if it held its `target` basket now; itself if no rebalance is under way."""
        if self.target is None:
            return self
        basket, prices = self.target.basket, self.prices[self.basket.places(self.target.basket.securities)]
        return evolve(self, basket=basket, prices=prices, spun_off=self.target.spun_off, target=None)

    @property
    def values(self) -> Floats:
        """Each constituent's market value in the index's currency, in the basket's order."""
        return self.basket.values(self.prices, self.rates)

    @property
    def value(self) -> float:
        """The market value of the constituents and any cash, in the index's currency."""
        return self.basket.value(self.prices, self.rates) + self.cash

    @property
    def weights(self) -> Floats:
        """Each constituent's fraction of the constituents' value, in the basket's order."""
        values = self.values
        return values / (total(values) or 1.0)

    def price(self, security: str) -> float:
        """Return a constituent's price in its own currency.

        Args:
            security: Its code.

        Raises:
            KeyError: The index does not hold it.
        """
        return float(self.prices[self.basket.place[security]])

    def index_shares(self, security: str) -> float:
        """Return a constituent's shares x free float x factor.

        Args:
            security: Its code.

        Raises:
            KeyError: The index does not hold it.
        """
        return float(self.basket.index_shares[self.basket.place[security]])
