"""Catches dates that are valid but probably wrong: a mistyped year, or a time in UTC on another local day."""

import datetime as dt
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

import numpy as np

from indexcore.inputs.reading.parsing.batch import Batch
from indexcore.inputs.reading.problems import UnreadableError
from indexcore.inputs.reading.spellings import dates
from indexcore.inputs.staging.register import Register
from indexcore.market.prices import Prices
from indexcore.wording import counted

_AHEAD = dt.timedelta(days=7)
_GAP = 180  # a gap is longer than this many days, and than `_STEPS` usual steps
_STEPS = 5
_SERIES = 10  # this many days together are a series of their own, not a mistake
_DENSE = 7
# The hour in UTC from which it is the next day at the markets of these currencies. For others it is 15 at the soonest.
_MIDNIGHT = {"NZD": 11, "AUD": 13}


def check_hours(batch: Batch, register: Register) -> None:
    """Ask for the time zone of times in UTC that are already tomorrow in Australia or New Zealand."""
    hours, codes = batch.cells.get("hour_in_utc"), batch.cells.get("security")
    if hours is None or codes is None:
        return
    for currency, midnight in _MIDNIGHT.items():
        rows = codes.where(register.equities.get(code) == currency for code in codes.values)
        late = np.flatnonzero(
            rows & hours.where((hour or 0) >= midnight for hour in hours.values) & ~batch.faulty
        )
        if len(late):
            batch.refuse_row(late[0], batch.schema.dated_by, f"the time {dates.MAY_BE_NEXT_DAY}")
            batch.faulty[late] = True


def check_years(batches: Sequence[Batch], known: Prices) -> None:
    """Refuse the prices of a few days that lie in the future, far beyond all the others.

    Such a day in the past may be right, so it gets a warning.
    """
    days = sorted({day for batch in batches for day in batch.cells["date"].values} - {None})
    soon = dt.datetime.now(dt.UTC).date() + _AHEAD
    runs, usual = _runs(days)
    if len(runs[-1]) < _SERIES and days and days[-1] > soon:
        codes = tuple(sorted({code for batch in batches for code in batch.cells["security"].values} - {None}))
        lasts = (
            int(known.latest(name, codes, days[-1])[1].max(initial=0)) for name in ("close", "bid", "ask")
        )
        if last := next(filter(None, lasts), None):
            runs, usual = _runs(sorted({*days, dt.date.fromordinal(last)}))
    longest = max(runs, key=len)
    for n, run in enumerate(runs):
        if n and len(run) < _SERIES and run[0] > soon:
            _refuse(batches, set(run), runs[n - 1][-1])
        elif len(run) == 1 and len(longest) >= _STEPS and usual <= _DENSE:
            _warn(batches, run[0], longest[0], longest[-1])


def _runs(days: Sequence[dt.date]) -> tuple[list[Sequence[dt.date]], float]:
    """Return the days cut at each long gap, and the usual step between them."""
    steps = [(later - earlier).days for earlier, later in pairwise(days)]
    usual = median(sorted(steps)[: len(steps) // 2] or [0])
    cuts = [n for n, step in enumerate(steps, 1) if step > max(_GAP, _STEPS * usual)]
    return [days[start:end] for start, end in pairwise([0, *cuts, len(days)])], usual


def _refuse(batches: Sequence[Batch], stray: set[dt.date], before: dt.date) -> None:
    cause = f"is in the future, and long after the prices of {before}; is the year mistyped?"

    def check(day: dt.date | None) -> None:
        if day in stray:
            raise UnreadableError(f"{day} {cause}")

    for batch in batches:
        batch.read("date", batch.cells["date"], check)


def _warn(batches: Sequence[Batch], stray: dt.date, first: dt.date, last: dt.date) -> None:
    for batch in batches:
        days = batch.cells["date"]
        if len(rows := batch.rows[days.where(day == stray for day in days.values)]):
            batch.warn(
                f"{stray} ({counted(len(rows), 'row')}, from row {rows[0]}) is far from the other prices, "
                f"of {first} to {last}. Is the year mistyped?"
            )
