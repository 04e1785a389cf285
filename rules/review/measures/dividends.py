"""Measures of ordinary dividends. They count by ex-date, and are restated per share of the reference date."""

import datetime as dt
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from indexcore.model.actions import FREE_SHARES
from indexcore.model.adjustment import free_multiplier
from indexcore.model.arrays import Floats
from indexcore.model.facts import Action
from indexcore.model.schema import ACTIONS
from rules.equity.days import DAY
from rules.review.language.functions import above
from rules.review.measures.subjects import Subjects
from rules.review.windows import Window


def dividends(of: Subjects, months: int, skip: int = 0) -> Floats:
    """Return the dividends of the last `months`, less the last `skip` of them, in the security's currency."""
    sums = np.zeros(len(of.securities))
    for column, _, amount in _payments(of, of.window(months, skip)):
        sums[column] += amount
    return sums


def dividend_yield(of: Subjects, months: int) -> Floats:
    """Return the dividends of the last `months`, scaled to a year, as a fraction of the close."""
    return dividends(of, months) * (12 / months) / of.market.closes(of.securities, of.day)


def annual_dividend(of: Subjects, years: int) -> Floats:
    """Return the dividends of one calendar year in the security's currency. 1 is the last complete year."""
    return np.array(_by_year(of, years, as_declared=False)[-1])


def dividend_years(of: Subjects, years: int) -> Floats:
    """Return for how many calendar years in a row, up to `years`, it has paid a dividend."""
    return _run(np.sign(_by_year(of, years, as_declared=True)))


def dividend_growth_years(of: Subjects, years: int) -> Floats:
    """Return for how many calendar years in a row, up to `years`, its dividends rose. A first one is no rise."""
    paid = _by_year(of, years + 1, as_declared=True)
    return _run(above(paid[:-1], paid[1:]) * (paid[1:] > 0))


def _run(passes: Floats) -> Floats:
    """Return, for each column, how many ones it starts with."""
    count: Floats = np.minimum.accumulate(passes, axis=0).sum(axis=0)
    return count


def _by_year(of: Subjects, years: int, *, as_declared: bool) -> Floats:
    """Return a row of dividends for each of the last complete calendar years, the latest first.

    A year is complete on its last session.
    """
    day = of.day
    rest_of_year = Window(day + DAY, dt.date(day.year, 12, 31)).days
    last = day.year - (day.month < 12 or any(map(of.longlist.timing.is_session, rest_of_year)))
    window = Window(dt.date(last - years + 1, 1, 1), dt.date(last, 12, 31))
    sums = np.zeros((years, len(of.securities)))
    for column, ex_date, amount in _payments(of, window, as_declared=as_declared):
        sums[last - ex_date.year, column] += amount
    return sums


def _payments(
    of: Subjects, window: Window, *, as_declared: bool = False
) -> Iterator[tuple[int, dt.date, float]]:
    """Yield the column, ex-date and amount of each dividend, divided by the splits and bonus issues since then.

    Amounts are in the security's currency. With `as_declared`, those of a security that declared them all in one
    currency are not converted, so that a move in exchange rates does not look like a rise or a cut.
    """
    market, day = of.market, of.day
    actions: dict[str, list[Action]] = {code: [] for code in of.securities}
    for action in market.rows(ACTIONS, window.first - DAY):
        wanted = action.action in FREE_SHARES or (
            action.action == "dividend" and action.ex_date <= window.last
        )
        if wanted and action.ex_date <= day and action.security in actions:
            actions[action.security].append(action)
    for column, (code, own) in enumerate(actions.items()):
        declared = (
            as_declared
            and len({a.currency or market.currency(code, a.ex_date) for a in own if a.action == "dividend"})
            == 1
        )
        multiplier = 1.0
        for ex_date, group in groupby(reversed(own), lambda action: action.ex_date):
            that_day = list(group)
            multiplier *= free_multiplier(that_day)
            for action in that_day:
                if action.action == "dividend":
                    amount = (action.amount or 0.0) if declared else market.cash(action, day)
                    yield column, ex_date, amount / multiplier
