"""Parses a grid's raw cells into dates, numbers and canonical words, as a plan says."""

import datetime as dt
import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from itertools import chain
from typing import Any

import numpy as np
from attrs import evolve

from indexcore.errors import Problem
from indexcore.inputs.reading.grids.cells import Cells, filled
from indexcore.inputs.reading.grids.grid import Body
from indexcore.inputs.reading.options import Options
from indexcore.inputs.reading.parsing import money, rewording, terms
from indexcore.inputs.reading.parsing.batch import Batch
from indexcore.inputs.reading.parsing.figures import Figures
from indexcore.inputs.reading.planning.plans import TablePlan, Unstated
from indexcore.inputs.reading.problems import FileFindings, UnreadableError, forgiving, shown
from indexcore.inputs.reading.spellings import cell_text, codes, numbers, words
from indexcore.inputs.reading.spellings.dates import DateStyle
from indexcore.model.schema import DECISIONS, MEMBERSHIPS, SECURITIES, Schema

_CODES = ("security", "other_security", "alias")
_BLANK = "it is blank, and every row needs it"
_MOST_UNITS = 100_000  # the most that a rate is quoted for; a larger number is the size of a deal
_PROSE = ("name", "reason", "value", "approved_by")
# Columns not compared with a value given for them: it replaces the file's own, or only brings a warning.
_NOT_COMPARED = ("index", "security")


