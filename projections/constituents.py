"""What an index held."""

from typing import Annotated

from indexcore.engine.projection import IndexView, On, Option
from indexcore.model.table import Row, Table

COLUMNS = (
    *("security", "weight", "price", "index_shares", "factor"),
    *("name", "share_class", "currency", "fx", "shares", "free_float", "carried"),
)


def constituents(
    index: IndexView,
    *,
    on: On = None,
    open: Annotated[bool, Option("At the adjusted open, not the close. The day may lie ahead.")] = False,
) -> Table:
    """An index's constituents at a day's close, largest first.

    Index shares are shares x free float x factor. `fx` turns the price into the index's currency, and `carried`
    marks a price from an earlier day. A bond's price includes accrued interest.
    """
    on = on or index.history.last_day or index.definition.base_date
    recorded, ahead = index.day(on) if open else (index.history.day(on), False)
    state = recorded.opened if open else recorded.closed
    carried = set() if open else set(recorded.close.carried)
    basket, labels = state.basket, index.labels
    numbers = (state.weights, state.prices, basket.index_shares, basket.factor)
    more = (basket.fx(state.rates), basket.shares, basket.free_float)
    rows: list[Row] = [
        (code, *first, *labels.get(code, (None, None)), currency, *rest, code in carried)
        for code, currency, first, rest in zip(
            basket.securities,
            basket.currencies,
            zip(*(column.tolist() for column in numbers), strict=True),
            zip(*(column.tolist() for column in more), strict=True),
            strict=True,
        )
    ]
    largest_first = [rows[i] for i in (-numbers[0]).argsort(kind="stable")]
    notes = (
        (f"Pro forma: {on} has not been calculated, and this rests on the last known prices.",)
        if ahead
        else ()
    )
    return Table(COLUMNS, largest_first, notes)
