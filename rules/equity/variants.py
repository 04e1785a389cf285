"""Choosing which of the price, total and net return levels an equity index has."""

from collections.abc import Collection
from typing import Literal, TypeAlias

from attrs import evolve

from indexcore.model.basis import VARIANTS, Basis

Variant: TypeAlias = Literal["price", "total", "net"]


def with_variants(basis: Basis, chosen: Collection[str]) -> Basis:
    """Return the basis with only the `chosen` variants, in the usual order. Their levels are not affected."""
    variants = tuple(variant for variant in VARIANTS if variant in chosen)
    return basis if variants == VARIANTS else evolve(basis, variants=variants, of_three_variants=True)
