"""Turns a fund's holdings into a basket, and into rows of `securities` for those that are not yet known."""

import datetime as dt
from collections.abc import Sequence
from math import fsum
from typing import Any

import numpy as np
from attrs import evolve, frozen

from indexcore.errors import Problem
from indexcore.inputs.reading.grids.cells import Cells
from indexcore.inputs.reading.parsing.batch import Batch
from indexcore.inputs.reading.problems import UnreadableError, shown
from indexcore.inputs.reading.spellings import codes, exchanges, numbers, words
from indexcore.inputs.staging.register import Register
from indexcore.model.schema import SECURITIES
from indexcore.wording import counted, some


@frozen
class HoldingLine:
    """What one row of holdings says about its security. A cell that could not be read holds its `UnreadableError`."""

    security: str | None
    exchange: Any
    currency: Any
    name: Any
    country: Any


def as_tables(batch: Batch, register: Register, withdraw: bool) -> list[Batch]:
    """Return the securities to list, if there are any, and the basket, if its index is known."""
    blank = [None] * len(batch)
    columns = (batch.cells[n].to_list() if n in batch.cells else blank for n in HoldingLine.__match_args__)
    lines = list(map(HoldingLine, *columns))
    finder, listing = _Finder(register, "exchange" in batch.headers), batch.layout.table == SECURITIES.name
    found: list[str | None] = []
    for i, line in enumerate(lines):
        try:
            found.append(line.security and finder.code_of(line, withdraw))
        except UnreadableError as error:
            found.append(None)
            batch.refuse_row(i, error.column or "security", str(error))
    batch = batch.with_cells(security=Cells.of(found))
    listed = _listed(batch, lines, register, every=listing)
    if listing:
        return [listed]
    tables = [listed] if len(listed) and not withdraw else []
    _warn_of_mismatches(batch, lines, register)
    if "index" in batch.cells:
        return [*tables, _basket(batch, lines)]
    lacking = "nothing says which index these holdings are the basket of; give --index ID"
    if tables:
        batch.warn(f"only its securities were recorded, since {lacking}.")
    else:
        batch.findings.refuse(Problem(batch.label, None, None, lacking))
    return tables


class _Finder:
    """Matches holdings to known securities. Funds give no exchange in a ticker, and spell it BRKB, BRK.B or BRK/B."""

    def __init__(self, register: Register, names_exchanges: bool) -> None:
        """Unless the file `names_exchanges`, a line's exchange is from an option, and is only for new securities."""
        self._register = register
        self._names_exchanges = names_exchanges

    def code_of(self, line: HoldingLine, withdraw: bool) -> str:
        """Return the known security that a line is of, or else the code to list it under."""
        ticker, register = line.security or "", self._register
        if ticker.upper() in register.aliases or ticker in register.bonds:
            return ticker
        market = _market(line)
        stated = market if self._names_exchanges else _market(evolve(line, exchange=None))
        fitting = [code for code in register.with_ticker(ticker) if self._may_be(code, line, stated)]
        if len(fitting) > 1 and market:
            fitting = [code for code in fitting if register.exchanges.get(code) == market] or fitting
        if len(fitting) > 1 and isinstance(line.country, str):
            fitting = [
                code for code in fitting if _country(register.exchanges.get(code)) == line.country
            ] or fitting
        if len(fitting) == 1 or ticker in fitting:
            return ticker if ticker in fitting else fitting[0]
        if fitting:
            raise UnreadableError(f"{shown(ticker)} fits {' and '.join(fitting)}; say which in aliases")
        if isinstance(line.exchange, UnreadableError):
            raise UnreadableError(f"{line.exchange}; list {ticker} in securities first", column="exchange")
        if market is None and not withdraw:
            raise UnreadableError(
                f"{shown(ticker)} is not in securities, and the file names no exchange for it; import it first, "
                "or give --exchange MIC if all the new ones are on one exchange"
            )
        exchange = exchanges.by_mic().get(market or "")
        code = exchange.code_for(ticker) if exchange else ticker
        if code in register and not withdraw:
            raise UnreadableError(
                f"{shown(ticker)} is on {market} here, but {code} is on {register.exchanges.get(code)}; "
                "say which security it is in aliases"
            )
        return code

    def _may_be(self, code: str, line: HoldingLine, market: str | None) -> bool:
        """Tell whether a known security with the line's ticker can be the one meant, on the line's `market`.

        A company may have moved between the exchanges of one country, but abroad the same ticker is another
        company's.
        """
        own, bare = self._register.exchanges.get(code), codes.bare_digits(line.security or "")
        if market:
            return own == market or (not bare and _country(own) == _country(market) != "")
        return not bare or not code[0].isdigit() or codes.fits(bare[0], code)


def _market(line: HoldingLine) -> str | None:
    named = exchanges.of_code(line.security or "")
    return line.exchange if isinstance(line.exchange, str) else named.mic if named else None


def _country(mic: str | None) -> str:
    exchange = exchanges.by_mic().get(mic or "")
    return exchange.country if exchange else ""


