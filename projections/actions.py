"""The corporate actions that are about to reach an index."""

import datetime as dt
from contextlib import suppress
from typing import Annotated

from indexcore.engine.index_view import FURTHEST_AHEAD, IndexView
from indexcore.engine.projection import On, Option
from indexcore.errors import IndexcoreError, UsageError
from indexcore.model.facts import Action
from indexcore.model.schema import ACTIONS
from indexcore.model.table import Row, Table

COLUMNS = (
    *("ex_date", "security", "name", "action", "ratio", "amount", "currency"),
    *("other_security", "announced_on", "id", "held_as", "weight"),
)


def actions(
    index: IndexView,
    *,
    on: On = None,
    days: Annotated[int, Option("How many calendar days to look ahead.  [default: 30]")] = 30,
) -> Table:
    """Coming corporate actions that had been announced by a day.

    They concern what the index holds at that close or the next open: a constituent's own actions, those of
    another share class of its company, and those that pay in its shares. `held_as` is that constituent, and
    `weight` its weight at the close.
    """
    index.require_basket("corporate actions")
    if not 0 <= days <= FURTHEST_AHEAD.days:
        raise UsageError(f"Look ahead by 0 to {FURTHEST_AHEAD.days} days, not {days}.")
    recorded = index.recorded(on)
    on, state, market = recorded.close.day, recorded.closed, index.market
    weights = dict(zip(state.basket.securities, state.weights.tolist(), strict=True))
    with suppress(IndexcoreError):  # with no next open, nothing is known to enter
        weights = dict.fromkeys(index.day_after(on)[0].opened.basket.securities, 0.0) | weights
    held = _held_as(index, list(weights))
    last = min(on + dt.timedelta(days=days), index.definition.end_date or dt.date.max)
    found = [
        (action, code)
        for action in market.facts.between(ACTIONS, on, last)
        if (action.announced_on or on) <= on
        if (code := held.get(action.security) or (action.other_security in weights and action.other_security))
    ]
    rows = [(*_terms(index, action), code, weights[code]) for action, code in found]
    undated = sum(action.announced_on is None for action, _ in found)
    note = f"{undated} of these actions have no `announced_on`, and are taken as known on {on}."
    return Table(COLUMNS, rows, (note,) if undated else ())


def _held_as(index: IndexView, constituents: list[str]) -> dict[str, str]:
    """Map each share class of a constituent's company to that constituent."""
    market = index.market
    companies = {code: market.securities[code].company for code in constituents if code in market.securities}
    others = {
        line.security: code
        for code, company in companies.items()
        if company
        for line in market.companies[company]
    }
    return others | {code: code for code in constituents}


def _terms(index: IndexView, action: Action) -> Row:
    """Return an action's own columns.

    An amount that names no currency is in that of the share on its ex-date. A bond's has none.
    """
    market, currency = index.market, action.currency
    if not currency and action.amount is not None and action.security in market.securities:
        currency = market.currency(action.security, action.ex_date)
    name = index.labels.get(action.security, (None,))[0]
    terms = (action.ratio, action.amount, currency, action.other_security)
    return (action.ex_date, action.security, name, action.action, *terms, action.announced_on, action.id)
