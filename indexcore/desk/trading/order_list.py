"""Lays out a fund's orders as a table, with their cost, notes and warnings."""

from collections.abc import Iterator
from math import fsum

from indexcore.desk.trading import lots
from indexcore.desk.trading.fund import Fund
from indexcore.desk.trading.quotes import Quote, Quotes
from indexcore.engine.index_view import IndexView
from indexcore.errors import IndexcoreError, MissingDataError
from indexcore.history import staleness
from indexcore.history.history import RecordedDay
from indexcore.model.table import Row, Table
from indexcore.wording import counted, some

COLUMNS = (
    *("date", "security", "name", "side", "quantity", "price", "currency", "local_value", "fx", "fund_value"),
    *("board_lot", "held", "held_after", "old_weight", "new_weight", "index_weight"),
)


class OrderList:
    """The orders of a fund whose holdings have been carried to the day's open."""

    def __init__(self, index: IndexView, recorded: RecordedDay, quotes: Quotes, fund: Fund) -> None:
        self._index, self._recorded, self._quotes, self._fund = index, recorded, quotes, fund
        self._held = held = {code: units for code, units in fund.held.items() if units}
        self._priced = self._quoted(sorted({*held, *recorded.opened.basket.securities}))
        self._worth = worth = {code: quote.worth for code, quote in self._priced.items()}
        self._value = fsum([fund.cash, *(units * worth[code] for code, units in held.items())])
        if not self._value > 0:
            raise IndexcoreError(
                "With that cash the fund is worth nothing, or less. Check the sign of --cash."
            )
        self._target = quotes.replica(self._value)
        self._lots = {code: lots.board_lot(index.market, code, recorded.close.day) for code in worth}
        self._orders = lots.orders(held, self._target, worth, self._lots, fund.cash)

    def table(self, currency: str, rate: float) -> Table:
        """Return a row for each order: sales first, and the largest first. `rate` converts `currency` to the
        index's.
        """
        orders, worth = self._orders, self._worth
        codes = sorted(
            filter(orders.get, orders), key=lambda c: (orders[c] > 0, -abs(orders[c]) * worth[c], c)
        )
        rows = [self._row(code, rate) for code in codes]
        warnings = (*staleness.warnings(self._index.history), *self._fund.cautions, *self._doubts(codes))
        return Table(COLUMNS, rows, tuple(self._notes(currency, rate)), warnings, self._index.reader.position)

    def _quoted(self, codes: list[str]) -> dict[str, Quote]:
        found = {code: quote for code in codes if (quote := self._quotes.find(code))}
        if lacking := [code for code in codes if code not in found]:
            raise MissingDataError(
                f"The fund holds {some(lacking)}, for which there is no price or exchange rate by "
                f"{self._quotes.priced_on}. Import it, or leave the holding out of the file."
            )
        return found

    def _row(self, code: str, rate: float) -> Row:
        order, quote, held = self._orders[code], self._priced[code], self._held.get(code, 0.0)
        local, fx = abs(order) * quote.price / quote.per, quote.fx / rate
        units = (held, held + order, self._target.get(code, 0.0))
        return (
            *(self._recorded.close.day, code, self._index.labels.get(code, (None,))[0]),
            *(
                "buy" if order > 0 else "sell",
                _whole(abs(order)),
                quote.price,
                quote.currency,
                local,
                fx,
                local * fx,
            ),
            *map(_whole, (self._lots[code].size, *units[:2])),
            *(each * quote.worth / self._value for each in units),
        )

    def _notes(self, currency: str, rate: float) -> Iterator[str]:
        day, fund, worth = self._recorded.close.day, self._fund, self._worth
        costs = [order * worth[code] for code, order in self._orders.items()]
        bought, sold = fsum(c for c in costs if c > 0), -fsum(c for c in costs if c < 0)
        cash = fund.cash + sold - bought
        gaps = [
            (self._held.get(code, 0.0) + order - self._target.get(code, 0.0)) * worth[code]
            for code, order in self._orders.items()
        ]
        off = fsum([*map(abs, gaps), abs(fsum(gaps))]) / 2 / self._value
        priced_on = min(self._quotes.priced_on, self._index.history.last_day or day)
        review = ", a review" if self._recorded.closed.reviewed == day else ""
        size = f"{self._value / rate:,.0f} {currency}"
        yield f"For the open of {day}{review}, at the closes of {priced_on}. The fund is worth {size}."
        yield (
            f"{counted(sum(map(bool, self._orders.values())), 'order')}: sales of {sold / rate:z,.0f} and purchases of "
            f"{bought / rate:z,.0f}, which leave {cash / rate:z,.0f} in cash and {off:.2%} of the fund off the index."
        )
        if not any(self._orders.values()) and not review:
            yield "The fund needs no trades at this open. Give --review for the next review, or --cash to invest."
        if carried := list(dict.fromkeys(fund.carried)):
            yield f"The holdings of {fund.date} were taken through the actions of {some(carried)}."
        if (spread := self._recorded.opened.target) is not None:
            yield f"The rebalance is spread over {counted(spread.days_left, 'more open')}, each with orders of its own."
        if priced_on < self._quotes.priced_on:
            yield f"Pro forma: the weights may still change. Ask again after the close of {self._quotes.priced_on}."

    def _doubts(self, codes: list[str]) -> Iterator[str]:
        market = self._quotes.valuer.market(self._recorded.close.day)
        if unknown := [code for code in codes if not self._lots[code].known]:
            yield (
                f"Not rounded to board lots, for want of the attribute `{lots.ATTRIBUTE}`: {some(unknown)}."
            )
        if halted := [code for code in codes if market.attribute(code, "status") == "suspended"]:
            yield f"Suspended, so their orders may not be filled: {some(halted)}."


def _whole(units: float) -> float:
    """Return whole numbers as integers, which order systems expect, without the noise of a split's ratio."""
    return round(units) if abs(units - round(units)) < 1e-6 else units
