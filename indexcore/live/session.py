"""One index through one day: the last tick of each instrument, and the levels that they give."""

import datetime as dt
from collections.abc import Iterator
from itertools import chain

import numpy as np
from attrs import evolve

from indexcore.live import tape
from indexcore.live.hours import Timetable
from indexcore.live.opening import LiveOpening
from indexcore.market.fx import along
from indexcore.model import valuation
from indexcore.model.arrays import round_all_half_up, round_half_up
from indexcore.model.facts import FxRate
from indexcore.model.ticks import Ticks, pair_name, pair_of
from indexcore.store.reader import Reader

NEVER = -1


class Session:
    """What it holds depends on which ticks it was given, not on their order, save between two at one time."""

    def __init__(self, opening: LiveOpening, timetable: Timetable) -> None:
        self.day: dt.date = opening.day
        self.opens, self.closes = timetable.span(opening.day)
        self.series = opening.state.basis.series
        self._opening = opening
        self._conventions = opening.state.basis.conventions
        basket = opening.state.basket
        self._slots = {code: basket.place[code] for code in opening.traded}
        self._held = size = len(basket)
        for leg in chain(*opening.rates.values(), *opening.conversions.values()):
            for name in (pair_name(leg.base, leg.quote), pair_name(leg.quote, leg.base)):
                if name not in self._slots:
                    self._slots[name], size = size, size + 1
        self._prices = np.concatenate([opening.prices, np.full(size - self._held, np.nan)])
        self._times = np.full(size, NEVER, np.int64)
        self._fx: tuple[dict[str, float], dict[str, float]] | None = None

    @property
    def instruments(self) -> frozenset[str]:
        return frozenset(self._slots)

    @property
    def clock(self) -> int:
        """The time of the newest tick that counts."""
        return int(self._times.max(initial=NEVER))

    def load(self, reader: Reader, until: int | None = None) -> None:
        last = self.closes if until is None else min(until, self.closes)
        for ticks in tape.latest(reader, self.opens, last, self._slots):
            self.apply(self.counting(ticks))

    def counting(self, ticks: Ticks) -> Ticks:
        """Those that can move the level, for `apply`. Their `picks` are slots."""
        slots = np.array([self._slots.get(name, NEVER) for name in ticks.instruments], np.int64)[ticks.picks]
        own = (
            Ticks((), slots, ticks.times, ticks.prices).take(slots != NEVER).between(self.opens, self.closes)
        )
        return own.take(own.times >= self._times[own.picks])

    def apply(self, ticks: Ticks) -> None:
        """`ticks` come from `counting`, in order of time."""
        slots, from_end = np.unique(ticks.picks[::-1], return_index=True)
        rows = len(ticks) - 1 - from_end
        prices, securities = ticks.prices[rows], int(np.searchsorted(slots, self._held))
        prices[:securities] = round_all_half_up(prices[:securities], self._conventions.price_decimals)
        self._prices[slots], self._times[slots] = prices, ticks.times[rows]
        if securities < len(slots):
            self._fx = None

    def levels(self) -> tuple[float, ...]:
        """In the order of `series`."""
        opening = self._opening
        if self._fx is None:
            home = opening.state.basis.currency
            self._fx = (
                {currency: self._rate(currency, legs) for currency, legs in opening.rates.items()},
                {currency: self._rate(home, legs) for currency, legs in opening.conversions.items()},
            )
        rates, conversions = self._fx
        levels = valuation.levels_at(opening.state, self._prices[: self._held], rates)
        return valuation.published(opening.state, levels, conversions)

    def bypassed(self, ticks: Ticks) -> Iterator[str]:
        """Pairs that join two of the index's currencies, but are no link of its chains."""
        linked = {c for name in self._slots if (pair := pair_of(name)) for c in pair.split("/")}
        for name in ticks.present():
            if name not in self._slots and (pair := pair_of(name)) and linked.issuperset(pair.split("/")):
                yield pair

    def _rate(self, base: str, fixes: list[FxRate]) -> float:
        held, legs = base, []
        for fix in fixes:
            to = fix.quote if fix.base == held else fix.base
            legs.append(self._spot(fix, held, to))
            held = to
        return round_half_up(along(base, legs), self._conventions.fx_decimals)

    def _spot(self, fix: FxRate, base: str, quote: str) -> FxRate:
        """The newer of the pair's two directions; at one time, as for fixes, the one asked for."""
        direct, inverse = self._slots[pair_name(base, quote)], self._slots[pair_name(quote, base)]
        if self._times[inverse] > self._times[direct]:
            return evolve(fix, base=quote, quote=base, rate=float(self._prices[inverse]))
        if self._times[direct] != NEVER:
            return evolve(fix, base=base, quote=quote, rate=float(self._prices[direct]))
        return fix
