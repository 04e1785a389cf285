"""Checks on rows whose cells could each be read: figures out of range, and columns that disagree."""

import datetime as dt
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from indexcore.inputs.reading.parsing.batch import Batch
from indexcore.inputs.reading.planning.plans import WANTS_UNADJUSTED
from indexcore.inputs.staging.register import Register
from indexcore.model import facts
from indexcore.model.actions import BOND_ACTIONS, KINDS, TERMS

Faults: TypeAlias = Iterator[tuple[str, str]]  # column and cause
LARGEST = 1e18
_POSITIVE = ("close", "bid", "ask", "shares", "ratio", "fx.rate", "forwards.rate")
_FRACTIONS = ("free_float", "taxes.rate")


def check_ranges(batch: Batch) -> None:
    """Refuse the figures that their column cannot hold, such as a close of 0 or a free float above 1."""
    for name, values in batch.numbers.items():
        names = {name, f"{batch.schema.name}.{name}"}
        huge = values > LARGEST
        rules = [(huge, "is too large")]
        if name == "close":
            rules.append(
                (values <= 0, f"is not above 0; {WANTS_UNADJUSTED}, and no row for a day with no close")
            )
        elif names.intersection(_POSITIVE):
            rules.append((values <= 0, "is not above 0"))
        elif "series.value" in names:  # an interest rate can be negative
            rules.append((values < -LARGEST, "is too large"))
        else:
            rules.append((values < 0, "is negative"))
        if names.intersection(_FRACTIONS):
            rules.append(
                ((values > 1) & ~huge, f"is above 1; write 0.85 or 85% for 85%, or give --unit {name}=%")
            )
        for rows, cause in rules:
            batch.refuse(rows, name, lambda i, v=values, c=cause: f"{v[i]:.12g} {c}")  # type: ignore[misc]


def _action(row: facts.Action, register: Register) -> Faults:
    terms, of_bonds = KINDS[row.action], row.action in BOND_ACTIONS
    for name in TERMS:
        if getattr(row, name) is None and name in terms.needs:
            yield name, f"the action {row.action} needs its {name}"
        elif getattr(row, name) is not None and name not in (*terms.needs, *terms.may_have):
            yield name, f"the action {row.action} takes no {name}; leave it blank"
    if row.ratio and ((row.action == "buyback" and row.ratio >= 1) or (of_bonds and row.ratio > 1)):
        yield "ratio", f"{row.ratio:g} is too much for a share of the holding; write 0.1 or 10% for a tenth"
    if row.other_security == row.security:
        yield "other_security", "it is the security itself"
    for column in ("security", "other_security"):
        if (code := getattr(row, column)) and (code in register.bonds) != of_bonds:
            yield (
                column,
                f"the action {row.action} is for {'bonds' if of_bonds else 'shares'}, and {code} is not one",
            )


def _security(row: facts.Security | facts.Bond, register: Register) -> Faults:
    if row.security in register.bonds and row.security in register.equities:
        yield "security", f"{row.security} is in both securities and bonds; a bond is listed in bonds alone"


def _bond(row: facts.Bond, register: Register) -> Faults:
    yield from _security(row, register)
    if row.maturity <= row.accrual_start:
        yield "maturity", f"{row.maturity} is not after accrual_start, {row.accrual_start}"
    elif row.first_coupon and not row.accrual_start < row.first_coupon <= row.maturity:
        yield "first_coupon", f"{row.first_coupon} is not between accrual_start and maturity"
    elif row.first_coupon and row.frequency and not _in_step(row.first_coupon, row.maturity, row.frequency):
        yield (
            "first_coupon",
            f"{row.first_coupon} is not a whole number of coupon periods before {row.maturity}",
        )
    if row.coupon > 100:
        yield "coupon", f"{row.coupon:g} is not a percentage; write 3.7 for 3.7%"
    if row.bond_type == "zero" and row.coupon:
        yield "coupon", "a zero has no coupon; write 0"
    if not row.coupon and row.issue_price is not None and not 1 < row.issue_price < 200:
        yield "issue_price", f"{row.issue_price:g} is not a price for 100 of face value, such as 98.5"
    if row.bond_type == "fixed" and not row.frequency:
        yield "frequency", "a fixed bond pays at least one coupon a year"


def _in_step(first: dt.date, maturity: dt.date, frequency: int) -> bool:
    """Tell whether `first` is a whole number of coupon periods before maturity. A short month pays on its last day."""
    months = 12 * (maturity.year - first.year) + maturity.month - first.month
    earlier, later = sorted((first, maturity), key=lambda day: day.day)
    same_day = earlier.day == later.day or (earlier + dt.timedelta(days=1)).day == 1
    return same_day and months % (12 // frequency) == 0


def _fx(row: facts.FxRate, _: Register) -> Faults:
    if row.base == row.quote:
        yield "quote", f"base and quote are both {row.base}"


def _shares(row: facts.ShareCount, register: Register) -> Faults:
    if row.shares is None and row.free_float is None:
        yield "shares", "the row has neither shares nor free_float (--skip-blank passes over such rows)"
    if row.security in register.bonds:
        yield "security", f"{row.security} is a bond; its face value belongs in amounts"


def _currency(row: facts.QuoteCurrency, register: Register) -> Faults:
    if row.security in register.bonds:
        yield "security", f"{row.security} is a bond, whose currency cannot change"


def _amount(row: facts.Amount, register: Register) -> Faults:
    if row.security not in register.bonds:
        yield "security", f"{row.security} is not a bond; its count belongs in shares"


def _decision(row: facts.Decision, _: Register) -> Faults:
    moves = row.decision in facts.SCHEDULE_DECISIONS
    if moves == bool(row.security):
        yield "security", f"the decision {row.decision} {'takes no' if moves else 'needs a'} security"
    if row.value is None:
        if moves or row.decision in ("factor", "price"):
            yield "value", f"the decision {row.decision} needs {'a date' if moves else 'a number'} here"
    elif moves and abs(dt.date.fromisoformat(row.value) - row.date) > facts.LONGEST_MOVE:
        yield (
            "value",
            (
                f"{row.value} is more than {facts.LONGEST_MOVE.days} days from the row's date, "
                "which must be the review's scheduled effective day"
            ),
        )


def _alias(row: facts.Alias, register: Register) -> Faults:
    """Refuse an alias of a security's own code, unless it takes that code back from an earlier alias."""
    lent = any(day < row.date for day in register.aliases.get(row.alias.upper(), ()))
    if row.alias == row.security and not lent:
        yield "alias", "it is the security's own code"


_CHECKS: dict[type, Callable[[Any, Register], Faults]] = {
    facts.Action: _action,
    facts.Security: _security,
    facts.Bond: _bond,
    facts.FxRate: _fx,
    facts.Forward: _fx,
    facts.ShareCount: _shares,
    facts.Amount: _amount,
    facts.QuoteCurrency: _currency,
    facts.Decision: _decision,
    facts.Alias: _alias,
}


def faults(row: facts.Fact, register: Register) -> list[tuple[str, str]]:
    """Return the column and cause of each fault in a whole row, which is the file's cells over the row in force."""
    check = _CHECKS.get(type(row))
    return list(check(row, register)) if check else []
