"""Corporate actions that disagree with each other."""

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import groupby
from math import isclose
from operator import sub

from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.rows.window import CATCH_UP, SearchWindow
from indexcore.inputs.checks.suspicions import DAY, PriceReach, ReviewReach, Suspicion
from indexcore.model.actions import FREE_SHARES
from indexcore.model.adjustment import free_multiplier
from indexcore.model.facts import Action

SAME_ACTION_WITHIN = dt.timedelta(days=20)  # less than from one monthly dividend to the next
_SAME_BASIS = 0.01
_TRADING_WITHIN = dt.timedelta(days=30)


def duplicates(window: SearchWindow) -> Iterator[Suspicion]:
    """Yield a suspicion for each action that repeats one with the same terms a few days before."""
    for code, actions in window.actions.items():
        days = [action.ex_date for action in actions]
        if min(map(sub, days[1:], days), default=dt.timedelta.max) > SAME_ACTION_WITHIN:
            continue
        seen: dict[object, dt.date] = {}
        for action, day in zip(actions, days, strict=True):
            terms = (action.action, action.ratio, action.amount, action.other_security)
            earlier, seen[terms] = seen.get(terms, dt.date.min), day
            near = dt.timedelta() < day - earlier <= SAME_ACTION_WITHIN
            if near and (window.holds(day) or window.holds(earlier)):
                detail = f"The same {action.action} goes ex on {earlier} and on {day}."
                advice = "If its date moved, take the old row back with `import --withdraw`."
                finding = CheckFinding(
                    "warning", "duplicate_action", day, code, detail, advice, (earlier, *terms)
                )
                # Either row may be the wrong one.
                yield Suspicion(finding, {code}, PriceReach(earlier, day, lasts=True))


def share_bases(window: SearchWindow) -> Iterator[Suspicion]:
    """Yield a suspicion for each spell in which only one of a company's A and H lines has had a split or bonus."""
    for lines in window.market.companies.values():
        a, h = (next((s.security for s in lines if s.share_class == kind), None) for kind in "AH")
        if a is None or h is None:
            continue
        changes = [x for code in (a, h) for x in window.actions.get(code, ()) if x.action in FREE_SHARES]
        for action, end in _spells_apart(a, sorted(changes, key=lambda x: x.ex_date)):
            start, other = action.ex_date, h if action.security == a else a
            # One whose other half is from before the actions that were read is not a spell of its own.
            overlaps = start <= window.last and (end > window.first if end else start >= window.first)
            if overlaps and _both_trade(window, (a, h), start):
                until = f"not until {end}" if end else "does not"
                finding = CheckFinding(
                    "warning",
                    "share_basis",
                    start,
                    action.security,
                    f"It goes ex {action.action} on {start}, and {other} {until}: the A/H price ratio misleads.",
                    "If a review's cut-off falls in between, look at its choice; a `share_class` decision overrides it."
                    if end
                    else f"Import the action of {other}, if it has one.",
                    (action.action, action.ratio),
                )
                last = end - DAY if end else start + CATCH_UP
                yield Suspicion(finding, {a, h}, ReviewReach(start, last), through=last)


def _spells_apart(a: str, changes: Sequence[Action]) -> Iterator[tuple[Action, dt.date | None]]:
    """Yield each action that puts two lines on different bases, with the day on which they agree again, or `None`.

    `a` is the A line's code, and `changes` are both lines' splits and bonus issues in order of date.
    """
    ratio, opening = 1.0, None
    for day, group in groupby(changes, lambda action: action.ex_date):
        if opening and day - opening.ex_date > CATCH_UP:
            yield opening, None
            ratio, opening = 1.0, None
        actions = list(group)
        ratio *= free_multiplier(action for action in actions if action.security == a)
        ratio /= free_multiplier(action for action in actions if action.security != a)
        if not isclose(ratio, 1, rel_tol=_SAME_BASIS):
            opening = opening or actions[-1]
        elif opening:
            yield opening, day
            ratio, opening = 1.0, None
    if opening:
        yield opening, None


def _both_trade(window: SearchWindow, lines: tuple[str, str], day: dt.date) -> bool:
    return bool(window.market.prices.latest("close", lines, day, day - _TRADING_WITHIN)[1].all())
