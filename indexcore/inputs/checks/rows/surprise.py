"""How far a day's move is out of line with its own history and with its market."""

import numpy as np
from attrs import frozen

from indexcore.model.arrays import Floats, Integers

HISTORY_DAYS = 45
_PRIOR_DAYS = 5  # the history that `Volatility.prior` is worth
_FEWEST_PEERS = 10  # to tell that a whole market is having a wild day
_WILDEST = 2.5  # times its usual dispersion
_CEILING = 4  # times the prior: the most that a market's move excuses, or that one day adds to a history


@frozen
class Volatility:
    """Daily, as fractions. `prior` stands in for a short history, and `floor` is added to any."""

    prior: float
    floor: float


SHARES = Volatility(0.025, 0.01)
BONDS = Volatility(0.003, 0.001)
RATES = Volatility(0.006, 0.004)


@frozen(eq=False)
class Surprise:
    """Matrices like the moves. `excess` is the part of a move that is not its market's."""

    market: Floats
    excess: Floats
    sigmas: Floats


def measure(days: Integers, moves: Floats, spans: Integers, volatility: Volatility) -> Surprise:
    """`moves` are logarithms, a row for each of `days` and NaN where there is none.

    `spans` says how many rows back the price before is. Only a row's own day and earlier ones count.
    """
    ceiling = _CEILING * volatility.prior
    daily = np.where(spans == 1, moves, np.nan)
    known = ~np.isnan(daily)
    peers = known.sum(axis=1, keepdims=True)
    of_day = np.clip(middle(daily), -ceiling, ceiling)
    drift = np.concatenate([[0.0], of_day.cumsum()])
    market = np.repeat(of_day[:, None], moves.shape[1], axis=1)
    gaps = np.nonzero(spans > 1)
    market[gaps] = drift[gaps[0] + 1] - drift[np.maximum(gaps[0] + 1 - spans[gaps], 0)]
    # A move counts only as far as it is beyond both the market's and none at all.
    excess = moves - np.minimum(np.maximum(moves, np.minimum(market, 0)), np.maximum(market, 0))

    sizes = np.fmax(np.minimum(np.abs(daily - of_day[:, None]), ceiling), 0.0)
    starts = np.searchsorted(days, days - HISTORY_DAYS)
    variance = (_before(sizes**2, starts) + _PRIOR_DAYS * volatility.prior**2) / (
        _before(known, starts) + _PRIOR_DAYS
    )
    whole = sizes.sum(axis=1, keepdims=True)
    usual = _before(whole, starts) / np.maximum(_before(peers, starts), 1)
    others = (whole - sizes) / np.maximum(peers - 1, 1)
    wildness = np.clip(others / np.maximum(usual, volatility.floor / 2), 1, _WILDEST)
    scale = np.sqrt((variance + volatility.floor**2) * spans) * np.where(peers >= _FEWEST_PEERS, wildness, 1)
    return Surprise(market, excess, np.abs(excess) / scale)


def middle(moves: Floats) -> Floats:
    """Each row's median; of two middle values the one nearer 0, so that one wrong price of two moves nothing.

    It is 0 for a row with fewer than two values.
    """
    ordered, count, rows = np.sort(moves, axis=1), (~np.isnan(moves)).sum(axis=1), np.arange(len(moves))
    return np.where(count > 1, np.clip(0, ordered[rows, (count - 1) // 2], ordered[rows, count // 2]), 0.0)


def _before(values: np.ndarray, starts: Integers) -> Floats:
    """For each row, the sum of the rows from its start up to the one before it."""
    sums = np.zeros((len(values) + 1, values.shape[1]))
    np.cumsum(values, axis=0, out=sums[1:])
    found: Floats = sums[:-1] - sums[starts]
    return found
