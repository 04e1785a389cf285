"""Putting securities in order, and the ranks of a buffer."""

from collections.abc import Iterable, Mapping
from math import floor, isclose, nan
from typing import TypeVar

from attrs import frozen

from rules.equity.ratios import ratio

# Figures this close, relatively, are tied. It is more than the rounding error in a sum of some years' daily figures.
TIE = 1e-12

T = TypeVar("T", str, int)


def share_of(count: int, share: float) -> int:
    """Return `share` (a fraction) of `count`, rounded down."""
    return floor(ratio(count * share))


def ranked(
    securities: Iterable[T], figures: Mapping[T, float], ties: Mapping[T, int] | None = None
) -> list[T]:
    """Return the securities by their figures, largest first.

    Figures that differ only by binary rounding are tied. A tie goes to the lower number in `ties`, if that is given,
    and else to the lower code.
    """
    tied_at: dict[T, float] = {}
    figure = nan
    for security in sorted(securities, key=figures.__getitem__, reverse=True):
        if not isclose(figures[security], figure, rel_tol=TIE):
            figure = figures[security]
        tied_at[security] = figure
    return sorted(tied_at, key=lambda security: (-tied_at[security], ties[security] if ties else 0, security))


def ranks(ranking: Iterable[str]) -> dict[str, int]:
    """Return each security's place in the ranking, from 1."""
    return {security: rank for rank, security in enumerate(ranking, 1)}


@frozen
class Buffer:
    """A number of places, filled in a way that favours constituents near the cut.

    With all three figures equal there is no buffer.

    Args:
        count: How many are selected.
        select_within: Any security up to this rank gets a place.
        keep_within: Constituents up to this rank come next.

    Raises:
        ValueError: Unless `select_within` <= `count` <= `keep_within`.
    """

    count: int
    select_within: int
    keep_within: int

    def __attrs_post_init__(self) -> None:
        if not self.select_within <= self.count <= self.keep_within:
            raise ValueError(
                f"`count` must be from `select_within` to `keep_within`, but {self.count} is not from "
                f"{self.select_within} to {self.keep_within}"
            )