class Parser:
    """Parses one plan's rows into a batch.

    Afterwards, `contradictions` has the columns that differ from a value given for them, and `saw_utc` says
    whether any date was a time in UTC.
    """

    def __init__(
        self, plan: TablePlan, separator: str | None, options: Options, others: Sequence[Cells] = ()
    ) -> None:
        """Prepare to parse. `others` are more of the file's numeric columns, which may show its decimal mark."""
        self._plan = plan
        self._options = options
        self._figures = Figures(plan, separator, options, others)
        self.contradictions: dict[str, Problem] = {}
        self.saw_utc = False

    @property
    def date_columns(self) -> list[int]:
        return [header.at for name, header in self._plan.columns.items() if _is_date(name, self._plan.schema)]

    def batch(self, body: Body, file: int, findings: FileFindings, style: DateStyle | None = None) -> Batch:
        """Parse the body's rows. `style` is that of the whole file's dates; by default this plan's own settle it."""
        plan = self._plan
        style = style or self._options.date_style.settled_by(
            chain(*(body.columns[at].values for at in self.date_columns))
        )
        body, raw = rewording.cells_of(plan, body)
        headers = {name: header.text for name, header in plan.columns.items()}
        headers |= {name: ", ".join(header.text for header in parts) for name, parts in plan.parts.items()}
        faulty = np.zeros(len(body.rows), bool)
        batch = Batch(plan.schema, file, findings.label, findings.all, body.rows, faulty, headers)
        batch = evolve(batch, spread=body.blocks, layout=plan.layout, recorded=plan.recorded)
        parts = {
            name: [rewording.reworded(plan.layout, name, body.columns[h.at]) for h in each]
            for name, each in plan.parts.items()
        }
        batch = self._parsed(batch, raw, parts, style)
        if other := plan.other_codes:
            cells = body.columns[other.at]
            spelt = cells.with_values([_value_or_fault(_code, cell) for cell in cells.values])
            batch = evolve(batch, headers={**headers, "other_codes": other.text}).with_cells(
                other_codes=spelt
            )
        for name, value in plan.values.items():
            batch = self._with_value(batch, name, self._given(name, value))
        batch = self._melted(batch, body, style) if plan.spread else batch
        for name, value in self._options.values.items():
            if name in plan.in_file and name not in (*plan.values, *_NOT_COMPARED):
                batch = self._compared(batch, name, self._given(name, value))
        batch = terms.with_consolidations_as_splits(terms.with_rates_for_one(batch, plan))
        return terms.with_ids_of_periods(self._figures.without_gaps(batch))

    def _parsed(
        self, batch: Batch, raw: Mapping[str, Cells], parts: Mapping[str, Sequence[Cells]], style: DateStyle
    ) -> Batch:
        figures = {name: cells for name, cells in raw.items() if self._plan.is_number(name)}
        readers = {name: self._reader(name, style) for name in raw if name not in figures}
        if "security" in batch.schema.required and "security" in raw:
            texts = set(map(type, raw["security"].values)) == {str}
            readers["security"] = _code_of_text if texts else _code
        cells = {name: batch.read(name, raw[name], read) for name, read in readers.items()}
        if pairs := cells.pop("pair", None):
            for side in ("base", "quote"):
                cells[side] = pairs.with_values([pair and pair[side] for pair in pairs.values])
        if (dated := raw.get(batch.schema.dated_by or "")) is not None:
            hours = list(map(style.hour_in_utc, dated.values))
            self.saw_utc = any(hour is not None for hour in hours)
            # Whether such a time is another day depends on the security's market, which staging knows.
            if self.saw_utc and not style.timezone:
                cells["hour_in_utc"] = dated.with_values(hours)
        batch = batch.with_cells(**cells).with_numbers(**self._figures.read(batch, figures, parts))
        return money.with_stated_currencies(self._plan, batch, figures)

    def _reader(self, name: str, style: DateStyle) -> Callable[[Any], Any]:
        """Return the function that parses one cell of a column of dates or text. It refuses a blank in a
        required key.
        """
        schema = self._plan.schema
        read = style.read if _is_date(name, schema) else self._text_reader(name)
        if name not in schema.columns and (schema is SECURITIES or self._plan.layout.holdings):
            return partial(_value_or_fault, read)

        def read_key(cell: Any) -> Any:
            if (value := read(cell)) is None:
                raise UnreadableError(_BLANK)
            return value

        return read_key if name == "pair" or (name in schema.key and name in schema.required) else read

    def _text_reader(self, name: str) -> Callable[[Any], Any]:
        schema = self._plan.schema
        if name == "value" and schema is DECISIONS:
            return lambda cell: cell  # what it is depends on the decision
        if name == "reason" and schema is MEMBERSHIPS:
            return lambda cell: (text := cell_text.text_of(cell)) and words.reason(text)
        if name in _PROSE:
            return cell_text.text_of
        canonical = codes.canonical if name in _CODES else words.CANONICAL.get(name, str)
        if name not in schema.columns and not self._plan.layout.holdings:
            mark = self._options.decimal or ("." if self._figures.separator in (",", None) else None)
            aids: dict[str, Callable[[str], Any]] = {
                "pair": _pair,
                "per": partial(_per, mark),
                "exchange": forgiving(words.exchange),
            }
            canonical = aids.get(name, canonical)
        return lambda cell: None if (text := cell_text.name_of(cell)) is None else canonical(text)

    def _given(self, name: str, value: Any) -> Any:
        """Parse a value that the user or the layout gives for a whole column."""
        try:
            if self._plan.is_number(name):
                return self._figures.constant(name, value)
            if isinstance(value, Unstated):
                return value
            read = self._reader(
                name, self._options.date_style.settled_by([value], self._plan.layout.date_order)
            )(value)
            if isinstance(read, UnreadableError):
                raise read
            return read
        except UnreadableError as error:
            raise UnreadableError(f"the value given for {name} cannot be used: {error}") from None

    def _with_value(self, batch: Batch, name: str, value: Any) -> Batch:
        """Set a column to one value in every row. Refuse if the file has several values of its own there."""
        if self._plan.is_number(name):
            return batch.with_numbers(**{name: np.full(len(batch), value, float)})
        if name in batch.cells and len(set(batch.cells[name].values)) > 1:
            header = batch.headers[name]
            hint = f"choose one with --where {shown(f'{header}={batch.cells[name][0]}')}"
            raise UnreadableError(
                f"the value given for {name} cannot be used: the file has several of its own; {hint}"
            )
        return batch.with_cells(**{name: Cells.repeated(value, len(batch))})

    def _compared(self, batch: Batch, name: str, value: Any) -> Batch:
        """Compare a value given for a column with the file's own: fill the blanks if they agree, else note
        the conflict.
        """
        if name in batch.numbers:
            own: Any = batch.numbers[name]
            differing = np.flatnonzero((own != value) & ~np.isnan(own))
            whole = batch.with_numbers(**{name: np.full(len(batch), value, float)})
        else:
            own = batch.cells[name]
            differing = np.flatnonzero(
                own.where(
                    cell not in (None, value) and not isinstance(cell, UnreadableError) for cell in own.values
                )
            )
            whole = batch.with_cells(**{name: Cells.repeated(value, len(batch))})
        if not len(differing):
            return whole
        i = int(differing[0])
        cause = f"the file has {own[i]} here, but {value} was given as the {name}; drop that option, or mend the file"
        self.contradictions[name] = batch.problem(i, name, cause)
        return batch

    def _melted(self, batch: Batch, body: Body, style: DateStyle) -> Batch:
        """Turn a wide table into a long one, with a row for each filled cell."""
        plan = self._plan
        raw = Cells.joined([body.columns.pop(header.at) for header, _ in plan.spread])
        present = np.flatnonzero(~raw.where(not filled(value) for value in raw.values)).astype(np.int32)
        places, rows = np.divmod(present, max(len(batch), 1))
        batch = evolve(batch.take(rows), spread=Cells([header.text for header, _ in plan.spread], places))
        keys = {name: Cells([cells[name] for _, cells in plan.spread], places) for name in plan.spread[0][1]}
        held = rewording.with_currencies(
            plan, {plan.spread_into: rewording.reworded(plan.layout, plan.spread_into, raw.take(present))}
        )
        batch = self._parsed(batch, {**keys, **held}, {}, style)
        if not plan.is_number(plan.spread_into):
            return batch
        blank = np.isnan(batch.numbers[plan.spread_into])
        for side, other in (("quote", "base"), ("base", "quote")):
            if side in keys and other in plan.values and len(batch):  # drop a currency's rate against itself
                own, found = batch.cells[other][0], batch.cells[side]
                blank |= found.where(code == own for code in found.values) & (batch.numbers["rate"] == 1)
        return batch.keep(~blank | batch.faulty)


