"""The exchange rates on which an index's day rests: those that are missing, and those that are suspect."""

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import suppress

from attrs import evolve

from indexcore.errors import MissingDataError
from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.results.days import BP, Bearing, IndexDay
from indexcore.inputs.checks.results.weighing import is_over_threshold
from indexcore.inputs.checks.rows.calendars import may_be_open
from indexcore.inputs.checks.rows.fx import is_pegged
from indexcore.inputs.checks.rows.survey import RowSurvey
from indexcore.inputs.checks.rows.wrong_rates import pair_name
from indexcore.inputs.checks.suspicions import RateReach, Suspicion
from indexcore.market.fx import along
from indexcore.market.market import Market
from indexcore.model.facts import FxRate

# The calendar on whose holidays a currency may have no fix.
_HOME_CALENDARS = {
    "CNH": "XHKG",
    "CNY": "XSHG",
    "EUR": "TARGET2",
    "GBP": "XLON",
    "HKD": "XHKG",
    "JPY": "XTKS",
    "USD": "SIFMA",
}
Legs = dict[tuple[str, str], list[FxRate]]


def is_bank_holiday(market: Market, currency: str, day: dt.date) -> bool:
    return not may_be_open(market, _HOME_CALENDARS.get(currency, "WEEKDAYS"), day)


def bearings(today: IndexDay, survey: RowSurvey) -> Iterator[Bearing]:
    """Yield a finding for each exchange rate that the day used and that is suspect, or is from an earlier day."""
    is_ordinary = today.day not in survey.days_of_suspect_rates and not today.review
    if (is_ordinary and _has_own_rates(today)) or not (legs := _legs(today, today.day)):
        return
    for row in dict.fromkeys(row for rows in legs.values() for row in rows):
        suspicions = [s for s in survey.by_rate.get(row, ()) if s.reach and s.reach.first <= today.day]
        for suspicion in suspicions:
            yield from _suspect(today, suspicion, row, legs)
        if row.date < today.day and not any(s.finding.kind == "stale_fx" for s in suspicions):
            yield from _missing(today, row)
    if today.review and today.before:
        # A review trades at the rates of the close before, and what it loses by a wrong one stays lost.
        for row in dict.fromkeys(row for rows in _legs(today, today.since).values() for row in rows):
            errors = (s.finding for s in survey.by_rate.get(row, ()) if s.finding.severity == "error")
            if len(today.basket.currencies_held) > 1:
                yield from (Bearing(finding, lasts=True) for finding in errors)


def _has_own_rates(today: IndexDay) -> bool:
    """Return whether each rate that the day needs comes from a single row of that very day."""
    own, close = today.opened.basis.currency, today.close
    rates = today.market.rates(today.opened.basis.conventions.fix)
    return (close.rates.keys() <= {own} or close.rates.keys() <= rates.direct(own, today.day).keys()) and (
        not close.conversions or all(own in rates.direct(other, today.day) for other in close.conversions)
    )


def _legs(today: IndexDay, day: dt.date) -> Legs:
    """The rows behind each rate from a constituent's currency to the index's, and from that to its others."""
    basis, found = today.opened.basis, {}
    pairs = [(own, basis.currency) for own in today.close.rates if own != basis.currency]
    for base, quote in (*pairs, *((basis.currency, other) for other in today.close.conversions)):
        with suppress(MissingDataError):  # the rate was withdrawn, and the index is stale
            rates = today.market.rates(basis.conventions.fix)
            found[base, quote] = rates.legs(base, quote, day, today.checked.chain_choice(day))
    return found


def _suspect(today: IndexDay, suspicion: Suspicion, row: FxRate, legs: Legs) -> Iterator[Bearing]:
    reach, limits = suspicion.reach, today.thresholds
    assert isinstance(reach, RateReach)
    effect = _effect(today, row, reach.ratio, legs) if reach.ratio else None
    is_slight = suspicion.finding.kind == "move" and abs(effect or 0) * BP <= limits.move_bp
    if is_over_threshold(suspicion, limits) and not is_slight:
        # Levels in other currencies are measured from the base date's rates for ever.
        lasts = today.before is None and suspicion.finding.severity == "error"
        yield Bearing.of(suspicion.finding, effect, lasts)


def _effect(today: IndexDay, row: FxRate, ratio: float, legs: Legs) -> float:
    """The largest effect on the level in any of the index's currencies, if the row is `ratio` times too high."""

    def mended(base: str, rows: Sequence[FxRate]) -> float:
        right = (evolve(leg, rate=leg.rate / ratio) if leg == row else leg for leg in rows)
        return along(base, right) / along(base, rows)

    own, basket = today.opened.basis.currency, today.basket
    factors = {base: mended(base, rows) for (base, quote), rows in legs.items() if quote == own}
    factor = basket.fx({currency: factors.get(currency, 1.0) for currency in basket.currencies_held})
    level = float((today.weights * factor).sum()) or 1.0
    others = [mended(base, rows) for (base, _), rows in legs.items() if base == own]
    return max(abs(1 / level / conversion - 1) for conversion in (1.0, *others))


def _missing(today: IndexDay, row: FxRate) -> Iterator[Bearing]:
    if not is_pegged(row) and not any(
        is_bank_holiday(today.market, c, today.day) for c in (row.base, row.quote)
    ):
        detail = f"It has no rate on this day, so that of {row.date} is used."
        advice = "Import the day's rates."
        yield Bearing(
            CheckFinding(
                "warning", "missing_fx", today.day, pair_name(row), detail, advice, (row.date, row.rate)
            )
        )
