"""Parses rows into ticks. Each bad row is counted and passed over."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, Literal

import numpy as np
from attrs import frozen

from indexcore.errors import Problem
from indexcore.inputs.reading.problems import UnreadableError, shown
from indexcore.inputs.reading.spellings import codes, words
from indexcore.inputs.staging.register import Register
from indexcore.live.lines import Row
from indexcore.live.report import PROBLEMS_KEPT, TickReport
from indexcore.model.ticks import EPOCH, MICROSECOND, Ticks, microseconds, pair_name

CLOCK_TOLERANCE = dt.timedelta(minutes=1)
LOWEST_PRICE, HIGHEST_PRICE = 1e-9, 1e12
_NAMES_KEPT = 100_000


class _RefusedError(Exception):
    def __init__(
        self, column: str, cause: str, kind: Literal["malformed", "unknown", "future"] = "malformed"
    ) -> None:
        self.column, self.cause, self.kind = column, cause, kind


@frozen
class Parsed:
    ticks: Ticks
    refusals: TickReport


class TickParser:
    """Parses rows into ticks. It reads codes as `import` does: in any known spelling, or by an alias."""

    def __init__(self, register: Register, *, skip_unknown: bool = False) -> None:
        self._unremarked = "unknown" if skip_unknown else None
        self._register = register
        self._names: dict[tuple[Any, Any, dt.date | None], str] = {}

    def parse(self, source: str, rows: Iterable[Row], problems_kept: int = PROBLEMS_KEPT) -> Parsed:
        """Return the ticks of the good rows, with counts of the bad ones and the problems of the first few."""
        horizon = microseconds(dt.datetime.now(dt.UTC) + CLOCK_TOLERANCE)
        places: dict[str, int] = {}
        picks, times, prices = [], [], []
        refused: Counter[str] = Counter()
        problems: list[Problem] = []
        for row, cells in rows:
            try:
                if isinstance(cells, Problem):
                    raise _RefusedError(cells.column or "", cells.cause)
                when, security, pair, figure = cells
                moment = _moment(when)
                time = (moment - EPOCH) // MICROSECOND
                if not 0 <= time <= horizon:
                    raise _untimely(moment)
                price, name = _price(figure), self._name(security, pair, moment)
            except _RefusedError as refusal:
                refused[refusal.kind] += 1
                if len(problems) < problems_kept and refusal.kind != self._unremarked:
                    problems.append(Problem(source, row, refusal.column or None, refusal.cause))
                continue
            picks.append(places.setdefault(name, len(places)))
            times.append(time)
            prices.append(price)
        ticks = Ticks(tuple(places), np.array(picks, np.int64), np.array(times, np.int64), np.array(prices))
        return Parsed(ticks, TickReport(0, problems=tuple(problems), **refused))

    def _name(self, security: Any, pair: Any, moment: dt.datetime) -> str:
        key = (security, pair, moment.date() if self._register.aliases else None)
        try:
            return self._names[key]
        except (KeyError, TypeError):
            name = self._instrument(_text(security, "security"), _text(pair, "pair"), moment.date())
        if len(self._names) >= _NAMES_KEPT:
            self._names.clear()
        self._names[key] = name
        return name

    def _instrument(self, security: str, pair: str, day: dt.date) -> str:
        if bool(security) == bool(pair):
            raise _RefusedError("security", f"give a security or a pair{', not both' if pair else ''}")
        if pair:
            found = words.pair(pair)
            if not found or found["base"] == found["quote"]:
                raise _RefusedError("pair", f"{shown(pair)} is not a pair of currencies, such as USD/CNH")
            return pair_name(**found)
        try:
            return self._register.on(codes.canonical(security), None, day)
        except UnreadableError as error:
            raise _RefusedError("security", str(error).partition(", or give --")[0], "unknown") from None


def _moment(cell: Any) -> dt.datetime:
    try:
        moment = dt.datetime.fromisoformat(cell.strip()) if isinstance(cell, str) else cell
    except ValueError:
        moment = None
    if not isinstance(moment, dt.datetime):
        raise _RefusedError("time", f"{_shown(cell)} is not a time such as 2025-03-28T09:30:00.250+08:00")
    if moment.tzinfo is None:
        raise _RefusedError("time", f"{_shown(cell)} has no offset; end it with one, such as +08:00 or Z")
    return moment


def _untimely(moment: dt.datetime) -> _RefusedError:
    if moment < EPOCH:
        return _RefusedError("time", f"{moment.isoformat()} is before 1970")
    return _RefusedError("time", f"{moment.isoformat()} is in the future by this computer's clock", "future")


def _price(cell: Any) -> float:
    try:
        price = float(cell)
    except (TypeError, ValueError, OverflowError):
        price = None
    if price is None or cell is True or (isinstance(cell, str) and "_" in cell):
        raise _RefusedError("price", f"{_shown(cell)} is not a number such as 1234.5")
    if not LOWEST_PRICE <= price <= HIGHEST_PRICE:
        raise _RefusedError("price", f"{_shown(cell)} is not between {LOWEST_PRICE:g} and {HIGHEST_PRICE:g}")
    return price


def _text(cell: Any, column: str) -> str:
    """Return a code's cell as text. A spreadsheet gives a bare code as a number, and pandas gives a blank as NaN."""
    if isinstance(cell, str):
        return cell.strip()
    if cell is None or (isinstance(cell, float) and cell != cell):
        return ""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        with suppress(ValueError):
            return str(cell)
    raise _RefusedError(column, f"{_shown(cell)} is not a code")


def _shown(cell: Any) -> str:
    with suppress(ValueError, RecursionError):
        return "a blank" if cell is None or cell == "" else shown(str(cell))
    return "the value"