def _code(cell: Any) -> str:
    if (text := cell_text.name_of(cell)) is None:
        raise UnreadableError(_BLANK)
    return codes.canonical(text)


# The files of one import mostly hold the same codes.
_code_of_text = lru_cache(maxsize=2**16)(_code)


def _is_date(name: str, schema: Schema[Any]) -> bool:
    return name == "date" or schema.types.get(name) is dt.date


def _value_or_fault(read: Callable[[Any], Any], cell: Any) -> Any:
    """Parse a cell, returning the error instead of raising it: it is refused later, only if its row needs the
    column.
    """
    try:
        return read(cell)
    except UnreadableError as error:
        return error


def _pair(text: str) -> dict[str, str]:
    if (pair := words.pair(text)) is None:
        raise UnreadableError(f"{shown(text)} is not a pair of currencies, such as USD/CNH")
    return pair


def _per(mark: str | None, text: str) -> int:
    """Return the number of units that a text starts with, as in `100` or `100日元兑人民币`, or 1 if it has none.

    `mark` is the file's decimal mark, if it is known.
    """
    match = re.match(r"(?:per )?(\d(?:[\d.,'’ ]*\d)?)", text, re.I)
    count = (numbers.Notation(mark).read(match[1]) or 0) if match else 1
    if not 1 <= count <= _MOST_UNITS or count % 1 or (not match and re.search(r"\d", text)):
        raise UnreadableError(f"{shown(text)} is not the number of units that the rate is for")
    return int(count)
