"""Rows that are imported as a set: an index's whole basket on a date, or a list's whole membership."""

import datetime as dt
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from indexcore.errors import MissingDataError
from indexcore.inputs.reading.parsing.batch import Batch
from indexcore.inputs.reading.problems import shown
from indexcore.inputs.reading.spellings import numbers
from indexcore.inputs.staging.facts import Placed, Row
from indexcore.market.calendars import Calendars
from indexcore.market.facts import Facts
from indexcore.model.schema import COMPOSITIONS, MEMBERSHIPS, Schema
from indexcore.wording import some

# Published weights are rounded, so their sum is only near 1.
WEIGHT_TOLERANCE = 0.01
OWNERS: dict[Schema[Any], str] = {COMPOSITIONS: "index", MEMBERSHIPS: "list"}
# The `change` that marks a row as part of a whole list, for files where a blank would look like a mistake.
MEMBER = "member"
_DAY = dt.timedelta(days=1)


def from_next_open(batch: Batch, calendars: Calendars) -> Batch:
    """Return the batch with each date moved to the next session of its layout's `at_close` calendar."""
    column, calendar = batch.schema.dated_by or "", batch.layout.at_close
    days = batch.cells[column]
    moved = [day and _next_session(day, calendar, calendars) for day in days.values]
    return batch.with_cells(**{column: days.with_values(moved)})


def _next_session(day: dt.date, calendar: str, calendars: Calendars) -> dt.date:
    """Return the calendar's first session after `day`, or the first day that the calendar does not cover.

    That day serves as well, since a fact holds from its date until the next one.
    """
    following = day + _DAY
    try:
        while not calendars.is_open(calendar, following):
            following += _DAY
    except MissingDataError:
        pass
    return following


def make_whole(schema: Schema[Any], rows: Sequence[Row], known: Facts, complete: bool) -> list[Placed]:
    """Check and complete the rows of each basket or whole list. Return the rows in force that they leave out.

    Those are to be withdrawn. If `complete` is false, some rows were refused, so sums of weights are not
    checked.
    """
    left_out: list[Placed] = []
    for (owner, day), group in _grouped(schema, rows).items():
        if schema is COMPOSITIONS:
            _basket(group, complete)
        elif not _whole_list(group):
            continue
        gone = [
            fact
            for fact in _others(schema, group, known)
            if getattr(fact, "change", None) != "remove"  # it agrees with the list, and holds the reason
        ]
        if gone:
            names = some([fact.security for fact in gone])
            group[0].batch.warn(f"its rows are the whole of {owner} on {day}, which no longer has {names}.")
        left_out += ((fact, (group[0].batch.file, 0)) for fact in gone)
    return left_out


def check_withdrawal(rows: Sequence[Row], known: Facts) -> None:
    """Refuse to withdraw part of a basket of weights, unless those that are left still add up to 1."""
    for (index, day), group in _grouped(COMPOSITIONS, rows).items():
        left = [fact.weight for fact in _others(COMPOSITIONS, group, known) if fact.weight is not None]
        if left and not _is_whole(total := math.fsum(left)):
            group[0].refuse(
                "security",
                f"the weights left in {index} on {day} would add up to {total:.6g}, not 1; "
                "withdraw the whole basket, or import it again as it should be",
            )


def _grouped(schema: Schema[Any], rows: Sequence[Row]) -> dict[tuple[str, dt.date], list[Row]]:
    groups: dict[tuple[str, dt.date], list[Row]] = {}
    for row in rows:
        groups.setdefault((row.cells[OWNERS[schema]], row.cells["date"]), []).append(row)
    return groups


def _others(schema: Schema[Any], group: Sequence[Row], known: Facts) -> list[Any]:
    """Return the rows in force, of the group's basket or list and date, whose securities the group does not name."""
    owner, day = group[0].cells[OWNERS[schema]], group[0].cells["date"]
    listed = {row.cells["security"] for row in group}
    return [
        fact
        for fact in known.between(schema, day - dt.timedelta(days=1), day)
        if getattr(fact, OWNERS[schema]) == owner and fact.security not in listed
    ]


def _is_whole(total: float) -> bool:
    return round(abs(total - 1), 10) <= WEIGHT_TOLERANCE


def _basket(rows: Sequence[Row], complete: bool) -> None:
    """Check that all of a basket's rows give shares, all a weight, or all neither. Giving one clears the other."""
    for row in rows:
        if any(row.cells.get(name) is not None for name in ("shares", "weight")):
            row.cells = {"shares": None, "weight": None, **row.cells}
    kinds = [_sized_by(row) for row in rows]
    usual = max(dict.fromkeys(kinds), key=kinds.count)
    for row, kind in zip(rows, kinds, strict=True):
        if len(kind) > 1:
            leave = shown(row.batch.headers.get("weight", "weight") + "=")
            row.refuse(
                "weight", f"a member has shares or a weight, not both; leave one out, as with --map {leave}"
            )
        elif kind != usual and len(usual) < 2:
            has, others = (names[0] if names else "neither shares nor weight" for names in (kind, usual))
            row.refuse((kind or usual)[0], f"this row has {has}, and others of its basket have {others}")
    if complete and set(kinds) == {("weight",)}:
        _weights(rows)


def _cell(row: Row, name: str) -> Any:
    return row.cells.get(name, getattr(row.before, name, None))


def _sized_by(row: Row) -> tuple[str, ...]:
    return tuple(name for name in ("shares", "weight") if _cell(row, name) is not None)


def _weights(rows: Sequence[Row]) -> None:
    """Check that a basket's weights add up to 1. If they add up to 100, convert them from percentages."""
    weights = [_cell(row, "weight") for row in rows]
    total = math.fsum(weights)
    if _is_whole(total / 100):
        rows[0].batch.warn("weights that add up to 100 were read as percentages.")
        for row, weight in zip(rows, numbers.shifted(np.array(weights), -2).tolist(), strict=True):
            row.cells["weight"] = weight
    elif not _is_whole(total):
        basket = f"{rows[0].cells['index']} on {rows[0].cells['date']}"
        rows[0].refuse(
            "weight", f"the weights of {basket} add up to {total:.6g}, not 1; give the whole basket"
        )


def _whole_list(rows: Sequence[Row]) -> bool:
    """Tell whether a date's rows state a whole list, and clear the `change` of those that do.

    A blank `change` among additions and removals is refused: by mistake it would make one security the whole
    list.
    """
    members = [row for row in rows if row.cells.get("change") in (None, MEMBER)]
    fresh = [
        row for row in members if not row.cells.get("change") and (row.before is None or row.before.change)
    ]
    for row in members:
        if row.cells.get("change"):
            row.cells["change"] = None
    for row in fresh:
        if "change" in row.cells and len(members) < len(rows):
            row.refuse(
                "change",
                "it is blank, but other rows of this list and date say add or remove; "
                f"write one of those, or {MEMBER} if the blank rows are the whole list",
            )
        elif "change" in row.cells and row is fresh[0] and any(row.batch.cells["change"].values):
            row.batch.warn(
                f"rows with a blank change are the whole of {row.cells['list']} on {row.cells['date']}."
            )
        row.cells = {"reason": None, **row.cells, "change": None}
    return bool(members)
