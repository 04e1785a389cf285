"""A cap on the sum of the weights that are above a threshold, as in 5/10/40."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from math import ceil

import numpy as np
from attrs import frozen

from indexcore.errors import RuleError
from indexcore.model.arrays import Flags, Floats, Integers, total
from rules.equity.ratios import ratio
from rules.review.capping.closest import Bounds, Closest
from rules.review.capping.limits import ConflictError, Limit, Partition, Tail, percent
from rules.review.capping.quadratic import TOLERANCE
from rules.review.ranking import ranked

MOST_TRIALS = 2000


@frozen(eq=False)
class Concentration:
    """The `companies` that weigh more than `above` may weigh at most `cap` together. They come largest first."""

    companies: Partition
    above: float
    cap: float

    @property
    def label(self) -> str:
        return f"`concentration_cap` ({percent(self.cap)} for all that are above {percent(self.above)})"

    def large(self, weights: Floats) -> Flags:
        """Return which companies are above the threshold."""
        return self.companies.totals(weights) > self.above + TOLERANCE

    def weight(self, weights: Floats) -> float:
        """Return what the companies above the threshold weigh together."""
        return total(self.companies.totals(weights)[self.large(weights)])

    def closest(self, solver: Closest, limits: Sequence[Limit | Tail]) -> Floats:
        """Return weights that meet this cap and the other `limits`, or raise `ConflictError`.

        The k heaviest may stay above the threshold, for the k that gives the closest weights. Only if no k is possible
        are other sets of companies tried.
        """
        weights = solver.under(limits)
        if self.weight(weights) <= self.cap + TOLERANCE:
            return weights
        totals = dict(enumerate(self.companies.totals(weights).tolist()))
        order, found = ranked(totals, totals), []
        for count in range(min(self._most_large(), len(order)) + 1):
            allowed = np.isin(np.arange(len(order)), order[:count])
            with suppress(ConflictError):
                found.append(solver.under([*limits, *self._split(allowed, ~allowed)]))
        if found:
            nearness = {place: -solver.distance(weights) for place, weights in enumerate(found)}
            return found[ranked(nearness, nearness)[0]]
        allowed = self.large(self._searched(solver, limits))
        return solver.under([*limits, *self._split(allowed, ~allowed)])

    def _most_large(self) -> int:
        """Return how many companies can be above the threshold without exceeding the cap together."""
        return max(ceil(ratio(self.cap, self.above)) - 1, 0)

    def _split(self, large: Flags, small: Flags) -> list[Limit]:
        """Return the limits that cap the `large` companies together, and hold each `small` one to the threshold."""
        sides = Partition(("others", "large"), large[self.companies.group].astype(np.int64))
        return [
            Limit(self.label, sides, np.array([1.0, self.cap])),
            Limit(self.label, self.companies, np.where(small, self.above, 1.0)),
        ]

    def _searched(self, solver: Closest, limits: Sequence[Limit | Tail]) -> Floats:
        """Return any weights that meet every limit, by branch and bound on which companies are large."""
        bounds = Bounds(len(self.companies.group), limits)
        low, high = self.companies.totals(bounds.low), self.companies.totals(bounds.high)
        for limit in limits:
            if isinstance(limit, Limit) and limit.partition is self.companies and not limit.is_floor:
                high = np.minimum(high, limit.figures)
        kinds, nobody = self._kinds(limits), np.zeros(len(high), bool)
        waiting = [(nobody, nobody)]
        for _ in range(MOST_TRIALS):
            if not waiting:
                noun = "constituents" if len(high) == len(self.companies.group) else "companies"
                others = " and ".join(dict.fromkeys(limit.label for limit in limits))
                raise ConflictError.of(
                    f"no weights of {len(high):,} {noun} meet {self.label}{others and f' together with {others}'}"
                )
            large, small = waiting.pop()
            try:
                weights = solver.under([*limits, *self._relaxed(large, small, high)])
            except ConflictError:
                continue
            undecided = self.large(weights) & ~large & ~small
            if self.weight(weights) <= self.cap + TOLERANCE or not undecided.any():
                return weights
            next_ = int(np.argmax(self.companies.totals(weights) * undecided))
            # If this one is small, so are those of its kind with no higher bounds: they could swap weights with it.
            lesser = (kinds == kinds[next_]) & (low <= low[next_]) & (high <= high[next_]) & ~large
            waiting.append((large, small | lesser))
            if large.sum() < self._most_large():
                waiting.append((large | (np.arange(len(high)) == next_), small))
        raise RuleError(
            f"{MOST_TRIALS:,} trials found no weights that meet {self.label} together with the other limits."
        )

    def _relaxed(self, large: Flags, small: Flags, high: Floats) -> list[Limit | Tail]:
        """Return the limits for one branch of the search, in which only some companies are `large` or `small` yet.

        Any weights that meet the cap in that branch meet these too. `high` is the most that each company can weigh.
        """
        rooms = [*high[large].tolist(), *sorted(high[~large & ~small].tolist(), reverse=True)]
        counts = range(int(large.sum()), min(self._most_large(), len(rooms)) + 1)
        excess = max(min(self.cap, total(np.array(rooms[:k]))) - k * self.above for k in counts)
        return [
            *self._split(large, small),
            Limit(self.label, self.companies, np.where(large, self.above, 0.0), is_floor=True),
            Tail(self.label, self.companies, 0, excess, level=self.above),
        ]

    def _kinds(self, limits: Sequence[Limit | Tail]) -> Integers:
        """Return a label for each company. Those with the same label are in the same groups under every limit.

        The search may swap their weights. A company with several lines has a label of its own.
        """
        shared = [
            np.where(limit.partition.counts > 1, np.arange(len(limit.figures)), -1)[limit.partition.group]
            for limit in limits
            if isinstance(limit, Limit)
        ]
        numbers: dict[Hashable, int] = {}
        kinds = np.zeros(len(self.companies.names), np.int64)
        for line, company in enumerate(self.companies.group.tolist()):
            key = company if self.companies.counts[company] > 1 else tuple(int(g[line]) for g in shared)
            kinds[company] = numbers.setdefault(key, len(numbers))
        return kinds
