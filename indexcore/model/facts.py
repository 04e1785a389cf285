"""One frozen record for a row of each input table. Field names are the tables' column names."""

import datetime as dt
from typing import TypeAlias

from attrs import frozen


@frozen
class Security:
    security: str
    currency: str
    exchange: str
    name: str | None = None
    company: str | None = None
    share_class: str | None = None
    country: str | None = None
    listed_on: dt.date | None = None


@frozen
class QuoteCurrency:
    """The currency of a security's closes from this date. Before its first row, that of `Security` holds."""

    date: dt.date
    security: str
    currency: str


@frozen
class Price:
    """A row of `prices`. Only queries build these: the ledger and the rules keep prices in columns."""

    date: dt.date
    security: str
    close: float | None = None
    traded_value: float | None = None
    bid: float | None = None
    ask: float | None = None


@frozen
class FxRate:
    date: dt.date
    base: str
    quote: str
    rate: float
    fix: str | None = None


@frozen
class Forward(FxRate):
    """A one-month outright: what one `base` buys of `quote` a month from this date."""


@frozen
class SeriesValue:
    """An outside index's level, or an interest rate in percent a year."""

    date: dt.date
    series: str
    value: float


@frozen
class ShareCount:
    """A security's shares in issue and free float from a date. A blank figure leaves the one before it in force."""

    date: dt.date
    security: str
    shares: float | None = None
    free_float: float | None = None


@frozen
class Action:
    ex_date: dt.date
    security: str
    action: str
    id: str | None = None
    ratio: float | None = None
    amount: float | None = None
    currency: str | None = None
    other_security: str | None = None
    announced_on: dt.date | None = None


@frozen
class Membership:
    """A security's place in a list from a date. A date's rows that have no `change` are together the whole list."""

    date: dt.date
    list: str
    security: str
    change: str | None = None
    reason: str | None = None


@frozen
class Attribute:
    date: dt.date
    security: str
    attribute: str
    value: str


@frozen
class Component:
    index: str
    date: dt.date
    security: str
    shares: float | None = None
    weight: float | None = None


@frozen
class Bond:
    security: str
    issuer_country: str
    sector: str
    currency: str
    bond_type: str
    coupon: float
    frequency: int
    accrual_start: dt.date
    maturity: dt.date
    name: str | None = None
    day_count: str | None = None
    first_coupon: dt.date | None = None
    issuer: str | None = None
    issue_price: float | None = None


@frozen
class Amount:
    date: dt.date
    security: str
    amount: float


@frozen
class CalendarDay:
    date: dt.date
    calendar: str
    open: bool


@frozen
class Decision:
    """A committee's decision about an index. `value` is a number, a share class or an ISO date, written as text."""

    index: str
    date: dt.date
    decision: str
    reason: str
    security: str | None = None
    value: str | None = None
    approved_by: str | None = None


@frozen
class Alias:
    date: dt.date
    alias: str
    security: str


@frozen
class Tax:
    date: dt.date
    country: str
    rate: float


Fact: TypeAlias = (
    Security
    | Price
    | FxRate
    | ShareCount
    | Action
    | Membership
    | Attribute
    | Component
    | Bond
    | Amount
    | CalendarDay
    | Decision
    | Alias
    | Tax
    | QuoteCurrency
    | SeriesValue
)

SCHEDULE_DECISIONS = ("cutoff", "effective")
DECISIONS = ("add", "remove", "share_class", "factor", "price", *SCHEDULE_DECISIONS)
# How far a decision may move a review's day from the scheduled effective day.
LONGEST_MOVE = dt.timedelta(days=45)
