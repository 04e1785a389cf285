"""Prices that do not agree with the corporate actions."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from itertools import takewhile
from math import exp, log

import numpy as np

from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.rows.expected import Expected
from indexcore.inputs.checks.rows.series import Series, places
from indexcore.inputs.checks.rows.window import RETURN_WITHIN
from indexcore.inputs.checks.suspicions import DAY, PriceReach, Suspicion
from indexcore.model.arrays import Floats

JUMP = 1.45  # up by this factor, or down by it: +45% or -31%
GROSS_JUMP = 3.0
BOND_JUMP = 1.1
CONSOLIDATION = 1.9  # a smaller rise is no missing action
UNMOVED = 1.08  # how far an ex-date's close must be from the ex-price before the lack of a drop counts
# The mainland's daily limits, by code. A new listing has none for five days.
_LIMITS = ((re.compile(r"60\d{4}\.SH|00\d{4}\.SZ"), 0.1), (re.compile(r"68\d{4}\.SH|30\d{4}\.SZ"), 0.2))
_LIMIT_MARGIN = 0.02  # for ticks, and dividends that the table lacks
_TICK = 0.01
_DAYS_WITHOUT_LIMIT = dt.timedelta(days=16)


def of_shares(expected: Expected, sessions: Floats, moves: Floats) -> Iterator[Suspicion]:
    """Yield the closes that jump, or that fail to move as their actions say, and set their `moves` to NaN.

    `sessions` counts the exchange's open days up to each of the series' days.
    """
    series = expected.series
    yield from (_impossible(expected, at) for at in expected.impossible if series.in_window[at])
    ex_dates = np.fromiter(expected.actions, np.int64)
    for at in np.sort(ex_dates[np.abs(moves[ex_dates]) > log(UNMOVED)]).tolist():
        if _is_unmoved(series, at, moves[at]):
            moves[at] = np.nan
            if series.in_window[at]:
                yield _action_without_jump(expected, at)
    limits = np.array([_daily_limit(code) for code in series.codes])
    tightest = min(*limits, 1 - 1 / JUMP - _LIMIT_MARGIN)
    large = places(np.abs(moves) > log(1 + tightest * 0.9))
    jumps = [at for at in large if _is_jump(series, at, exp(moves[at]), limits[series.line[at]], sessions)]
    yield from _jumps(expected, jumps, moves)


def of_bonds(expected: Expected, moves: Floats) -> Iterator[Suspicion]:
    """Yield the bids that jump, and set their `moves` to NaN."""
    return _jumps(expected, places(np.abs(moves) > log(BOND_JUMP)), moves)


def is_at_limit(code: str, price: float, before: float) -> bool:
    """Whether a mainland close is its daily limit to the tick, which a wrong close hardly ever is."""
    limit = _daily_limit(code)
    return limit < 1 and abs(abs(price - before) - limit * before) < _TICK * 0.6


def _daily_limit(code: str) -> float:
    return next((limit for codes, limit in _LIMITS if codes.fullmatch(code)), 1.0)


def _is_unmoved(series: Series, at: int, move: float) -> bool:
    """Return whether a close is less than half as far from the close before as from its ex-price."""
    return abs(log(series.price[at] / series.price[at - 1])) < abs(move) / 2


def _is_jump(series: Series, at: int, move: float, limit: float, sessions: Floats) -> bool:
    """Return whether a close that is `move` times the expected one is beyond `JUMP`, or its market's daily limits."""
    listed_on = series.window.market.securities[series.code(at)].listed_on
    if listed_on and dt.timedelta() <= series.date(at) - listed_on < _DAYS_WITHOUT_LIMIT:
        return not 1 / GROSS_JUMP < move < GROSS_JUMP
    if not 1 / JUMP < move < JUMP:
        return True
    if limit == 1 or series.row[at - 1] < 0:
        return False
    days = min(max(sessions[series.row[at]] - sessions[series.row[at - 1]], 1), 10)
    margin = _LIMIT_MARGIN + _TICK / series.price[at]
    return not (1 - limit) ** days - margin < move < (1 + limit) ** days + margin


def _jumps(expected: Expected, jumps: Sequence[int], moves: Floats) -> Iterator[Suspicion]:
    """Yield a suspicion for each of the places `jumps`. A price that soon comes back gives one, not two."""
    for at in jumps:
        if np.isnan(move := float(moves[at])):  # it is the way back from an earlier one
            continue
        back = _way_back(expected.series, at, moves)
        moves[[at, back or at]] = np.nan
        suspicion = _jump(expected, at, move, back)
        if suspicion.reach and suspicion.reach.last >= expected.series.window.first:
            yield suspicion


def _way_back(series: Series, at: int, moves: Floats) -> int | None:
    """Return the place of a later move that soon undoes most of this one, or `None`."""
    size, end = abs(moves[at]), series.day[at] + RETURN_WITHIN.days
    soon = takewhile(lambda n: n == at + 1 or series.day[n] <= end, series.later(at))
    left = ((n, abs(moves[at] + moves[n])) for n in soon)
    return next((n for n, rest in left if rest < min(size / (2 if n == at + 1 else 4), log(JUMP))), None)


def _jump(expected: Expected, at: int, move: float, back: int | None) -> Suspicion:
    series, name = expected.series, expected.series.column
    if back:
        when = "" if back == at + 1 else f" on {series.date(back)}"
        ending, advice = f", and back to {series.price[back]:g}{when}.", f"Correct the {name}."
    elif at in expected.actions:
        ending, advice = ".", "Check the action's terms and the close."
    else:
        ending, advice = " with no action.", f"Import the missing action, or correct the {name}."
    finding = CheckFinding(
        "error" if abs(move) > log(GROSS_JUMP) else "warning",
        "jump",
        series.date(at),
        series.code(at),
        expected.described(at) + ending,
        advice,
        expected.evidence(at),
    )
    like_an_action = at in expected.actions or not 0 < move < log(CONSOLIDATION)
    last = series.date(back) - DAY if back else series.in_force_until(at)
    reach = PriceReach(finding.date, last, exp(move), came_back=bool(back), lasts=like_an_action and not back)
    return Suspicion(finding, {finding.subject}, reach)


def _action_without_jump(expected: Expected, at: int) -> Suspicion:
    series = expected.series
    ratio = float(series.price[at] / expected.price[at])
    finding = CheckFinding(
        "warning" if 1 / JUMP < ratio < JUMP else "error",
        "action_without_jump",
        series.date(at),
        series.code(at),
        f"Its {expected.named(at)} should take the close from {series.price[at - 1]:g} to about "
        f"{expected.price[at]:.4g}, but it is {series.price[at]:g}.",
        "Check the ex-date and terms. If they are right, the closes are adjusted: import unadjusted ones.",
        expected.evidence(at),
    )
    return Suspicion(finding, {finding.subject}, PriceReach(finding.date, finding.date, ratio, lasts=True))


def _impossible(expected: Expected, at: int) -> Suspicion:
    series = expected.series
    finding = CheckFinding(
        "error",
        "action_without_jump",
        expected.actions[at][0].ex_date,
        series.code(at),
        f"Its {expected.named(at)} takes out all of the last close, {series.price[at - 1]:g}.",
        "Correct the action: its ratio and amount are for one share.",
        expected.evidence(at),
    )
    reach = PriceReach(finding.date, series.date(at), lasts=True)
    return Suspicion(finding, {finding.subject}, reach, through=series.date(at))
