"""The weights that meet some limits and are closest to the uncapped ones."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from itertools import islice
from math import fsum
from typing import TypeAlias

import numpy as np

from indexcore.model.arrays import Floats, floats
from rules.review.capping.limits import ConflictError, Limit, Tail
from rules.review.capping.quadratic import (
    FREE,
    SMALLEST_SIZE,
    TOLERANCE,
    LinearRow,
    Solution,
    Variable,
    solve,
)

_BEYOND = 4.0  # a bound that no weight or sum of weights comes near
_NOTHING = 1e-20  # a weight below this is the solver's rounding of 0
_FIRST_WATCHED = 16

# The limit and the group behind a row of the solver; `None` for the row that makes the weights add up to 1.
_Source: TypeAlias = tuple[Limit | Tail, int] | None


class Closest:
    """Finds the weights that meet some limits with the least sum of (weight - uncapped)^2 / uncapped.

    Most groups are far from their limits. So a group is "watched", which gives it a row in the solver, only once a
    solution has broken its limit; and the problem is solved again until no new group is broken.
    """

    def __init__(self, uncapped: Floats) -> None:
        self._uncapped = np.maximum(uncapped, SMALLEST_SIZE)
        self._watched: dict[Limit | Tail, list[int]] = defaultdict(list)
        self._multipliers: dict[_Source, Decimal] = {}  # of the last solution, to start the next from

    def distance(self, weights: Floats) -> float:
        """Return the sum of (weight - uncapped)^2 / uncapped."""
        gaps = weights - self._uncapped
        return fsum((gaps * gaps / self._uncapped).tolist())

    def under(self, limits: Sequence[Limit | Tail]) -> Floats:
        """Return the closest weights, or raise `ConflictError` with the limits that contradict each other."""
        bounds = Bounds(len(self._uncapped), limits)
        self._watch(limits, self._uncapped)
        while True:
            weights = self._solved(limits, bounds)
            if not self._watch(limits, weights):
                return np.where(weights < _NOTHING, bounds.low, weights)

    def _watch(self, limits: Sequence[Limit | Tail], weights: Floats) -> bool:
        """Watch the groups that these weights put beyond a limit. Return whether there were any new ones."""
        found = False
        for limit in limits:
            watched, broken = self._watched[limit], limit.broken(weights)
            known = set(watched)
            if isinstance(limit, Limit):
                new = [g for g in broken if g not in known and limit.partition.counts[g] != 1]
            else:
                more = max(_FIRST_WATCHED, limit.count, len(watched) // 2)
                new = list(islice((g for g in broken if g not in known), more))
            watched += new
            found |= bool(new)
        return found

    def _solved(self, limits: Sequence[Limit | Tail], bounds: "Bounds") -> Floats:
        """Return the closest weights within `bounds` and the watched groups' limits, or raise `ConflictError`."""
        count = len(self._uncapped)
        variables = list(zip(self._uncapped.tolist(), bounds.low.tolist(), bounds.high.tolist(), strict=True))
        rows = [LinearRow(dict.fromkeys(range(count), 1), 1.0, 1.0)]
        sources: list[_Source] = [None]
        for limit in limits:
            if isinstance(limit, Tail):
                rows += _tail_rows(limit, self._watched[limit], variables)
                sources += [(limit, group) for group in (*self._watched[limit], -1)]
                continue
            for group in self._watched[limit]:
                figure = float(limit.figures[group])
                ends = (figure, _BEYOND) if limit.is_floor else (-_BEYOND, figure)
                sources.append((limit, group))
                rows.append(LinearRow(dict.fromkeys(limit.partition.members(group), 1), *ends))
        solution = solve(variables, rows, [self._multipliers.get(source, Decimal(0)) for source in sources])
        if solution.missed_rows:
            missed = filter(None, map(sources.__getitem__, solution.missed_rows))
            raise _conflict([*bounds.strained(solution), *missed])
        self._multipliers = dict(zip(sources, solution.multipliers, strict=True))
        return floats(solution.values[:count])


class Bounds:
    """The `low` and `high` bound of each security's weight, from the limits on groups that have one member."""

    def __init__(self, count: int, limits: Sequence[Limit | Tail]) -> None:
        self._limits = [limit for limit in limits if isinstance(limit, Limit)]
        self.low, self.high = np.zeros(count), np.full(count, _BEYOND)
        self._low_from, self._high_from = np.full(count, -1), np.full(count, -1)
        for number, limit in enumerate(self._limits):
            group = limit.partition.group
            figures, alone = limit.figures[group], limit.partition.counts[group] == 1
            ends, source = (self.low, self._low_from) if limit.is_floor else (self.high, self._high_from)
            tighter = alone & (figures > ends if limit.is_floor else figures < ends)
            ends[tighter], source[tighter] = figures[tighter], number
        if crossed := np.flatnonzero(self.low > self.high + TOLERANCE).tolist():
            raise _conflict(self.strained(Solution([], [], crossed, crossed)))
        self.low = np.minimum(self.low, self.high)

    def strained(self, solution: Solution) -> list[tuple[Limit, int]]:
        """Return the limit and the group behind each bound that takes part in a conflict."""
        return [
            (limit := self._limits[source[place]], int(limit.partition.group[place]))
            for source, places in ((self._low_from, solution.held_up), (self._high_from, solution.held_down))
            for place in places
            if place < len(source) and source[place] >= 0
        ]


def _tail_rows(tail: Tail, groups: Sequence[int], variables: list[Variable]) -> list[LinearRow]:
    """Return the solver's rows for a `Tail`, and append to `variables` its level and each group's excess over it."""
    level = len(variables)
    variables.append((FREE, 0.0, _BEYOND) if tail.level is None else (FREE, tail.level, tail.level))
    variables += [(FREE, 0.0, _BEYOND)] * len(groups)
    excesses = range(level + 1, len(variables))
    rows = [
        LinearRow(dict.fromkeys(tail.partition.members(group), 1) | {level: -1, excess: -1}, -_BEYOND, 0.0)
        for group, excess in zip(groups, excesses, strict=True)
    ]
    return [*rows, LinearRow(dict.fromkeys(excesses, 1) | {level: tail.count}, -_BEYOND, tail.cap)]


def _conflict(parts: Sequence[tuple[Limit | Tail, int]]) -> ConflictError:
    """Return the error that names these limits, each with the groups that take part in the conflict."""
    groups: dict[Limit | Tail, list[int]] = defaultdict(list)
    for limit, group in parts:
        groups[limit].append(group)
    named = [
        limit.described(found) if isinstance(limit, Limit) else limit.label for limit, found in groups.items()
    ]
    return ConflictError.of(f"no weights that add up to 100% meet {' together with '.join(named)}")
