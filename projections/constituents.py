"""What an index held."""

import datetime as dt
from collections.abc import Mapping
from math import fsum
from typing import Annotated

from indexcore.engine.index_view import IndexView
from indexcore.engine.projection import On, Option
from indexcore.history.history import RecordedDay
from indexcore.model.state import IndexState
from indexcore.model.table import Row, Table
from projections.groupings import NO_GROUP, Grouping, grouping_names

COLUMNS = (
    *("security", "weight", "price", "index_shares", "factor"),
    *("name", "share_class", "currency", "fx", "shares", "free_float", "carried"),
)
GROUP_COLUMNS = ("weight", "securities", "largest", "largest_weight")


def constituents(
    index: IndexView,
    *,
    on: On = None,
    open: Annotated[bool, Option("At the adjusted open, not the close. The day may lie ahead.")] = False,
    by: Annotated[
        str | None,
        Option("Add up the weights by this attribute, or column of securities or bonds. '*' lists them."),
    ] = None,
) -> Table:
    """An index's constituents at a day's close, largest first.

    Index shares are shares x free float x factor. `fx` turns the price into the index's currency, and `carried`
    marks a price from an earlier day. A bond's price includes accrued interest.

    An index with no basket is looked through, to the securities that the indices in `via` hold. Its `exposure` is
    their value for each unit of its level, such as three times the weight.
    """
    on = on or index.history.last_day or index.definition.base_date
    recorded, ahead = index.day(on) if open else (index.history.day(on), False)
    state = recorded.opened if open else recorded.closed
    note = f"Pro forma: {on} has not been calculated, and this rests on the last known prices."
    notes = (note,) if ahead else ()
    if by == "*":
        return Table(
            ("grouping", "groups", "covered_weight"),
            _groupings(index, _weights(index, recorded, open), on),
            notes,
        )
    if by is not None:
        grouping = Grouping(index, by)
        return Table(
            (grouping.header(GROUP_COLUMNS), *GROUP_COLUMNS),
            _groups(grouping, _weights(index, recorded, open), on),
            notes,
        )
    if not index.has_basket:
        return Table((*COLUMNS, "exposure", "via"), _through(index, recorded, open), notes)
    return Table(COLUMNS, _securities(index, state, set() if open else set(recorded.close.carried)), notes)


def _securities(index: IndexView, state: IndexState, carried: set[str]) -> list[Row]:
    basket, labels = state.basket, index.labels
    codes, weights = basket.securities, state.weights
    named = [labels.get(code, (None, None)) for code in codes]
    columns = (
        codes,
        *(column.tolist() for column in (weights, state.prices, basket.index_shares, basket.factor)),
        *zip(*named, strict=True),
        basket.currencies,
        *(column.tolist() for column in (basket.fx(state.rates), basket.shares, basket.free_float)),
        map(carried.__contains__, codes),
    )
    rows: list[Row] = list(zip(*columns, strict=True))
    return [rows[i] for i in (-weights).argsort(kind="stable").tolist()]


def _through(index: IndexView, recorded: RecordedDay, open: bool) -> list[Row]:
    """Return what the sources hold. The index has no shares of its own, so those columns are blank."""
    labels, blank = index.labels, (None,) * 4
    return [
        (
            *(held.security, held.weight, held.price, None, None, *labels.get(held.security, (None, None))),
            *(held.currency, *blank, held.exposure, " ".join(held.via) or None),
        )
        for held in sorted(index.look_through(recorded, open=open), key=lambda held: -held.weight)
    ]


def _weights(index: IndexView, recorded: RecordedDay, open: bool) -> dict[str, float]:
    """Return the weight of each security that the index holds, itself or through its sources."""
    return {held.security: held.weight for held in index.look_through(recorded, open=open)}


def _members(grouping: Grouping, held: Mapping[str, float], day: dt.date) -> dict[str, dict[str, float]]:
    """Return each group's securities with their weights."""
    groups: dict[str, dict[str, float]] = {}
    for code, weight in held.items():
        groups.setdefault(grouping.of(code, day), {})[code] = weight
    return groups


def _groups(grouping: Grouping, held: Mapping[str, float], day: dt.date) -> list[Row]:
    groups = _members(grouping, held, day)
    weights = {group: fsum(own.values()) for group, own in groups.items()}
    rows: list[Row] = []
    for group in sorted(groups, key=lambda group: (group == NO_GROUP, -weights[group], group)):
        own = groups[group]
        largest = max(own, key=own.__getitem__)
        rows.append((group, weights[group], len(own), largest, own[largest]))
    return rows


def _groupings(index: IndexView, held: Mapping[str, float], day: dt.date) -> list[Row]:
    """Return the groupings that say something of the constituents, with the weight of those that have a value."""
    rows: list[Row] = []
    for name in grouping_names(index):
        groups = _members(Grouping(index, name), held, day)
        groups.pop(NO_GROUP, None)
        if groups:
            rows.append((name, len(groups), fsum(w for own in groups.values() for w in own.values())))
    return rows
