"""Compares imported prices with those in force, a day at a time and in columns."""

import datetime as dt
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache, reduce
from itertools import repeat
from operator import and_
from typing import Any

import numpy as np
from attrs import frozen

from indexcore.errors import Problem
from indexcore.inputs.reading.grids.cells import Places
from indexcore.inputs.reading.parsing.batch import Batch
from indexcore.inputs.reading.problems import Findings
from indexcore.inputs.staging.facts import two_values
from indexcore.inputs.staging.report import Counts
from indexcore.market.prices import Codes, Prices
from indexcore.model.arrays import Flags, Floats, Integers, pack_codes, pack_integers
from indexcore.model.inputs import Origins, PricesRecorded
from indexcore.model.schema import PRICE_COLUMNS, PRICES


def _joined(arrays: Sequence[Any]) -> Any:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _ranked(batches: Sequence[Batch], name: str) -> tuple[list[Any], Places]:
    """Return a column's distinct values, sorted, and each row's index among them."""
    values = sorted(set().union(*(batch.cells[name].values for batch in batches)) - {None})
    rank = {value: i for i, value in enumerate(values)}
    kind = np.uint16 if len(values) <= 2**16 else np.int32  # numpy sorts 16 bits in linear time
    columns = (batch.cells[name] for batch in batches)
    ranks = (np.fromiter(map(rank.get, c.values, repeat(0)), kind)[c.picks] for c in columns)
    return values, _joined(list(ranks))


@frozen(eq=False)
class Day:
    """One day's imported prices, in order of code: the columns `before` the import, and as they would be `after` it."""

    day: dt.date
    codes: Codes
    before: dict[str, Floats]
    after: dict[str, Floats]
    rows: Integers  # their places among the import's prices
    ranks: Integers  # their places among its securities

    @cached_property
    def known(self) -> Flags:
        return has_row(self.before)

    @cached_property
    def changed(self) -> Flags:
        given = (name for name in PRICE_COLUMNS if self.after[name] is not self.before[name])
        changed = np.zeros(len(self.codes), bool)
        for name in given:
            changed |= differ(self.before[name], self.after[name])
        return changed

    def count(self) -> Counts:
        known, changed = self.known, self.changed
        old, corrected = int(np.count_nonzero(known)), int(np.count_nonzero(known & changed))
        return Counts(len(known) - old, corrected, old - corrected)


@lru_cache(maxsize=1)
def _packed_files(files: bytes) -> bytes:
    """Pack the rows' file numbers. It is cached, as most days come from the same files as the day before."""
    return pack_integers(np.frombuffer(files, np.int32))


def has_row(columns: dict[str, Floats]) -> Flags:
    blank: Flags = reduce(and_, map(np.isnan, {id(values): values for values in columns.values()}.values()))
    return ~blank


def differ(these: Floats, those: Floats) -> Flags:
    different: Flags = (these != those) & ~(np.isnan(these) & np.isnan(those))
    return different


