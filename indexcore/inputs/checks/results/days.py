"""One calculated day, in the terms that the checks of results use."""

import datetime as dt
from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from indexcore.history.history import RecordedDay
from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.scope import CheckedIndex
from indexcore.inputs.checks.suspicions import DAY
from indexcore.model.arrays import Floats
from indexcore.model.events import Reviewed
from indexcore.model.state import IndexState

BP = 1e4


@frozen
class Bearing:
    """A finding that bears on an index's day."""

    finding: CheckFinding
    lasts: bool = False  # its effect stays in the later days
    holds: bool = True  # if not, it is too slight to keep the day from being published

    @classmethod
    def of(cls, finding: CheckFinding, effect: float | None, lasts: bool = False) -> "Bearing":
        """Return a bearing whose finding carries its effect, given as a fraction of the level of either sign."""
        return cls(evolve(finding, effect_bp=None if effect is None else round(abs(effect) * BP, 2)), lasts)


class IndexDay:
    """One calculated day of an index, with the figures that checks need. Each is worked out on first use."""

    def __init__(self, checked: CheckedIndex, recorded: RecordedDay) -> None:
        self.checked, self.recorded = checked, recorded
        self.index, self.market, self.thresholds = checked.definition.id, checked.market, checked.policy
        self.before, self.opened, self.close = recorded.before, recorded.opened, recorded.close
        self.basket, self.day = recorded.closed.basket, self.close.day
        self.since: dt.date = (self.before and self.before.day) or self.day - DAY  # the close before

    @cached_property
    def weights(self) -> Floats:
        """Each constituent's weight at the close."""
        return self.recorded.closed.weights

    def weight(self, securities: Iterable[str]) -> float:
        """Return the total closing weight of these securities. Those that are not held count as 0."""
        place = self.basket.place
        return float(self.weights[sorted(place[code] for code in securities if code in place)].sum())

    @cached_property
    def moves(self) -> Floats:
        """Each constituent's return from the open to the close, in the index's currency."""
        opened, closed = self.opened.values, self.recorded.closed.values
        moves: Floats = np.divide(closed, opened, out=np.ones(len(opened)), where=opened > 0) - 1
        return moves

    @cached_property
    def review(self) -> Reviewed | None:
        return next((event for event in self.recorded.events if isinstance(event, Reviewed)), None)

    @property
    def changes_holdings(self) -> bool:
        return self.before is not None and self.before.basket is not self.basket

    def changes(self, security: str) -> bool:
        """Return whether the security has just entered the index, or its index shares have just changed."""
        if self.before is None or not self.changes_holdings or security not in self.basket:
            return False
        was_held = security in self.before.basket
        return not was_held or self.before.index_shares(security) != self.opened.index_shares(security)

    @cached_property
    def values_before(self) -> dict[str, float]:
        return _by_security(self.before)

    @cached_property
    def values_opened(self) -> dict[str, float]:
        return _by_security(self.opened)

    def company(self, code: str) -> str:
        """Return a security's company, or its own code if it has none."""
        security = self.market.securities.get(code)
        return (security and security.company) or code

    def by_company(self, values: Mapping[str, float]) -> dict[str, float]:
        """Add up values by security into values by company."""
        found: dict[str, float] = {}
        for code, value in values.items():
            found[self.company(code)] = found.get(self.company(code), 0.0) + value
        return found

    def effect_of_holding(self, security: str, ratio: float) -> float:
        """By how much the day's level differs because the index holds `ratio` times as much of a constituent."""
        at, values = self.basket.place[security], self.opened.values
        others = values.copy()
        others[at] /= ratio
        if not (values.sum() > 0 and others.sum() > 0):
            return 0.0
        actual, otherwise = (float(np.average(1 + self.moves, weights=v)) for v in (values, others))
        return actual / otherwise - 1 if otherwise else 0.0


def _by_security(state: IndexState | None) -> dict[str, float]:
    return dict(zip(state.basket.securities, state.values.tolist(), strict=True)) if state else {}
