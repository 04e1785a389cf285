"""Limits on weights, as data: on each of some groups, or on the heaviest together."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Self

import numpy as np
from attrs import frozen

from indexcore.errors import RuleError
from indexcore.model.arrays import Floats, Integers, total
from indexcore.wording import some
from rules.review.capping.quadratic import TOLERANCE


class ConflictError(RuleError):
    """No weights meet the limits."""

    @classmethod
    def of(cls, fault: str) -> Self:
        return cls(f"The caps cannot be met: {fault}.")


@frozen(eq=False)
class Partition:
    """A division of securities into groups.

    `names` are the groups, some of which may be empty. `group` has, for each security, its group's position in `names`.
    """

    names: Sequence[str]
    group: Integers

    @classmethod
    def of(cls, groups: Sequence[str], names: Iterable[str] = ()) -> Self:
        """Return the partition for each security's group name. The groups in `names` come first, and may be empty."""
        places = {name: place for place, name in enumerate(dict.fromkeys([*names, *groups]))}
        return cls(list(places), np.array([places[name] for name in groups], np.int64))

    def totals(self, weights: Floats) -> Floats:
        """Return each group's weight, added up in the securities' order."""
        return np.bincount(self.group, weights, len(self.names)).astype(np.float64, copy=False)

    @cached_property
    def counts(self) -> Integers:
        """The number of securities in each group."""
        return np.bincount(self.group, minlength=len(self.names))

    def members(self, group: int) -> list[int]:
        """Return the positions of the securities in a group."""
        return np.flatnonzero(self.group == group).tolist()


@frozen(eq=False)
class Limit:
    """A cap on each group's weight, or with `is_floor` a floor. `figures` has one a group; `label` is for messages."""

    label: str
    partition: Partition
    figures: Floats
    is_floor: bool = False

    def broken(self, weights: Floats) -> list[int]:
        """Return the groups that are over their cap, or under their floor, at these weights."""
        over = self.partition.totals(weights) - self.figures
        return np.flatnonzero((-over if self.is_floor else over) > TOLERANCE).tolist()

    def check(self) -> None:
        """Raise `ConflictError` if no weights meet this limit, even with no other."""
        held = self.partition.counts > 0
        if not self.is_floor:
            if (room := total(self.figures[held])) < 1 - TOLERANCE:
                raise ConflictError.of(f"under {self.label}, the weights add up to only {percent(room)}")
        elif empty := np.flatnonzero(~held & (self.figures > TOLERANCE)).tolist():
            raise ConflictError.of(f"there is no constituent to meet {self.described(empty)}")
        elif (least := total(self.figures)) > 1 + TOLERANCE:
            raise ConflictError.of(f"under {self.label}, the weights add up to at least {percent(least)}")

    def described(self, groups: Sequence[int]) -> str:
        """Return the limit's label with these groups' figures, for a message."""
        asked = [f"{self.partition.names[group]} {percent(self.figures[group])}" for group in groups]
        return f"{self.label} ({'at least' if self.is_floor else 'at most'}: {some(asked)})"


@frozen(eq=False)
class Tail:
    """A cap on the heaviest groups together, in a form that is linear in the weights.

    It asks that `count` x level + the sum of the groups' excesses over the level is at most `cap`. If `level` is `None`
    the solver chooses it, which caps the `count` heaviest together. A fixed `level` with a `count` of 0 caps the sum of
    the excesses.
    """

    label: str
    partition: Partition
    count: int
    cap: float
    level: float | None = None

    def broken(self, weights: Floats) -> list[int]:
        """Return every group, heaviest first, if these weights break the limit; and else none."""
        totals = self.partition.totals(weights)
        order = np.argsort(-totals, kind="stable")
        counted = totals[order[: self.count]] if self.level is None else np.maximum(totals - self.level, 0)
        return order.tolist() if total(counted) > self.cap + TOLERANCE else []


def percent(weight: float) -> str:
    return f"{weight * 100:.6g}%"
