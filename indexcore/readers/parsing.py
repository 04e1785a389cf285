"""Raw cells into dates, numbers and canonical words, by a plan."""

import datetime as dt
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np
from attrs import evolve

from indexcore.model.arrays import Flags, Floats
from indexcore.model.schema import ACTIONS, PRICES
from indexcore.readers import codes, numbers, words
from indexcore.readers.batch import Batch
from indexcore.readers.cells import Cells, filled
from indexcore.readers.dates import DateStyle
from indexcore.readers.grid import Body
from indexcore.readers.numbers import Notation
from indexcore.readers.options import Options
from indexcore.readers.plans import Plan, Unstated
from indexcore.readers.problems import FileFindings, UnreadableError, counted, shown

CODES = ("security", "other_security", "alias")
BARS = ("high", "low", "volume")
_PROSE = ("name", "reason", "value", "approved_by")
_FRACTIONS = (("shares", "free_float"), ("compositions", "weight"), ("taxes", "rate"), ("actions", "ratio"))
_SHORTENED = re.compile(r"\d[.,]\d{4,5}E\+(09|1\d)")


def is_number(plan: Plan, column: str) -> bool:
    return plan.schema.types.get(column) is float or column in BARS


class Parser:
    """Parses one grid's body by one plan."""

    def __init__(self, plan: Plan, separator: str | None, options: Options, findings: FileFindings) -> None:
        self._plan = plan
        self._separator = separator
        self._options = options
        self._findings = findings

    def batch(self, body: Body, file: int) -> Batch:
        plan, count = self._plan, len(body.rows)
        raw = {name: body.columns[header.at] for name, header in plan.columns.items()}
        texts = {name: header.text for name, header in plan.columns.items()}
        blank = Batch(
            plan.schema,
            file,
            self._findings.label,
            self._findings.all,
            body.rows,
            np.zeros(count, bool),
            {},
            {},
            texts,
        )
        batch = self._parsed(evolve(blank, at_close=plan.layout.at_close), raw)
        batch = self._with_values(batch)
        return self._melted(batch, body) if plan.spread else self._without_gaps(batch)

    def _parsed(self, batch: Batch, raw: Mapping[str, Cells]) -> Batch:
        figures = {name: cells for name, cells in raw.items() if is_number(self._plan, name)}
        dated = [cells.values for name, cells in raw.items() if batch.schema.types.get(name) is dt.date]
        style = self._options.date_style.settled_by(chain(*dated))
        cells = {
            name: _read(batch, name, column, self._reader(name, style), self._is_key(name))
            for name, column in raw.items()
            if name not in figures
        }
        if pairs := cells.pop("pair", None):
            cells |= {
                side: pairs.with_values([p and p[side] for p in pairs.values]) for side in ("base", "quote")
            }
        if "value" in raw and batch.schema.name == "decisions":
            cells["value"] = raw["value"]  # what it is depends on the decision
        marks = self._marks(figures)
        found = {name: self._figures(batch, name, column, marks[name]) for name, column in figures.items()}
        return batch.with_cells(**cells).with_numbers(**found)

    def _is_key(self, name: str) -> bool:
        return name == "pair" or (name in self._plan.schema.key and name in self._plan.schema.required)

    def _reader(self, name: str, style: DateStyle) -> Callable[[Any], Any]:
        schema = self._plan.schema
        if schema.types.get(name) is dt.date:
            return style.read
        if name == "reason" and schema.name == "memberships":
            return lambda cell: (text := words.text_of(cell)) and words.reason(text)
        if name in _PROSE:
            return words.text_of
        canonical = (
            codes.canonical if name in CODES else _pair if name == "pair" else words.CANONICAL.get(name, str)
        )
        if name == "exchange" and name not in schema.columns:
            canonical = _exchange_if_known
        return lambda cell: None if (text := words.name_of(cell)) is None else canonical(text)

    def _marks(self, figures: Mapping[str, Cells]) -> dict[str, str | None]:
        """A column's own numbers settle its decimal mark, else the file's, else the absence of commas."""
        if self._options.decimal:
            return dict.fromkeys(figures, self._options.decimal)
        own = {
            name: "." if c.plain is not None else numbers.decimal_mark(c.values)
            for name, c in figures.items()
        }
        shown_marks = set(own.values()) - {None}
        if not shown_marks and self._separator != ";":
            texts = {cell for column in figures.values() for cell in column.values if isinstance(cell, str)}
            dots, commas = (any(mark in text for text in texts) for mark in ".,")
            shown_marks = {"."} if not commas or (dots and self._separator == ",") else set()
        common = shown_marks.pop() if len(shown_marks) == 1 else None
        return {name: mark or common for name, mark in own.items()}

    def _notation(self, name: str, mark: str | None) -> Notation:
        plan = self._plan
        header = plan.columns.get(name)
        unit = str(
            self._options.unit.get(name) or (header and header.unit) or plan.layout.units.get(name, "")
        )
        percent = -2 if (plan.schema.name, name) in _FRACTIONS else 0 if name == "coupon" else None
        power = 0 if name in BARS else words.power(unit)
        if power is None or (power == -2 and percent is None):
            cause = f"the unit {shown(unit)} is not known here; give --unit {name}=1, or thousand, million and so on"
            raise UnreadableError(cause, column=header and header.text)
        power = percent or 0 if power == -2 else power
        return Notation(mark, power, percent, ratios=name == "ratio", money=plan.schema is PRICES)

    def _figures(self, batch: Batch, name: str, raw: Cells, mark: str | None) -> Floats:
        notation = self._notation(name, mark)
        read = _forgiving(notation.read) if name in BARS else notation.read
        cells = _read(batch, name, raw, read, False)
        if raw.plain is not None and cells.values == [None]:
            values = numbers.shifted(raw.plain, notation.power)
        else:
            values = np.array(cells.values, float)[cells.picks]
            if raw.plain is not None:
                values = np.where(np.isnan(raw.plain), values, numbers.shifted(raw.plain, notation.power))
        if name in ("shares", "amount") and any(
            isinstance(v, str) and _SHORTENED.fullmatch(v) for v in raw.values
        ):
            batch.warn(
                f"{name} has numbers such as 1.23457E+11; a spreadsheet may have cut their last digits."
            )
        return numbers.from_float32(values) if self._plan.layout.float32 else values

    def _with_values(self, batch: Batch) -> Batch:
        for name, value in self._plan.values.items():
            if name in batch.cells and len(set(batch.cells[name].values)) > 1:
                raise UnreadableError(
                    f"--{name} names one, and the file has several", column=batch.headers[name]
                )
            try:
                if is_number(self._plan, name):
                    number = self._notation(name, self._options.decimal or ".").read(value)
                    batch = batch.with_numbers(**{name: np.full(len(batch), number, float)})
                    continue
                cell = (
                    value
                    if isinstance(value, Unstated)
                    else self._reader(name, self._options.date_style)(value)
                )
                if cell is None and self._is_key(name):
                    raise UnreadableError("it is blank")
            except UnreadableError as error:
                raise UnreadableError(f"the value given for {name} cannot be used: {error}") from None
            batch = batch.with_cells(**{name: Cells.repeated(cell, len(batch))})
        return batch

    def _melted(self, batch: Batch, body: Body) -> Batch:
        """A row for each filled cell of a wide table."""
        plan, count = self._plan, len(batch)
        raw = Cells.joined([body.columns.pop(header.at) for header, _ in plan.spread])
        present = np.flatnonzero(~raw.where(not filled(value) for value in raw.values))
        places = (present // count).astype(np.int32)
        spread = Cells([header.text for header, _ in plan.spread], places)
        batch = evolve(batch.take(present % count), spread=spread)
        keys = {name: Cells([cells[name] for _, cells in plan.spread], places) for name in plan.spread[0][1]}
        batch = self._parsed(batch, {**keys, plan.spread_into: raw.take(present)})
        blank = np.isnan(batch.numbers[plan.spread_into])
        if "quote" in keys and "base" in plan.values:  # the base's own column of ones
            blank |= batch.cells["quote"].where(
                q == batch.cells["base"].values[0] for q in batch.cells["quote"].values
            )
        return batch.keep(~blank | batch.faulty)

    def _without_gaps(self, batch: Batch) -> Batch:
        own = [values for name, values in batch.numbers.items() if name not in BARS]
        if batch.schema is ACTIONS and self._plan.layout.gaps:  # zero is a day with no action
            return batch.keep(batch.faulty | (np.nan_to_num(own[0]) != 0))
        if not own or batch.schema.name not in ("prices", "fx", "shares", "amounts"):
            return batch
        if not (self._plan.layout.gaps or self._options.skip_blank):
            return batch
        gaps: Flags = (
            np.isnan(batch.numbers["close"])
            if "close" in batch.numbers and "bid" not in batch.numbers
            else np.logical_and.reduce(np.isnan(own))
        )
        gaps &= ~batch.faulty
        if gaps.any():
            batch.warn(
                f"skipped {counted(int(gaps.sum()), 'row')} with no figure, the first being row {batch.rows[gaps][0]}."
            )
        return batch.keep(~gaps)


def _read(batch: Batch, name: str, raw: Cells, read: Callable[[Any], Any], required: bool) -> Cells:
    """Each distinct cell is read once, and every row with a bad one is refused."""
    values: list[Any] = []
    causes: dict[int, str] = {}
    for at, cell in enumerate(raw.values):
        try:
            values.append(read(cell))
        except UnreadableError as error:
            values.append(None)
            causes[at] = str(error)
        if required and values[-1] is None:
            causes.setdefault(at, "it is blank, and every row needs it")
    if causes:
        rows = raw.where(at in causes for at in range(len(values)))
        # One doubt about a whole column is one problem.
        doubts = raw.where("; give --" in causes.get(at, "") for at in range(len(values)))
        batch.faulty[doubts] = True
        rows[np.flatnonzero(doubts)[1:]] = False
        batch.refuse(rows, name, lambda i: causes[raw.picks[i]])
    return raw.with_values(values)


def _forgiving(read: Callable[[Any], float | None]) -> Callable[[Any], float | None]:
    def attempt(cell: Any) -> float | None:
        with suppress(UnreadableError):
            return read(cell)
        return None

    return attempt


def _pair(text: str) -> dict[str, str]:
    if (pair := words.pair(text)) is None:
        raise UnreadableError(f"{shown(text)} is not a pair of currencies, such as USD/CNH")
    return pair


def _exchange_if_known(text: str) -> str | None:
    with suppress(UnreadableError):
        return words.exchange(text)
    return None
