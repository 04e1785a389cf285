"""Weight factors, by which an index holds capped weights."""

import numpy as np

from indexcore.model.arrays import Floats, total
from rules.equity.base_opening import NOISE


def weight_factors(weights: Floats, sizes: Floats) -> Floats:
    """Return each weight divided by that security's share of the sum of `sizes`; 1 where the share is 0."""
    shares = sizes / total(sizes)
    return snapped_to_one(np.divide(weights, shares, out=np.ones(len(sizes)), where=shares > 0))


def snapped_to_one(factors: Floats) -> Floats:
    """Return the factors, with exactly 1 for each that differs from 1 only by binary rounding."""
    return np.where(np.abs(factors - 1) <= NOISE, 1.0, factors)
