"""One constituent through time."""

from typing import Annotated

from indexcore.engine.index_view import IndexView
from indexcore.engine.projection import End, Option, Start
from indexcore.model.table import Row, Table

COLUMNS = ("date", "weight", "price", "index_shares", "factor", "carried")


def weights(
    index: IndexView,
    *,
    security: Annotated[str, Option("The constituent.")],
    start: Start = None,
    end: End = None,
) -> Table:
    """One constituent's weight, price and index shares, day by day.

    There is a row for each close at which the index held it. The figures are those of `constituents`, so prices
    are not adjusted for later corporate actions.
    """
    index.require_basket("weights of its own")
    code = index.code(security)
    rows: list[Row] = []
    for recorded in index.history.days(start, end):
        state, basket = recorded.closed, recorded.closed.basket
        if code in basket:
            columns = (state.weights, state.prices, basket.index_shares, basket.factor)
            figures = (float(column[basket.place[code]]) for column in columns)
            rows.append((recorded.close.day, *figures, code in recorded.close.carried))
    return Table(COLUMNS, rows)
