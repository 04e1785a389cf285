"""Columns of numbers: their decimal mark, their unit, and the rows that have none."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from attrs import frozen

from indexcore.inputs.reading import numbers, words
from indexcore.inputs.reading.batch import Batch
from indexcore.inputs.reading.cells import Cells
from indexcore.inputs.reading.numbers import Notation
from indexcore.inputs.reading.options import Options
from indexcore.inputs.reading.plans import BARS, Plan
from indexcore.inputs.reading.problems import UnreadableError, shown
from indexcore.model.arrays import Floats
from indexcore.model.schema import ACTIONS, AMOUNTS, FX, PRICES, SHARES
from indexcore.wording import counted

# The power of ten of a % sign, in the columns where one makes sense.
_PERCENT = {
    ("shares", "free_float"): -2,
    ("compositions", "weight"): -2,
    ("taxes", "rate"): -2,
    ("actions", "ratio"): -2,
    ("bonds", "coupon"): 0,
}
_SHORTENED = re.compile(r"\d[.,]\d{4,5}E\+(09|1\d)")


@frozen
class Figures:
    plan: Plan
    separator: str | None
    options: Options

    def read(self, batch: Batch, raw: Mapping[str, Cells]) -> dict[str, Floats]:
        marks = self._marks(raw)
        return {name: self._column(batch, name, cells, marks[name]) for name, cells in raw.items()}

    def notation(self, name: str, mark: str | None) -> Notation:
        plan, header = self.plan, self.plan.columns.get(name)
        unit = self.options.unit.get(name) or (header and header.unit) or plan.layout.units.get(name, "")
        percent = _PERCENT.get((plan.schema.name, name))
        power = 0 if name in BARS else words.power(str(unit))
        power = percent if power == -2 else power
        if power is None:
            cause = f"the unit {shown(unit)} is not known here; give --unit {name}=1, or thousand or the like"
            raise UnreadableError(cause, column=header.text if header else name)
        return Notation(mark, power, percent, ratios=name == "ratio", money=plan.schema in (PRICES, AMOUNTS))

    def _marks(self, raw: Mapping[str, Cells]) -> dict[str, str | None]:
        """A column's own numbers settle its decimal mark, else the file's, else the absence of commas."""
        if self.options.decimal:
            return dict.fromkeys(raw, self.options.decimal)
        own = {name: numbers.decimal_mark(c.values) if c.plain is None else "." for name, c in raw.items()}
        marks = set(own.values()) - {None}
        if not marks and self.separator != ";":
            texts = {cell for column in raw.values() for cell in column.values if isinstance(cell, str)}
            dots, commas = (any(mark in text for text in texts) for mark in ".,")
            marks = {"."} if not commas or (dots and self.separator == ",") else set()
        common = marks.pop() if len(marks) == 1 else None
        marks_of = {name: mark or common for name, mark in own.items()}
        return {
            n: None if numbers.in_doubt(raw[n].values, mark, self.separator) else mark
            for n, mark in marks_of.items()
        }

    def _column(self, batch: Batch, name: str, raw: Cells, mark: str | None) -> Floats:
        notation = self.notation(name, mark)
        cells = batch.read(name, raw, _forgiving(notation.read) if name in BARS else notation.read)
        spelt = np.array(cells.values, float)
        if raw.plain is None:
            values: Floats = spelt[cells.picks]
        else:
            values = numbers.shifted(raw.plain, notation.power)
            if not np.isnan(spelt).all():  # only where parts were joined, so the array is our own
                rows = np.flatnonzero(np.isnan(values))
                values[rows] = spelt[cells.picks[rows]]
        if name in ("shares", "amount") and any(
            _SHORTENED.fullmatch(v) for v in raw.values if isinstance(v, str)
        ):
            batch.warn(f"{name} has numbers like 1.23457E+11; a spreadsheet may have cut their digits.")
        return numbers.from_float32(values) if self.plan.layout.float32 else values

    def without_gaps(self, batch: Batch) -> Batch:
        """Vendors write a row for a day on which there was no figure."""
        own = [values for name, values in batch.numbers.items() if name not in BARS]
        if batch.schema is ACTIONS and self.plan.layout.gaps:  # zero is a day with no action
            return batch.keep(batch.faulty | (np.nan_to_num(own[0]) != 0))
        skip = self.plan.layout.gaps or self.options.skip_blank
        if not (skip and own and batch.schema in (PRICES, FX, SHARES, AMOUNTS)):
            return batch
        prices = [batch.numbers[name] for name in ("close", "bid", "ask") if name in batch.numbers]
        gaps = np.logical_and.reduce([np.isnan(values) for values in prices or own])
        if self.plan.layout.gaps and "close" in batch.numbers:
            # Zero marks a suspension, unless shares changed hands: then an adjustment took the close there.
            traded = [batch.numbers[name] > 0 for name in ("volume", "traded_value") if name in batch.numbers]
            gaps |= (batch.numbers["close"] == 0) & ~np.logical_or.reduce(traded)
        gaps &= ~batch.faulty
        if gaps.any():
            batch.warn(
                f"skipped {counted(gaps.sum(), 'row')} with no figure, from row {batch.rows[gaps][0]}."
            )
        return batch.keep(~gaps)


def _forgiving(read: Callable[[Any], float | None]) -> Callable[[Any], float | None]:
    def attempt(cell: Any) -> float | None:
        with suppress(UnreadableError):
            return read(cell)
        return None

    return attempt
