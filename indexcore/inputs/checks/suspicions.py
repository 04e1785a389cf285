"""What the checks of rows hand to those of results: a finding, and how far its fault reaches."""

import datetime as dt
from collections.abc import Set
from functools import lru_cache
from math import inf

from attrs import field, frozen

from indexcore.inputs.checks.findings import CheckFinding
from indexcore.model.facts import FxRate

DAY = dt.timedelta(days=1)
# How long a fault that stays in the level goes on holding days. It bounds what one day's check must read.
LASTING = dt.timedelta(days=370)


@frozen
class Reach:
    """The days, from `first` to `last`, on which the suspect rows are in force."""

    first: dt.date
    last: dt.date


@frozen
class PriceReach(Reach):
    """Prices that are `ratio` times what they should be, if that can be said."""

    ratio: float | None = None
    sigmas: float = inf  # how far out of line, where each index's policy decides whether that counts
    came_back: bool = False  # later prices show that it was a slip, so a trade at it was a wrong one
    lasts: bool = False  # it looks like a missing or wrong action, whose effect stays in the level


@frozen
class GapReach(Reach):
    """Days with no close. From `too_long` on, any weight is too much to carry."""

    too_long: dt.date


@frozen
class CountReach(Reach):
    """A share count, free float or bond amount that went from `old` to `new`."""

    column: str
    old: float
    new: float


@frozen
class RateReach(Reach):
    """Exchange rates that are `ratio` times what they should be, if that can be said."""

    rows: frozenset[FxRate]
    ratio: float | None = None
    sigmas: float = inf


@frozen
class ReviewReach(Reach):
    """Days whose data would mislead a review, although they leave levels alone."""


@frozen
class ListReach(Reach):
    """Days on which a list is wrong, and so is any index that follows it."""


@frozen(eq=False)
class Suspicion:
    """A finding about input rows, before it is weighed against any index.

    `about` holds the codes of the securities that it concerns, or keys from `pair_key` and `list_key`.
    """

    finding: CheckFinding
    about: Set[str]
    reach: Reach | None = None  # with none, it bears on no particular day
    certain: bool = True  # if not, it is a finding only where it bears on an index
    through: dt.date = field(kw_only=True)  # a check from this day or an earlier one lists it

    @through.default
    def _date(self) -> dt.date:
        return self.finding.date


@lru_cache(maxsize=4096)  # every index asks for the same pairs
def pair_key(base: str, quote: str, fix: str | None) -> str:
    return f"fx {min(base, quote)}/{max(base, quote)} {fix or ''}"


def list_key(name: str) -> str:
    return f"list {name}"
