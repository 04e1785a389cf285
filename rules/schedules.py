"""When reviews happen, and the days whose data they use."""

import datetime as dt
from collections.abc import Callable, Collection, Iterator

from attrs import frozen

from indexcore.errors import RuleError
from indexcore.model.facts import SCHEDULE_DECISIONS
from rules import committee
from rules.opening import DAY, Opening

IsOpen = Callable[[dt.date], bool]
FRIDAY = 4
_LONGEST_CLOSURE = 370


@frozen
class Review:
    """`friday` is the day that the rulebook names. `cutoff` is given where a committee has moved it."""

    friday: dt.date
    cutoff: dt.date | None = None


def nth_weekday(year: int, month: int, weekday: int, n: int) -> dt.date:
    first = dt.date(year, month, 1)
    return first + DAY * ((weekday - first.weekday()) % 7 + 7 * (n - 1))


def is_weekday(day: dt.date) -> bool:
    return day.weekday() <= FRIDAY


def on_or_before(day: dt.date, is_open: IsOpen) -> dt.date:
    return next(_open_days(day, -DAY, is_open))


def after(day: dt.date, is_open: IsOpen) -> dt.date:
    return next(_open_days(day + DAY, DAY, is_open))


def before(day: dt.date, count: int, is_open: IsOpen) -> dt.date:
    """The `count`th open day before `day`; `day` itself for none."""
    for _ in range(count):
        day = on_or_before(day - DAY, is_open)
    return day


def _open_days(start: dt.date, step: dt.timedelta, is_open: IsOpen) -> Iterator[dt.date]:
    yield from filter(is_open, (start + step * i for i in range(_LONGEST_CLOSURE)))
    raise RuleError(f"The calendars give no open day within a year of {start}.")


def review_due(
    opening: Opening, clause: str, months: Collection[int], nth_friday: int, is_calculation_day: IsOpen
) -> Review | None:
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
            friday = friday_of(scheduled, before(scheduled, 1, is_calculation_day))
            due += [(scheduled, friday)] if friday else []
    if not due:
        return None
    scheduled, friday = max(due)
    if scheduled in cutoffs and cutoffs[scheduled] >= opening.day:
        raise RuleError(
            f"A decision puts the cut-off on {cutoffs[scheduled]}, which is not before the review of {opening.day}."
        )
    return Review(friday, cutoffs.get(scheduled))
