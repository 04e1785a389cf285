"""What an index's performance is set against: another index, or a fund's NAVs."""

import datetime as dt
from collections.abc import Mapping, Sequence
from itertools import pairwise
from statistics import median

from attrs import frozen

from indexcore.engine.index_view import IndexView
from indexcore.engine.valuing import Valuer
from indexcore.errors import MissingDataError, NotFoundError
from indexcore.history import staleness
from indexcore.model.navs import NavHistory
from indexcore.wording import counted

Values = Mapping[dt.date, float]
TRADING_DAYS_A_YEAR = 252
# For the usual gap between two values, in days at most: how many returns a year has.
_FREQUENCIES = {4: TRADING_DAYS_A_YEAR, 10: 52, 20: 26, 45: 12, 135: 4, 270: 2}


@frozen
class Rival:
    """What our index is compared with: a series of `values` for each of our variants.

    `tracks` is true for a fund, which follows our index, and false for another index, which ours is taken to
    follow.
    """

    name: str
    values: Mapping[str, Values]
    tracks: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def of_fund(
    navs: NavHistory, index: IndexView, variants: Sequence[str], currency: str, last: dt.date
) -> Rival:
    """Return a fund's NAVs in `currency`. Where its file names no currency, they are taken to be in that one."""
    base = index.definition.base_date
    own = {day: nav for day, nav in navs.values.items() if base <= day <= last}
    values, converted = _in_currency(own, navs.currency or currency, currency, index, navs.name)
    assumed = () if navs.currency else (f"The file names no currency, so it is taken to be in {currency}.",)
    notes = (f"Differences are the fund's ({navs.name}) less the index's.", *navs.notes, *assumed, *converted)
    return Rival(navs.name, dict.fromkeys(variants, values), True, notes, navs.warnings)


def of_index(name: str, index: IndexView, variants: Sequence[str], currency: str, last: dt.date) -> Rival:
    """Return another index's levels in `currency`, for those of our variants that it has, or else its first."""
    other = IndexView(index.reader, name)
    name, basis = other.definition.id, other.recorded(None).closed.basis
    own = currency if currency in basis.other_currencies else basis.currency
    closes = list(other.history.closes(index.definition.base_date, last))
    notes = [f"Differences are {index.definition.id}'s less {name}'s."]
    if not (matched := {variant: variant for variant in variants if variant in basis.variants}):
        matched = dict.fromkeys(variants, basis.variants[0])
        notes.append(
            f"{name} has no {' or '.join(variants)} levels, so its {basis.variants[0]} levels are used."
        )
    values = {}
    for ours, theirs in matched.items():
        at = basis.series.index((theirs, own))
        levels = {close.day: close.published[at] for close in closes}
        try:
            values[ours], converted = _in_currency(levels, own, currency, index, name)
        except MissingDataError:  # an index in one currency may have no fix that the ledger has rates for
            values[ours], converted = _in_currency(levels, own, currency, other, name)
    return Rival(name, values, False, (*notes, *converted), staleness.warnings(other.history))


def _in_currency(
    values: Values, own: str, currency: str, index: IndexView, name: str
) -> tuple[Values, tuple[str, ...]]:
    """Return the values at each day's rate of `index`'s fix, and a note if they had to be converted."""
    if own == currency:
        return values, ()
    valuer = Valuer(index)
    converted = {day: value * valuer.market(day).rate(own, currency) for day, value in values.items()}
    return converted, (
        f"{name} is converted from {own} to {currency} at {index.definition.id}'s daily rates.",
    )


def days_in_common(ours: Sequence[dt.date], rival: Rival, index: str) -> tuple[list[dt.date], str]:
    """Return the days on which both have a value, and a note on them. Raise if there are fewer than two."""
    theirs = next(iter(rival.values.values()))
    days = [day for day in ours if day in theirs]
    if len(days) < 2:
        raise NotFoundError(
            f"A return needs two days in common, and {rival.name} has {len(days)} with {index}, "
            f"whose days run from {ours[0]} to {ours[-1]}."
        )
    own = sum(days[0] < day < days[-1] for day in theirs) - (len(days) - 2)
    left = f"; {counted(own, 'day')} that only {rival.name} has count with the next" if own else ""
    year = f"{returns_a_year(days)} returns a year"
    return days, f"{len(days):,} days in common, from {days[0]} to {days[-1]}, taken as {year}{left}."


def returns_a_year(days: Sequence[dt.date]) -> int:
    """Return how many returns make a year, by the usual gap between the days: 252 if daily, 52 if weekly, and so on."""
    gap = median((later - day).days for day, later in pairwise(days))
    return next((count for most, count in _FREQUENCIES.items() if gap <= most), 1)
