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
    """Daily volatility, as fractions. `prior` stands in for a short history, and `floor` is always added."""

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
        """Return a market's median move and its dispersion for each day.

        Each of the `stretches` has some days, and every security's move on them: a row a day, NaN where there is
        none.
        """
        ceiling, parts = _CEILING * volatility.prior, []
        for days, moves in stretches:
            move = np.clip(middle(moves), -ceiling, ceiling)
            spread = _distances(moves, move[:, None], volatility).sum(axis=1)
            parts.append((days, move, spread, (~np.isnan(moves)).sum(axis=1)))
        return cls(volatility, *map(np.concatenate, zip(*parts, strict=True)))


@frozen(eq=False)
class Surprise:
    """The moves that `measure` measured, in order of security and then of day.

    `line` and `row` are the places of each one's security and day. `market` is its market's move, `excess` the part
    of it that the market does not explain, and `sigmas` that part in standard deviations.
    """

    line: Integers
    row: Integers
    market: Floats
    excess: Floats
    sigmas: Floats


def measure(peers: Peers, moves: Floats, spans: Integers, least_sigmas: float) -> Surprise:
    """Measure the moves that are large enough to be `least_sigmas` out of line in the calmest of markets.

    `moves` have a line a security, with an item for each of the peers' days. `spans` say how many days back the
    price before is. Only a move's own day and earlier ones count.
    """
    prior, floor = peers.volatility.prior, peers.volatility.floor
    line, row = np.divmod(np.flatnonzero(np.abs(moves) > least_sigmas * floor), max(moves.shape[1], 1))
    move, span = moves[line, row], spans[line, row]
    drift = np.concatenate([[0.0], peers.move.cumsum()])
    market = np.where(span > 1, drift[row + 1] - drift[np.maximum(row + 1 - span, 0)], peers.move[row])
    # A move counts only as far as it is beyond both the market's and none at all.
    excess = move - np.minimum(np.maximum(move, np.minimum(market, 0)), np.maximum(market, 0))

    start = np.searchsorted(peers.days, peers.days - HISTORY_DAYS)[row]

    def before(values: np.ndarray, lines: Integers | int = 0) -> Floats:
        """Return the sum of the values over each measured move's history."""
        sums = np.zeros((len(values), values.shape[1] + 1), np.result_type(values, np.int32))
        np.cumsum(values, axis=1, out=sums[:, 1:])
        found: Floats = sums[lines, row] - sums[lines, start]
        return found

    daily = np.where(spans == 1, moves, np.nan)
    own = _distances(daily, peers.move, peers.volatility)
    variance = (before(own**2, line) + _PRIOR_DAYS * prior**2) / (
        before(~np.isnan(daily), line) + _PRIOR_DAYS
    )

    spread, count = peers.spread[row], peers.count[row]
    usual = np.maximum(before(peers.spread[None]) / np.maximum(before(peers.count[None]), 1), floor / 2)
    wildness = np.clip(
        (spread - own[line, row]) / (np.maximum(count - 1, 1) * usual),
        1,
        np.where(count >= _FEWEST_PEERS, _WILDEST, 1),
    )
    sigmas = np.abs(excess) / (np.sqrt((variance + floor**2) * span) * wildness)
    return Surprise(line, row, market, excess, sigmas)


def _distances(moves: Floats, of_market: Floats, volatility: Volatility) -> Floats:
    """How far each move is from its day's, up to the ceiling; 0 where there is none."""
    found = moves - of_market
    np.minimum(np.abs(found, out=found), _CEILING * volatility.prior, out=found)
    return np.fmax(found, 0.0, out=found)


def middle(moves: Floats) -> Floats:
    """Each row's median; of two middle values the one nearer 0, so that one wrong price of two moves nothing.

    It is 0 for a row with fewer than two values.
    """
    ordered, count, rows = np.sort(moves, axis=1), (~np.isnan(moves)).sum(axis=1), np.arange(len(moves))
    return np.where(count > 1, np.clip(0, ordered[rows, (count - 1) // 2], ordered[rows, count // 2]), 0.0)
