"""The functions that compare a security with the others, or with those of its group.

Each takes the known values of one group, and returns a figure for each of them or one for the whole group. Sums are
correctly rounded, so the order of the securities never shows.
"""

from collections.abc import Callable, Sequence
from math import fsum, nan, sqrt
from typing import TypeAlias

import numpy as np

from indexcore.model.arrays import Floats, Integers
from rules.review.ranking import TIE

Statistic: TypeAlias = Callable[..., Floats | float]


def _sum(values: Floats) -> float:
    """Return the correctly rounded sum, or NaN if it overflows."""
    try:
        return fsum(values.tolist())
    except (OverflowError, ValueError):
        return nan


def _mean(values: Floats) -> float:
    return _sum(values) / len(values)


def _quantile(values: Floats, share: float) -> float:
    """Return the value that lies `share` of the way through the sorted values, interpolating in a straight line."""
    ordered = np.sort(values)
    below, part = divmod(share * (len(values) - 1), 1)
    low, high = ordered[int(below)], ordered[min(int(below) + 1, len(values) - 1)]
    return float(low + (high - low) * part)


def _zscore(values: Floats) -> Floats:
    """Return each value's distance from the mean in population standard deviations, or 0 if all are equal."""
    if values.max() - values.min() <= TIE * np.abs(values).max():
        return np.zeros(len(values))
    deviations = values - _mean(values)
    deviations = deviations / np.abs(deviations).max()  # so that no square overflows
    scores: Floats = deviations / sqrt(_mean(deviations * deviations))
    return scores


def _winsorise(values: Floats, share: float) -> Floats:
    """Return the values, clipped to the quantiles at `share` and 1 - `share`."""
    return np.minimum(np.maximum(values, _quantile(values, share)), _quantile(values, 1 - share))


def _below_and_above(values: Floats) -> tuple[Integers, Integers]:
    """Return how many of the values are below each, and how many are above it."""
    ordered, margin = np.sort(values), TIE * np.abs(values)
    below = np.searchsorted(ordered, values - margin)
    return below, len(values) - np.searchsorted(ordered, values + margin, side="right")


def _rank(values: Floats) -> Floats:
    """Return each value's rank, from 1 for the largest. Tied values share the best of their ranks."""
    return _below_and_above(values)[1].astype(np.float64) + 1


def _percentile(values: Floats) -> Floats:
    """Return the fraction of the other values that are below each one. Those tied with it count half."""
    (below, above), others = _below_and_above(values), len(values) - 1
    return (others + below - above) / (2 * others) if others else np.full(1, 0.5)


def _coverage(values: Floats) -> Floats | float:
    """Return, for each value, the fraction of the total that the larger values hold; NaN if any is negative."""
    if values.min() < 0:
        return nan
    largest_first = np.add.accumulate(np.concatenate([[0.0], np.sort(values)[::-1]]))
    shares: Floats = largest_first[_below_and_above(values)[1]] / largest_first[-1]
    return shares


# A security whose own value is missing has no score, but it has its group's summary.
SCORES: dict[str, Statistic] = {
    "zscore": _zscore,
    "winsorise": _winsorise,
    "rank": _rank,
    "percentile": _percentile,
    "coverage": _coverage,
}
SUMMARIES: dict[str, Statistic] = {
    "sum": _sum,
    "mean": _mean,
    "median": lambda values: _quantile(values, 0.5),
    "count": len,
    "highest": np.max,
    "lowest": np.min,
}
STATISTICS = SCORES | SUMMARIES


def within_groups(name: str, values: Floats, groupings: Sequence[Floats], *settings: float) -> Floats:
    """Apply a statistic within each group of securities that agree in all `groupings`, and return a figure each.

    A security whose group is missing gets NaN.
    """
    found, known = np.full(len(values), nan), ~np.isnan(values)
    groups: dict[tuple[float, ...], list[int]] = {}
    keys = np.array(groupings).reshape(len(groupings), len(values)).T
    for place in np.flatnonzero(~np.isnan(keys).any(axis=1)).tolist():
        groups.setdefault(tuple(keys[place].tolist()), []).append(place)
    for members in map(np.array, groups.values()):
        counted = members[known[members]]
        if len(counted) or name == "count":
            found[counted if name in SCORES else members] = STATISTICS[name](values[counted], *settings)
    return found
