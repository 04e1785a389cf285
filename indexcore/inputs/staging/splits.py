"""Undoes a vendor's adjustment for splits, to get back the prices and dividends that were really paid."""

import datetime as dt
from collections.abc import Iterable, Sequence
from itertools import chain
from math import log
from typing import Any, TypeAlias

import numpy as np
from attrs import asdict

from indexcore.inputs.reading.parsing import bars
from indexcore.inputs.reading.parsing.batch import Batch
from indexcore.inputs.reading.spellings import numbers
from indexcore.market.facts import Facts
from indexcore.model.actions import FREE_SHARES
from indexcore.model.adjustment import free_multiplier
from indexcore.model.facts import Action
from indexcore.model.schema import ACTIONS, PRICES
from indexcore.wording import some

Splits: TypeAlias = dict[str, dict[dt.date, float]]  # by security and ex-date: shares after, for one before
_DIGITS = 7  # vendors keep no more
_PLAIN_TO_SEE = log(1.4)  # a split this large cannot be hidden by a day's move


def as_paid(batches: Sequence[Batch], known: Facts) -> list[Batch]:
    """Return the batches to record, with the columns that a layout calls `split_adjusted` multiplied back.

    A file with closes or a column of splits is taken back by its own splits. Any other, by those in the
    ledger and the import.
    """
    if not any(batch.layout.split_adjusted for batch in batches):
        return list(batches)
    by_file: dict[int, list[Batch]] = {}
    for batch in batches:
        by_file.setdefault(batch.file, []).append(batch)
    every_split = None
    found = []
    for own in by_file.values():
        if not any(batch.layout.split_adjusted and not batch.layout.unadjusted for batch in own):
            found += own
            continue
        columns = [batch for batch in own if batch.layout.set.get("action") == "split"]
        if columns or any(batch.schema is PRICES for batch in own):
            # A file that lists splits lists those that it is adjusted for.
            splits = _splits(row for batch in columns for row in batch.records())
            for closes in (batch for batch in own if batch.schema is PRICES):
                splits = _not_in(closes, splits)
            found += (_taken_back(batch, splits) for batch in own)
            continue
        if every_split is None:
            today = dt.datetime.now(dt.UTC).date()
            imported = (row for batch in batches if batch.schema is ACTIONS for row in batch.records())
            recorded = (asdict(action) for action in known.all(ACTIONS) if action.ex_date <= today)
            every_split = _splits(chain(recorded, imported))
        found += (_taken_back(batch, every_split, known) for batch in own)
    return [batch for batch in found if batch.recorded]


def _splits(rows: Iterable[dict[str, Any]]) -> Splits:
    """Return the splits among rows of `actions`. A bonus issue counts as one, as it does for vendors.

    A row replaces an earlier one with its key. The actions of one ex-date combine as they do in an index.
    """
    actions: dict[tuple[str, dt.date], dict[object, Action]] = {}
    for row in rows:
        code, day, kind, ratio = str(row.get("security")), *map(row.get, ("ex_date", "action", "ratio"))
        if kind in FREE_SHARES and isinstance(day, dt.date) and isinstance(ratio, float) and ratio > 0:
            actions.setdefault((code, day), {})[kind, row.get("id")] = Action(day, code, kind, ratio=ratio)
    found: Splits = {}
    for (code, day), each in actions.items():
        found.setdefault(code, {})[day] = free_multiplier(each.values())
    return found


def _not_in(closes: Batch, splits: Splits) -> Splits:
    """Return the splits without the securities whose closes plainly fall at a split, and so were never adjusted."""
    if "close" not in closes.numbers or not len(closes):
        return splits
    days, codes, values = _ordinals(closes), closes.cells["security"], closes.numbers["close"]
    kept = dict(splits)
    for code, own in splits.items():
        rows = np.flatnonzero(codes.where(value == code for value in codes.values) & (values > 0))
        rows = rows[np.argsort(days[rows])]
        for day, ratio in own.items():
            at = int(np.searchsorted(days[rows], day.toordinal()))
            seen = 0 < at < len(rows) and abs(log(ratio)) > _PLAIN_TO_SEE
            if seen and log(values[rows[at - 1]] / values[rows[at]]) / log(ratio) > 0.5:
                kept.pop(code, None)
    return kept


def _ordinals(batch: Batch) -> np.ndarray:
    days = batch.cells[batch.schema.dated_by or ""]
    ordinals: np.ndarray = np.array([day.toordinal() if day else 0 for day in days.values], int)[days.picks]
    return ordinals


def _taken_back(batch: Batch, splits: Splits, known: Facts | None = None) -> Batch:
    """Multiply a batch's adjusted figures by the splits that came after each, and say so in a warning.

    `known` is given if the splits are not the file's own. The warning then adds that the file may be older
    than some.
    """
    names = [name for name in batch.layout.split_adjusted if name in batch.numbers]
    if not names or not len(batch):
        return batch
    # A close on the ex-date is of the new shares. A dividend on it is recorded for the old ones.
    days, codes = _ordinals(batch) + (batch.schema is PRICES), batch.cells["security"]
    factors, said = np.ones(len(batch)), []
    for code in sorted(splits.keys() & set(codes.values)):
        rows = codes.where(value == code for value in codes.values)
        for day, ratio in sorted(splits[code].items()):
            earlier = rows & (days <= day.toordinal())
            if earlier.any():
                factors[earlier] *= ratio
                said.append(f"{code} {ratio:g} on {day}")
    if said:
        older = " If the file was downloaded before one of them, download it again." if known else ""
        batch.warn(f"{' and '.join(names)} was multiplied by the later splits: {some(said, 5)}.{older}")
    paid = {
        n: np.where(factors == 1, batch.numbers[n], numbers.rounded(batch.numbers[n] * factors, _DIGITS))
        for n in names
    }
    bars.check_ticks(batch := batch.with_numbers(**paid))
    return batch
