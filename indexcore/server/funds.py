"""The routes for a fund's orders, tracking and reconciliation. A POST brings a file, and records nothing.

The file is always given to `Ledger` as `NamedBytes`, because these methods would open a string as a path.
"""

import datetime as dt
from typing import Any

from indexcore.api.funds import READING
from indexcore.api.ledger import Ledger
from indexcore.inputs.reading.files.sources import NamedBytes
from indexcore.model.table import Table
from indexcore.server.parameters import AS_OF, PERIOD, option
from indexcore.server.routing import Routes
from indexcore.server.uploads import reading_options

_OF_A_FILE = (
    option("code", str, "The fund's or the index's code, in a file that holds several."),
    *reading_options(READING),
    *AS_OF,
)
_SERIES = (
    option("variant", str, "price, total or net."),
    option("currency", str, "The currency of the levels."),
)
_MANDATE = (
    option("cash", float, "Money to invest besides, or to raise if it is negative."),
    option("currency", str, "The currency of `size` and `cash`: by default the index's."),
    option("review", bool, "Trade for the next review, not the next open."),
    option("on", dt.date, "Trade for the open of this day."),
)


def add_routes(routes: Routes, ledger: Ledger) -> None:
    size = option("size", float, "The value of a fund that holds the index now.")
    about = "The orders that bring a fund of some size to the index's weights."
    routes.table("/indices/{id}/trades", ledger.trades, about, (size, *_MANDATE, *AS_OF))

    skip = option("skip-unknown", bool, "Leave out holdings that the ledger does not know.")
    about = "The orders that bring the holdings in a file to the index's weights."
    routes.table("/indices/{id}/trades", ledger.trades, about, (*_MANDATE, skip, *_OF_A_FILE), of_file=True)

    def performance(index: str, navs: NamedBytes, **given: Any) -> Table:
        return ledger.performance(index, against=navs, **given)

    options = (option("on", dt.date, "The last day."), *_SERIES, *_OF_A_FILE)
    about = "The index's returns against a file of a fund's NAVs, with tracking difference and error."
    routes.table("/indices/{id}/performance", performance, about, options, of_file=True)

    def reconcile(index: str, theirs: NamedBytes, **given: Any) -> Table:
        return ledger.reconcile(index, theirs, **given).table

    options = (
        option("tolerance", float, "In basis points: by default 1."),
        option("rebase", bool, "Scale the file's levels to ours on the first day in common."),
        option("on", dt.date, "Compare only this day."),
        option("open", bool, "Compare weights or share counts with the adjusted open."),
        *(*_SERIES, *PERIOD[:2], *_OF_A_FILE),
    )
    about = (
        "The index beside a file of levels, weights or share counts. Each row's `status` says if they agree."
    )
    routes.table("/indices/{id}/reconcile", reconcile, about, options, of_file=True)
