"""Lists the rows in force in their table's own columns, so that importing the list changes nothing."""

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import suppress
from operator import attrgetter
from typing import Any

import numpy as np
from attrs import evolve

from indexcore.errors import NotFoundError, UsageError
from indexcore.inputs.reading.options import schema_named
from indexcore.inputs.reading.problems import UnreadableError
from indexcore.inputs.reading.spellings import codes
from indexcore.inputs.staging.baskets import MEMBER
from indexcore.inputs.staging.register import Register
from indexcore.market.facts import Facts
from indexcore.market.prices import Prices
from indexcore.model.schema import MEMBERSHIPS, PRICE_COLUMNS, PRICES, Schema
from indexcore.model.table import Row, Table
from indexcore.store.reader import Reader


def in_force(
    reader: Reader, table: str, security: str | None, start: dt.date | None, end: dt.date | None
) -> Table:
    """Return a table's current rows, optionally of one security and between two dates, both included."""
    known, first, last = Facts(reader), start or dt.date.min, end or dt.date.max
    schema = filterable(table, security, start or end)
    code, doubt = code_or_doubt(known, security)
    rows = list(
        _prices(Prices(reader), code, first, last)
        if schema is PRICES
        else _facts(known, schema, code, first, last)
    )
    if doubt and not rows:
        raise NotFoundError(doubt)
    return Table(schema.columns, rows, position=reader.position)


def filterable(table: str, security: str | None, day: dt.date | None) -> Schema[Any]:
    """Return the table's schema. Raise `UsageError` if a security or a day is given and its rows have none."""
    schema = schema_named(table)
    if security is not None and "security" not in schema.columns:
        raise UsageError(f"The rows of {schema.name} name no security.")
    if day and schema.dated_by is None:
        raise UsageError(f"The rows of {schema.name} have no date.")
    return schema


def code_or_doubt(known: Facts, security: str | None) -> tuple[str | None, str | None]:
    """Return the ledger's code for a security that a user has named, if any, and `None`.

    A withdrawn security is not known, but may still have rows. So for an unknown one, return the code as it was
    given, and the message to show if it has no rows either.
    """
    if security is None:
        return None, None
    register, code = Register(known), codes.canonical(security.strip())
    with suppress(UnreadableError):
        return register.find(code), None
    try:
        return register.on(code, None, None), None
    except UnreadableError as error:
        return code, f"{error}."


def _facts(
    known: Facts, schema: Schema[Any], code: str | None, first: dt.date, last: dt.date
) -> Iterator[Row]:
    if schema.dated_by and first > dt.date.min:
        found = iter(known.between(schema, first - dt.timedelta(days=1), last))
    else:
        found = (fact for fact in known.all(schema) if (schema.date_of(fact) or last) <= last)
    if schema is MEMBERSHIPS:
        found = _with_members_named(list(found))
    return map(attrgetter(*schema.columns), (fact for fact in found if code is None or fact.security == code))


def _with_members_named(rows: Sequence[Any]) -> Iterator[Any]:
    """Mark a whole list's rows as `member` where their date has changes too, so that they can be imported again."""
    changed = {(row.date, row.list) for row in rows if row.change}
    return (evolve(r, change=MEMBER) if not r.change and (r.date, r.list) in changed else r for r in rows)


def _prices(known: Prices, code: str | None, first: dt.date, last: dt.date) -> Iterator[Row]:
    for month in known.months(first, last):
        listed = month.listing.codes if code is None else (code,)
        for day in month.days:
            if first <= day <= last:
                figures = np.array([known.on(name, listed, day) for name in PRICE_COLUMNS]).T
                blank = np.isnan(figures)
                cells = figures.astype(object)
                cells[blank] = None
                for i in np.flatnonzero(~blank.all(axis=1)).tolist():
                    yield (day, listed[i], *cells[i])
