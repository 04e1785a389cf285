"""When reviews happen, and the days whose data they use."""

import datetime as dt
from collections.abc import Callable
from functools import cached_property, partial
from typing import TypeAlias

from attrs import field, frozen

from rules.equity import days
from rules.equity.base_opening import BaseOpening
from rules.equity.days import DAY, IsOpen
from rules.review.named_days import NamedDay
from rules.review.recurrence import (
    DueReview,
    Recurrence,
    check_effective_day,
    review_due,
    warn_of_stray_moves,
)
from rules.review.windows import month_end
from rules.validators import within

# A function that returns one of a review's days. It is called for the base date's review too.
DateRule: TypeAlias = Callable[["Timing"], dt.date]


@frozen
class DaysBeforeFriday:
    """A day of a review, counted back from its Friday. For the base date's review it is the base date.

    Args:
        days: How many calendar days before. If that day has no session, the last session before it is taken.
    """

    days: int = 0

    def __call__(self, timing: "Timing") -> dt.date:
        return timing.session_by(timing.due.friday - DAY * self.days) if timing.due else timing.effective


@frozen
class SessionsBefore:
    """A day of a review, counted back from its effective day. For the base date's review it is the base date.

    Args:
        sessions: How many sessions before.
    """

    sessions: int

    def __call__(self, timing: "Timing") -> dt.date:
        return days.before(timing.effective, self.sessions if timing.due else 0, timing.is_session)


@frozen
class MonthEnd:
    """The end of a month before a review's. For the base date's review it is the end of the month before.

    Args:
        months_before: How many months before the review's month.
    """

    months_before: int = 1

    def __call__(self, timing: "Timing") -> dt.date:
        return month_end(timing.month, self.months_before) if timing.month else month_end(timing.effective, 1)


@frozen(kw_only=True)
class Schedule:
    """When reviews take effect, and the days whose data they use.

    Args:
        calendar: The calendar whose sessions are counted.
        months: The months of the reviews, from 1 to 12.
        friday: Which Friday of the month. A review takes effect on the first session after it.
        prices: The day whose closes fix the weights.
        reference: The day up to which candidates are measured. By default, that of `prices`.
        effective: In place of `friday`: a review takes effect on the first session on or after this day.
        reweight_months: Months in which the constituents stay, and only their weights are set afresh.
        reweight: The day of those reweightings. By default, the same day of the month as a review's.
        rebalance_days: Over how many sessions each change is spread, from its effective day on: 1 to 60.
    """

    calendar: str
    months: tuple[int, ...] = (3, 6, 9, 12)
    friday: int = 3
    prices: DateRule = DaysBeforeFriday()
    reference: DateRule | None = None
    effective: NamedDay | None = None
    reweight_months: tuple[int, ...] = ()
    reweight: NamedDay | None = None
    rebalance_days: int = field(default=1, validator=within(1, 60))

    def __attrs_post_init__(self) -> None:
        for name, named in (("effective_day", self.effective), ("reweight_day", self.reweight)):
            if named:
                check_effective_day(name, named)

    @cached_property
    def recurrences(self) -> tuple[Recurrence, Recurrence]:
        """The reviews that select, and those that only reweight."""
        effective = self.effective or Recurrence.after_friday(self.months, self.friday).effective
        return (
            Recurrence(self.months, effective),
            Recurrence(self.reweight_months, self.reweight or effective, selects=False),
        )

    def timing(self, opening: BaseOpening) -> "Timing | None":
        """Return the days of the review that takes effect at this open, if one does. The base date has the first."""
        if opening.is_base:
            return Timing(self, opening, None)
        due = review_due(opening, self.recurrences, partial(opening.market.is_open, self.calendar))
        return Timing(self, opening, due) if due else None

    def warn_of_stray_moves(self, opening: BaseOpening, clause: str) -> None:
        """Warn of today's `cutoff` and `effective` decisions that move no review."""
        if opening.decisions and not opening.is_base:
            is_session = partial(opening.market.is_open, self.calendar)
            warn_of_stray_moves(opening, clause, self.recurrences, is_session)


class Timing:
    """The days of one review. `due` and `month` are `None` for the base date's."""

    def __init__(self, schedule: Schedule, opening: BaseOpening, due: DueReview | None) -> None:
        self._schedule, self._opening, self.due, self.effective = schedule, opening, due, opening.day
        self.month = due.month if due else None
        self.selects = due is None or due.selects
        self.is_session: IsOpen = partial(opening.market.is_open, schedule.calendar)

    @cached_property
    def price_date(self) -> dt.date:
        """The session whose closes fix the weights."""
        return self._observed(self._day_of(self._schedule.prices))

    @cached_property
    def reference_date(self) -> dt.date:
        """The session up to which candidates are measured. A committee's cut-off takes the place of the usual day."""
        usual = self._schedule.reference or self._schedule.prices
        return self._observed(self.session_by((self.due and self.due.cutoff) or self._day_of(usual)))

    def session_by(self, day: dt.date) -> dt.date:
        """Return the last session on or before `day`, but no later than the index's last close."""
        return days.on_or_before(min(day, self._opening.priced_on), self.is_session)

    def _day_of(self, rule: DateRule) -> dt.date:
        """Return the day that a rule gives. A named day is moved back to a session."""
        return self.session_by(rule(self)) if isinstance(rule, NamedDay) else rule(self)

    def _observed(self, session: dt.date) -> dt.date:
        """Return the session to read data for.

        In a pro forma `session` may lie in the future; then use the last one with prices.
        """
        return self.session_by(self._opening.market.observed(session))