class ImportedPrices:
    """The price rows of all the import's files, end to end."""

    def __init__(self, batches: Sequence[Batch], findings: Findings) -> None:
        self._batches = batches
        self._findings = findings
        self._starts = np.cumsum([0, *map(len, batches)])
        self.days, self._day_of = _ranked(batches, "date")
        codes, self._code_of = _ranked(batches, "security")
        self.codes: Codes = tuple(codes)
        self._codes = np.array(codes, object)
        self._files = np.array([batch.file for batch in batches], np.int32)
        self._rows = _joined([batch.rows for batch in batches])
        self._given = {name: np.array([name in b.numbers for b in batches]) for name in PRICE_COLUMNS}
        self._numbers = {
            name: _joined(
                [b.numbers[name] if name in b.numbers else np.full(len(b), np.nan) for b in batches]
            )
            for name, given in self._given.items()
            if given.any()
        }

    def by_day(self, known: Prices) -> Iterator[Day]:
        """Yield each day's rows in order of date, beside the prices that are `known`."""
        in_order = (self._day_of[:-1] <= self._day_of[1:]).all()
        order = None if in_order else np.argsort(self._day_of, kind="stable")
        places = np.arange(len(self.days)).astype(self._day_of.dtype)
        ends = np.searchsorted(self._day_of, places, "right", sorter=order)
        for day, start, end in zip(self.days, [0, *ends[:-1]], ends, strict=True):
            rows = np.arange(start, end) if order is None else order[start:end]
            yield self._day(day, rows[np.argsort(self._code_of[rows], kind="stable")], known)

    def _day(self, day: dt.date, rows: Integers, known: Prices) -> Day:
        ranks = self._code_of[rows]
        firsts = np.flatnonzero(np.concatenate([[True], ranks[1:] != ranks[:-1]]))
        places = ranks[firsts].astype(np.int64)
        codes = self.codes if len(places) == len(self.codes) else tuple(self._codes[places].tolist())
        if day in known.month(PRICES.part_of(day)).rows:
            before = {name: known.on(name, codes, day) for name in PRICE_COLUMNS}
        else:
            before = dict.fromkeys(PRICE_COLUMNS, np.full(len(codes), np.nan))
        after, batches = dict(before), self._batch_of(rows)
        for name, column in self._numbers.items():
            values, given = column[rows], self._given[name][batches]
            if len(firsts) < len(rows):
                values, given = self._one_each(name, rows, firsts), np.logical_or.reduceat(given, firsts)
            after[name] = np.where(given, values, before[name])
        return Day(day, codes, before, after, rows[firsts], places)

    def _one_each(self, name: str, rows: Integers, firsts: Integers) -> Floats:
        """Return a column with one value for each security. A key may repeat, as when files overlap, but not
        disagree.
        """
        values = self._numbers[name][rows]
        lowest: Floats = np.fmin.reduceat(values, firsts)
        ends = np.append(firsts[1:], len(rows))
        clashes = np.flatnonzero(np.fmax.reduceat(values, firsts) > lowest)

        def problem(n: int) -> Problem:
            span = slice(firsts[clashes[n]], ends[clashes[n]])
            first, second = sorted(rows[span][[np.nanargmin(values[span]), np.nanargmax(values[span])]])
            column = self._numbers[name]
            return self.problem(
                second, name, two_values(column[second].item(), column[first].item(), self.place(first))
            )

        self._findings.refuse_each(len(clashes), problem)
        return lowest

    def check(self, rows: Day, bonds: Flags) -> None:
        """Refuse the rows that would leave a share with no close, or a bond with neither a bid nor an ask."""
        unquoted = np.isnan(rows.after["bid"]) & np.isnan(rows.after["ask"])
        lacking = np.flatnonzero(np.where(bonds, unquoted, np.isnan(rows.after["close"])))

        def problem(n: int) -> Problem:
            i = lacking[n]
            column, needs = (
                ("bid", "a bond needs a bid or an ask") if bonds[i] else ("close", "a share needs a close")
            )
            return self.problem(
                rows.rows[i], column, f"{needs} (--skip-blank passes over rows that have no price)"
            )

        self._findings.refuse_each(len(lacking), problem)

    def _batch_of(self, rows: Any) -> Any:
        if len(self._batches) == 1:
            return np.zeros(np.shape(rows), np.int64)[()]
        return np.searchsorted(self._starts, rows, "right") - 1

    def problem(self, row: int, column: str | None, cause: str) -> Problem:
        at = self._batch_of(row)
        problem: Problem = self._batches[at].problem(row - self._starts[at], column, cause)
        return problem

    def place(self, row: int) -> str:
        at = self._batch_of(row)
        place: str = self._batches[at].place(row - self._starts[at])
        return place

    def origins(self, rows: Integers) -> Origins:
        files = self._files[self._batch_of(rows)]
        return Origins(_packed_files(files.tobytes()), pack_integers(self._rows[rows]))


class Packer:
    """Builds `PricesRecorded` events. It reuses the packed codes when a day lists the same ones as the day before."""

    def __init__(self) -> None:
        self._codes: Codes = ()
        self._packed = b""

    def event(
        self, day: dt.date, codes: Codes, columns: dict[str, Floats], chosen: Flags, origins: Origins
    ) -> PricesRecorded:
        """Return the event that records the `chosen` rows, or that withdraws them if there are no `columns`."""
        if not chosen.all():
            codes = tuple(codes[i] for i in np.flatnonzero(chosen).tolist())
            columns = {name: values[chosen] for name, values in columns.items()}
        if codes != self._codes:
            self._codes, self._packed = codes, pack_codes(codes)
        filled = {name: values for name, values in columns.items() if not np.isnan(values).all()}
        return PricesRecorded(day, self._packed, filled, origins, withdrawn=not columns)
