"""What all indices with no basket share. A subclass gives the positions in the underlyings, and this values them."""

import datetime as dt
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
from attrs import Attribute, field, frozen

from indexcore.engine.rulebook import Rulebook
from indexcore.errors import RuleError
from indexcore.market.view import MarketView
from indexcore.model import events as e
from indexcore.model.basis import PRICE, SOURCES, Basis, Conventions
from indexcore.model.exposure import DerivedState, Exposure, Leg
from indexcore.model.state import IndexState
from indexcore.model.underlyings import Underlying, underlyings

P = TypeVar("P")


def names_a_source(_: object, attribute: "Attribute[Underlying]", given: Underlying) -> None:
    """Refuse a table that has neither an `index` nor a `series`."""
    if not (given.index or given.series):
        raise ValueError(f'`{attribute.name}` needs `index` or `series`, as in {{ index = "AH50" }}')


@frozen(kw_only=True)
class OneUnderlying:
    underlying: Underlying = field(validator=names_a_source)


class DerivedRulebook(Rulebook[P]):
    """An index in the variant and currency of its first underlying, on the days that any underlying has a level.

    A subclass gives its `underlyings`, and the `exposure` that it takes to them at an open.
    """

    shared_profile_file = Path(__file__).with_name("figures.toml")

    @abstractmethod
    def underlyings(self) -> Sequence[Underlying]:
        """Return the series of levels that it is built on."""

    @abstractmethod
    def exposure(self, state: DerivedState, market: MarketView) -> tuple[Exposure, str] | None:
        """Return new positions as of the last close, with the reason; or `None` to keep those of `state`.

        On the base date `state.day` is `None`, and the positions are as of that day's own close.
        """

    def indicators(
        self, exposure: Exposure, marks: Sequence[float], gains: Mapping[str, float]
    ) -> dict[str, float]:
        """Return the figures to record with the close, given the underlyings' levels and the hedges' gains."""
        return exposure.figures | exposure.charges

    def hedge_rates(
        self, exposure: Exposure, market: MarketView
    ) -> tuple[dict[str, float], dict[str, float]]:
        """Return, by currency, the forward rates at which the hedges are valued today, and the spot rates."""
        return {}, {}

    def fix(self) -> str | None:
        """Return the name of the FX fix that the index uses, if any."""
        return None

    def basis(self) -> Basis:
        """Return the basis, with the variant and currency of the base date's first underlying index.

        Later amendments do not change them.
        """
        every = underlyings(self.definition.parameters) or self.underlyings()
        first = next((underlying for underlying in every if underlying.index), every[0])
        return Basis(
            self.definition.base_value,
            first.currency or self.definition.currency or "",
            variants=(first.variant or PRICE,),
            conventions=Conventions(fix=self.fix()),
            priced_by=SOURCES,
        )

    def is_calculation_day(self, market: MarketView, day: dt.date) -> bool:
        return any(market.sources.has_level(underlying, day) for underlying in self.underlyings())

    def open(self, state: IndexState, market: MarketView) -> Sequence[e.Event]:
        assert isinstance(state, DerivedState)
        if (found := self.exposure(state, market)) is None:
            return ()
        exposure, reason = found
        rule = self.clause("exposure")
        return [
            e.ExposureSet(market.day, rule, reason, exposure),
            *_unconverted(state, exposure, market.day, rule),
        ]

    def close(self, state: IndexState, market: MarketView) -> tuple[Sequence[e.Event], e.Closed]:
        assert isinstance(state, DerivedState)
        exposure, today, rule = state.exposure, market.day, self.clause("level")
        found = [market.sources.level(leg.underlying, today) for leg in exposure.legs]
        marks = tuple(level for _, level in found)
        forwards, spots = self.hedge_rates(exposure, market)
        level = exposure.level_at(marks, forwards) if state.day else state.level
        close = e.DerivedClosed(
            *(today, rule, "", np.empty(0)),
            carried=tuple(
                leg.underlying.name for leg, (on, _) in zip(exposure.legs, found, strict=True) if on < today
            ),
            rates={},
            conversions={},
            divisor=0.0,
            levels={state.basis.variants[0]: level},
            published=(level,),
            indicators=self.indicators(exposure, marks, exposure.gains(forwards)),
            marks=marks,
            forwards=forwards,
            spots=spots,
        )
        notes = [] if level else [e.Warned(today, rule, "The level has reached zero, and the index ends.")]
        return notes, close


def _unconverted(state: DerivedState, exposure: Exposure, day: dt.date, rule: str) -> Iterator[e.Warned]:
    """Warn of each underlying in another currency than the index's, on the day that it is first held."""
    own, held = state.basis.currency, {leg.underlying for leg in state.exposure.legs}
    for new in dict.fromkeys(leg.underlying for leg in exposure.legs):
        if new not in held and new.currency not in (None, own):
            yield e.Warned(
                day,
                rule,
                f"The return of {new} counts as it is, and is not converted into {own}. For its return in {own}, "
                f'publish {new.index} in that currency, and give `currency = "{own}"` beside its `index`.',
            )


def leg(state: DerivedState, market: MarketView, underlying: Underlying, size: float) -> Leg:
    """Return a position of `size` times the index's level, taken at the underlying's level of the last close."""
    on, level = market.sources.level(underlying, state.day or market.day)
    if level == 0:
        raise RuleError(
            f"{underlying.name} is 0 on {on}, so it has no return after that. End this index there."
        )
    return Leg(underlying, size, level)


def days_since_close(state: DerivedState, market: MarketView) -> int:
    """Return the calendar days since the last close; 0 on the base date."""
    return (market.day - (state.day or market.day)).days
