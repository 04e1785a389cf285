"""The state of an index that has no basket: what it holds of other indices, and what that is worth."""

import datetime as dt
from collections.abc import Mapping, Sequence
from math import fsum

from attrs import Factory, field, frozen

from indexcore.model.basis import Basis
from indexcore.model.state import IndexState
from indexcore.model.topics import topic
from indexcore.model.underlyings import Underlying


@frozen
class Leg:
    """A position in one underlying: `size` times the index's level, taken when the underlying stood at `anchor`.

    A negative size is a short position.
    """

    underlying: Underlying
    size: float
    anchor: float


@frozen
class Hedge:
    """A forward sale of `amount` of a currency, at `forward` of it for one unit of the index's own."""

    currency: str
    weight: float  # the currency's share of the underlying
    sized_on: dt.date  # the day of that weight, and of the level and the spot rate in `amount`
    amount: float  # in index points x the currency
    forward: float

    def gain(self, forward_now: float) -> float:
        """Return what the sale has gained, in index points, if it can be bought back at this rate."""
        return self.amount * (1 / self.forward - 1 / forward_now)


@frozen
class Exposure:
    """What the index has held since its close of `since`, when it stood at `level`.

    `cash` is the part of that level which is in no leg, and is negative where the index borrows. `charges` are
    today's financing and fees in index points, and `figures` what they and the sizes were worked out from.
    """

    since: dt.date
    level: float
    legs: tuple[Leg, ...]
    cash: float = 0.0
    hedges: tuple[Hedge, ...] = ()
    charges: dict[str, float] = Factory(dict)
    figures: dict[str, float] = Factory(dict)
    rate_series: str | None = None  # that of the interest rate, which is read as of `since`

    def values(self, marks: Sequence[float]) -> list[float]:
        """Return each leg's value in index points, when the underlyings stand at these levels."""
        return [
            self.level * leg.size * (mark / leg.anchor) for leg, mark in zip(self.legs, marks, strict=True)
        ]

    def gains(self, forwards: Mapping[str, float]) -> dict[str, float]:
        """Return each hedge's gain in index points, by currency. One with no rate here has just been made."""
        return {h.currency: h.gain(forwards.get(h.currency, h.forward)) for h in self.hedges}

    def level_at(self, marks: Sequence[float], forwards: Mapping[str, float]) -> float:
        """Return the index's level, which cannot fall below zero. It serves closes, ticks and explanations."""
        parts = (*self.values(marks), *self.charges.values(), *self.gains(forwards).values())
        return max(fsum((self.level * self.cash, *parts)), 0.0)


@topic("index.derived_state")
@frozen
class DerivedState(IndexState):
    """An index whose level follows from other indices' levels. It has no securities and no divisor."""

    exposure: Exposure = field(kw_only=True)
    marks: tuple[float, ...] = ()  # each leg's underlying at the last close
    forwards: dict[str, float] = Factory(dict)  # the rate at which each hedge was valued then
    earlier: tuple[dt.date, float] | None = None  # the day and the level of the close before the last

    @property
    def level(self) -> float:
        """The level at the last close; before the first, the base value."""
        return self.levels.get(self.basis.variants[0], self.basis.base_value)


def first_state(basis: Basis) -> IndexState:
    """Return the state of an index that has just started, and holds nothing yet."""
    if basis.has_basket:
        return IndexState(basis)
    return DerivedState(basis, exposure=Exposure(dt.date.min, basis.base_value, ()))
