"""The figures that a definition's screens and ranking name."""

import datetime as dt
from collections.abc import Callable
from functools import cache

import numpy as np

from indexcore.model.arrays import Floats
from rules import screens
from rules.custom.parameters import MeasureName, Parameters
from rules.longlist import Longlist
from rules.measures import Measure, Measures
from rules.windows import Window

SCREENS = "screens"


def screen_and_measure(longlist: Longlist, reference: dt.date, p: Parameters) -> Measure | None:
    """Applies the screens, all to the same securities. Returns the figure to rank by, if there is a `count`."""
    _screen_unpriced(longlist, reference)
    window = Window.calendar_months if p.reference_months_before else Window.months_to
    over = cache(lambda months: Measures(longlist, SCREENS, window(months, reference)))
    wanted = [(screen.measure, screen.months) for screen in p.measure_screens]
    ranking: tuple[MeasureName, int] = (p.rank_by, p.rank_months)
    wanted += [ranking] if p.count else []
    if longest := max((months for _, months in wanted), default=0):
        over(longest).warn_of_missing_days()
    measured = {key: _measure(longlist, *key, reference, over) for key in dict.fromkeys(wanted)}
    for key, measure in measured.items():
        longlist.note(_label(*key), measure.figures)
    thresholds = [
        screens.Threshold(
            _label(s.measure, s.months), measured[s.measure, s.months], s.at_least, s.at_most, s.top
        )
        for s in p.measure_screens
    ]
    screens.by_figures(longlist, SCREENS, thresholds)
    return measured.get(ranking)


def _screen_unpriced(longlist: Longlist, reference: dt.date) -> None:
    standing = longlist.standing
    days = longlist.market.latest("close", standing, reference)[1]
    unpriced = [security for security, day in zip(standing, days, strict=True) if not day]
    longlist.refuse(SCREENS, f"It has no close by the reference date, {reference}.", *unpriced)
    listed = [s for s in unpriced if (longlist.market.security(s).listed_on or reference) <= reference]
    longlist.warn(SCREENS, listed, f"Kept out for want of any close by {reference}")


def _label(name: str, months: int) -> str:
    return f"{name}_{months}m" if months else name


def _measure(
    longlist: Longlist, name: MeasureName, months: int, reference: dt.date, over: Callable[[int], Measures]
) -> Measure:
    if name == "traded_value":
        return over(months).traded_value_per_session()
    if name == "non_trading_days":
        return over(months).non_trading_days()
    if months:
        figures = (
            over(months).float_cap(longlist.standing) if name == "float_cap" else over(months).market_cap()
        )
    else:
        figures = dict(zip(longlist.standing, _size_on(longlist, name, reference).tolist(), strict=True))
    return Measure(figures, figures)


def _size_on(longlist: Longlist, name: MeasureName, day: dt.date) -> Floats:
    market, securities = longlist.market, longlist.standing
    shares, free_float = market.share_counts(securities, day, required=False)
    counted = shares * free_float if name == "float_cap" else shares
    if np.isnan(counted).any():
        market.share_counts(securities, day)  # which names what is lacking
    rates = market.rates(securities, longlist.day.state.basis.currency, day)
    return market.closes(securities, day) * counted * rates
