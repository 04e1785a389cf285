"""Section 5: business days, rebalance days and selection days."""

import datetime as dt
from functools import partial

from indexcore.errors import RuleError
from indexcore.market.view import MarketView
from indexcore.model.facts import SCHEDULE_DECISIONS
from rules.equity import committee, days
from rules.equity.base_opening import BaseOpening
from rules.rulebooks.solactive_china_bond.parameters import ChinaBondParameters


def is_business_day(market: MarketView, p: ChinaBondParameters, day: dt.date) -> bool:
    if not days.is_weekday(day) or f"{day.month:02}-{day.day:02}" in p.closed_days:
        return False
    return all(market.is_open(calendar, day) for calendar in p.calendars)


def selection_day(opening: BaseOpening, p: ChinaBondParameters, base_date: dt.date) -> dt.date | None:
    """That of the rebalance which takes effect at this open, if one does.

    A rebalance is made after the close of a month's last business day, so its scheduled effective day is the first
    of the next month. A committee that moves it does not move the selection day.
    """
    is_open = partial(is_business_day, opening.market, p)

    def effective_in_month_of(date: dt.date) -> dt.date:
        return days.after(date.replace(day=1) - dt.timedelta(days=1), is_open)

    for decision in (d for d in opening.decisions if d.decision in SCHEDULE_DECISIONS):
        if decision.date != effective_in_month_of(decision.date):
            why = f"it must be dated on a month's first business day, and {decision.date} is not one"
            committee.ignore(opening, "3", decision, why)
        elif days.before(decision.date, 1, is_open) <= base_date:
            committee.ignore(opening, "3", decision, "the base date takes the place of that rebalance")
    moved = opening.market.moved_days("effective")
    due = [date for date, to in moved.items() if opening.since < to <= opening.day]
    if opening.since.month != opening.day.month and opening.day not in moved:
        due.append(opening.day)
    scheduled = max((date for date in due if date == effective_in_month_of(date)), default=None)
    if scheduled is None or (rebalance_day := days.before(scheduled, 1, is_open)) <= base_date:
        return None
    cutoff = opening.market.moved_days("cutoff").get(scheduled)
    if cutoff and cutoff > opening.since:
        raise RuleError(
            f"A decision puts the selection day on {cutoff}, after the rebalance day, {opening.since}."
        )
    # A rebalance that is brought forward cannot wait for the usual selection day.
    return cutoff or min(days.before(rebalance_day, p.selection_days, is_open), opening.since)
