"""Raw cells into dates, numbers and canonical words, by a plan."""

import datetime as dt
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from attrs import evolve

from indexcore.inputs.reading import codes, words
from indexcore.inputs.reading.batch import Batch
from indexcore.inputs.reading.cells import Cells, filled
from indexcore.inputs.reading.dates import DateStyle
from indexcore.inputs.reading.figures import Figures
from indexcore.inputs.reading.grid import Body
from indexcore.inputs.reading.options import Options
from indexcore.inputs.reading.plans import Plan, Unstated
from indexcore.inputs.reading.problems import FileFindings, UnreadableError, shown
from indexcore.model.schema import ACTIONS, DECISIONS, MEMBERSHIPS, SECURITIES, Schema

_CODES = ("security", "other_security", "alias")
_PROSE = ("name", "reason", "value", "approved_by")
_WITH_CURRENCY = re.compile(r" *(\S*\d) ([A-Z]{2}[A-Za-z]) *")


class Parser:
    def __init__(self, plan: Plan, separator: str | None, options: Options) -> None:
        self._plan = plan
        self._options = options
        self._figures = Figures(plan, separator, options)

    def batch(self, body: Body, file: int, findings: FileFindings) -> Batch:
        plan = self._plan
        batch = Batch(
            plan.schema,
            file,
            findings.label,
            findings.all,
            body.rows,
            faulty=np.zeros(len(body.rows), bool),
            headers={name: header.text for name, header in plan.columns.items()},
            at_close=plan.layout.at_close,
        )
        batch = self._parsed(batch, {name: body.columns[header.at] for name, header in plan.columns.items()})
        for name, value in plan.values.items():
            try:
                batch = self._with_value(batch, name, value)
            except UnreadableError as error:
                raise UnreadableError(f"the value given for {name} cannot be used: {error}") from None
        return self._figures.without_gaps(self._melted(batch, body) if plan.spread else batch)

    def _parsed(self, batch: Batch, raw: Mapping[str, Cells]) -> Batch:
        if batch.schema is ACTIONS and "amount" in raw and "currency" not in self._plan.given:
            raw = {**raw, **_amount_and_currency(raw["amount"])}
        figures = {name: cells for name, cells in raw.items() if self._plan.is_number(name)}
        dated = [cells.values for name, cells in raw.items() if _is_date(name, batch.schema)]
        style = self._options.date_style.settled_by(chain(*dated))
        cells = {
            n: batch.read(n, column, self._reader(n, style)) for n, column in raw.items() if n not in figures
        }
        if pairs := cells.pop("pair", None):
            for side in ("base", "quote"):
                cells[side] = pairs.with_values([pair and pair[side] for pair in pairs.values])
        return batch.with_cells(**cells).with_numbers(**self._figures.read(batch, figures))

    def _reader(self, name: str, style: DateStyle) -> Callable[[Any], Any]:
        schema = self._plan.schema
        if name == "date" and schema is SECURITIES:
            return partial(_date_or_fault, style)
        read = style.read if _is_date(name, schema) else self._text_reader(name)

        def read_key(cell: Any) -> Any:
            if (value := read(cell)) is None:
                raise UnreadableError("it is blank, and every row needs it")
            return value

        return read_key if name == "pair" or (name in schema.key and name in schema.required) else read

    def _text_reader(self, name: str) -> Callable[[Any], Any]:
        schema = self._plan.schema
        if name == "value" and schema is DECISIONS:
            return lambda cell: cell  # what it is depends on the decision
        if name == "reason" and schema is MEMBERSHIPS:
            return lambda cell: (text := words.text_of(cell)) and words.reason(text)
        if name in _PROSE:
            return words.text_of
        canonical = codes.canonical if name in _CODES else words.CANONICAL.get(name, str)
        if name not in schema.columns:
            canonical = {"pair": _pair, "exchange": _exchange_if_known}.get(name, canonical)
        return lambda cell: None if (text := words.name_of(cell)) is None else canonical(text)

    def _with_value(self, batch: Batch, name: str, value: Any) -> Batch:
        if self._plan.is_number(name):
            number = self._figures.notation(name, self._options.decimal or ".").read(value)
            return batch.with_numbers(**{name: np.full(len(batch), number, float)})
        if name in batch.cells and len(set(batch.cells[name].values)) > 1:
            raise UnreadableError("the file has several of its own")
        if not isinstance(value, Unstated):
            value = self._reader(name, self._options.date_style)(value)
        return batch.with_cells(**{name: Cells.repeated(value, len(batch))})

    def _melted(self, batch: Batch, body: Body) -> Batch:
        """A row for each filled cell of a wide table."""
        plan = self._plan
        raw = Cells.joined([body.columns.pop(header.at) for header, _ in plan.spread])
        present = np.flatnonzero(~raw.where(not filled(value) for value in raw.values)).astype(np.int32)
        places, rows = np.divmod(present, len(batch))
        batch = evolve(batch.take(rows), spread=Cells([header.text for header, _ in plan.spread], places))
        keys = {name: Cells([cells[name] for _, cells in plan.spread], places) for name in plan.spread[0][1]}
        batch = self._parsed(batch, {**keys, plan.spread_into: raw.take(present)})
        blank = np.isnan(batch.numbers[plan.spread_into])
        if "quote" in keys and "base" in plan.values and len(batch):  # the base's own column of ones
            base, quotes = batch.cells["base"][0], batch.cells["quote"]
            blank |= quotes.where(quote == base for quote in quotes.values) & (batch.numbers["rate"] == 1)
        return batch.keep(~blank | batch.faulty)


def _is_date(name: str, schema: Schema[Any]) -> bool:
    return name == "date" or schema.types.get(name) is dt.date


def _date_or_fault(style: DateStyle, cell: Any) -> dt.date | UnreadableError | None:
    """For a date that few rows need: a fault is refused later, and only in those rows."""
    try:
        return style.read(cell)
    except UnreadableError as error:
        return error


def _amount_and_currency(amounts: Cells) -> dict[str, Cells]:
    """yfinance writes a dividend that is paid in another currency than the price's as `0.5 HKD`."""
    found = [_WITH_CURRENCY.fullmatch(cell) if isinstance(cell, str) else None for cell in amounts.values]
    if not any(found):
        return {}
    figures = [match[1] if match else cell for match, cell in zip(found, amounts.values, strict=True)]
    currencies = Cells([match and match[2] for match in found], amounts.picks)
    return {"amount": amounts.with_values(figures), "currency": currencies}


def _pair(text: str) -> dict[str, str]:
    if (pair := words.pair(text)) is None:
        raise UnreadableError(f"{shown(text)} is not a pair of currencies, such as USD/CNH")
    return pair


def _exchange_if_known(text: str) -> str | None:
    with suppress(UnreadableError):
        return words.exchange(text)
    return None
