"""The days whose rows are searched."""

import datetime as dt
from functools import cached_property

from attrs import frozen

from indexcore.market.equities import Equities
from indexcore.market.market import Market
from indexcore.model.basis import Conventions
from indexcore.model.facts import Action
from indexcore.model.schema import ACTIONS, FX

EARLIEST, LATEST = dt.date(1800, 1, 1), dt.date(2800, 1, 1)  # leave room to look a little further
# A fault that is mended within this time is one finding, so faults are also sought this long before a window.
RETURN_WITHIN = dt.timedelta(days=30)
LOOK_BACK = dt.timedelta(days=90)  # that, and the history against which such a day's move is judged
CATCH_UP = dt.timedelta(days=180)  # how long after one line of a company the other may go ex


@frozen
class SearchWindow:
    """The market and the days in which suspect rows are sought.

    Faults are sought from `first` to `last`. Slight ones, whose effect never lasts, are sought only from `recent`. No
    price or rate after `last` is read, so a day is judged as it was when it was the latest.
    """

    market: Market
    first: dt.date
    last: dt.date
    recent: dt.date

    def holds(self, day: dt.date) -> bool:
        return self.first <= day <= self.last

    @cached_property
    def actions(self) -> dict[str, list[Action]]:
        """Each security's actions around the window, in order of date."""
        found: dict[str, list[Action]] = {}
        for action in self.market.facts.between(ACTIONS, self.first - CATCH_UP, self.last + CATCH_UP):
            found.setdefault(action.security, []).append(action)
        return found

    @cached_property
    def equities(self) -> list[Equities]:
        """An `Equities` for each fix, the blank one first. Any will do to convert an action's amount for a check."""
        fixes = {
            row.fix for row in self.market.facts.between(FX, self.first - CATCH_UP, self.last) if row.fix
        }
        return [Equities(self.market, Conventions(fix)) for fix in (None, *sorted(fixes))]
