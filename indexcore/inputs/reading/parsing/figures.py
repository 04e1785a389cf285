"""Columns of numbers: their decimal mark, their unit, and the rows that have none."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from attrs import evolve, frozen

from indexcore.inputs.reading.grids import headers
from indexcore.inputs.reading.grids.cells import Cells
from indexcore.inputs.reading.grids.headers import Header
from indexcore.inputs.reading.options import Options
from indexcore.inputs.reading.parsing.batch import Batch
from indexcore.inputs.reading.planning.plans import BARS, TablePlan
from indexcore.inputs.reading.problems import UnreadableError, forgiving, shown
from indexcore.inputs.reading.spellings import cell_text, numbers, units, words
from indexcore.inputs.reading.spellings.numbers import Notation
from indexcore.model.actions import CASH_ACTIONS
from indexcore.model.arrays import Flags, Floats
from indexcore.model.schema import ACTIONS, AMOUNTS, PAIR_TABLES, PRICES, SERIES, SHARES
from indexcore.wording import counted

# The power of ten of a % sign, in the columns where one makes sense.
_PERCENT = {
    ("shares", "free_float"): -2,
    ("compositions", "weight"): -2,
    ("taxes", "rate"): -2,
    ("actions", "ratio"): -2,
    ("bonds", "coupon"): 0,
    ("bonds", "issue_price"): 0,
    ("series", "value"): 0,
}
_PERCENT_WORDS = ("percent", "pct", "百分比", "inpercent")
_SHORTENED = re.compile(r"\d[.,]\d{4,5}E\+(09|1\d)")


@frozen
class Figures:
    """Parses the numeric columns of one plan. `separator` is the file's, if it is delimited text."""

    plan: TablePlan
    separator: str | None
    options: Options
    others: Sequence[Cells] = ()  # the file's other figures, which may show its decimal mark

    def read(
        self, batch: Batch, raw: Mapping[str, Cells], parts: Mapping[str, Sequence[Cells]]
    ) -> dict[str, Floats]:
        """Parse the `raw` columns, and work out those that are sums or quotients of their `parts`."""
        plan = self.plan
        more = {
            f"{name} {n}": c for name, each in {**parts, "": self.others}.items() for n, c in enumerate(each)
        }
        marks = self._marks({**raw, **more})
        found = {
            name: self._column(batch, name, plan.header_of(name), cells, marks[name])
            for name, cells in raw.items()
        }
        for name, each in parts.items():
            terms = [
                self._column(
                    evolve(batch, headers={name: header.text}), name, header, cells, marks[f"{name} {n}"]
                )
                for n, (header, cells) in enumerate(zip(plan.parts[name], each, strict=True))
            ]
            with np.errstate(all="ignore"):
                total = np.where(np.isnan(terms).all(axis=0), np.nan, np.nansum(terms, axis=0))
                found[name] = numbers.rounded(terms[0] / terms[1] if name in plan.layout.divide else total)
            if name in plan.layout.divide:
                batch.refuse(terms[1] == 0, name, lambda _: "it would be divided by zero")
        return found

    def constant(self, name: str, value: Any) -> float | None:
        """Parse a figure that the user or the layout gives for a whole column."""
        notation, rest = self._notation(name, None, self.options.decimal or ".")
        number = notation.read(value)
        return number and number * rest

    def _notation(self, name: str, header: Header | None, mark: str | None) -> tuple[Notation, float]:
        """Return how a column's numbers are written, and the factor of its unit if that is not a power of
        ten, else 1.
        """
        plan, percent = self.plan, _PERCENT.get((self.plan.schema.name, name))
        unit, factor = ("", Fraction(1)) if name in BARS else self._unit(name, header)
        in_percent = "%" in unit or words.folded(unit) in _PERCENT_WORDS
        if factor is None or (in_percent and percent is None):
            cause = f"the unit {shown(unit)} is not known here; give --unit {name}=FACTOR to multiply the figures by"
            raise UnreadableError(cause, column=header.text if header else name)
        power, rest = units.as_power(factor)
        power = (percent or 0) if in_percent else power
        money = plan.schema in (PRICES, AMOUNTS) or plan.layout.holdings
        return Notation(mark, power, percent, ratios=name == "ratio", money=money), rest

    def _unit(self, name: str, header: Header | None) -> tuple[str, Fraction | None]:
        """Return a column's unit and its factor, or `None` if unknown: the user's, else the header's, else
        the vendor's.
        """
        plan, per_hundred = self.plan, self.plan.schema in (PRICES, AMOUNTS, ACTIONS)
        own = header.unit if header else ""
        if name in plan.layout.divide and name in plan.parts:
            # If only one term of a quotient states a unit, it is that of both.
            own = own or next(filter(None, (part.unit for part in plan.parts[name])), "")
            return own, units.of_header(own)
        if told := str(self.options.unit.get(name, "")):
            return told, units.of_option(told, per_hundred=per_hundred)
        factor, usual = units.of_header(own, per_hundred=per_hundred), str(plan.layout.unit.get(name, ""))
        # A currency alone does not say for how many shares the terms of an action are.
        silent = not own or (plan.schema is ACTIONS and not units.PER.search(own))
        if usual and (silent or factor is None):
            return usual, units.of_option(usual, per_hundred=per_hundred)
        if header and silent:
            _ask_for_unit(name, header)
        return own, factor

    def _marks(self, raw: Mapping[str, Cells]) -> dict[str, str | None]:
        """Return each column's decimal mark, or `None` where it is in doubt.

        Unless the user gave one, a column's own numbers settle it, else the file's other columns, else the
        absence of commas.
        """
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

    def _column(self, batch: Batch, name: str, header: Header | None, raw: Cells, mark: str | None) -> Floats:
        """Parse one column into floats in the table's own unit, with NaN for a blank."""
        if batch.schema is ACTIONS and any(map(units.is_plan, raw.values)):
            plans = batch.read(
                name, raw, lambda cell: None if cell_text.is_blank(cell) else units.of_plan(str(cell), name)
            )
            return np.array(plans.to_list(), float)
        notation, rest = self._notation(name, header, mark)
        cells = batch.read(name, raw, forgiving(notation.read) if name in BARS else notation.read)
        spelt = np.array(cells.values, float)
        if raw.plain is None:
            values: Floats = spelt[cells.picks]
        else:
            values = numbers.shifted(raw.plain, notation.power)
            if not np.isnan(spelt).all():  # only a joined column has both, and its array is ours to change
                rows = np.flatnonzero(np.isnan(values))
                values[rows] = spelt[cells.picks[rows]]
        if name in ("shares", "amount") and any(
            _SHORTENED.fullmatch(v) for v in raw.values if isinstance(v, str)
        ):
            batch.warn(f"{name} has numbers like 1.23457E+11; a spreadsheet may have cut their digits.")
        values = np.abs(values) if name in self.plan.layout.unsigned else values
        values = numbers.from_float32(values) if self.plan.layout.float32 and name not in BARS else values
        return values if rest == 1 else numbers.rounded(values * rest)

    def without_gaps(self, batch: Batch) -> Batch:
        """Drop the rows that have no figure, which vendors write for days without one.

        That is done if the layout says `gaps` or the user gives `skip_blank`, and always in a column of one
        kind of action.
        """
        own = [values for name, values in batch.numbers.items() if name not in BARS]
        if batch.schema is ACTIONS and "action" in self.plan.values and len(batch):
            return batch.keep(batch.faulty | ~_without_terms(batch, self.plan.in_file))
        skip = self.plan.layout.gaps or self.options.skip_blank
        if not (skip and own and batch.schema in (PRICES, SHARES, AMOUNTS, SERIES, *PAIR_TABLES)):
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


def _ask_for_unit(name: str, header: Header) -> None:
    """Refuse a header with no unit, if vendors are known to use it for figures in different units."""
    if not headers.listed("per_ten_or_one").isdisjoint(header.keys):
        cause = f"it may be for 10 shares or for one; give --unit {name}=0.1 or --unit {name}=1"
        raise UnreadableError(cause, column=header.text)
    if not headers.listed("in_any_unit").isdisjoint(header.keys):
        cause = f"vendors count it in several units; give --unit {name}=FACTOR (1 for shares, 10000 for 万股)"
        raise UnreadableError(cause, column=header.text)


def _without_terms(batch: Batch, in_file: set[str]) -> Flags:
    """Flag the rows that hold no action, in a column of one kind of action: a blank, a zero, or a split of 1."""
    action = batch.cells["action"][0]
    term = "amount" if action in CASH_ACTIONS else "ratio" if action in ("split", "bonus", "rights") else ""
    if term not in in_file:
        return np.zeros(len(batch), bool)
    return np.isin(np.nan_to_num(batch.numbers[term]), (0, 1) if action == "split" else (0,))
