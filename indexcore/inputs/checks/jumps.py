"""Closes that do not agree with the corporate actions."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np
from attrs import Factory, define

from indexcore.errors import MissingDataError, RuleError
from indexcore.inputs.checks.findings import CheckFinding, Severity
from indexcore.inputs.checks.scope import Scope
from indexcore.inputs.checks.series import Series, places
from indexcore.market.equities import Equities
from indexcore.model.adjustment import adjust
from indexcore.model.arrays import Floats
from indexcore.model.basis import Conventions
from indexcore.model.facts import DISTRIBUTIONS, PRICE_ACTIONS, Action

JUMP = 1.45  # up by this factor, or down by it: +45% or -31%
GROSS_JUMP = 3.0
BOND_JUMP = 1.1
UNMOVED = 1.08  # how far an ex-date's close must be from the ex-price before the lack of a drop counts
# The mainland's daily limits, by code. A new listing has none for five days.
_LIMITS = ((re.compile(r"60\d{4}\.SH|00\d{4}\.SZ"), 0.1), (re.compile(r"68\d{4}\.SH|30\d{4}\.SZ"), 0.2))
_LIMIT_MARGIN = 0.02  # for ticks, and dividends that the table lacks
_DAYS_WITHOUT_LIMIT = dt.timedelta(days=16)


@define
class Expected:
    """Each close as the one before and the actions between them would have it. NaN if they do not say."""

    price: Floats
    actions: dict[int, list[Action]] = Factory(dict)
    impossible: list[CheckFinding] = Factory(list)


def expect(scope: Scope, series: Series, actions: Mapping[str, Sequence[Action]]) -> Expected:
    expected = Expected(series.previous())
    own = [(line, a) for line, code in enumerate(series.codes) for a in actions.get(code, ())]
    found = series.first_from([line for line, _ in own], [action.ex_date for _, action in own])
    for at, (_, action) in zip(found.tolist(), own, strict=True):
        if at >= 0 and action.action in PRICE_ACTIONS:
            expected.actions.setdefault(at, []).append(action)
    fix = next((run.basis.conventions.fix for run in scope.runs), None)
    equities = Equities(scope.market, Conventions(fix))
    for at, between in expected.actions.items():
        try:
            expected.price[at] = _ex_price(equities, float(expected.price[at]), between)
        except (MissingDataError, RuleError) as error:
            expected.price[at] = np.nan
            if isinstance(error, RuleError) and series.in_scope[at]:
                detail = f"Its {_named(between)} takes out all of the last close, {series.price[at - 1]:g}."
                advice = "Correct the action: its ratio and amount are for one share."
                expected.impossible.append(
                    CheckFinding(
                        "error", "action_without_jump", between[0].ex_date, series.code(at), detail, advice
                    )
                )
    return expected


def _ex_price(equities: Equities, price: float, actions: Sequence[Action]) -> float:
    first = actions[0]
    if len(actions) == 1 and first.action == "dividend" and (cash := equities.cash(first)) < price:
        return price - cash  # nearly every case, and much the quickest
    if any(action.action in DISTRIBUTIONS and not action.amount for action in actions):
        return np.nan
    for _, of_a_day in groupby(actions, lambda action: action.ex_date):
        price = equities.carried(adjust(price, list(of_a_day), equities.cash, Conventions()))
    return price


def of_shares(scope: Scope, series: Series, expected: Expected, sessions: Floats) -> Iterator[CheckFinding]:
    """`sessions` counts the exchange's open days up to each of the series' days."""
    yield from expected.impossible
    moves = series.price / expected.price
    unmoved = {at for at in expected.actions if _is_unmoved(series, at, moves)}
    for at in unmoved:
        if series.in_scope[at]:
            yield _action_without_jump(series, at, expected)
    limits = [
        next((limit for codes, limit in _LIMITS if codes.fullmatch(code)), 1.0) for code in series.codes
    ]
    tightest = min(*limits, 1 - 1 / JUMP - _LIMIT_MARGIN) + _LIMIT_MARGIN
    suspects = (at for at in places(np.abs(moves - 1) > tightest) if at not in unmoved)
    jumps = {
        at for at in suspects if _is_jump(scope, series, at, moves[at], limits[series.line[at]], sessions)
    }
    yield from _jumps(series, expected, jumps)


def of_bonds(series: Series, actions: Mapping[str, Sequence[Action]]) -> Iterator[CheckFinding]:
    expected = Expected(series.previous())
    jumps = places(np.abs(np.log(series.price / expected.price)) > np.log(BOND_JUMP))
    defaults = {
        a.security: a.ex_date for code in series.codes for a in actions.get(code, ()) if a.action == "default"
    }
    sound = {at for at in jumps if series.date(at) < defaults.get(series.code(at), dt.date.max)}
    yield from _jumps(series, expected, sound, "bid")


def _is_unmoved(series: Series, at: int, moves: Floats) -> bool:
    """The close is far from the ex-price, and less than half as far from the close before."""
    if not (moves[at] > UNMOVED or moves[at] < 1 / UNMOVED):
        return False
    return bool(abs(np.log(series.price[at] / series.price[at - 1])) < abs(np.log(moves[at])) / 2)


def _is_jump(scope: Scope, series: Series, at: int, move: float, limit: float, sessions: Floats) -> bool:
    listed_on = scope.shares[series.code(at)].listed_on
    if listed_on and dt.timedelta() <= series.date(at) - listed_on < _DAYS_WITHOUT_LIMIT:
        return not 1 / GROSS_JUMP < move < GROSS_JUMP
    if not 1 / JUMP < move < JUMP:
        return True
    if limit == 1 or series.row[at - 1] < 0:
        return False
    days = min(max(sessions[series.row[at]] - sessions[series.row[at - 1]], 1), 10)
    margin = _LIMIT_MARGIN + 0.01 / series.price[at]
    return not (1 - limit) ** days - margin < move < (1 + limit) ** days + margin


def _jumps(
    series: Series, expected: Expected, jumps: set[int], name: str = "close"
) -> Iterator[CheckFinding]:
    """A price that jumps and comes straight back is one finding."""
    moves, returns = series.price / expected.price, set()
    for at in sorted(jumps):
        if at in returns:
            continue
        size = abs(np.log(moves[at]))
        back = at + 1 in jumps and abs(np.log(moves[at] * moves[at + 1])) < size / 2
        if back and series.in_scope[at]:
            returns.add(at + 1)
        if not series.in_scope[at]:
            continue
        actions = expected.actions.get(at)
        before = (
            f"{expected.price[at]:g}, after its {_named(actions)},"
            if actions
            else f"{series.price[at - 1]:g}"
        )
        detail = f"The {name} goes from {before} to {series.price[at]:g} ({moves[at] - 1:+.0%})"
        detail += (
            f", and back to {series.price[at + 1]:g}." if back else "." if actions else " with no action."
        )
        advice = (
            f"Correct the {name}."
            if back
            else "Check the action's terms and the close."
            if actions
            else f"Import the missing action, or correct the {name}."
        )
        severity: Severity = "error" if size > np.log(GROSS_JUMP) else "warning"
        yield CheckFinding(severity, "jump", series.date(at), series.code(at), detail, advice)


def _action_without_jump(series: Series, at: int, expected: Expected) -> CheckFinding:
    actions = expected.actions[at]
    return CheckFinding(
        "error" if not 1 / JUMP < series.price[at] / expected.price[at] < JUMP else "warning",
        "action_without_jump",
        series.date(at),
        series.code(at),
        f"Its {_named(actions)} should take the close from {series.price[at - 1]:g} to about "
        f"{expected.price[at]:.4g}, but it is {series.price[at]:g}.",
        "Check the ex-date and terms. If they are right, the closes are adjusted: import unadjusted ones.",
    )


def _named(actions: Sequence[Action]) -> str:
    return " and ".join(dict.fromkeys(action.action for action in actions))
