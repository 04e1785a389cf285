"""Weights in proportion to size, as far as caps let them be."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence

import numpy as np
from attrs import Factory, frozen

from indexcore.errors import RuleError
from indexcore.model.arrays import Floats, Integers, total
from indexcore.wording import counted
from rules.equity.ratios import ratio
from rules.review.ranking import ranked

_HALVINGS = 60  # of an interval from 0 to 1: past the last bit of a float


@frozen(kw_only=True)
class Caps:
    """A cap of 1 is none. `largest` takes the place of `single` for the largest security, and is no lower."""

    single: float = 1.0
    largest: float | None = None
    top_count: int = 1
    top: float = 1.0  # for the `top_count` heaviest together
    group: float = 1.0
    named_groups: Mapping[str, float] = Factory(dict)  # in place of `group`

    def __attrs_post_init__(self) -> None:
        if self.largest is not None and self.largest < self.single:
            raise ValueError("`largest_cap` cannot be below `cap`, which holds for every other constituent")

    def weights(self, sizes: Floats, groups: Sequence[str] | None = None) -> Floats:
        """They add up to 1. Of equal sizes the first counts as the larger, and a size of 0 has no weight."""
        positive = {place: size for place, size in enumerate(sizes.tolist()) if size > 0}
        if not (order := ranked(positive, positive)):
            raise RuleError("No constituent has any value to be weighted by.")
        weights = np.zeros(len(sizes))
        limits = _Limits(self, [groups[i] if groups else "" for i in order], grouped=bool(groups))
        weights[order] = limits.weights(sizes[order] / total(sizes[order]))
        return weights


def spread(sizes: Floats, whole: float, ceilings: Floats, floor: float = 0.0) -> Floats:
    """Share out `whole` in proportion to size, with each share between the floor and its ceiling.

    This is where capping and spreading the excess, over and over, ends. Shares grow with one common scale,
    and the scales at which any of them meets a bound tell which are at one.
    """
    leaves_floor, meets_ceiling = floor / sizes, ceilings / sizes
    scales = np.unique(np.concatenate([leaves_floor, meets_ceiling])).tolist()
    found = bisect_left(scales, whole, key=lambda scale: total(np.clip(scale * sizes, floor, ceilings)))
    if found == len(scales):
        return ceilings.copy()
    full = meets_ceiling < scales[found]
    shares = np.where(full, ceilings, floor)
    free = ~full & (leaves_floor < scales[found])
    if free.any():
        scale = (whole - total(shares[~free])) / total(sizes[free])
        shares[free] = np.clip(scale * sizes[free], floor, ceilings[free])
    return shares


class _Limits:
    """The caps on some securities, which come largest first."""

    def __init__(self, caps: Caps, groups: Sequence[str], *, grouped: bool) -> None:
        self._caps, self._count = caps, len(groups)
        self._ceilings = np.full(self._count, caps.single)
        self._ceilings[0] = caps.single if caps.largest is None else caps.largest
        places: dict[str, list[int]] = {}
        for place, name in enumerate(groups if grouped else ()):
            places.setdefault(name, []).append(place)
        self._groups: list[tuple[Integers, float]] = [
            (np.array(members), caps.named_groups.get(name, caps.group)) for name, members in places.items()
        ]

    def weights(self, sizes: Floats) -> Floats:
        self._check_feasible()
        weights = spread(sizes, 1.0, self._ceilings)
        if _exceeds(self._top(weights), self._caps.top):
            weights = self._top_and_rest(sizes)
        if not any(_exceeds(total(weights[members]), cap) for members, cap in self._groups):
            return weights
        weights = self._within_groups(sizes)
        return self._evened_out(sizes) if _exceeds(self._top(weights), self._caps.top) else weights

    def _check_feasible(self) -> None:
        """No weights have a lighter top than the most even ones that the other caps allow."""
        caps, even = self._caps, self._within_groups(np.ones(self._count))
        names = counted(self._count, "constituent")
        if ratio(room := total(self._ceilings)) < 1:
            largest = "" if caps.largest is None else f" ({_percent(caps.largest)} for the largest)"
            fault = f"{names} of at most {_percent(caps.single)}{largest} add up to only {_percent(room)}"
        elif ratio(room := total(even)) < 1:
            fault = f"under their groups' caps, {names} add up to only {_percent(room)}"
        elif _exceeds(least := self._top(even), caps.top):
            fault = (
                f"of {names}, the top {caps.top_count} weigh at least {_percent(least)}, "
                f"and their cap is {_percent(caps.top)}"
            )
        else:
            return
        raise RuleError(f"The caps cannot be met: {fault}.")

    def _top(self, weights: Floats) -> float:
        return total(-np.sort(-weights)[: self._caps.top_count])

    def _top_and_rest(self, sizes: Floats) -> Floats:
        """The top share their cap, the rest what is left, and none of the rest outweighs one of the top."""
        count, cap = self._caps.top_count, self._caps.top
        others = self._count - count
        top = spread(sizes[:count], cap, self._ceilings[:count], floor=(1 - cap) / others)
        rest = spread(sizes[count:], 1 - cap, np.minimum(self._ceilings[count:], top.min()))
        return np.concatenate([top, rest])

    def _within_groups(self, sizes: Floats) -> Floats:
        """A security can weigh no more than it would if its group were full."""
        ceilings = self._ceilings.copy()
        for members, cap in self._groups:
            ceilings[members] = spread(sizes[members], cap, ceilings[members])
        return spread(sizes, 1.0, ceilings)

    def _evened_out(self, sizes: Floats) -> Floats:
        """Where group caps and the top's both bind, sizes are blended with equal ones until the top fits."""

        def blended(evenness: float) -> Floats:
            return self._within_groups((1 - evenness) * sizes + evenness / self._count)

        too_little, enough = 0.0, 1.0
        for _ in range(_HALVINGS):
            middle = (too_little + enough) / 2
            if self._top(blended(middle)) > self._caps.top:
                too_little = middle
            else:
                enough = middle
        return blended(enough)


def _exceeds(weight: float, cap: float) -> bool:
    return ratio(weight) > ratio(cap)


def _percent(weight: float) -> str:
    return f"{weight * 100:.6g}%"
