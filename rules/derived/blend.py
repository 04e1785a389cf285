"""Several indices in fixed proportions, which drift between resets."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from math import fsum
from pathlib import Path

from attrs import field, frozen

from indexcore.market.view import MarketView
from indexcore.model.exposure import DerivedState, Exposure
from indexcore.model.underlyings import Underlying
from rules.derived.rulebook import DerivedRulebook, leg
from rules.validators import months, not_empty, refuse_faults, within

MOST_COMPONENTS = 500
_ROUNDING = 1e-9  # by which weights may miss 1


@frozen(kw_only=True)
class BlendPart(Underlying):
    weight: float = field(validator=within(-100, 100))

    @property
    def underlying(self) -> Underlying:
        return Underlying(self.index, self.series, self.variant, self.currency)


@frozen(kw_only=True)
class BlendParameters:
    components: tuple[BlendPart, ...] = field(validator=not_empty)
    reset_months: tuple[int, ...] = field(validator=months)

    def __attrs_post_init__(self) -> None:
        parts, whole = self.components, fsum(part.weight for part in self.components)
        refuse_faults(
            {
                f"a blend has {MOST_COMPONENTS} components at most": len(parts) > MOST_COMPONENTS,
                "each component needs `index` or `series`": not all(p.index or p.series for p in parts),
                f"the components' weights add up to {whole:.12g}, not 1": abs(whole - 1) > _ROUNDING,
            }
        )


class Blend(DerivedRulebook[BlendParameters]):
    """A blend: L(t) = L(R) x the sum of weight x U(t)/U(R), where U is a component's level and R the last reset."""

    profile_file = Path(__file__).with_name("blend.toml")
    parameters_class = BlendParameters

    def underlyings(self) -> Sequence[Underlying]:
        return [underlying for underlying, _ in self._weights]

    def exposure(self, state: DerivedState, market: MarketView) -> tuple[Exposure, str] | None:
        """Return the target weights on the base date, after an amendment and after `reset_months`; else `None`.

        A month's last day is known only at the next month's first open, so the reset is made there, as of that close.
        """
        last = state.day
        if last is None:
            reason = "The first weights are set."
        elif [(held.underlying, held.size) for held in state.exposure.legs] != self._weights:
            reason = f"The amended weights are set, as of the close of {last}."
        elif last.month in self.parameters.reset_months and last.replace(day=1) < market.day.replace(day=1):
            reason = f"The weights are reset, as of the close of {last}."
        else:
            return None
        legs = tuple(leg(state, market, underlying, weight) for underlying, weight in self._weights)
        return Exposure(last or market.day, state.level, legs), reason

    def indicators(
        self, exposure: Exposure, marks: Sequence[float], gains: Mapping[str, float]
    ) -> dict[str, float]:
        """Return each component's weight at the close. Several series of one index count together."""
        values, found = exposure.values(marks), dict[str, float]()
        whole = fsum(values)
        for held, value in zip(exposure.legs, values, strict=True):
            name = f"weight {held.underlying.name}"
            found[name] = found.get(name, 0.0) + (value / whole if whole > 0 else 0.0)
        return found

    @cached_property
    def _weights(self) -> list[tuple[Underlying, float]]:
        return [(part.underlying, part.weight) for part in self.parameters.components]
