"""Caps and floors on weights, and the choice of the method that meets them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from attrs import Factory, evolve, frozen

from indexcore.errors import RuleError
from indexcore.model.arrays import Floats, floats, total
from indexcore.wording import counted
from rules.equity.ratios import ratio
from rules.review.capping.closest import Closest
from rules.review.capping.concentration import Concentration
from rules.review.capping.limits import Limit, Partition, Tail
from rules.review.capping.quadratic import TOLERANCE
from rules.review.capping.spreading import Spreading
from rules.review.ranking import ranked
from rules.validators import refuse_faults

LOWEST_THRESHOLD = 0.01  # the work grows with the number of weights that can be above it
# For each cap that can have a trigger, the arguments that switch it off.
_LIFTED: tuple[dict[str, Any], ...] = (
    {"single": 1.0, "largest": None, "single_trigger": None},
    {"top": 1.0, "top_trigger": None},
    {"concentration_cap": 1.0, "concentration_trigger": None},
)


@frozen(kw_only=True)
class Caps:
    """Limits on weights, as fractions of the index. A cap of 1 is none.

    Args:
        single: The most that one constituent may weigh.
        largest: The same for the largest, and no lower.
        top_count: How many of the heaviest share `top`.
        top: The most that those may weigh together.
        group: The most that one group may weigh.
        named_groups: Caps by group, in place of `group`.
        floor: The least that one constituent may weigh.
        multiple: A constituent may weigh at most so many times its uncapped weight.
        concentration_above: The weight above which a constituent counts towards `concentration_cap`.
        concentration_cap: The most that those may weigh together.
        single_trigger: `single` and `largest` apply only if a weight would be above this without them.
        top_trigger: The same for `top`.
        concentration_trigger: The same for `concentration_cap`.

    Raises:
        ValueError: If the figures contradict each other.
    """

    single: float = 1.0
    largest: float | None = None
    top_count: int = 1
    top: float = 1.0
    group: float = 1.0
    named_groups: Mapping[str, float] = Factory(dict)
    floor: float = 0.0
    multiple: float | None = None
    concentration_above: float = 1.0
    concentration_cap: float = 1.0
    single_trigger: float | None = None
    top_trigger: float | None = None
    concentration_trigger: float | None = None

    def __attrs_post_init__(self) -> None:
        triggers = {
            "cap": (self.single_trigger, self.largest or self.single),
            "top_cap": (self.top_trigger, self.top),
            "concentration_cap": (self.concentration_trigger, self.concentration_cap),
        }
        low_largest = self.largest is not None and self.largest < self.single
        refuse_faults(
            {
                "`largest_cap` cannot be below `cap`, which holds for every other constituent": low_largest,
                "`floor` cannot be above `cap`": self.floor > self.single,
                "`cap_multiple` cannot be below 1": self.multiple is not None and self.multiple < 1,
                "`concentration_above` cannot be below 1%": self.concentration_above < LOWEST_THRESHOLD,
            }
            | {
                f"the trigger of `{name}` needs a `{name}` that is no higher": trigger is not None
                and trigger < cap
                for name, (trigger, cap) in triggers.items()
            }
        )

    def weights(
        self,
        sizes: Floats,
        groups: Sequence[str] | None = None,
        *,
        companies: Sequence[str] | None = None,
        limits: Sequence[Limit] = (),
    ) -> Floats:
        """Return weights that add up to 1 and meet every limit, or raise a `RuleError` that names the conflict.

        `groups` names each security's group, for `group` and `named_groups`. Securities with one name in `companies`
        count as one constituent. `limits` are further ones, on any groupings. Of equal sizes the first counts as the
        larger, and a size of 0 gets no weight, whatever the floor.
        """
        positive = {place: size for place, size in enumerate(sizes.tolist()) if size > 0}
        if not (order := ranked(positive, positive)):
            raise RuleError("No constituent has any value to be weighted by.")
        uncapped = sizes[order] / total(sizes[order])
        names = [companies[i] if companies else f"#{i + 1}" for i in order]
        by_company = _largest_first(names, uncapped, order)
        by_group = Partition.of([groups[i] for i in order]) if groups else None
        others = [evolve(x, partition=Partition(x.partition.names, x.partition.group[order])) for x in limits]
        weights = np.zeros(len(sizes))
        weights[order] = self._triggered(uncapped, by_company, by_group, others)
        return weights

    def _triggered(
        self, uncapped: Floats, companies: Partition, groups: Partition | None, limits: Sequence[Limit]
    ) -> Floats:
        """Return the capped weights, applying a cap that has a trigger only if the weights pass that trigger.

        It starts without those caps, and adds one at a time until no further trigger is passed.
        """
        concentration = Concentration(companies, self.concentration_above, self.concentration_cap)
        triggers = (self.single_trigger, self.top_trigger, self.concentration_trigger)
        waiting = {place: trigger for place, trigger in enumerate(triggers) if trigger is not None}
        while True:
            lifted = {name: value for place in waiting for name, value in _LIFTED[place].items()}
            caps = evolve(self, **lifted) if lifted else self
            weights = caps._capped(uncapped, companies, groups, limits)
            totals = np.sort(companies.totals(weights))
            reached = (float(totals[-1]), total(totals[-self.top_count :]), concentration.weight(weights))
            passed = [place for place, trigger in waiting.items() if ratio(reached[place]) > trigger]
            if not passed:
                return weights
            del waiting[passed[0]]

    def _capped(
        self, uncapped: Floats, companies: Partition, groups: Partition | None, others: Sequence[Limit]
    ) -> Floats:
        """Return the weights under every limit, whatever the triggers.

        It first spreads each excess in proportion. If that breaks a limit, the solver finds the closest weights.
        """
        sizes, count = companies.totals(uncapped), len(companies.names)
        ceilings = np.full(count, self.single)
        ceilings[0] = self.single if self.largest is None else self.largest
        spreading = Spreading(ceilings, self.top_count, self.top)
        limits = [*self._floor_and_multiple(companies, sizes), *others]
        if groups:
            caps = floats(self.named_groups.get(name, self.group) for name in groups.names)
            if not limits and self.concentration_cap == 1 and count == len(uncapped):
                members = [(groups.members(group), cap) for group, cap in enumerate(caps.tolist())]
                spreading, groups = evolve(spreading, groups=members), None
            else:
                limits.append(Limit("`group_cap`", groups, caps))
        spreading.check(counted(count, "constituent") if count == len(uncapped) else f"{count:,} companies")
        if count == len(uncapped):
            weights = spreading.weights(uncapped)
        else:
            weights = spreading.weights(sizes)[companies.group] * (uncapped / sizes[companies.group])
        concentration = Concentration(companies, self.concentration_above, self.concentration_cap)
        if concentration.weight(weights) <= self.concentration_cap + TOLERANCE and not any(
            limit.broken(weights) for limit in limits
        ):
            return weights
        for limit in limits:
            limit.check()
        single = [Limit("`cap`", companies, ceilings)] if self.single < 1 else []
        top = [Tail("`top_cap`", companies, self.top_count, self.top)] if self.top < 1 else []
        return concentration.closest(Closest(uncapped), [*single, *top, *limits])

    def _floor_and_multiple(self, companies: Partition, sizes: Floats) -> list[Limit]:
        """Return the floor and the multiple as limits, where they are set."""
        floor = Limit("`floor`", companies, np.full(len(sizes), self.floor), is_floor=True)
        multiple = (
            [Limit("`cap_multiple`", companies, np.minimum(sizes * self.multiple, 1))]
            if self.multiple
            else []
        )
        return [floor, *multiple] if self.floor else multiple


def _largest_first(names: Sequence[str], uncapped: Floats, places: Sequence[int]) -> Partition:
    """Group the securities by their companies' `names`, with the largest company first.

    `places` has each security's original position. Of equal companies, the one with the earliest line comes first.
    """
    companies = Partition.of(names)
    if len(companies.names) == len(names):
        return companies
    firsts = dict(sorted(zip(names, places, strict=True), reverse=True))
    sizes = dict(
        zip(map(firsts.__getitem__, companies.names), companies.totals(uncapped).tolist(), strict=True)
    )
    name_at = {place: name for name, place in firsts.items()}
    order = {name_at[place]: rank for rank, place in enumerate(ranked(sizes, sizes))}
    return Partition(list(order), np.array([order[name] for name in names], np.int64))
