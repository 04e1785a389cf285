"""How a suspect price, count or list bears on an index's day."""

from collections.abc import Iterator
from contextlib import suppress
from math import exp, log, nan

from indexcore.errors import MissingDataError, RuleError
from indexcore.inputs.checks.results.days import BP, Bearing, IndexDay
from indexcore.inputs.checks.rows.counts import log_ratio
from indexcore.inputs.checks.suspicions import (
    CountReach,
    GapReach,
    ListReach,
    PriceReach,
    RateReach,
    ReviewReach,
    Suspicion,
)
from indexcore.market.equities import Equities
from indexcore.model.thresholds import Thresholds

_FACE_VALUE = 100  # a bond's price is for this much of its amount
_FOLLOWS_WITHIN = 1.06  # an index may put off a small change of the count until its next review
_ROUNDING = 1e-6  # of counts to whole shares


def is_over_threshold(suspicion: Suspicion, limits: Thresholds) -> bool:
    """Whether the fault is large enough for an index's policy, whatever its weight there."""
    match reach := suspicion.reach:
        case PriceReach() | RateReach() if suspicion.finding.kind == "move":
            return reach.sigmas > limits.move_sigmas
        case CountReach() if not suspicion.certain:
            most = limits.free_float_change if reach.column == "free_float" else limits.share_change
            return abs(log_ratio(reach.new, reach.old)) > log(1 + most) + _ROUNDING
    return True


def bearings(today: IndexDay, suspicion: Suspicion) -> Iterator[Bearing]:
    """Yield how a suspicion bears on the day, if it does. It must be in force today, or at the close before."""
    reach, in_force = suspicion.reach, suspicion.reach and suspicion.reach.last >= today.day
    match reach:
        case PriceReach():
            # A jump that stands reaches the index even if its day was no calculation day.
            stands = today.since < reach.first and (reach.lasts or (reach.ratio and not reach.came_back))
            if in_force or stands:
                yield from _of_price(today, suspicion, reach)
            if reach.came_back and reach.first <= today.since and today.changes_holdings:
                yield from _of_trade(today, suspicion, reach)
        case CountReach() if in_force:
            yield from _of_count(today, suspicion, reach)
        case GapReach() if in_force and suspicion.finding.subject in today.basket:
            yield Bearing(suspicion.finding, holds=today.day >= reach.too_long)
        case ListReach() if in_force:
            yield Bearing(suspicion.finding)


def of_review(today: IndexDay, suspicions: list[Suspicion]) -> Iterator[Bearing]:
    """Yield the faults in candidates' data on the days whose data today's review used."""
    if today.review is None or not today.review.dates:
        return
    selected = {candidate.security: candidate.selected for candidate in today.review.candidates}
    for suspicion in suspicions:
        reach, finding = suspicion.reach, suspicion.finding
        if reach and _misleads(suspicion) and not suspicion.about.isdisjoint(selected):
            lasts = finding.severity == "error" and selected.get(finding.subject, False)
            if any(reach.first <= day <= reach.last for day in today.review.dates.values()):
                yield Bearing(finding, lasts)


def _misleads(suspicion: Suspicion) -> bool:
    """Return whether a fault can mislead a review. A wrong price counts only if later prices came back."""
    if isinstance(suspicion.reach, PriceReach):
        return suspicion.certain and suspicion.reach.came_back
    return suspicion.certain and isinstance(suspicion.reach, ReviewReach | CountReach)


def _of_price(today: IndexDay, suspicion: Suspicion, reach: PriceReach) -> Iterator[Bearing]:
    if suspicion.about.isdisjoint(today.basket.place):
        return
    effect = None
    if reach.ratio:
        weight = min(today.weight(suspicion.about), 1.0)
        effect = 1 / (1 - weight + weight / reach.ratio) - 1
    if suspicion.certain or abs(effect or 0) * BP > today.thresholds.move_bp:
        if today.before is None:  # the whole basket is bought at the base date's closes
            lasts = reach.came_back
        else:  # an index that came to hold it only after the jump has lost nothing by it
            lasts = reach.lasts and (today.since < reach.first or reach.ratio is None)
        yield Bearing.of(suspicion.finding, effect, lasts)


def _of_trade(today: IndexDay, suspicion: Suspicion, reach: PriceReach) -> Iterator[Bearing]:
    """Yield a finding if the index traded at a wrong close. It keeps that gain or loss when the price comes back."""
    assert today.before is not None and reach.ratio
    code = suspicion.finding.subject
    bought = today.values_opened.get(code, 0.0) / today.opened.value
    bought -= today.values_before.get(code, 0.0) / (today.before.value or 1.0)
    effect = bought * (1 - 1 / reach.ratio)
    if abs(effect) * BP > today.thresholds.move_bp:
        yield Bearing.of(suspicion.finding, effect, lasts=suspicion.certain)


def _of_count(today: IndexDay, suspicion: Suspicion, reach: CountReach) -> Iterator[Bearing]:
    code = suspicion.finding.subject
    if code not in today.basket:
        return
    ratio = exp(log_ratio(reach.new, reach.old))
    weight = float(today.opened.weights[today.basket.place[code]])
    shift = weight - weight / (weight + ratio * (1 - weight))
    if (suspicion.certain or abs(shift) * BP > today.thresholds.move_bp) and _follows(today, code, reach):
        yield Bearing.of(suspicion.finding, today.effect_of_holding(code, ratio) if reach.new else None)


def _follows(today: IndexDay, code: str, reach: CountReach) -> bool:
    """Return whether the index's holding rests on the suspect figure, not on an older one or on given shares."""
    at = today.basket.place[code]
    held, free_float = float(today.basket.shares[at]), float(today.basket.free_float[at])
    if reach.column == "amount":
        return abs(log_ratio(held * _FACE_VALUE, reach.new)) < abs(log_ratio(held * _FACE_VALUE, reach.old))
    count = nan
    with suppress(MissingDataError, RuleError):
        count = Equities(today.market, today.opened.basis.conventions).share_count(code, today.day)[0]
    if not abs(log_ratio(held, count)) < log(_FOLLOWS_WITHIN):
        return False
    if reach.column == "free_float":
        return abs(free_float - reach.new) < abs(free_float - reach.old)
    return abs(log_ratio(held, count)) < abs(log_ratio(reach.new, reach.old)) / 2
