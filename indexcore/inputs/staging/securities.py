"""Replaces the codes in a batch of imported rows with the securities that they mean."""

import datetime as dt
from bisect import bisect_right
from typing import Any

import numpy as np
from attrs import evolve

from indexcore.errors import Problem
from indexcore.inputs.reading.grids.cells import Cells
from indexcore.inputs.reading.parsing.batch import Batch
from indexcore.inputs.reading.planning.plans import Unstated
from indexcore.inputs.reading.problems import UnreadableError, shown
from indexcore.inputs.reading.spellings import codes, exchanges
from indexcore.inputs.staging.register import Register, UnknownCodeError
from indexcore.model.schema import ALIASES, COMPOSITIONS
from indexcore.wording import counted, some


def with_listed_codes(batch: Batch, register: Register) -> Batch:
    """Return a batch of `securities` or `bonds` with each code as it will be recorded."""
    markets = batch.cells.get("exchange") or Cells.repeated(None, len(batch))
    listed: list[str | None] = []
    for i, (code, exchange) in enumerate(
        zip(batch.cells["security"].to_list(), markets.to_list(), strict=True)
    ):
        try:
            listed.append(code and register.listed_as(code, exchange))
        except UnreadableError as error:
            listed.append(None)
            batch.refuse_row(i, "security", str(error))
    return batch.with_cells(security=Cells.of(listed))


def with_markets_of_codes(batch: Batch, register: Register) -> Batch:
    """Where a new security's row lacks its exchange or its currency, take them from the suffix of its code."""
    listed = batch.cells["security"].to_list()
    named = [None if not code or code in register.exchanges else exchanges.of_code(code) for code in listed]
    if not any(named):
        return batch
    markets, currencies = (
        batch.cells[name].to_list() if name in batch.cells else list(map(known.get, listed))
        for name, known in (("exchange", register.exchanges), ("currency", register.equities))
    )
    in_hundredths = []
    for i, (code, exchange) in enumerate(zip(listed, named, strict=True)):
        if exchange and markets[i] in (None, exchange.mic):
            markets[i] = exchange.mic
            if not currencies[i] and exchange.currency in exchanges.HUNDREDTHS.values():
                in_hundredths.append(f"{code} in {exchange.currency}")
            currencies[i] = currencies[i] or exchange.currency_of(code)
    if in_hundredths:
        batch.warn(f"listed {some(in_hundredths, 5)}, as is usual there; a currency column overrides that.")
    return batch.with_cells(exchange=Cells.of(markets), currency=Cells.of(currencies))


def with_known_codes(batch: Batch, register: Register, *, skip_unknown: bool, withdraw: bool) -> Batch:
    """Return the batch with each code replaced by the known security that it means.

    Rows of unknown securities are refused, with one problem for each code, or dropped with `skip_unknown`.
    With `withdraw`, an unknown code is kept as it is.
    """
    if "other_codes" in batch.cells:
        batch = _with_known_column(batch, register)
    hint = batch.cells["security"].values[0] if "security" in batch.cells else None
    if isinstance(hint, Unstated):
        try:
            code = register.named_by(hint, batch.cells["exchange"][0] if "exchange" in batch.cells else None)
        except UnreadableError as error:
            if not batch.findings.lost_a_file:
                batch.findings.refuse(Problem(batch.label, None, None, str(error)))
            return batch.keep(np.zeros(len(batch), bool))
        batch = batch.with_cells(security=Cells.repeated(code, len(batch)))
    for column in ("security", "other_security"):
        if column in batch.cells and not register.has_all(batch.cells[column].values):
            asked = _questions(batch, column, register)
            answers = [
                _answer(register, code, exchange, day, withdraw) for code, exchange, day in asked.values
            ]
            failed = asked.with_values([a if isinstance(a, UnreadableError) else None for a in answers])
            batch = batch.with_cells(
                **{column: asked.with_values([a if isinstance(a, str) else None for a in answers])}
            )
            if any(failed.values):
                # Leaving out a member of a basket, or an action of a known security, would change an index.
                skip = skip_unknown and column == "security" and batch.schema is not COMPOSITIONS
                batch = _without_failures(batch, column, asked, failed, skip)
    return batch


