"""Derived events: what the rules decided. Arrays and `figures` have an entry for each of `securities`."""

import datetime as dt
from typing import Any

from attrs import Factory, field, frozen

from indexcore.model.arrays import Floats, bits, named_bits
from indexcore.model.basis import Basis
from indexcore.model.basket import Basket
from indexcore.model.exposure import DerivedState, Exposure
from indexcore.model.state import IndexState, RebalanceTarget
from indexcore.model.topics import BY_CLASS, topic


@frozen
class Event:
    """Something that an index's rules decided on a day.

    `rule` names the rulebook and its clause. `reason` is for people and is left out of comparisons, so rewording it
    fails no audit.
    """

    day: dt.date
    rule: str
    reason: str = field(eq=False)

    @property
    def type(self) -> str:
        return BY_CLASS[type(self)].name.removeprefix("index.")


@topic("index.started")
@frozen
class Started(Event):
    """The index begins, on its base date."""

    basis: Basis


@frozen
class Entrants:
    """Securities with the prices and rates at which they come in."""

    basket: Basket
    prices: Floats = field(eq=bits)
    rates: dict[str, float]


@topic("index.added")
@frozen
class Added(Event):
    """Securities enter the index."""

    entrants: Entrants
    figures: dict[str, Floats] = field(factory=dict, eq=named_bits)
    parent: str | None = None  # of a spun-off share

    @property
    def securities(self) -> tuple[str, ...]:
        return self.entrants.basket.securities


@topic("index.removed")
@frozen
class Removed(Event):
    """Securities leave the index."""

    securities: tuple[str, ...]


@topic("index.share_class_switched")
@frozen
class ShareClassSwitched(Event):
    """One line of a company gives way to another. `leaves` may have been delisted already."""

    leaves: str
    entrants: Entrants
    figures: dict[str, Floats] = field(factory=dict, eq=named_bits)

    @property
    def securities(self) -> tuple[str, ...]:
        return self.entrants.basket.securities


@topic("index.shares_updated")
@frozen
class SharesUpdated(Event):
    """Constituents get new share counts and free floats."""

    securities: tuple[str, ...]
    shares: Floats = field(eq=bits)
    free_float: Floats = field(eq=bits)
    figures: dict[str, Floats] = field(factory=dict, eq=named_bits)


@topic("index.factor_updated")
@frozen
class FactorUpdated(Event):
    """Constituents get new weight factors."""

    securities: tuple[str, ...]
    factor: Floats = field(eq=bits)
    figures: dict[str, Floats] = field(factory=dict, eq=named_bits)


@topic("index.price_adjusted")
@frozen
class PriceAdjusted(Event):
    """New opening prices, and shares multiplied by `k`. The divisor makes up for any change of value."""

    securities: tuple[str, ...]
    prices: Floats = field(eq=bits)
    k: Floats = field(eq=bits)
    figures: dict[str, Floats] = field(factory=dict, eq=named_bits)


@topic("index.revalued")
@frozen
class Revalued(Event):
    """A gain or loss at the open that the divisor does not make up for: every variant moves with it."""

    securities: tuple[str, ...]
    prices: Floats = field(eq=bits)
    figures: dict[str, Floats] = field(factory=dict, eq=named_bits)


@topic("index.redenominated")
@frozen
class Redenominated(Event):
    """The securities are quoted in other currencies from today. Their prices and dividends are multiplied by `rate`."""

    securities: tuple[str, ...]
    currencies: tuple[str, ...]
    rate: Floats = field(eq=bits)
    rates: dict[str, float]  # each new currency in the index's, at the last close


@topic("index.dividend")
@frozen
class DividendsDue(Event):
    """Ordinary dividends for each of today's shares, in the security's currency."""

    securities: tuple[str, ...]
    gross: Floats = field(eq=bits)
    net: Floats = field(eq=bits)


@topic("index.cash")
@frozen
class CashMoved(Event):
    """Cash that the index receives, or reinvests if it is negative. With no `securities` there is one amount."""

    securities: tuple[str, ...]
    amounts: Floats = field(eq=bits)


@topic("index.spin_off_retained")
@frozen
class SpinOffRetained(Event):
    """Spun-off shares become ordinary constituents."""

    securities: tuple[str, ...]


@topic("index.divisor_changed")
@frozen
class DivisorChanged(Event):
    """The divisor changes, so that a change of value at the open does not move the level."""

    divisor: float
    previous: float
    value_before: float
    value_after: float


@frozen
class Candidate:
    """A review's verdict on one security.

    Args:
        security: Its code.
        selected: Whether the index holds it after the review.
        rule: The clause that decided it.
        reason: Why, in words.
        figures: What was measured, by name: numbers, text or `None`, never NaN.
        weight: Its weight as a fraction of 1, where the review fixes one.
    """

    security: str
    selected: bool
    rule: str
    reason: str = field(eq=False)
    figures: dict[str, Any] = Factory(dict)
    weight: float | None = None


@topic("index.reviewed")
@frozen
class Reviewed(Event):
    """Why each candidate is in or out. The events that follow it make the changes."""

    dates: dict[str, dt.date]  # the days whose data it used, such as `cut-off`
    candidates: tuple[Candidate, ...]
    reserves: tuple[str, ...] = ()


@topic("index.target_set")
@frozen
class TargetSet(Event):
    """What a rebalance that is spread over several days has still to move to. `None` ends it."""

    target: RebalanceTarget | None


@topic("index.noted")
@frozen
class Noted(Event):
    """Something that the rules took into account, and that changes no holding."""

    securities: tuple[str, ...] = ()


@topic("index.warning")
@frozen
class Warned(Event):
    """The rules were followed, but a person should look."""

    securities: tuple[str, ...] = ()


@topic("index.carried")
@frozen
class MarketCarried(Event):
    """An open exchange had no closes, and the user chose to go on with the last ones."""

    exchange: str


@topic("index.closed")
@frozen
class Closed(Event):
    """The last event of each day. `prices` are in the basket's order, `published` in that of `Basis.series`."""

    prices: Floats = field(eq=bits)
    carried: tuple[str, ...]  # those that had no price of their own
    rates: dict[str, float]
    conversions: dict[str, float]  # the index's currency in each of its others
    divisor: float
    levels: dict[str, float]
    published: tuple[float, ...]
    indicators: dict[str, float]

    @property
    def has_prices(self) -> bool:
        """Whether any constituent had a price of its own that day."""
        return len(self.carried) < len(self.prices)


@topic("index.exposure_set")
@frozen
class ExposureSet(Event):
    """An index with no basket takes new positions, at the levels of its last close."""

    exposure: Exposure


@topic("index.derived_close")
@frozen
class DerivedClosed(Closed):
    """The close of an index with no basket. `carried` names the underlyings that had no level of their own."""

    marks: tuple[float, ...]  # the level of each leg's underlying
    forwards: dict[str, float]  # the rate at which each hedge is valued, by currency
    spots: dict[str, float]  # and the spot rate behind that

    @property
    def type(self) -> str:
        return "closed"

    @property
    def has_prices(self) -> bool:
        """Whether every underlying had a level of its own. If not, the day is recorded only if a later one follows."""
        return not self.carried


CLOSES = frozenset(BY_CLASS[kind].name for kind in (Closed, DerivedClosed))  # their topics


@topic("index.restated")
@frozen
class Restated(Event):
    """The days from this one on are replaced. The index goes back to `state`, or to before its base date."""

    state: IndexState | DerivedState | None
