"""The input tables: their records, their keys, and how the ledger divides them by date."""

import datetime as dt
from calendar import monthrange
from collections import deque
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import repeat
from operator import attrgetter
from typing import Any, Generic, Literal, TypeVar, get_args

import attrs

from indexcore.model import facts

F = TypeVar("F", bound=facts.Fact)
Key = tuple[Any, ...]
WHOLE = "all"


@attrs.frozen(eq=False)
class Schema(Generic[F]):
    """An input table: its record, its key, and the parts in which it is stored.

    A large table has a part for each month or year, so that a day's work reads only its own part.
    """

    name: str
    record: type[F]
    key: tuple[str, ...]
    dated_by: str | None = "date"
    divided_by: Literal["month", "year"] | None = None
    kind_by: tuple[str, ...] = ()  # the columns that make up a row's kind

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """The key, then the values."""
        names = (field.name for field in attrs.fields(self.record))
        return (*self.key, *(name for name in names if name not in self.key))

    @cached_property
    def required(self) -> tuple[str, ...]:
        return tuple(field.name for field in attrs.fields(self.record) if field.default is attrs.NOTHING)

    @cached_property
    def types(self) -> dict[str, type]:
        """Each column's type when it is not blank, in the order of the record's fields."""
        return {field.name: (get_args(field.type) or (field.type,))[0] for field in attrs.fields(self.record)}

    @cached_property
    def key_of(self) -> Callable[[F], Key]:
        get = attrgetter(*self.key)
        return get if len(self.key) > 1 else lambda fact: (get(fact),)

    def kinds_of(self, rows: Sequence[F]) -> set[str]:
        """Return the kinds of these rows. A kind is the values of `kind_by` with a space between; a blank is empty."""
        values = set(zip(*(map(attrgetter(name), rows) for name in self.kind_by), strict=True))
        return {" ".join(value or "" for value in kind) for kind in values}

    def order_of(self, fact: F) -> Key:
        """Return a row's key in a form that can be sorted: each blank becomes an empty string."""
        return tuple("" if part is None else part for part in self.key_of(fact))

    def date_of(self, fact: F) -> dt.date | None:
        day: dt.date | None = getattr(fact, self.dated_by) if self.dated_by else None
        return day

    def part_of(self, day: dt.date | None) -> str:
        """Return the name of the part that holds a day's rows, such as `2025-03`, `2025` or `all`."""
        if day is None or self.divided_by is None:
            return WHOLE
        return day.isoformat()[: 4 if self.divided_by == "year" else 7]

    def bounds_of(self, day: dt.date) -> tuple[dt.date, dt.date]:
        """Return the first and the last day of the part that a day lies in."""
        if self.divided_by == "month":
            return day.replace(day=1), day.replace(day=monthrange(day.year, day.month)[1])
        if self.divided_by == "year":
            return dt.date(day.year, 1, 1), dt.date(day.year, 12, 31)
        return dt.date.min, dt.date.max

    def records(self, columns: Sequence[Sequence[Any]]) -> tuple[F, ...]:
        """Return a record for each row of these columns, which are in the order of `types`.

        The records are filled a column at a time, which is quicker than calling their class for each row.
        """
        records = tuple(map(object.__new__, repeat(self.record, len(columns[0]))))
        for name, column in zip(self.types, columns, strict=True):
            if len(column) != len(records):
                raise ValueError(f"the column {name} has {len(column)} rows, not {len(records)}")
            deque(map(getattr(self.record, name).__set__, records, column), maxlen=0)
        return records


_PAIR = ("base", "quote", "fix")
SECURITIES = Schema("securities", facts.Security, ("security",), dated_by=None)
PRICES = Schema("prices", facts.Price, ("date", "security"), divided_by="month")
FX = Schema("fx", facts.FxRate, ("date", *_PAIR), divided_by="year", kind_by=_PAIR)
SHARES = Schema("shares", facts.ShareCount, ("date", "security"), divided_by="year")
ACTIONS = Schema(
    "actions", facts.Action, ("ex_date", "security", "action", "id"), "ex_date", "year", ("action",)
)
MEMBERSHIPS = Schema("memberships", facts.Membership, ("date", "list", "security"), divided_by="year")
ATTRIBUTES = Schema("attributes", facts.Attribute, ("date", "security", "attribute"), divided_by="year")
COMPOSITIONS = Schema("compositions", facts.Component, ("index", "date", "security"), divided_by="year")
BONDS = Schema("bonds", facts.Bond, ("security",), dated_by=None)
AMOUNTS = Schema("amounts", facts.Amount, ("date", "security"), divided_by="year")
CALENDARS = Schema("calendars", facts.CalendarDay, ("date", "calendar"))
DECISIONS = Schema("decisions", facts.Decision, ("index", "date", "decision", "security"))
ALIASES = Schema("aliases", facts.Alias, ("date", "alias"))
TAXES = Schema("taxes", facts.Tax, ("date", "country"))
CURRENCIES = Schema("currencies", facts.QuoteCurrency, ("date", "security"))
SERIES = Schema("series", facts.SeriesValue, ("date", "series"), divided_by="year")
FORWARDS = Schema("forwards", facts.Forward, ("date", *_PAIR), divided_by="year", kind_by=_PAIR)
PAIR_TABLES: tuple[Schema[Any], ...] = (FX, FORWARDS)  # whose rows are rates of currency pairs

_ALL: tuple[Schema[Any], ...] = (
    SECURITIES,
    PRICES,
    FX,
    SHARES,
    ACTIONS,
    MEMBERSHIPS,
    ATTRIBUTES,
    COMPOSITIONS,
    BONDS,
    AMOUNTS,
    CALENDARS,
    DECISIONS,
    ALIASES,
    TAXES,
    CURRENCIES,
    SERIES,
    FORWARDS,
)
SCHEMAS = {schema.name: schema for schema in _ALL}
PRICE_COLUMNS = PRICES.columns[len(PRICES.key) :]
