"""What an index holds, in columns."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from attrs import evolve, field, frozen

from indexcore.model.arrays import Floats, Integers, bits, total


@frozen
class Basket:
    """An index's constituents, as columns in order of code.

    Attributes:
        securities: Their codes.
        currencies: The currency in which each is quoted.
        shares: The shares in issue; or, where index shares are given, those.
        free_float: The fraction of each that the index counts.
        factor: The weight factor of each, such as a cap sets.
        index_shares: Shares x free float x factor, for each.
    """

    securities: tuple[str, ...]
    currencies: tuple[str, ...]
    shares: Floats = field(eq=bits)
    free_float: Floats = field(eq=bits)
    factor: Floats = field(eq=bits)

    @classmethod
    def empty(cls) -> Self:
        return cls((), (), np.empty(0), np.empty(0), np.empty(0))

    def __contains__(self, security: object) -> bool:
        return security in self.place

    def __len__(self) -> int:
        return len(self.securities)

    @cached_property
    def place(self) -> dict[str, int]:
        return {security: i for i, security in enumerate(self.securities)}

    @cached_property
    def index_shares(self) -> Floats:
        return self.shares * self.free_float * self.factor

    @cached_property
    def currencies_held(self) -> tuple[str, ...]:
        return tuple(sorted(set(self.currencies)))

    @cached_property
    def _currency_places(self) -> Integers:
        places = {currency: i for i, currency in enumerate(self.currencies_held)}
        return np.fromiter(map(places.__getitem__, self.currencies), np.int64)

    def resized(self, **columns: Any) -> "Basket":
        """Return the same securities with other `shares`, `free_float` or `factor`. Their look-ups are shared."""
        basket = evolve(self, **columns)
        for name in ("place", "currencies_held", "_currency_places"):
            object.__setattr__(basket, name, getattr(self, name))
        return basket

    def places(self, securities: Sequence[str]) -> list[int]:
        return list(map(self.place.__getitem__, securities))

    def values(self, prices: Floats, rates: Mapping[str, float]) -> Floats:
        """Index shares x price x FX, for each security."""
        local = self.index_shares * prices
        if len(self.currencies_held) == 1:
            rate = rates[self.currencies_held[0]]
            return local if rate == 1 else local * rate
        return local * self.fx(rates)

    def value(self, prices: Floats, rates: Mapping[str, float]) -> float:
        """Return the sum of `values`. The last answer is kept, since each open asks again for that of the close."""
        asked = prices.tobytes(), dict(rates)
        last, value = self._last_value[0]
        if asked != last:
            value = total(self.values(prices, rates))
            self._last_value[0] = asked, value
        return value

    @cached_property
    def _last_value(self) -> list[tuple[object, float]]:
        return [(None, 0.0)]

    def fx(self, rates: Mapping[str, float]) -> Floats:
        """Return the rate of each constituent's currency, in the basket's order."""
        return np.array([rates[currency] for currency in self.currencies_held]).take(self._currency_places)

    def take(self, places: Sequence[int]) -> "Basket":
        """Return a basket of the constituents at these places."""
        rows = np.array(places, np.int64)
        return Basket(
            tuple(self.securities[i] for i in places),
            tuple(self.currencies[i] for i in places),
            self.shares[rows],
            self.free_float[rows],
            self.factor[rows],
        )

    def followed_by(self, other: "Basket") -> "Basket":
        """Return this basket's rows and then another's. The result is not in order of code."""
        return Basket(
            self.securities + other.securities,
            self.currencies + other.currencies,
            np.concatenate([self.shares, other.shares]),
            np.concatenate([self.free_float, other.free_float]),
            np.concatenate([self.factor, other.factor]),
        )
