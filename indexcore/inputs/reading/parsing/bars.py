"""Checks a price file's closes and traded values against its highs, lows and volumes."""

import re
from itertools import pairwise
from statistics import median

import numpy as np
from attrs import evolve

from indexcore.inputs.reading.layouts.layout import Layout
from indexcore.inputs.reading.parsing.batch import Batch
from indexcore.inputs.reading.planning.plans import BARS, WANTS_UNADJUSTED
from indexcore.inputs.reading.problems import UnreadableError, shown
from indexcore.model.arrays import Flags, Floats, Integers
from indexcore.wording import counted

_SAYS_UNADJUSTED = re.compile("[不未][复復][权權]|unadjusted", re.I)
# Block trades and rounding put a day's average price a little outside its range, now and then.
_SLACK = 1.02
_TOLERATED_SHARE, _NOTICED_SHARE = 0.1, 0.03
_ROUNDING, _HALF_TICK = 2e-4, 0.005
_FEWEST_OUTSIDE, _ONE_SIDED = 3, 0.8
_LOT = 100
_FLOAT32_ERROR = 2e-7
_ADJUSTED_AT_MOST = 1e-5  # no adjustment has raised a close so far above the price paid
_WEEK, _FEWEST_BARS = 7, 5


def checked(batch: Batch, title: str, told: Layout) -> Batch:
    """Check the closes against the high, low and volume, and return the batch without those three columns."""
    layout = batch.layout
    if {*BARS, "close", "traded_value"} <= batch.numbers.keys():
        trusted = layout.unadjusted or layout.as_traded or bool(_SAYS_UNADJUSTED.search(title))
        scaled = "traded_value" in layout.unit and "traded_value" not in told.unit
        _check_averages(batch, _LOT if scaled else np.inf, trusted=trusted)
    if not layout.split_adjusted:  # those are checked once their splits are taken out
        check_ticks(batch)
    return evolve(batch, numbers={name: values for name, values in batch.numbers.items() if name not in BARS})


def check_daily(batch: Batch) -> None:
    """Refuse, or warn of, bars whose dates are a week or more apart.

    Weekly and monthly bars look just like daily ones. They are refused if the vendor dates them by their
    first day, since the close is then that of another day.
    """
    layout = batch.layout
    days = sorted(set(batch.cells["date"].values) - {None})
    if len(days) < _FEWEST_BARS or median((b - a).days for a, b in pairwise(days)) < _WEEK - 2:
        return
    whole = days[:-1]  # the last bar may be dated today
    starts = all(day.day == 1 for day in whole) or {day.isoweekday() for day in whole} in ({1}, {_WEEK})
    if starts and layout.start_dated:
        raise UnreadableError(
            "these look like weekly or monthly bars, dated at their start and closed at their end; download daily ones"
        )
    if layout.start_dated or "traded_value" in batch.numbers:
        batch.warn(
            "its dates are a week or more apart, and were read as daily bars. Weekly or monthly ones will not do."
        )


def check_ticks(batch: Batch) -> None:
    """Warn if many closes of 1 or more have over three decimals: exchanges quote no more, so they look adjusted."""
    if not batch.layout.float32 or batch.layout.unadjusted or "close" not in batch.numbers:
        return
    close = batch.numbers["close"]
    priced = np.flatnonzero((close >= 1) & np.isfinite(close))
    odd = priced[np.abs(np.round(close[priced], 3) / close[priced] - 1) > _FLOAT32_ERROR]
    if len(odd) > _TOLERATED_SHARE * len(priced):
        batch.warn(
            f"{counted(len(odd), 'close')} of {len(priced):,} look adjusted: {close[odd[0]]:.8g} in row "
            f"{batch.rows[odd[0]]} is no price that an exchange quotes, and {WANTS_UNADJUSTED}."
        )


