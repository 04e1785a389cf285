"""A review's record: who is still in the running, each candidate's figures, and why it is in or out."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import filterfalse
from typing import Any, TypeAlias, TypeVar

from indexcore.model.events import Candidate
from indexcore.wording import NAMED, some
from rules.equity.base_opening import Codes
from rules.equity.holdings import constituents
from rules.equity.opening import Opening
from rules.review.schedule import Timing

T = TypeVar("T")


class Longlist:
    """The candidates of one review, with their figures and verdicts. Each step of a `Review` is given it.

    It starts with the constituents, and a universe adds to them. A later verdict replaces an earlier one.

    Attributes:
        opening: The open at which the review takes effect.
        market: That day's view of the market.
        current: The codes of the constituents before the review.
    """

    def __init__(self, opening: Opening, timing: Timing) -> None:
        self.opening, self.market, self.timing = opening, opening.market, timing
        self.current = constituents(opening.before)
        self.dates: dict[str, dt.date] = {}
        self.reserves: Codes = ()
        self.eligible: Codes | None = None  # those that the screens have left so far
        self._figures: dict[str, dict[str, Any]] = {s: {} for s in sorted(self.current)}
        self._verdicts: dict[str, tuple[bool, str, str]] = {}
        self._remembered: dict[Hashable, Any] = {}

    def enter(self, securities: Iterable[str]) -> None:
        """Add candidates.

        Args:
            securities: Their codes.
        """
        self._figures = {s: self._figures.get(s, {}) for s in sorted({*self._figures, *securities})}

    def remember(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return the result of `make`, which is cached under `key` for the rest of this review."""
        if key not in self._remembered:
            self._remembered[key] = make()
        found: T = self._remembered[key]
        return found

    def forget(self) -> None:
        """Empty the cache of `remember`. Call it when the longlist is finished with.

        Cached objects refer back to the longlist, and `calc` pauses the garbage collector that frees such cycles.
        """
        self._remembered.clear()

    def noted(self, name: str) -> dict[str, Any]:
        """Return the figures that earlier steps noted under a name, by security.

        Args:
            name: The name that was given to `note`.
        """
        return {security: noted[name] for security, noted in self._figures.items() if name in noted}

    @property
    def standing(self) -> Codes:
        """The candidates that have no verdict yet, in order of code."""
        return tuple(filterfalse(self._verdicts.__contains__, self._figures))

    @property
    def entered(self) -> Codes:
        """Every candidate, whatever its verdict."""
        return tuple(self._figures)

    @property
    def peers(self) -> Codes:
        """The securities that statistics such as `zscore` compare: the eligible, or with no screens all not refused."""
        return tuple(sorted({*self.standing, *self.selected})) if self.eligible is None else self.eligible

    @property
    def selected(self) -> Codes:
        """The candidates that have been admitted, in order of code."""
        return tuple(sorted(security for security, verdict in self._verdicts.items() if verdict[0]))

    def note(self, name: str, figures: Mapping[str, object]) -> None:
        """Record a figure of some candidates, for `review` to show.

        Args:
            name: The name of its column.
            figures: Its values, by the candidate's code.
        """
        for security, figure in figures.items():
            self._figures[security][name] = figure

    def screen(self, clause: str, passes: Callable[[str], object], otherwise: str) -> None:
        """Refuse each standing candidate that fails a test.

        Args:
            clause: The clause that the verdicts cite.
            passes: The test: a function of a security's code.
            otherwise: The reason given for those that fail.
        """
        self.refuse(clause, otherwise, *(security for security in self.standing if not passes(security)))

    def refuse(self, clause: str, reason: str, *securities: str) -> None:
        """Keep candidates out of the index.

        Args:
            clause: The clause that the verdicts cite.
            reason: Why, in words.
            *securities: Their codes.
        """
        self._decide(securities, (False, self.opening.clause(clause), reason))

    def admit(self, clause: str, reason: str, *securities: str) -> None:
        """Select candidates for the index.

        Args:
            clause: The clause that the verdicts cite.
            reason: Why, in words.
            *securities: Their codes.
        """
        self._decide(securities, (True, self.opening.clause(clause), reason))

    def warn(self, clause: str, securities: Sequence[str], fault: str) -> None:
        """Record one warning that names all these securities, if there are any."""
        if securities:
            self.opening.warn(clause, f"{fault}: {some(securities)}.", *securities)

    def candidates(self, weights: Mapping[str, float]) -> tuple[Candidate, ...]:
        """Return every candidate as the review records it. Each must have a verdict by now."""
        return tuple(
            Candidate(security, *self._verdicts[security], figures, weights.get(security))
            for security, figures in sorted(self._figures.items())
        )

    def refusals(self) -> str:
        """Return the commonest reasons for refusal, each with its count, as text for a message."""
        counts = Counter(reason for selected, _, reason in self._verdicts.values() if not selected)
        return " ".join(f"{count:,} x {reason}" for reason, count in counts.most_common(NAMED))

    def _decide(self, securities: Iterable[str], verdict: tuple[bool, str, str]) -> None:
        for security in securities:
            self._figures.setdefault(security, {})
            self._verdicts[security] = verdict


# One step of a review: it measures, refuses or admits candidates.
Block: TypeAlias = Callable[[Longlist], None]
