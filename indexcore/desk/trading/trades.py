"""Works out a fund's orders for one open of the index, from its holdings or its size."""

import datetime as dt
from collections.abc import Iterator, Mapping
from math import fsum
from typing import Any

from attrs import frozen

from indexcore.desk import provider_files, provider_rows
from indexcore.desk.provider_files import File
from indexcore.desk.provider_headers import SHARES
from indexcore.desk.provider_rows import LARGEST_FIGURE, Terms
from indexcore.desk.trading import lots
from indexcore.desk.trading.fund import Fund
from indexcore.desk.trading.order_list import OrderList
from indexcore.desk.trading.quotes import Quotes
from indexcore.engine.index_view import FURTHEST_AHEAD, IndexView
from indexcore.errors import IndexcoreError, NotFoundError, UsageError
from indexcore.history.history import DAY, RecordedDay
from indexcore.model.basis import PRICE
from indexcore.model.schema import ACTIONS
from indexcore.model.table import Table
from indexcore.wording import some

_HORIZONS = (35 * DAY, 100 * DAY, 200 * DAY, FURTHEST_AHEAD)  # most reviews are near, and each day costs time


@frozen
class Mandate:
    """The fund and the day to list orders for. Each field is the option of `indexcore trades` with the same name."""

    holdings: File | None
    size: float | None
    cash: float | None
    currency: str | None
    review: bool
    on: dt.date | None
    code: str | None
    skip_unknown: bool

    def check(self) -> None:
        """Raise `UsageError` if the options make no sense, whatever the ledger holds."""
        if self.holdings is None and self.size is None and self.cash is None:
            raise UsageError(
                "Give --holdings FILE, the --size of a fund that tracks the index, or the --cash of a new one."
            )
        if self.holdings is not None and self.size is not None:
            raise UsageError(
                "Give --holdings or --size, not both. --cash adds money to either, or takes it out."
            )
        if self.review and self.on:
            raise UsageError("Give --review or --on, not both.")
        for name, amount in (("size", self.size), ("cash", self.cash)):
            if amount is not None and not abs(amount) < LARGEST_FIGURE:
                raise UsageError(f"--{name} must be an amount below {LARGEST_FIGURE:g}, not {amount}.")
        if self.size is not None and self.size <= 0:
            raise UsageError("--size must be above zero.")


def trades(index: IndexView, mandate: Mandate, reading: Mapping[str, Any]) -> Table:
    """Return the orders that bring a fund to the index's weights at the adjusted open of the mandate's day."""
    index.require_basket("orders")
    recorded = _trading_day(index, mandate)
    if recorded.before is None or recorded.before.day is None:
        raise NotFoundError(f"{recorded.close.day} is the base date, and has no close before it to trade at.")
    quotes = Quotes.of(index, recorded, at_open=True)
    if quotes.valuer.holds_bonds and recorded.opened.basis.variants == (PRICE,):
        raise IndexcoreError(
            f"{index.definition.id} is an index of clean prices, at which no bond trades. Ask for the orders of the "
            "same index with the variant total."
        )
    currency = (mandate.currency or recorded.opened.basis.currency).strip().upper()
    rate = quotes.rate(currency)
    last_close = min(recorded.before.day, index.history.last_day or recorded.before.day)
    if mandate.holdings is not None:
        fund = _of_file(index, mandate, reading, last_close)
    else:
        fund = _of_size(index, (mandate.size or 0.0) * rate, last_close)
    if fund.date >= recorded.close.day:
        raise IndexcoreError(
            f"The holdings are those of {fund.date}, and the orders would be for the open of {recorded.close.day}. "
            "Run `calc` up to their day, or give a later day with --on. If they are still those of "
            "the close before, leave their date out with --map HEADER=."
        )
    fund.cash += (mandate.cash or 0.0) * rate
    if quotes.valuer.holds_bonds:
        fund.carry_bonds(_days(index, fund.date, recorded.close.day), quotes.valuer.market(quotes.day))
    else:
        fund.carry_shares(index.market.facts.between(ACTIONS, fund.date, recorded.close.day), quotes)
    return OrderList(index, recorded, quotes, fund).table(currency, rate)


def _trading_day(index: IndexView, mandate: Mandate) -> RecordedDay:
    last = index.recorded(None).close.day
    if mandate.on:
        return index.day(mandate.on)[0]
    if not mandate.review:
        return index.day_after(last)[0]
    for horizon in _HORIZONS:
        coming, obstacle = index.coming_reviews(last + horizon)
        if coming:
            return coming[0]
        if obstacle:
            raise NotFoundError(f"The next review of {index.definition.id} cannot be told yet. {obstacle}")
    raise NotFoundError(
        f"{index.definition.id} has no review in the {FURTHEST_AHEAD.days} days after {last}."
    )


def _days(index: IndexView, after: dt.date, until: dt.date) -> Iterator[RecordedDay]:
    """Yield the recorded and the pro forma days in (`after`, `until`], but for the base date."""
    days = list(index.history.days(after + DAY, until))
    if until > (index.history.last_day or until):
        days += index.pro_forma(until)
    return (recorded for recorded in days if recorded.before and recorded.close.day > after)


def _of_size(index: IndexView, value: float, day: dt.date) -> Fund:
    """Return a fund of this value that holds the index in whole lots at a day's close."""
    if not value:
        return Fund(day, {})
    quotes = Quotes.of(index, index.history.day(day), at_open=False)
    target = quotes.replica(value)
    worth = {code: quote.worth for code in target if (quote := quotes.find(code))}
    board = {code: lots.board_lot(index.market, code, day) for code in target}
    held = lots.orders({}, target, worth, board, value)
    return Fund(day, held, value - fsum(held[code] * worth[code] for code in held))


def _of_file(index: IndexView, mandate: Mandate, reading: Mapping[str, Any], last_close: dt.date) -> Fund:
    """Return the latest holdings in a file. One with no date has those of the last close."""
    assert mandate.holdings is not None
    file = provider_files.read(mandate.holdings, (SHARES,), reading)
    terms = Terms(on=None if "date" in file.batch.cells else last_close, code=mandate.code)
    baskets = provider_rows.baskets(index, file, terms, refuse_unknown=not mandate.skip_unknown)
    date, held = max(baskets.items())
    if len(baskets) > 1:
        file.batch.warn(f"of its {len(baskets):,} days, only the last is used: {date}.")
    if date < last_close:
        file.batch.warn(f"its holdings are those of {date}. Any trades since then are not allowed for.")
    if unknown := [code for code in held if code not in index.labels and held[code]]:
        file.batch.warn(f"left out of the fund, since the ledger does not know them: {some(unknown)}.")
    known = {code: units for code, units in held.items() if code in index.labels and units}
    return Fund(date, known, cautions=list(file.batch.findings.warnings))
