"""The `ratios` query. It uses the rulebook's own code, so it shows the very figure that a review decides by."""

import datetime as dt
from typing import Annotated

from indexcore.engine.index_view import IndexView
from indexcore.engine.projection import End, Option, Start
from indexcore.engine.stepping import Stepper
from indexcore.errors import MissingDataError, NotFoundError
from indexcore.market.view import MarketView
from indexcore.model.events import Reviewed, ShareClassSwitched
from indexcore.model.table import Cell, Row, Table
from rules.rulebooks.ftse_china_ah50 import companies, share_classes
from rules.rulebooks.ftse_china_ah50.parameters import AH50Parameters

COLUMNS = (
    *("date", "a_share", "h_share", "a_close", "h_close", "ratio", "carried"),
    *("switch_to_a", "switch_to_h", "cutoff", "held", "switched"),
)


def ratios(
    index: IndexView,
    *,
    security: Annotated[str, Option("Either of the company's shares.")],
    start: Start = None,
    end: End = None,
) -> Table:
    """A company's A/H price ratio, day by day, against the band at which the index switches.

    `ratio` is the A share's close over the H share's, in one currency; `carried` marks one that rests on an earlier
    close. Only the ratio of a review's `cutoff` decides. `held` is the class in the index, and `switched` marks
    the day on which it changed.
    """
    index.require_basket("A/H price ratios")
    stepper, history = Stepper(index.definition, index.market), index.history
    last_day = history.last_day or index.definition.base_date
    latest, parameters = stepper.view(last_day), stepper.rulebook(last_day).parameters
    if not isinstance(parameters, AH50Parameters):
        raise NotFoundError(
            f"{index.definition.id} does not choose between A and H shares by their price ratio."
        )
    code = index.code(security)
    a = companies.a_share(latest, code)
    if companies.h_share(latest, a, parameters) is None:
        raise NotFoundError(f"The company of {code} does not have both an A and an H share in `securities`.")
    cutoffs = {event.dates["cut-off"] for event in history.events(start) if isinstance(event, Reviewed)}
    rows: list[Row] = []
    for recorded in history.days(start, end):
        date = recorded.close.day
        market, p = stepper.view(date), stepper.rulebook(date).parameters
        h = companies.h_share(market, a, p) or a
        held = "A" if a in recorded.closed.basket else "H" if h in recorded.closed.basket else None
        switched = any(
            isinstance(e, ShareClassSwitched) and e.securities[0] in (a, h) for e in recorded.events
        )
        band = (p.switch_to_a, p.switch_to_h)
        rows.append((date, a, h, *_ratio(market, a, h, date), *band, date in cutoffs, held, switched))
    return Table(COLUMNS, rows)


def _ratio(market: MarketView, a: str, h: str, day: dt.date) -> tuple[Cell, ...]:
    """Return the A close, H close, ratio and `carried`. All are blank unless both lines are listed and have a close."""
    if market.is_delisted(a) or market.is_delisted(h):
        return (None,) * 4
    try:
        figures = share_classes.price_ratio(market, a, h, day)
    except MissingDataError:
        return (None,) * 4
    carried = min(market.latest("close", (a, h))[1].tolist()) < day.toordinal()
    return figures["a_close"], figures["h_close"], figures["ahpr"], carried
