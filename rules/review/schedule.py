"""When reviews happen, and the days whose data they use."""

import datetime as dt
from collections.abc import Callable, Collection
from functools import cached_property, partial
from typing import TypeAlias

from attrs import frozen

from indexcore.errors import RuleError
from indexcore.model.facts import SCHEDULE_DECISIONS
from rules.equity import committee, days
from rules.equity.base_opening import BaseOpening
from rules.equity.days import DAY, FRIDAY, IsOpen
from rules.review.windows import month_end

# Gives one of a review's days. It is asked for the base date's review too.
DateRule: TypeAlias = Callable[["Timing"], dt.date]


@frozen
class DueReview:
    """`friday` is the day that the rulebook names. `cutoff` is given where a committee has moved it."""

    friday: dt.date
    cutoff: dt.date | None = None


@frozen
class DaysBeforeFriday:
    """The last session on or before so many calendar days before the review's Friday; or the base date itself."""

    days: int = 0

    def __call__(self, timing: "Timing") -> dt.date:
        return timing.session_by(timing.due.friday - DAY * self.days) if timing.due else timing.effective


@frozen
class SessionsBefore:
    """So many sessions before the review's effective day; or the base date itself."""

    sessions: int

    def __call__(self, timing: "Timing") -> dt.date:
        return days.before(timing.effective, self.sessions if timing.due else 0, timing.is_session)


@frozen
class MonthEnd:
    """The end of the month so many before the review's; or of the month before the base date."""

    months_before: int = 1

    def __call__(self, timing: "Timing") -> dt.date:
        return (
            month_end(timing.due.friday, self.months_before) if timing.due else month_end(timing.effective, 1)
        )


@frozen(kw_only=True)
class Schedule:
    """Reviews take effect on the first session of `calendar` after the `friday`th Friday of each of `months`.

    `prices` gives the day whose closes fix the weights. `reference` gives the day up to which candidates are
    measured, and is by default the same.
    """

    calendar: str
    months: tuple[int, ...] = (3, 6, 9, 12)
    friday: int = 3
    prices: DateRule = DaysBeforeFriday()
    reference: DateRule | None = None

    def timing(self, opening: BaseOpening, clause: str) -> "Timing | None":
        """The days of the review that takes effect at this open, if one does. The base date has the first."""
        if opening.is_base:
            return Timing(self, opening, None)
        is_session = partial(opening.market.is_open, self.calendar)
        due = review_due(opening, clause, self.months, self.friday, is_session)
        return Timing(self, opening, due) if due else None


class Timing:
    """The days of one review. `due` is `None` for the base date's."""

    def __init__(self, schedule: Schedule, opening: BaseOpening, due: DueReview | None) -> None:
        self._schedule, self._opening, self.due, self.effective = schedule, opening, due, opening.day
        self.is_session: IsOpen = partial(opening.market.is_open, schedule.calendar)

    @cached_property
    def price_date(self) -> dt.date:
        return self._observed(self._schedule.prices(self))

    @cached_property
    def reference_date(self) -> dt.date:
        """A committee's cut-off takes the place of the usual day."""
        usual = self._schedule.reference or self._schedule.prices
        return self._observed(self.session_by((self.due and self.due.cutoff) or usual(self)))

    def session_by(self, day: dt.date) -> dt.date:
        """The last session on or before `day`. It is never after the last close, even if the review was moved."""
        return days.on_or_before(min(day, self._opening.priced_on), self.is_session)

    def _observed(self, session: dt.date) -> dt.date:
        """The session itself. In a pro forma it may lie in the future; then the last session with prices."""
        return self.session_by(self._opening.market.observed(session))


def nth_weekday(year: int, month: int, weekday: int, n: int) -> dt.date:
    first = dt.date(year, month, 1)
    return first + DAY * ((weekday - first.weekday()) % 7 + 7 * (n - 1))


def review_due(
    opening: BaseOpening, clause: str, months: Collection[int], nth_friday: int, is_calculation_day: IsOpen
) -> DueReview | None:
    """The review that takes effect today: on the first calculation day after its Friday, unless it was moved."""
    moved, cutoffs = opening.market.moved_days("effective"), opening.market.moved_days("cutoff")

    def friday_of(scheduled: dt.date, previous: dt.date) -> dt.date | None:
        dates = (previous + DAY * i for i in range((scheduled - previous).days))
        fridays = (
            d for d in dates if d.month in months and d == nth_weekday(d.year, d.month, FRIDAY, nth_friday)
        )
        return next(fridays, None)

    today = friday_of(opening.day, opening.since)
    for decision in opening.decisions:
        if decision.decision in SCHEDULE_DECISIONS and (today is None or decision.date != opening.day):
            committee.ignore(
                opening, clause, decision, f"{decision.date} is not a review's scheduled effective day"
            )
    due = [(opening.day, today)] if today and opening.day not in moved else []
    for scheduled, effective in moved.items():
        if opening.since < effective <= opening.day and is_calculation_day(scheduled):
            friday = friday_of(scheduled, days.before(scheduled, 1, is_calculation_day))
            due += [(scheduled, friday)] if friday else []
    if not due:
        return None
    scheduled, friday = max(due)
    if scheduled in cutoffs and cutoffs[scheduled] >= opening.day:
        raise RuleError(
            f"A decision puts the cut-off on {cutoffs[scheduled]}, which is not before the review of {opening.day}."
        )
    return DueReview(friday, cutoffs.get(scheduled))
