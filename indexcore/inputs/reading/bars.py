"""What the other columns of a vendor's price file say about its closes and traded values."""

import re
from itertools import pairwise
from statistics import median

import numpy as np
from attrs import evolve

from indexcore.inputs.reading import numbers, words
from indexcore.inputs.reading.batch import Batch
from indexcore.inputs.reading.codes import bare_digits
from indexcore.inputs.reading.layouts import Layout
from indexcore.inputs.reading.options import Options
from indexcore.inputs.reading.plans import BARS, WANTS_UNADJUSTED
from indexcore.inputs.reading.problems import UnreadableError, shown
from indexcore.wording import counted

_SAYS_UNADJUSTED = re.compile("[不未][复復][权權]|unadjusted", re.I)
_MAINLAND = (".SH", ".SZ", ".BJ")
# Block trades and rounding put a day's average price a little outside its range, now and then.
_SLACK = 1.02
_TOLERATED_SHARE = 0.1
_LOT = 100
_FLOAT32_ERROR = 2e-7
_ADJUSTED_AT_MOST = 1e-5  # no adjustment has raised a close so far above the price paid
_WEEK, _FEWEST_BARS = 7, 5


def checked(batch: Batch, layout: Layout, title: str, options: Options) -> Batch:
    """In the table's own units, and with only its own figures."""
    batch = _in_units(batch, layout, options)
    flags = batch.cells.get("adjustment")
    if flags and not options.unadjusted:
        adjusted = np.flatnonzero(
            flags.where(_flag(f) not in (None, layout.unadjusted) for f in flags.values)
        )
        if len(adjusted):
            cause = (
                f"{flags[adjusted[0]]} marks adjusted prices, and {WANTS_UNADJUSTED} ({layout.unadjusted})"
            )
            raise UnreadableError(cause, int(batch.rows[adjusted[0]]), batch.headers["adjustment"])
    elif {*BARS, "close", "traded_value"} <= batch.numbers.keys():
        trusted = options.unadjusted or bool(_SAYS_UNADJUSTED.search(title))
        scaled = bool(layout.mainland_units) and "traded_value" not in options.unit
        _check_averages(batch, _LOT if scaled else np.inf, trusted=trusted)
    if layout.float32 and "close" in batch.numbers and not options.unadjusted:
        _check_ticks(batch)
    return evolve(batch, numbers={name: values for name, values in batch.numbers.items() if name not in BARS})


def check_daily(batch: Batch, layout: Layout) -> None:
    """Bars of a week or a month look just like a day's, and some vendors date them by their first day."""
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


def _flag(text: str | None) -> str | None:
    """pandas writes 3 as 3.0 in a column that has a blank."""
    return text and text.removesuffix(".0")


def _is_mainland(code: str, column: str) -> bool:
    """Mainland codes have six digits and Hong Kong's five, until a spreadsheet strips their zeros."""
    bare = bare_digits(code)
    if bare and len(bare[0]) < 5:
        cause = f"{code} names no market, on which the unit of {column} depends; give --unit {column}=thousand or =1"
        raise UnreadableError(cause)
    return len(bare[0]) == 6 if bare else code.endswith(_MAINLAND)


def _in_units(batch: Batch, layout: Layout, options: Options) -> Batch:
    codes = batch.cells["security"]
    for name, unit in layout.mainland_units.items():
        if name in batch.numbers and name not in options.unit:
            mainland = codes.where(_is_mainland(str(code), name) for code in codes.values)
            values = batch.numbers[name]
            batch = batch.with_numbers(
                **{name: np.where(mainland, numbers.shifted(values, words.power(unit) or 0), values)}
            )
    if (trading := batch.cells.get("trading")) and "traded_value" in batch.numbers:
        halted = trading.where(_flag(flag) == "0" for flag in trading.values)
        batch = batch.with_numbers(traded_value=np.where(halted, 0.0, batch.numbers["traded_value"]))
    return batch


def _check_ticks(batch: Batch) -> None:
    """From 1 upwards exchanges quote three decimals at most, and an adjustment leaves more."""
    close = batch.numbers["close"]
    priced = np.flatnonzero(close >= 1)
    odd = priced[np.abs(np.round(close[priced], 3) / close[priced] - 1) > _FLOAT32_ERROR]
    if len(odd) > _TOLERATED_SHARE * len(priced):
        batch.warn(
            f"{counted(len(odd), 'close')} of {len(priced):,} look adjusted: {close[odd[0]]:.8g} in row "
            f"{batch.rows[odd[0]]} is no price that an exchange quotes, and {WANTS_UNADJUSTED}."
        )


def _check_averages(batch: Batch, largest_lot: float, *, trusted: bool) -> None:
    """Vendors adjust prices but not value or volume, whose quotient is the price that was really paid."""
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
        side, unit = ("below", "thousand") if lot < 1 else ("above", "1")
        cause = (
            f"value / volume is far {side} the close; give the value's unit, as in --unit traded_value={unit}, "
            f"or leave it out with --map {shown(f'{header}=')}"
        )
        raise UnreadableError(cause, int(batch.rows[usable[0]]), header)
    if trusted or not outside.any():
        return
    first = int(np.argmax(outside))
    i = usable[first]
    evidence = f"the close is {close[i]:g}, yet value / volume is {average[first]:.4g}"
    if outside.mean() > _TOLERATED_SHARE:
        cause = f"these prices look adjusted: {evidence}; {WANTS_UNADJUSTED} (if they are, give --unadjusted)"
        raise UnreadableError(cause, int(batch.rows[i]), batch.headers.get("close"))
    batch.warn(f"{counted(int(outside.sum()), 'row')} may be adjusted: in row {batch.rows[i]} {evidence}.")