def _listed(batch: Batch, lines: Sequence[HoldingLine], register: Register, *, every: bool) -> Batch:
    """Return a batch of `securities` from the first line of each new security, or with `every` of each security."""
    firsts: dict[str, int] = {}
    for i, code in enumerate(batch.cells["security"].to_list()):
        if (
            code
            and code.upper() not in register.aliases
            and code not in register.bonds
            and (every or code not in register)
        ):
            firsts.setdefault(code, i)
    currencies, markets, in_whole_units = [], [], []
    for code, i in firsts.items():
        market, known = _market(lines[i]) or register.exchanges.get(code), register.equities.get(code)
        exchange = exchanges.by_mic().get(market or "")
        usual, currency = exchange.currency_of(code) if exchange else None, lines[i].currency
        if isinstance(currency, UnreadableError):
            batch.refuse_row(i, "currency", str(currency))
            currency = usual
        if known and (not currency or exchanges.same_money(currency, known)):
            currency = known
        elif currency and usual != currency and exchanges.same_money(usual, currency):
            in_whole_units.append(code)
        currencies.append(currency or usual)
        markets.append(market)
    if in_whole_units:
        batch.warn(
            f"{some(in_whole_units, 5)}: listed in the file's currency, but their exchange quotes hundredths "
            "of it. If your closes are in those, correct the currency in securities to GBX, ZAC or ILA."
        )
    rows = batch.take(np.array(list(firsts.values()), int))
    cells = {
        "security": Cells.of(list(firsts)),
        "currency": Cells.of(currencies),
        "exchange": Cells.of(markets),
    }
    if "name" in rows.cells:
        cells["name"] = Cells.of(
            [name if isinstance(name, str) else None for name in rows.cells["name"].to_list()]
        )
    return evolve(
        rows,
        schema=SECURITIES,
        cells=cells,
        numbers={},
        layout=evolve(batch.layout, at_close="", holdings=False),
    )


def _warn_of_mismatches(batch: Batch, lines: Sequence[HoldingLine], register: Register) -> None:
    """Warn where a line's currency or country is not that of the security matched: it may be a namesake abroad."""
    odd = {}
    for code, line in zip(batch.cells["security"].to_list(), lines, strict=True):
        if code not in register.equities:
            continue
        own, market = register.currency_on(code, dt.date.max) or "", register.exchanges.get(code)
        if isinstance(line.currency, str):
            if not exchanges.same_money(own.replace("CNH", "CNY"), line.currency.replace("CNH", "CNY")):
                odd[code] = f"{code} (in {line.currency} here, but listed in {own})"
        elif isinstance(line.country, str) and _country(market) not in (line.country, "HK", ""):
            odd[code] = f"{code} (of {line.country} here, but listed on {market})"
    if odd:
        batch.warn(f"check that these are the securities meant: {some(list(odd.values()), 5)}.")


def _basket(batch: Batch, lines: Sequence[HoldingLine]) -> Batch:
    """Return the basket: each security's lines added up, and any weights scaled to add up to 1."""
    keys = list(zip(*(batch.cells[name].to_list() for name in ("index", "date", "security")), strict=True))
    groups: dict[tuple[Any, ...], list[int]] = {}
    for i, key in enumerate(keys):
        groups.setdefault((*key, i) if batch.faulty[i] else key, []).append(i)
    for first, *others in groups.values():
        for i in others:
            if not _market(lines[i]) and words.folded(str(lines[i].name)) != words.folded(
                str(lines[first].name)
            ):
                cause = f"row {batch.rows[first]} has this ticker under another name; give one of them another code"
                batch.refuse_row(i, "security", cause)
    if twice := [key[2] for key, rows in groups.items() if len(rows) > 1]:
        batch.warn(f"the lines of {counted(len(twice), 'holding')} were added up: {some(twice, 5)}.")
    for name, values in batch.numbers.items():
        batch.refuse(
            np.isnan(values) & ~batch.faulty, name, lambda _: "it is blank, yet the line has a weight"
        )
    sums = {name: np.array([fsum(v[rows]) for rows in groups.values()]) for name, v in batch.numbers.items()}
    basket = batch.take(np.array([rows[0] for rows in groups.values()], int))
    if "weight" in sums and not batch.faulty.any():
        baskets = Cells.of([f"{key[0]} {key[1]}" for key in groups]).picks
        totals = np.array([fsum(sums["weight"][baskets == n]) for n in range(baskets.max() + 1)])
        with np.errstate(all="ignore"):
            sums["weight"] = numbers.rounded(sums["weight"] / np.abs(totals)[baskets])
        when = (
            "hold from the open after its date" if batch.layout.at_close else "hold from the open of its date"
        )
        batch.warn(f"its weights were scaled to add up to 1, and {when}.")
    elif "weight" in sums:
        basket.faulty[:] = True
    return evolve(
        basket, cells={name: basket.cells[name] for name in ("index", "date", "security")}, numbers=sums
    )
