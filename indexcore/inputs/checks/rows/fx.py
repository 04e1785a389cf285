"""Each currency pair's rates, and those that stand still or stop."""

import datetime as dt
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import groupby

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


def suspicions(window: SearchWindow, priced_days: Sequence[dt.date]) -> Iterator[Suspicion]:
    """`priced_days` are those on which anything has a price."""
    market = window.market
    currencies = CROSSED_THROUGH.union(
        (row.currency for row in market.securities.values()), (row.currency for row in market.bonds)
    )
    pairs: dict[tuple[str, str, str | None], list[FxRate]] = {}
    for row in market.facts.between(FX, EARLIEST, window.last):
        pairs.setdefault((row.base, row.quote, row.fix), []).append(row)
    for (base, quote, fix), rows in pairs.items():
        # A pair may change the way in which it is quoted.
        turned = pairs.get((quote, base, fix), [])
        is_used = {base, quote} <= currencies
        # Earlier rates are looked at only if there is a fault, which may have begun among them.
        for chosen in (_recent(window, rows), rows):
            found = list(wrong_rates.suspicions(window, chosen))
            stale = [] if is_pegged(rows[0]) else list(_unchanged(window, chosen))
            if not stale and not any(suspicion.certain for suspicion in found):
                break
        if not is_pegged(rows[0]) and (not turned or base < quote):
            either_way = sorted(_recent(window, rows) + _recent(window, turned), key=lambda row: row.date)
            stale += _missing(window, either_way, priced_days)
        yield from found
        yield from (Suspicion(f, {pair_key(base, quote, fix)}, reach, is_used) for f, reach in stale)


def _recent(window: SearchWindow, rows: list[FxRate]) -> list[FxRate]:
    return rows[max(bisect_left(rows, window.first - LOOK_BACK, key=lambda row: row.date) - 1, 0) :]


def is_pegged(row: FxRate) -> bool:
    return {row.base, row.quote} <= _DOLLAR_AND_PEGS


def _unchanged(window: SearchWindow, rows: Sequence[FxRate]) -> Iterator[tuple[CheckFinding, RateReach]]:
    for rate, group in groupby(rows, lambda row: row.rate):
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
