"""A review's record: who is still in the running, each candidate's figures, and why it is in or out."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence

from indexcore.model.events import Candidate
from indexcore.model.state import IndexState
from indexcore.wording import NAMED, some
from rules.opening import Codes, Opening


def constituents(state: IndexState) -> frozenset[str]:
    """A spun-off share that is still to be settled is none."""
    return frozenset(state.basket.securities).difference(state.spun_off)


class Longlist:
    """It starts from a universe and the current constituents. The last verdict on a security stands."""

    def __init__(self, opening: Opening, universe: Iterable[str]) -> None:
        self.day, self.market = opening, opening.market
        self.current = constituents(opening.before)
        self.dates: dict[str, dt.date] = {}
        self.reserves: Codes = ()
        self._figures: dict[str, dict[str, object]] = {s: {} for s in sorted(self.current.union(universe))}
        self._verdicts: dict[str, tuple[bool, str, str]] = {}

    @property
    def standing(self) -> Codes:
        """Those with no verdict yet, in order of code."""
        return tuple(security for security in self._figures if security not in self._verdicts)

    @property
    def selected(self) -> Codes:
        return tuple(sorted(security for security, verdict in self._verdicts.items() if verdict[0]))

    def note(self, name: str, figures: Mapping[str, object]) -> None:
        for security, figure in figures.items():
            self._figures[security][name] = figure

    def screen(self, clause: str, passes: Callable[[str], object], otherwise: str) -> None:
        self.refuse(clause, otherwise, *(security for security in self.standing if not passes(security)))

    def refuse(self, clause: str, reason: str, *securities: str) -> None:
        self._decide(securities, (False, self.day.clause(clause), reason))

    def admit(self, clause: str, reason: str, *securities: str) -> None:
        self._decide(securities, (True, self.day.clause(clause), reason))

    def warn(self, clause: str, securities: Sequence[str], fault: str) -> None:
        """One warning for them all, if there are any."""
        if securities:
            self.day.warn(clause, f"{fault}: {some(securities)}.", *securities)

    def candidates(self, weights: Mapping[str, float]) -> tuple[Candidate, ...]:
        return tuple(
            Candidate(security, *self._verdicts[security], figures, weights.get(security))
            for security, figures in sorted(self._figures.items())
        )

    def refusals(self) -> str:
        """How many were kept out, for each of the commonest reasons."""
        counts = Counter(reason for selected, _, reason in self._verdicts.values() if not selected)
        return " ".join(f"{count:,} x {reason}" for reason, count in counts.most_common(NAMED))

    def _decide(self, securities: Iterable[str], verdict: tuple[bool, str, str]) -> None:
        for security in securities:
            self._figures.setdefault(security, {})
            self._verdicts[security] = verdict