def _check_averages(batch: Batch, largest_lot: float, *, trusted: bool) -> None:
    """Compare value / volume with the day's range, to catch adjusted closes and a traded value in the wrong
    unit.

    Vendors adjust prices but not value or volume, so that quotient is the average price really paid. With
    `trusted`, the closes are known to be unadjusted, and only the unit is checked.
    """
    close, value, volume, low, high = (
        batch.numbers[n] for n in ("close", "traded_value", "volume", "low", "high")
    )
    usable = np.flatnonzero((close > 0) & (value > 0) & (volume > 0) & (low > 0) & (high > 0))
    if not len(usable):
        return
    with np.errstate(all="ignore"):
        quotient = value[usable] / volume[usable]
        lots = 10 ** np.round(np.log10(quotient / close[usable]))  # volume may be counted in lots
        average = quotient / lots
    outside = (average < low[usable] / _SLACK) | (average > high[usable] * _SLACK)
    lot, header = np.median(lots), batch.headers.get("traded_value")
    if lot < _ADJUSTED_AT_MOST or (
        (trusted or outside.mean() <= _TOLERATED_SHARE) and not 1 <= lot <= largest_lot
    ):
        # Volume may be in lots, so the figures do not tell the value's unit.
        where, unit = (
            ("below", "FACTOR (1000 for thousands, 10000 for 万)")
            if lot < 1
            else ("above", "1 if it has none")
        )
        cause = (
            f"value / volume is far {where} the close; give the value's unit, as in --unit traded_value={unit}, "
            f"or leave it out with --map {shown(f'{header}=')}"
        )
        raise UnreadableError(cause, int(batch.rows[usable[0]]), header)
    if not trusted:
        # Value and volume are rounded, the one perhaps to thousands and the other to lots.
        slack = 1 + _ROUNDING + _HALF_TICK / close[usable] + 1 / volume[usable]
        side = np.sign(average / np.clip(average, low[usable] / slack, high[usable] * slack) - 1)
        _judge(batch, usable, average, outside, side)


def _judge(batch: Batch, usable: Integers, average: Floats, far: Flags, side: Floats) -> None:
    """Refuse the prices as adjusted, or warn, according to how often the average price is outside the day's
    range.

    `far` flags the rows that are well outside. `side` is 1 where the average is above the range, -1 where it
    is below, and else 0. Trades off the order book put it outside now and then, on either side; an adjustment
    keeps putting it on one side.
    """

    def evidence(rows: Flags) -> tuple[int, str]:
        first = int(np.argmax(rows))
        close = batch.numbers["close"][usable[first]]
        return int(
            batch.rows[usable[first]]
        ), f"the close is {close:g}, yet value / volume is {average[first]:.5g}"

    leaning = _leaning(side, np.zeros(len(side), int), _TOLERATED_SHARE)
    if far.mean() > _TOLERATED_SHARE or leaning.any():
        row, said = evidence(far if far.any() else leaning)
        share = f"it is outside the day's range in {(far | leaning).mean():.0%} of the rows"
        cause = f"these prices look adjusted: {said}, and {share}; {WANTS_UNADJUSTED} (if they are, give --unadjusted)"
        raise UnreadableError(cause, row, batch.headers.get("close"))
    doubtful = far | _leaning(side, batch.cells["security"].picks[usable].astype(int), _NOTICED_SHARE)
    if doubtful.any():
        row, said = evidence(doubtful)
        batch.warn(f"{counted(int(doubtful.sum()), 'row')} may be adjusted: in row {row} {said}.")


def _leaning(side: Floats, groups: Integers, share: float) -> Flags:
    """Flag the rows outside the range, in groups where more than `share` of the rows are, nearly all on one side."""
    rows, outside, net = (np.bincount(groups, weights) for weights in (None, np.abs(side), side))
    leans = (outside >= _FEWEST_OUTSIDE) & (outside > share * rows) & (np.abs(net) >= _ONE_SIDED * outside)
    found: Flags = leans[groups] & (side != 0)
    return found
