"""Exchange rates of one fix: a pair, its inverse, or the shortest chain of pairs."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from itertools import pairwise

from sortedcontainers import SortedDict

from indexcore.errors import MissingDataError
from indexcore.model.facts import FxRate

Pair = tuple[str, str]
HUB = "USD"


class Rates:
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
        self._begins = sorted((days.peekitem(0)[0], pair) for (_, pair), days in self._timelines.items())
        self._dates = [day for day, _ in self._begins]
        self._chains: dict[tuple[str, str, int], list[Pair] | None] = {}

    def rate(self, base: str, quote: str, day: dt.date) -> float:
        """How much of `quote` one `base` buys."""
        return 1.0 if base == quote else along(base, self.legs(base, quote, day))

    def legs(self, base: str, quote: str, day: dt.date) -> list[FxRate]:
        """The rows that the rate rests on."""
        key = (base, quote, bisect_right(self._dates, day))
        if key not in self._chains:
            self._chains[key] = shortest_chain(base, quote, [pair for _, pair in self._begins[: key[2]]])
        chain = self._chains[key]
        if chain is None:
            fix = f"the fix {self._fix} or a blank one" if self._fix else "a blank fix"
            raise MissingDataError(
                f"There is no {base}/{quote} rate on or before {day}, directly or through other "
                f"currencies. Import it in `fx`, with {fix}."
            )
        return [self._latest(pair, day) for pair in chain]

    def _latest(self, pair: Pair, day: dt.date) -> FxRate:
        days = self._timelines.get((self._fix, pair))
        if days is None or not (count := days.bisect_right(day)):
            days = self._timelines[None, pair]
            count = days.bisect_right(day)
        return days.peekitem(count - 1)[1]


def along(base: str, legs: Iterable[FxRate]) -> float:
    rate, held = 1.0, base
    for leg in legs:
        rate, held = (rate * leg.rate, leg.quote) if leg.base == held else (rate / leg.rate, leg.base)
    return rate


def shortest_chain(base: str, quote: str, pairs: Iterable[Pair]) -> list[Pair] | None:
    """Of equally short chains, one through the dollar, and then the first in the alphabet."""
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
