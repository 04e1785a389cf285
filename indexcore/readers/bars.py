"""What the other columns of a vendor's price file say about its closes and traded values."""

import re

import numpy as np
from attrs import evolve

from indexcore.readers import numbers, words
from indexcore.readers.batch import Batch
from indexcore.readers.layouts import Layout
from indexcore.readers.options import Options
from indexcore.readers.plans import BARS, WANTS_UNADJUSTED
from indexcore.readers.problems import UnreadableError, counted

_SAYS_UNADJUSTED = re.compile("[不未][复復][权權]|unadjusted", re.I)
_MAINLAND = (".SH", ".SZ", ".BJ")
# Block trades and rounding put a day's average price a little outside its range, now and then.
_SLACK = 1.02
_TOLERATED_SHARE = 0.1


def checked(batch: Batch, layout: Layout, title: str, options: Options) -> Batch:
    """In the table's own units, and with only its own figures."""
    batch = _in_units(batch, layout, options)
    flags = batch.cells.get("adjustment")
    if flags and not options.unadjusted:
        adjusted = np.flatnonzero(flags.where(flag not in (None, layout.unadjusted) for flag in flags.values))
        if len(adjusted):
            cause = (
                f"{flags[adjusted[0]]} marks adjusted prices, and {WANTS_UNADJUSTED} ({layout.unadjusted})"
            )
            raise UnreadableError(cause, int(batch.rows[adjusted[0]]), batch.headers["adjustment"])
    elif {*BARS, "close", "traded_value"} <= batch.numbers.keys():
        _check_averages(batch, trusted=options.unadjusted or bool(_SAYS_UNADJUSTED.search(title)))
    return evolve(batch, numbers={name: values for name, values in batch.numbers.items() if name not in BARS})


def _in_units(batch: Batch, layout: Layout, options: Options) -> Batch:
    codes = batch.cells["security"]
    for name, unit in layout.mainland_units.items():
        if name in batch.numbers and name not in options.unit:
            # A spreadsheet cannot strip a suffix, so a code that has none is not a mainland one.
            mainland = codes.where(str(code).endswith(_MAINLAND) for code in codes.values)
            values = batch.numbers[name]
            batch = batch.with_numbers(
                **{name: np.where(mainland, numbers.shifted(values, words.power(unit) or 0), values)}
            )
    if (trading := batch.cells.get("trading")) and "traded_value" in batch.numbers:
        halted = trading.where(flag == "0" for flag in trading.values)
        batch = batch.with_numbers(traded_value=np.where(halted, 0.0, batch.numbers["traded_value"]))
    return batch


def _check_averages(batch: Batch, *, trusted: bool) -> None:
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
    if outside.mean() <= _TOLERATED_SHARE and np.median(lots) < 1:
        cause = (
            "value / volume is far below the close; give the value's unit, as in --unit traded_value=thousand"
        )
        raise UnreadableError(cause, int(batch.rows[usable[0]]), batch.headers.get("traded_value"))
    if trusted or not outside.any():
        return
    first = int(np.argmax(outside))
    i = usable[first]
    evidence = f"the close is {close[i]:g}, yet value / volume is {average[first]:.4g}"
    if outside.mean() > _TOLERATED_SHARE:
        cause = f"these prices look adjusted: {evidence}; {WANTS_UNADJUSTED} (if they are, give --unadjusted)"
        raise UnreadableError(cause, int(batch.rows[i]), batch.headers.get("close"))
    batch.warn(f"{counted(int(outside.sum()), 'row')} may be adjusted: in row {batch.rows[i]} {evidence}.")
