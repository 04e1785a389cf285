"""Exchange rates of one fix: a pair, its inverse, or a chain of pairs."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise

from attrs import frozen
from sortedcontainers import SortedDict

from indexcore.errors import MissingDataError
from indexcore.model.arrays import round_half_up
from indexcore.model.facts import FxRate

Pair = tuple[str, str]
HUB = "USD"
# Pence, South African cents and agorot, each with the currency that it is a hundredth of.
MINOR_UNITS = {"GBX": "GBP", "ZAC": "ZAR", "ILA": "ILS"}


@frozen
class FixedRate(FxRate):
    """The rate between a currency and its minor unit, which comes from no row."""


@frozen(cache_hash=True)
class ChainChoice:
    """How to choose between chains of currency pairs that give a rate. If these leave a tie, the shortest wins.

    With `own_fix_first`, a chain wholly of the index's fix beats one that needs a row with a blank fix. After that, a
    chain with no rate more than `stale_days` old beats one that has such a rate; with 0, age does not count.
    """

    own_fix_first: bool = True
    stale_days: int = 7


_USUAL = ChainChoice()


class Rates:
    """The rates that some rows give at one fix. Rows with a blank fix serve until a pair has one of its own."""

    def __init__(self, rows: Iterable[FxRate], fix: str | None, table: str = "fx") -> None:
        self._given, self._fix, self._table = rows, fix, table

    def rate(self, base: str, quote: str, day: dt.date, choice: ChainChoice = _USUAL) -> float:
        """How much of `quote` one `base` buys."""
        return 1.0 if base == quote else along(base, self.legs(base, quote, day, choice))

    def legs(self, base: str, quote: str, day: dt.date, choice: ChainChoice = _USUAL) -> list[FxRate]:
        """Return the rows from which a rate is worked out, in order from `base` to `quote`.

        A minor unit that has no rates of its own goes through its currency. Raise `MissingDataError` if no chain
        joins the two.
        """
        if (legs := self._quoted(base, quote, day, choice)) is not None:
            return legs
        major_base, major_quote = MINOR_UNITS.get(base, base), MINOR_UNITS.get(quote, quote)
        if (legs := self._quoted(major_base, major_quote, day, choice)) is not None:
            first = [FixedRate(day, major_base, base, 100.0)] if base != major_base else []
            last = [FixedRate(day, major_quote, quote, 100.0)] if quote != major_quote else []
            return [*first, *legs, *last]
        fix = f"the fix {self._fix} or a blank one" if self._fix else "a blank fix"
        raise MissingDataError(
            f"There is no {major_base}/{major_quote} rate on or before {day}, directly or through other "
            f"currencies. Import it in `{self._table}`, with {fix}."
        )

    def _histories(self, day: dt.date) -> "PairHistories":
        """Return pairs' histories that give the right answers for this day."""
        return self._whole

    @cached_property
    def _whole(self) -> "PairHistories":
        return PairHistories(self._given, self._fix)

    def _quoted(self, base: str, quote: str, day: dt.date, choice: ChainChoice) -> list[FxRate] | None:
        """Return the latest row of each pair in the chosen chain, or `None` if no chain joins the currencies."""
        histories = self._histories(day)
        for own_only in (True, False) if choice.own_fix_first else (False,):
            pairs = histories.begun(day, own_only)
            if (chain := chain_among(base, quote, pairs)) is None:
                continue
            legs = [histories.latest(pair, day) for pair in chain]
            if choice.stale_days and any((day - leg.date).days > choice.stale_days for leg in legs):
                fresh = chain_among(base, quote, histories.fresh(pairs, day, choice.stale_days))
                legs = [histories.latest(pair, day) for pair in fresh or chain]
            return legs
        return None


class PairHistories:
    """Every pair's rows of one fix and of the blank one, by date. Each pair is there both ways round."""

    def __init__(self, rows: Iterable[FxRate], fix: str | None) -> None:
        self._fix = fix
        quoted: dict[tuple[str | None, Pair], dict[dt.date, FxRate]] = {}
        for row in rows:
            if row.fix in (fix, None):
                quoted.setdefault((row.fix, (row.base, row.quote)), {})[row.date] = row
        # A pair quoted both ways on one day is read the way that it is asked for.
        self._timelines: dict[tuple[str | None, Pair], SortedDict[dt.date, FxRate]] = {}
        for name, pair in quoted:
            for a, b in (pair, pair[::-1]):
                days = quoted.get((name, (b, a)), {}) | quoted.get((name, (a, b)), {})
                self._timelines[name, (a, b)] = SortedDict(days)
        # When each pair begins, and whether it is of the index's own fix.
        self._begins = sorted(
            (d.peekitem(0)[0], pair, name == fix) for (name, pair), d in self._timelines.items()
        )
        self._dates = [day for day, _, _ in self._begins]
        self._first = lru_cache(maxsize=256)(self._first_pairs)
        self.fresh = lru_cache(maxsize=8)(self._fresh_pairs)

    def begun(self, day: dt.date, own_only: bool) -> frozenset[Pair]:
        """Return the pairs that have a rate by the day: of the fix itself, or unless `own_only` a blank one."""
        return self._first(bisect_right(self._dates, day), own_only)

    def latest(self, pair: Pair, day: dt.date) -> FxRate:
        """Return the last row by the day of a pair that has begun. One of the fix itself comes before a blank one."""
        days = self._timelines.get((self._fix, pair))
        if days is None or not (count := days.bisect_right(day)):
            days = self._timelines[None, pair]
            count = days.bisect_right(day)
        return days.peekitem(count - 1)[1]

    def _first_pairs(self, count: int, own_only: bool) -> frozenset[Pair]:
        return frozenset(pair for _, pair, own in self._begins[:count] if own or not own_only)

    def _fresh_pairs(self, pairs: frozenset[Pair], day: dt.date, stale_days: int) -> frozenset[Pair]:
        return frozenset(pair for pair in pairs if (day - self.latest(pair, day).date).days <= stale_days)


def along(base: str, legs: Iterable[FxRate]) -> float:
    """Return what one `base` buys at the far end of these legs, each of which may be quoted either way round."""
    rate, held = 1.0, base
    for leg in legs:
        rate, held = (rate * leg.rate, leg.quote) if leg.base == held else (rate / leg.rate, leg.base)
    return rate


def rounded_along(base: str, legs: Sequence[FxRate], decimals: int | None) -> float:
    """The rate along these legs, rounded half up. For a minor unit, it is the whole currency's rate that is rounded."""
    if decimals is not None and legs and isinstance(legs[0], FixedRate) and base in MINOR_UNITS:
        decimals += 2
    return round_half_up(along(base, legs), decimals)


def shortest_chain(base: str, quote: str, pairs: Iterable[Pair]) -> list[Pair] | None:
    """Return the fewest pairs that lead from `base` to `quote`, or `None` if none do.

    Of equally short chains, one through the dollar comes first, and then the first in the alphabet.
    """
    neighbours: dict[str, set[str]] = {}
    for a, b in pairs:
        neighbours.setdefault(a, set()).add(b)
    paths: Mapping[str, tuple[str, ...]] = {base: (base,)}
    seen = {base}
    while paths and quote not in paths:
        longer = [(*path, to) for end, path in paths.items() for to in neighbours.get(end, set()) - seen]
        paths = {path[-1]: path for path in sorted(longer, key=lambda p: (HUB not in p, p), reverse=True)}
        seen.update(paths)
    return list(pairwise(paths[quote])) if paths else None


chain_among = lru_cache(maxsize=4096)(shortest_chain)
