"""Limits on how many constituents each group may have."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from math import inf
from typing import TypeAlias, TypeVar

from attrs import field, frozen

from rules.review.groupings import folded
from rules.review.targets import MOST_PLACES
from rules.validators import not_empty, refuse_faults, within

T = TypeVar("T")
_PLACES = within(0, MOST_PLACES)

# From the name of a grouping and a security, to its group.
GroupOf: TypeAlias = Callable[[str, str], str]


def by_group(table: Mapping[str, T]) -> dict[str, T]:
    """Return the table with its keys, which name groups, folded. Raises `ValueError` if one comes twice."""
    found = {folded(name): value for name, value in table.items()}
    if len(found) < len(table):
        raise ValueError(f"a group is given twice among {', '.join(table)}")
    return found


@frozen(kw_only=True)
class Quota:
    """Limits on the number of constituents in each group.

    Attributes:
        by: The attribute, or the column of `securities`, whose values are the groups.
        at_most: The most for each group.
        at_least: The fewest for each group.
        at_most_of: The most for groups by name, in place of `at_most`.
        at_least_of: The fewest for groups by name, in place of `at_least`.
    """

    by: str = field(validator=not_empty)
    at_most: int | None = field(default=None, validator=_PLACES)
    at_least: int = field(default=0, validator=_PLACES)
    at_most_of: dict[str, int] = field(factory=dict, converter=by_group, validator=_PLACES)
    at_least_of: dict[str, int] = field(factory=dict, converter=by_group, validator=_PLACES)

    def __attrs_post_init__(self) -> None:
        limited = self.at_most is not None or self.at_least or self.named
        crossed = any(self.fewest(group) > self.most(group) for group in ("", *self.named))
        refuse_faults(
            {
                "give `at_most`, `at_least`, `at_most_of` or `at_least_of`": not limited,
                "a group's `at_least` cannot be above its `at_most`": crossed,
            }
        )

    @property
    def named(self) -> list[str]:
        """The groups that have a limit of their own."""
        return sorted({*self.at_most_of, *self.at_least_of})

    def most(self, group: str) -> float:
        return self.at_most_of.get(group, inf if self.at_most is None else self.at_most)

    def fewest(self, group: str) -> int:
        return self.at_least_of.get(group, self.at_least)


class Tally:
    """Counts the securities taken so far in each group of some quotas."""

    def __init__(self, quotas: Sequence[Quota], group_of: GroupOf, taken: Iterable[str] = ()) -> None:
        self._group_of = group_of
        self._counts = [(quota, Counter[str]()) for quota in quotas]
        for security in taken:
            self.add(security)

    def add(self, security: str) -> None:
        for quota, counts in self._counts:
            counts[self._group_of(quota.by, security)] += 1

    def full(self, security: str) -> Quota | None:
        """Return the first quota under which the security's group has no room left."""
        return self._first(security, lambda quota, group, count: count >= quota.most(group))

    def short(self, security: str) -> Quota | None:
        """Return the first quota under which the security's group has too few."""
        return self._first(security, lambda quota, group, count: count < quota.fewest(group))

    def _first(self, security: str, holds: Callable[[Quota, str, int], bool]) -> Quota | None:
        for quota, counts in self._counts:
            if holds(quota, group := self._group_of(quota.by, security), counts[group]):
                return quota
        return None
