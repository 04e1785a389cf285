"""Comparing, ranking, and selecting with a buffer."""

from collections.abc import Container, Iterable, Mapping, Sequence
from enum import Enum
from math import floor, isclose, nan
from typing import TypeVar

from attrs import frozen

from rules.equity.ratios import ratio

_TIE = 1e-12  # above the rounding in a sum of some years' days

T = TypeVar("T", str, int)


def share_of(count: int, share: float) -> int:
    """So large a share of them, rounded down."""
    return floor(ratio(count * share))


def ranked(securities: Iterable[T], figures: Mapping[T, float]) -> list[T]:
    """Largest first. A tie goes to the lower code, also where only binary rounding parts the figures."""
    tied_at: dict[T, float] = {}
    figure = nan
    for security in sorted(securities, key=figures.__getitem__, reverse=True):
        if not isclose(figures[security], figure, rel_tol=_TIE):
            figure = figures[security]
        tied_at[security] = figure
    return sorted(tied_at, key=lambda security: (-tied_at[security], security))


def ranks(ranking: Iterable[str]) -> dict[str, int]:
    return {security: rank for rank, security in enumerate(ranking, 1)}


class Admission(Enum):
    """How a security came to be selected."""

    OUTRIGHT = 1
    KEPT = 2
    FILLED = 3


@frozen
class Buffer:
    """`select_within` <= `count` <= `keep_within`. With all three equal there is no buffer."""

    count: int
    select_within: int
    keep_within: int

    def __attrs_post_init__(self) -> None:
        if not self.select_within <= self.count <= self.keep_within:
            raise ValueError(
                f"`count` must be from `select_within` to `keep_within`, but {self.count} is not from "
                f"{self.select_within} to {self.keep_within}"
            )

    def select(self, ranking: Sequence[str], current: Container[str]) -> dict[str, Admission]:
        """The top outright; then constituents within the buffer, best first; then the best of the others."""
        below = ranking[self.select_within : self.keep_within]
        queue = [(security, Admission.OUTRIGHT) for security in ranking[: self.select_within]]
        queue += [(security, Admission.KEPT) for security in below if security in current]
        queue += [(security, Admission.FILLED) for security in below if security not in current]
        return dict(queue[: self.count])
