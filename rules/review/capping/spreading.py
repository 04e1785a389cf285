"""Caps on single weights, on the heaviest together and on one grouping, by spreading each excess in proportion."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np
from attrs import frozen

from indexcore.model.arrays import Floats, total
from rules.equity.ratios import ratio
from rules.review.capping.limits import ConflictError, percent

_HALVINGS = 60  # of an interval from 0 to 1: past the last bit of a float


def spread(sizes: Floats, whole: float, ceilings: Floats, floor: float = 0.0) -> Floats:
    """Share out `whole` in proportion to size, with each share between the floor and its ceiling.

    The result is that of capping and spreading the excess repeatedly, but is found directly. Each share is
    clip(scale x size), and a bisection over the scales at which a share meets a bound finds which shares are at one.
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


@frozen(eq=False)
class Spreading:
    """Caps that can be met by spreading each excess in proportion. Securities come largest first.

    Attributes:
        ceilings: The most that each may weigh.
        top_count: How many of the heaviest share the cap `top`.
        groups: The positions of each group's members, with the group's cap.
    """

    ceilings: Floats
    top_count: int
    top: float
    groups: Sequence[tuple[list[int], float]] = ()

    def weights(self, sizes: Floats) -> Floats:
        """Return the capped weights for `sizes` that add up to 1. Call `check` first."""
        weights = spread(sizes, 1.0, self.ceilings)
        if _exceeds(self._top(weights), self.top):
            weights = self._top_and_rest(sizes)
        if not any(_exceeds(total(weights[members]), cap) for members, cap in self.groups):
            return weights
        weights = self._within_groups(sizes)
        return self._evened_out(sizes) if _exceeds(self._top(weights), self.top) else weights

    def check(self, names: str) -> None:
        """Raise `ConflictError` if the caps cannot be met. `names` is for the message, as in "4 companies".

        The cap on the top is tested on the most even weights that the other caps allow, which have the lightest top.
        """
        even, first, last = self._within_groups(np.ones(len(self.ceilings))), *self.ceilings[[0, -1]]
        if ratio(room := total(self.ceilings)) < 1:
            largest = "" if first == last else f" ({percent(first)} for the largest)"
            fault = f"{names} of at most {percent(last)}{largest} add up to only {percent(room)}"
        elif ratio(room := total(even)) < 1:
            fault = f"under their groups' caps, {names} add up to only {percent(room)}"
        elif _exceeds(least := self._top(even), self.top):
            fault = (
                f"of {names}, the top {self.top_count} weigh at least {percent(least)}, "
                f"and their cap is {percent(self.top)}"
            )
        else:
            return
        raise ConflictError.of(fault)

    def _top(self, weights: Floats) -> float:
        """Return the sum of the `top_count` largest weights."""
        return total(-np.sort(-weights)[: self.top_count])

    def _top_and_rest(self, sizes: Floats) -> Floats:
        """Return weights at which the largest share `top` and the others the rest, and none of those outweighs them."""
        count, cap = self.top_count, self.top
        top = spread(sizes[:count], cap, self.ceilings[:count], floor=(1 - cap) / (len(sizes) - count))
        rest = spread(sizes[count:], 1 - cap, np.minimum(self.ceilings[count:], top.min()))
        return np.concatenate([top, rest])

    def _within_groups(self, sizes: Floats) -> Floats:
        """Return the weights under the single and the group caps.

        A security's ceiling is first lowered to what it would weigh if its group were at its cap.
        """
        ceilings = self.ceilings.copy()
        for members, cap in self.groups:
            ceilings[members] = spread(sizes[members], cap, ceilings[members])
        return spread(sizes, 1.0, ceilings)

    def _evened_out(self, sizes: Floats) -> Floats:
        """Return weights where group caps and `top` both bind: sizes are blended with equal ones until the top fits."""

        def blended(evenness: float) -> Floats:
            return self._within_groups((1 - evenness) * sizes + evenness / len(sizes))

        too_little, enough = 0.0, 1.0
        for _ in range(_HALVINGS):
            middle = (too_little + enough) / 2
            if self._top(blended(middle)) > self.top:
                too_little = middle
            else:
                enough = middle
        return blended(enough)


def _exceeds(weight: float, cap: float) -> bool:
    return ratio(weight) > ratio(cap)
