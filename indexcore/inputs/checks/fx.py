"""Exchange rates that are upside down, that jump, or that stand still or stop."""

import datetime as dt
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from math import log

from indexcore.errors import MissingDataError
from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.scope import EARLIEST, Scope
from indexcore.inputs.checks.series import LOOK_BACK
from indexcore.market.fx import HUB, Rates
from indexcore.model.facts import FxRate
from indexcore.model.schema import FX

JUMP = 0.10
UNCHANGED_DAYS = 10
MISSING_DAYS = 5  # Hong Kong trades for up to five days of a mainland holiday, when CNY has no fix
PEGGED_TO_THE_DOLLAR = frozenset(("AED", "SAR", "QAR", "BHD", "OMR", "JOD"))
# The least and the most that a US dollar can plausibly buy.
_DOLLAR = {
    "USD": (1, 1),
    "CNY": (5, 10),
    "CNH": (5, 10),
    "HKD": (7, 9),
    "AED": (3.5, 4),
    "GBP": (0.45, 1.05),
    "EUR": (0.6, 1.25),
    "JPY": (60, 250),
    "SGD": (1.1, 2),
    "TWD": (20, 40),
    "KRW": (700, 2100),
    "INR": (25, 130),
}
_AGREE = 0.015  # how near two rates must be to count as the same
_TURN_OVER = "Swap `base` and `quote`: one `base` buys `rate` of `quote`."


def findings(scope: Scope, priced_days: Sequence[dt.date]) -> Iterator[CheckFinding]:
    """`priced_days` are those on which a share has a close."""
    currencies = {HUB, "EUR", *(security.currency for security in scope.shares.values())}
    currencies.update(c for run in scope.runs for c in (run.basis.currency, *run.basis.other_currencies))
    fixes = {None, *(run.basis.conventions.fix for run in scope.runs)}
    pairs: dict[tuple[str, str, str | None], list[FxRate]] = {}
    for row in scope.market.facts.between(FX, EARLIEST, scope.last):
        if not scope.named or (row.base in currencies and row.quote in currencies and row.fix in fixes):
            pairs.setdefault((row.base, row.quote, row.fix), []).append(row)
    for (base, quote, fix), all_rows in pairs.items():
        rows = all_rows[
            max(bisect_left(all_rows, scope.first - LOOK_BACK, key=lambda row: row.date) - 1, 0) :
        ]
        inverted = [f for f in _inverted(scope, rows) if scope.holds(f.date)]
        yield from inverted or _jumps(scope, rows)
        if {base, quote} <= currencies and not {base, quote} <= {HUB, *PEGGED_TO_THE_DOLLAR}:
            yield from _unchanged(scope, rows)
            # A pair may change the way in which it is quoted.
            turned = pairs.get((quote, base, fix), [])
            if not turned or base < quote:
                yield from _missing(scope, sorted(rows + turned, key=lambda row: row.date), priced_days)


def _inverted(scope: Scope, rows: Sequence[FxRate]) -> Iterator[CheckFinding]:
    recent = [row for row in rows if row.date >= scope.first]
    if wrong := [
        row for row in recent if _is_possible(row, 1 / row.rate) and not _is_possible(row, row.rate)
    ]:
        count = f" {len(wrong):,} rates are like this." if len(wrong) > 1 else ""
        detail = (
            f"One {wrong[0].base} buys about {1 / wrong[0].rate:.4g} {wrong[0].quote}, not {wrong[0].rate:g}."
        )
        yield CheckFinding("error", "inverted_fx", wrong[0].date, _name(wrong[0]), detail + count, _TURN_OVER)
        return
    references = [(row, _through_others(scope, row), "other pairs give") for row in recent[:1] + recent[-1:]]
    references += [
        (row, before.rate, "the rate before is") for before, row in pairwise(rows) if row.date >= scope.first
    ]
    for row, other, source in references:
        if other and abs(log(row.rate * other)) < _AGREE and abs(log(row.rate / other)) > 4 * _AGREE:
            detail = f"The rate is {row.rate:g}, but {source} {other:.6g}, which is its inverse."
            yield CheckFinding("error", "inverted_fx", row.date, _name(row), detail, _TURN_OVER)
            return


def _is_possible(row: FxRate, rate: float) -> bool:
    if row.base not in _DOLLAR or row.quote not in _DOLLAR:
        return True
    base, quote = _DOLLAR[row.base], _DOLLAR[row.quote]
    return quote[0] / base[1] <= rate <= quote[1] / base[0]


def _through_others(scope: Scope, row: FxRate) -> float | None:
    same_day = scope.market.facts.between(FX, row.date - dt.timedelta(days=1), row.date)
    try:
        return Rates((other for other in same_day if other != row), row.fix).rate(
            row.base, row.quote, row.date
        )
    except MissingDataError:
        return None


def _jumps(scope: Scope, rows: Sequence[FxRate]) -> Iterator[CheckFinding]:
    for before, row in pairwise(rows):
        if abs(move := row.rate / before.rate - 1) > JUMP and scope.holds(row.date):
            detail = f"The rate goes from {before.rate:g} to {row.rate:g} ({move:+.0%})."
            yield CheckFinding(
                "warning", "jump", row.date, _name(row), detail, "Correct the rate, if it is wrong."
            )


def _unchanged(scope: Scope, rows: Sequence[FxRate]) -> Iterator[CheckFinding]:
    for rate, group in groupby(rows, lambda row: row.rate):
        if len(run := list(group)) >= UNCHANGED_DAYS and scope.holds(run[-1].date):
            detail = f"The rate is {rate:g} on {len(run)} days running, from {run[0].date}."
            yield CheckFinding(
                "warning", "stale_fx", run[-1].date, _name(run[0]), detail, "Import each day's own rate."
            )


def _missing(scope: Scope, rows: Sequence[FxRate], priced_days: Sequence[dt.date]) -> Iterator[CheckFinding]:
    gaps = []
    for row, until in zip(rows, [*(row.date for row in rows[1:]), dt.date.max], strict=True):
        if (until - row.date).days > MISSING_DAYS:
            days = priced_days[bisect_right(priced_days, row.date) : bisect_left(priced_days, until)]
            if len(days) > MISSING_DAYS and scope.holds(days[-1]):
                gaps.append((row, days))
    for row, days in gaps[-1:]:
        more = f" It has {len(gaps)} such gaps." if len(gaps) > 1 else ""
        detail = f"The rate of {row.date} is the latest for closes up to {days[-1]}.{more}"
        yield CheckFinding("warning", "stale_fx", days[-1], _name(row), detail, "Import the missing rates.")


def _name(row: FxRate) -> str:
    return f"{row.base}/{row.quote} {row.fix or ''}".rstrip()
