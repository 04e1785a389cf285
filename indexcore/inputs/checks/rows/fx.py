"""Each currency pair's rates, and those that stand still or stop."""

import datetime as dt
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby
from operator import attrgetter

from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.rows import wrong_rates
from indexcore.inputs.checks.rows.window import EARLIEST, LOOK_BACK, SearchWindow
from indexcore.inputs.checks.rows.wrong_rates import pair_name
from indexcore.inputs.checks.suspicions import DAY, RateReach, Suspicion, pair_key
from indexcore.market.fx import HUB
from indexcore.model.facts import FxRate
from indexcore.model.schema import FX

UNCHANGED_DAYS = 10
MISSING_DAYS = 5  # Hong Kong trades for up to five days of a mainland holiday, when CNY has no fix
CROSSED_THROUGH = frozenset((HUB, "EUR"))
_DOLLAR_AND_PEGS = frozenset((HUB, "AED", "SAR", "QAR", "BHD", "OMR", "JOD"))
_WEEK = dt.timedelta(days=7)
_Pair = tuple[str, str, str | None]  # base, quote and fix
_PAIR, _DATE = attrgetter(*FX.kind_by), attrgetter("date")


def suspicions(window: SearchWindow, priced_days: Sequence[dt.date]) -> Iterator[Suspicion]:
    """Yield the wrong, unchanged and missing rates of every pair. `priced_days` are the days that have any price."""
    market = window.market
    currencies = CROSSED_THROUGH.union(
        market.currencies(market.securities), (row.currency for row in market.bonds)
    )
    recent, whole = _recent(window), cache(lambda: _by_pair(market.facts.between(FX, EARLIEST, window.last)))
    for (base, quote, fix), rows in recent.items():
        found, stale = _faults(window, rows)
        # Earlier rates are looked at only if there is a fault, which may have begun among them.
        if stale or any(suspicion.certain for suspicion in found):
            found, stale = _faults(window, whole()[base, quote, fix])
        # A pair may change the way in which it is quoted.
        turned = recent.get((quote, base, fix), [])
        if not is_pegged(rows[0]) and (not turned or base < quote):
            stale += _missing(window, sorted(rows + turned, key=_DATE) if turned else rows, priced_days)
        is_used = {base, quote} <= currencies
        yield from found
        yield from (Suspicion(f, {pair_key(base, quote, fix)}, reach, is_used) for f, reach in stale)


def _faults(
    window: SearchWindow, rows: Sequence[FxRate]
) -> tuple[list[Suspicion], list[tuple[CheckFinding, RateReach]]]:
    """Return the wrong rates among one pair's rows, and the runs that stand still."""
    stale = [] if is_pegged(rows[0]) else list(_unchanged(window, rows))
    return list(wrong_rates.suspicions(window, rows)), stale


def _recent(window: SearchWindow) -> dict[_Pair, list[FxRate]]:
    """Return each pair's rows from `LOOK_BACK` before the window on, led by its last earlier row, however old."""
    facts, start = window.market.facts, window.first - LOOK_BACK
    found = _by_pair(facts.between(FX, start - DAY, window.last))
    lacking, eve = set(facts.kinds(FX)), min(start - DAY, window.last)

    def put_first(rows: Sequence[FxRate]) -> None:
        for pair, row in dict(zip(map(_PAIR, rows), rows, strict=True)).items():
            if kinds := FX.kinds_of([row]) & lacking:
                found.setdefault(pair, []).insert(0, row)
                lacking.difference_update(kinds)

    put_first(facts.between(FX, eve - _WEEK, eve))
    for part in reversed(facts.parts(FX)):
        if part <= FX.part_of(eve) and part in facts.parts_with(FX, lacking):
            rows = facts.ordered(FX, part)
            put_first(rows[: bisect_right(rows, eve, key=_DATE)])
    return found


def _by_pair(rows: Sequence[FxRate]) -> dict[_Pair, list[FxRate]]:
    found: defaultdict[_Pair, list[FxRate]] = defaultdict(list)
    for pair, row in zip(map(_PAIR, rows), rows, strict=True):
        found[pair].append(row)
    return dict(found)


def is_pegged(row: FxRate) -> bool:
    return {row.base, row.quote} <= _DOLLAR_AND_PEGS


def _unchanged(window: SearchWindow, rows: Sequence[FxRate]) -> Iterator[tuple[CheckFinding, RateReach]]:
    for rate, group in groupby(rows, attrgetter("rate")):
        if len(run := list(group)) >= UNCHANGED_DAYS and window.holds(last := run[-1].date):
            detail = f"The rate is {rate:g} on {len(run)} days running, from {run[0].date}."
            advice, evidence = "Import each day's own rate.", ("same", rate)
            finding = CheckFinding(
                "warning", "stale_fx", last, pair_name(run[0]), detail, advice, evidence, began=run[0].date
            )
            yield finding, RateReach(run[UNCHANGED_DAYS - 1].date, last, frozenset(run))


def _missing(
    window: SearchWindow, rows: Sequence[FxRate], priced_days: Sequence[dt.date]
) -> Iterator[tuple[CheckFinding, RateReach]]:
    for row, until in zip(rows, [*(row.date for row in rows[1:]), window.last + DAY], strict=True):
        if (until - row.date).days > MISSING_DAYS:
            days = priced_days[bisect_right(priced_days, row.date) : bisect_left(priced_days, until)]
            if len(days) > MISSING_DAYS and window.holds(days[-1]):
                detail = f"The rate of {row.date} is the latest for closes up to {days[-1]}."
                advice, evidence = "Import the missing rates.", ("missing", row.rate)
                finding = CheckFinding(
                    "warning", "stale_fx", days[-1], pair_name(row), detail, advice, evidence, began=row.date
                )
                yield finding, RateReach(days[MISSING_DAYS], until - DAY, frozenset([row]))
