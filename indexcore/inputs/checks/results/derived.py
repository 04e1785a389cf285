"""The outside levels, interest rates and forwards on which the day of an index with no basket rests."""

import datetime as dt
from collections.abc import Iterator
from contextlib import suppress

from indexcore.errors import MissingDataError
from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.results.days import Bearing, IndexDay
from indexcore.market.fx import along
from indexcore.model.exposure import DerivedState, Hedge, Leg
from indexcore.model.facts import SeriesValue

OLDEST = dt.timedelta(days=14)  # longer than the longest run of holidays
_RATE_JUMP = 5.0  # percentage points from one row to the next
_RATE_FACTOR, _LEAST_RATE = 20, 0.5  # a rate that was given as a fraction is a hundred times too small
_FORWARD_GAP = 0.05  # from spot: over a month, that is interest of 60% a year


def bearings(today: IndexDay, state: DerivedState) -> Iterator[Bearing]:
    """Yield the day's findings about outside levels, interest rates and forwards.

    An underlying index is not checked here. It has findings of its own, which hold this index back too.
    """
    exposure = state.exposure
    for leg in exposure.legs:
        yield from _of_level(today, leg)
    if exposure.rate_series and today.before:
        yield from _of_rate(today, exposure.rate_series, exposure.since)
    for hedge in exposure.hedges:
        for day in (exposure.since, today.day):
            with suppress(MissingDataError):  # the row was withdrawn, and the index is stale
                yield from _of_forward(today, hedge, day)


def _of_level(today: IndexDay, leg: Leg) -> Iterator[Bearing]:
    rows = today.market.series.rows(leg.underlying.series or "", today.day, 3)
    if len(rows) < 2:
        return
    new, old, earlier = rows[0], rows[1], rows[-1]
    is_back = abs(new.value - earlier.value) < abs(new.value - old.value) / 3
    if new.date == today.day and old.value > 0 and not is_back:
        if abs(move := new.value / old.value - 1) > today.thresholds.level_jump:
            detail = f"The level goes from {old.value:g} to {new.value:g} ({move:+.0%})."
            yield Bearing.of(_finding("series_jump", new, detail), move * leg.size)
    elif today.day - new.date > OLDEST:
        yield Bearing(_stale(today, "series", new.series, new.date))


def _of_rate(today: IndexDay, series: str, day: dt.date) -> Iterator[Bearing]:
    rows = today.market.series.rows(series, day, 3)
    if rows and day - rows[0].date > OLDEST:
        yield Bearing(_stale(today, "series", series, rows[0].date))
    if len(rows) > 1 and _is_far(rows[0], rows[1]) and (len(rows) == 2 or _is_far(rows[0], rows[2])):
        detail = f"The rate goes from {rows[1].value:g}% to {rows[0].value:g}% a year."
        yield Bearing(_finding("series_jump", rows[0], detail))


def _is_far(new: SeriesValue, old: SeriesValue) -> bool:
    small, large = sorted((abs(new.value), abs(old.value)))
    return abs(new.value - old.value) > _RATE_JUMP or large > max(_LEAST_RATE, small * _RATE_FACTOR)


def _of_forward(today: IndexDay, hedge: Hedge, day: dt.date) -> Iterator[Bearing]:
    own, fix = today.opened.basis.currency, today.opened.basis.conventions.fix
    legs = today.market.forwards(fix).legs(own, hedge.currency, day)
    pair, dated = f"{own}/{hedge.currency}", min((leg.date for leg in legs), default=day)
    if day - dated > OLDEST:
        yield Bearing(_stale(today, "forwards", pair, dated))
    forward, spot = along(own, legs), today.market.rates(fix).rate(own, hedge.currency, dated)
    if abs(gap := forward / spot - 1) > _FORWARD_GAP:
        detail = f"The one-month forward is {forward:g}, which is {gap:+.0%} from the spot rate of {spot:g}."
        advice = "`forwards` takes outright rates, not points, with one base buying `rate` of the quote."
        finding = CheckFinding("warning", "wrong_forward", dated, pair, detail, advice, (forward, spot))
        yield Bearing.of(finding, gap * hedge.weight)


def _finding(kind: str, row: SeriesValue, detail: str) -> CheckFinding:
    advice = "Correct the row in `series` if it is wrong. A rate is in percent a year: 1.5 for 1.5%."
    return CheckFinding("warning", kind, row.date, row.series, detail, advice, (row.value,))


def _stale(today: IndexDay, table: str, subject: str, last: dt.date) -> CheckFinding:
    detail = f"Its last row is of {last}, more than {OLDEST.days} days before, and is still used."
    return CheckFinding(
        "warning",
        f"stale_{table}",
        today.day,
        subject,
        detail,
        f"Import the later rows in `{table}`.",
        began=last,
    )
