"""Corporate actions that disagree with each other."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from math import isclose

from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.scope import Scope
from indexcore.model.facts import Action
from indexcore.model.schema import ACTIONS

SAME_ACTION_WITHIN = dt.timedelta(days=20)  # less than from one monthly dividend to the next
CATCH_UP = dt.timedelta(days=180)  # how long after one line the other may go ex
_SAME_BASIS = 0.01
_TRADING_WITHIN = dt.timedelta(days=30)


def by_security(scope: Scope) -> dict[str, list[Action]]:
    """In order of date, from early enough to explain the first day's closes."""
    found: dict[str, list[Action]] = {}
    for action in scope.market.facts.between(ACTIONS, scope.first - CATCH_UP, scope.last + CATCH_UP):
        found.setdefault(action.security, []).append(action)
    return found


def duplicates(scope: Scope, actions: Mapping[str, Sequence[Action]]) -> Iterator[CheckFinding]:
    for code in (*scope.shares, *scope.bonds):
        seen: dict[object, dt.date] = {}
        for action in actions.get(code, ()):
            terms, day = (action.action, action.ratio, action.amount, action.other_security), action.ex_date
            earlier, seen[terms] = seen.get(terms, dt.date.min), day
            near = dt.timedelta() < day - earlier <= SAME_ACTION_WITHIN
            if near and (scope.holds(day) or scope.holds(earlier)):
                detail = f"The same {action.action} goes ex on {earlier} and on {day}."
                advice = "If its date moved, take the old row back with `import --withdraw`."
                yield CheckFinding("warning", "duplicate_action", day, code, detail, advice)


def share_bases(scope: Scope, actions: Mapping[str, Sequence[Action]]) -> Iterator[CheckFinding]:
    for lines in scope.market.companies.values():
        a, h = (
            next((s.security for s in lines if s.share_class == kind and s.security in scope.shares), None)
            for kind in "AH"
        )
        if a is None or h is None:
            continue
        changes = [x for code in (a, h) for x in actions.get(code, ()) if x.action in ("split", "bonus")]
        for action, end in _spells_apart(a, sorted(changes, key=lambda x: x.ex_date)):
            start, other = action.ex_date, h if action.security == a else a
            # One whose other half is from before the actions that were read is not a spell of its own.
            overlaps = start <= scope.last and (end > scope.first if end else start >= scope.first)
            if overlaps and _both_trade(scope, (a, h), start):
                until = f"not until {end}" if end else "does not"
                yield CheckFinding(
                    "warning",
                    "share_basis",
                    start,
                    action.security,
                    f"It goes ex {action.action} on {start}, and {other} {until}: the A/H price ratio misleads.",
                    "If a review's cut-off falls in between, look at its choice; a `share_class` decision overrides it."
                    if end
                    else f"Import the action of {other}, if it has one.",
                )


def _spells_apart(a: str, changes: Sequence[Action]) -> Iterator[tuple[Action, dt.date | None]]:
    """Each action that puts the lines on different bases, and the day on which they agree again."""
    ratio, opening = 1.0, None
    for day, group in groupby(changes, lambda action: action.ex_date):
        if opening and day - opening.ex_date > CATCH_UP:
            yield opening, None
            ratio, opening = 1.0, None
        for action in group:
            k = (action.ratio or 1.0) + (action.action == "bonus")
            ratio *= k if action.security == a else 1 / k
        if not isclose(ratio, 1, rel_tol=_SAME_BASIS):
            opening = opening or action
        elif opening:
            yield opening, day
            ratio, opening = 1.0, None
    if opening:
        yield opening, None


def _both_trade(scope: Scope, lines: tuple[str, str], day: dt.date) -> bool:
    return bool(scope.market.prices.latest("close", lines, day, day - _TRADING_WITHIN)[1].all())
