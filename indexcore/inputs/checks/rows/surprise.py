"""How far a day's move is out of line with its own history and with its market."""

from collections.abc import Iterable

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
class Peers:
    """What a whole market did: an item a day. Moves are logarithms."""

    volatility: Volatility
    days: Integers  # ordinals
    move: Floats
    spread: Floats  # the sum of each one's distance from that move
    count: Integers

    @classmethod
    def of(cls, volatility: Volatility, stretches: Iterable[tuple[Integers, Floats]]) -> "Peers":
        """Each stretch has some days, and the moves since the day before: a row a day, NaN where there is none."""
        ceiling, parts = _CEILING * volatility.prior, []
        for days, moves in stretches:
            move = np.clip(middle(moves), -ceiling, ceiling)
            spread = _distances(moves, move, volatility).sum(axis=1)
            parts.append((days, move, spread, (~np.isnan(moves)).sum(axis=1)))
        return cls(volatility, *map(np.concatenate, zip(*parts, strict=True)))


@frozen(eq=False)
class Surprise:
    """Matrices like the moves. `excess` is the part of a move that is not its market's."""

    market: Floats
    excess: Floats
    sigmas: Floats


def measure(peers: Peers, moves: Floats, spans: Integers) -> Surprise:
    """`moves` have a row for each of the peers' days, and `spans` say how many rows back the price before is.

    Only a row's own day and earlier ones count.
    """
    prior, floor = peers.volatility.prior, peers.volatility.floor
    market = np.repeat(peers.move[:, None], moves.shape[1], axis=1)
    drift, gaps = np.concatenate([[0.0], peers.move.cumsum()]), np.nonzero(spans > 1)
    market[gaps] = drift[gaps[0] + 1] - drift[np.maximum(gaps[0] + 1 - spans[gaps], 0)]
    # A move counts only as far as it is beyond both the market's and none at all.
    excess = moves - np.minimum(np.maximum(moves, np.minimum(market, 0)), np.maximum(market, 0))

    daily, starts = (
        np.where(spans == 1, moves, np.nan),
        np.searchsorted(peers.days, peers.days - HISTORY_DAYS),
    )
    own = _distances(daily, peers.move, peers.volatility)
    variance = (_before(own**2, starts) + _PRIOR_DAYS * prior**2) / (
        _before(~np.isnan(daily), starts) + _PRIOR_DAYS
    )

    spread, count = peers.spread[:, None], peers.count[:, None]
    usual = np.maximum(_before(spread, starts) / np.maximum(_before(count, starts), 1), floor / 2)
    wildness = np.clip(
        (spread - own) / (np.maximum(count - 1, 1) * usual), 1, np.where(count >= _FEWEST_PEERS, _WILDEST, 1)
    )
    return Surprise(market, excess, np.abs(excess) / (np.sqrt((variance + floor**2) * spans) * wildness))


def _distances(moves: Floats, of_market: Floats, volatility: Volatility) -> Floats:
    """How far each move is from its day's, up to the ceiling; 0 where there is none."""
    found: Floats = np.fmax(np.minimum(np.abs(moves - of_market[:, None]), _CEILING * volatility.prior), 0.0)
    return found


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
