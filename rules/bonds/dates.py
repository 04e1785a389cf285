"""Business days, rebalance days and selection days."""

import datetime as dt
from functools import partial

from indexcore.errors import RuleError
from indexcore.market.view import MarketView
from indexcore.model.definition import Definition
from indexcore.model.facts import SCHEDULE_DECISIONS
from rules.bonds.parameters import BondParameters
from rules.equity import committee, days
from rules.equity.base_opening import BaseOpening
from rules.review import recurrence

REBALANCE = "rebalance"


def is_business_day(market: MarketView, definition: Definition, p: BondParameters, day: dt.date) -> bool:
    """Return whether the index's calendar and all of `calendars` are open, and the day is not in `closed_days`.

    An index with no calendar of its own uses weekdays.
    """
    is_open = market.is_open(definition.calendar, day) if definition.calendar else days.is_weekday(day)
    if not is_open or f"{day.month:02}-{day.day:02}" in p.closed_days:
        return False
    return all(market.is_open(calendar, day) for calendar in p.calendars)


def selection_day(opening: BaseOpening, definition: Definition, p: BondParameters) -> dt.date | None:
    """Return the selection day of the rebalance that takes effect at this open, or `None` if none does.

    The base date's own selection is not one. A rebalance is made after the close of the business day before it takes
    effect. A committee that moves it does not move the selection day.
    """
    is_open, base_date = partial(is_business_day, opening.market, definition, p), definition.base_date
    recurrence.warn_of_stray_moves(opening, REBALANCE, [p.rebalances], is_open)
    if opening.since <= base_date and any(p.rebalances.scheduled_on(opening.day, opening.since, is_open)):
        for decision in opening.decisions:
            if decision.decision in SCHEDULE_DECISIONS and decision.date == opening.day:
                committee.ignore(
                    opening, REBALANCE, decision, "the base date takes the place of that rebalance"
                )
    due = None if opening.is_base else recurrence.taking_effect(opening, [p.rebalances], is_open)
    if due is None or (rebalance_day := days.before(due.scheduled, 1, is_open)) <= base_date:
        return None
    if due.cutoff and due.cutoff > opening.since:
        raise RuleError(
            f"A decision puts the selection day on {due.cutoff}, after the rebalance day, {opening.since}."
        )
    # A rebalance that is brought forward cannot wait for the usual selection day.
    return due.cutoff or min(days.before(rebalance_day, p.selection_days, is_open), opening.since)
