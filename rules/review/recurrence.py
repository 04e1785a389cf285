"""Which review, if any, takes effect at an open: as scheduled, or as a committee has moved it."""

import datetime as dt
from collections.abc import Collection, Iterator, Sequence
from functools import cache

from attrs import evolve, frozen

from indexcore.errors import MissingDataError, RuleError
from indexcore.model.facts import SCHEDULE_DECISIONS
from rules.equity import committee, days
from rules.equity.base_opening import BaseOpening
from rules.equity.days import DAY, IsOpen
from rules.review.named_days import NamedDay
from rules.review.windows import month_end

# Every way in which weekdays can fall in a year, and in the year before it, occurs among these.
_SAMPLE_YEARS = range(2025, 2053)


@frozen
class DueReview:
    """A review that takes effect today."""

    scheduled: dt.date  # its effective day, before any committee moved it
    month: dt.date  # the last day of the month that it belongs to
    friday: dt.date  # the rulebook has it take effect after this day's close; usually a Friday
    selects: bool = True  # false for a reweighting, which keeps the constituents
    cutoff: dt.date | None = None  # a cut-off that a committee has decided


@frozen
class Recurrence:
    """Reviews of each of `months`, which take effect on the first session on or after `effective`."""

    months: Collection[int]
    effective: NamedDay
    selects: bool = True

    @classmethod
    def after_friday(cls, months: Collection[int], nth: int) -> "Recurrence":
        """Return the reviews that take effect after the close of the `nth` Friday of each of `months`."""
        return cls(months, NamedDay(f"day after {nth} Friday"))

    def scheduled_on(self, day: dt.date, previous: dt.date, is_session: IsOpen) -> Iterator[DueReview]:
        """Yield the reviews whose scheduled effective day is the session `day`. `previous` is the session before it."""
        offsets, shut_for = self.effective.month_offsets, (day - previous).days // 28
        for offset in range(offsets.start - shut_for, offsets.stop):
            if (day.month + offset - 1) % 12 + 1 not in self.months:
                continue
            month = month_end(day, -offset)
            try:
                named = self.effective.in_review_of(month, is_session)
            except MissingDataError:
                if month.year >= previous.year:
                    raise
                continue  # the calendar starts with the index's first year
            if previous < named <= day:
                yield DueReview(day, month, named - DAY, self.selects)


def review_due(
    opening: BaseOpening, recurrences: Sequence[Recurrence], is_session: IsOpen
) -> DueReview | None:
    """Return the review that takes effect at this open, or `None`.

    Raises `RuleError` if a committee has put its cut-off on today or later.
    """
    due = taking_effect(opening, recurrences, is_session)
    if due and due.cutoff and due.cutoff >= opening.day:
        raise RuleError(
            f"A decision puts the cut-off on {due.cutoff}, which is not before the review of {opening.day}."
        )
    return due


def taking_effect(
    opening: BaseOpening, recurrences: Sequence[Recurrence], is_session: IsOpen
) -> DueReview | None:
    """Return the review that takes effect at this open, after any move by a committee, or `None`.

    If several do, one that selects is preferred to a reweighting, and then the one scheduled latest.
    """
    moved = opening.market.moved_days("effective")
    sessions = {} if opening.day in moved else {opening.day: opening.since}
    for scheduled, effective in moved.items():
        if opening.since < effective <= opening.day and is_session(scheduled):
            sessions[scheduled] = days.before(scheduled, 1, is_session)
    found = [
        due
        for day, previous in sessions.items()
        for recurrence in recurrences
        for due in recurrence.scheduled_on(day, previous, is_session)
    ]
    if not found:
        return None
    due = max(found, key=lambda due: (due.selects, due.scheduled))
    return evolve(due, cutoff=opening.market.moved_days("cutoff").get(due.scheduled))


def warn_of_stray_moves(
    opening: BaseOpening, clause: str, recurrences: Sequence[Recurrence], is_session: IsOpen
) -> None:
    """Warn of each `cutoff` or `effective` decision that is not dated on a review's scheduled effective day."""
    for decision in opening.decisions:
        if decision.decision in SCHEDULE_DECISIONS:
            today = (
                due for r in recurrences for due in r.scheduled_on(opening.day, opening.since, is_session)
            )
            if decision.date != opening.day or not any(today):
                why = f"{decision.date} is not a review's scheduled effective day"
                committee.ignore(opening, clause, decision, why)


@cache
def check_effective_day(name: str, effective: NamedDay) -> None:
    """Raise `ValueError` unless the day counts from the review's month, and always falls within a month of it.

    `name` is the parameter that the message blames.
    """
    if not effective.counts_from_its_month:
        raise ValueError(
            f'`{name}` must count from a day of the review\'s own month, as "session after the second Friday" does'
        )
    for month in _sample_months(range(1, 13)):
        named = effective.in_review_of(month, days.is_weekday)
        if not month_end(month, 2) < named <= month_end(month, -1):
            raise ValueError(f"`{name}` is too far from the review's month: for {month:%B %Y} it is {named}")


@cache
def check_data_day(name: str, named: NamedDay, months: tuple[int, ...], effective: NamedDay) -> None:
    """Raise `ValueError` unless the day `named` comes before the effective day in every year, holidays aside.

    `name` is the parameter that the message blames.
    """
    for month in _sample_months(months):
        starts = days.after(effective.in_review_of(month, days.is_weekday) - DAY, days.is_weekday)
        if (day := named.in_review_of(month, days.is_weekday, starts)) >= starts:
            raise ValueError(
                f"`{name}` must come before the effective day, but for {month:%B %Y} they are {day} and {starts}. "
                'A day of an earlier month ends in "of the month before"'
            )


def _sample_months(months: Collection[int]) -> Iterator[dt.date]:
    return (dt.date(year, month, 1) for year in _SAMPLE_YEARS for month in months)