def _with_known_column(batch: Batch, register: Register) -> Batch:
    """Of a file's two columns of codes, use the one that the ledger knows. Refuse a row where they disagree."""

    def known(cells: Cells) -> Any:
        found = [isinstance(code, str) and register.known(code, None) for code in cells.values]
        return np.array([code or "" for code in found], object)[cells.picks]

    ours, theirs = known(batch.cells["security"]), known(batch.cells["other_codes"])
    if ((ours != "") & (theirs == "")).any() or (ours == theirs).all():
        return batch
    header, other = batch.headers["security"], batch.headers["other_codes"]
    if len(differing := np.flatnonzero((ours != "") & (ours != theirs))):
        choices = " or ".join(f"--map {shown(each + '=security')}" for each in (header, other))
        batch.refuse_row(differing[0], "security", f"it and {other} name two securities; give {choices}")
        return batch
    batch = evolve(batch, headers={**batch.headers, "security": other})
    return batch.with_cells(security=batch.read("security", batch.cells["other_codes"], _unless_faulty))


def _unless_faulty(code: str | UnreadableError) -> str:
    if isinstance(code, UnreadableError):
        raise code
    return code


def _questions(batch: Batch, column: str, register: Register) -> Cells:
    """Return a column of (code, exchange, date) to look up. The last two are set only where they can matter."""
    given = batch.cells[column]
    bare = any(code and code not in register and codes.bare_digits(code) for code in given.values)
    markets = batch.cells.get("exchange") if bare and column == "security" else None
    aliased = batch.schema is not ALIASES and any(
        code and code.upper() in register.aliases for code in given.values
    )
    if not markets and not aliased:
        return given.with_values(
            [(code, None, dt.date.min if batch.schema is ALIASES else None) for code in given.values]
        )
    nothing = Cells.repeated(None, len(batch))
    days = _by_period(batch.cells[batch.schema.dated_by or ""], register) if aliased else nothing
    parts = (given, markets or nothing, days)
    shape = [len(part.values) for part in parts]
    distinct, picks = np.unique(
        np.ravel_multi_index([part.picks for part in parts], shape), return_inverse=True
    )
    places = zip(*(axis.tolist() for axis in np.unravel_index(distinct, shape)), strict=True)
    return Cells(
        [tuple(p.values[i] for p, i in zip(parts, at, strict=True)) for at in places], picks.astype(np.int32)
    )


def _by_period(days: Cells, register: Register) -> Cells:
    """Replace each date by the last one on which any alias changed, so that a code is looked up once a period."""
    starts = sorted({dt.date.min, *(day for targets in register.aliases.values() for day in targets)})
    periods = np.array([bisect_right(starts, day or dt.date.max) - 1 for day in days.values], np.int32)
    return Cells(starts, periods[days.picks])


def _answer(register: Register, code: str | None, exchange: str | None, day: Any, withdraw: bool) -> Any:
    """Return the security that a code means, or the error that says why there is none."""
    try:
        return code and register.on(code, exchange, day)
    except UnreadableError as error:
        return code if withdraw and isinstance(error, UnknownCodeError) else error


def _without_failures(batch: Batch, column: str, asked: Cells, failed: Cells, skip: bool) -> Batch:
    """Mark as faulty the rows whose code could not be resolved, and report each such code once."""
    unknown = failed.where(isinstance(error, UnknownCodeError) for error in failed.values)
    rows = failed.where(map(bool, failed.values)) & ~(unknown & (skip or batch.findings.lost_a_file))
    batch.faulty[unknown | rows] = True
    if skip and unknown.any():
        names = sorted({code for code, *_ in asked.take(unknown).values})
        batch.warn(f"skipped {counted(int(unknown.sum()), 'row')} of unknown securities: {some(names)}.")
    places = np.flatnonzero(rows)
    _, firsts, counts = np.unique(failed.picks[places], return_index=True, return_counts=True)
    count_of = dict(zip(places[firsts].tolist(), counts.tolist(), strict=True))
    skippable = (
        ", or give --skip-unknown" if column == "security" and batch.schema is not COMPOSITIONS else ""
    )

    def cause(i: int) -> str:
        others = f" ({count_of[i]:,} rows)" if count_of[i] > 1 else ""
        return f"{failed[i]}{others}; import it first{skippable}" if unknown[i] else f"{failed[i]}{others}"

    batch.refuse(np.isin(np.arange(len(batch)), places[firsts]), column, cause)
    return batch
