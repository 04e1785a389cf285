"""A security's quote currency, which may change on a date."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
from attrs import evolve

from indexcore.inputs.reading.grids.cells import Cells
from indexcore.inputs.reading.parsing.batch import Batch
from indexcore.inputs.reading.problems import Findings, UnreadableError
from indexcore.inputs.staging.facts import Row
from indexcore.inputs.staging.register import Register
from indexcore.market.prices import Prices
from indexcore.model.schema import CURRENCIES
from indexcore.wording import some


def split_off_changes(batch: Batch, register: Register) -> list[Batch]:
    """Return a batch of `securities`, and one of `currencies` for its rows that date a change of currency.

    Such a row leaves the security's first currency as it was. So does an undated row that only
    repeats the latest of the dated ones.
    """
    if "currency" not in batch.cells:
        return [batch]
    listed, given = batch.cells["security"].to_list(), batch.cells["currency"].to_list()
    days = batch.cells["date"].to_list() if "date" in batch.cells else [None] * len(batch)
    first, changed = list(given), np.zeros(len(batch), bool)
    order = [day if isinstance(day, dt.date) else dt.date.min for day in days]
    for i in sorted(range(len(batch)), key=order.__getitem__):
        code, currency, day = listed[i], given[i], days[i]
        if not code or not currency:
            continue
        original = register.equities.setdefault(code, currency) or currency
        if isinstance(day, dt.date):
            first[i] = original
            changed[i] = currency != (register.currency_on(code, day) or currency)
            if changed[i]:
                register.currencies.setdefault(code, {})[day] = currency
        elif currency == register.currency_on(code, dt.date.max):
            first[i] = original
        elif isinstance(day, UnreadableError) and currency != original:
            batch.refuse_row(i, "date", str(day))
    dated = evolve(batch.take(changed), schema=CURRENCIES)
    return [batch.with_cells(currency=Cells.of(first)), *([dated] if len(dated) else [])]


def warn_of_undated_changes(rows: Sequence[Row], prices: Prices, findings: Findings) -> None:
    """Warn where a corrected row of `securities` puts closes that are already recorded in another currency."""
    changed = {
        row.after.security: f"{row.after.security} ({row.before.currency} to {row.after.currency})"
        for row in rows
        if row.before and row.before.currency != row.after.currency
    }
    if not changed:
        return
    closes, _ = prices.latest("close", tuple(changed), dt.date.max, dt.date.min)
    if priced := [text for text, close in zip(changed.values(), closes, strict=True) if close == close]:
        findings.warn(
            f"The change of currency has no date, so it re-reads all the old closes of {some(priced)} in the new "
            "one. If the currency changed on a date, revert this import and give --set date=YYYY-MM-DD, "
            "or import a row of currencies."
        )


def check_prices(batch: Batch, register: Register) -> None:
    """Where a file says which currency its prices or amounts are in, refuse the rows that are in another."""
    if not (said := batch.cells.get("currency")):
        return
    codes, days = batch.cells["security"], batch.cells["date"]
    own = [register.equities.get(code) or register.bonds.get(code) for code in codes.values]
    changing = codes.where(code in register.currencies for code in codes.values)
    wrong = np.zeros(len(batch), bool)
    for currency in set(said.values) - {None}:
        rows = said.where(value == currency for value in said.values)
        wrong |= rows & codes.where(bool(money) and money != currency for money in own)

    def in_force(i: int) -> str | None:
        return register.currency_on(codes[i], days[i] or dt.date.max)

    for i in np.flatnonzero(changing).tolist():
        wrong[i] = said[i] not in (None, in_force(i))
    batch.refuse(wrong, "currency", lambda i: f"{codes[i]} is priced in {in_force(i)}, not {said[i]}")
