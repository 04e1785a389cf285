"""Tests that keep a security out of a review: of its lists, its attributes and its figures."""

import datetime as dt
from collections.abc import Sequence
from contextlib import suppress

import attrs
from attrs import frozen

from indexcore.errors import MissingDataError, RuleError
from indexcore.market.view import MarketView
from rules.review.fields import Field, FieldValues
from rules.review.groupings import COLUMNS, folded, group_of, no_attribute
from rules.review.longlist import Longlist
from rules.review.measures.subjects import Subjects, reference_date
from rules.review.thresholds import Threshold


def members(market: MarketView, lists: Sequence[str], on: dt.date) -> frozenset[str]:
    """Return the members of any of the lists. Raises `MissingDataError` if there are none."""
    if found := frozenset[str]().union(*(market.members(name, on) for name in lists)):
        return found
    raise MissingDataError(f"`memberships` has no member of {' or '.join(lists)} on {on}. Import the list.")


def still_listed(longlist: Longlist, clause: str) -> None:
    """Refuse those that have left the market by the effective day."""
    longlist.screen(
        clause, lambda code: not longlist.market.is_delisted(code), "It is delisted, taken over or converted."
    )


@frozen
class AttributeScreen:
    """A test of an attribute's text, in which case does not count.

    Args:
        attribute: Its name in `attributes`.
        one_of: The values that pass. A security with no value fails.
        none_of: The values that fail. A security with no value passes.

    Raises:
        ValueError: Unless exactly one of `one_of` and `none_of` is given.
    """

    attribute: str
    one_of: tuple[str, ...] = ()
    none_of: tuple[str, ...] = ()

    def __attrs_post_init__(self) -> None:
        if bool(self.one_of) == bool(self.none_of):
            raise ValueError("give the values as either `one_of` or `none_of`")

    @property
    def name(self) -> str:
        """The attribute's name, as `attributes` records it."""
        return self.attribute.strip().lower()

    def passes(self, value: str | None) -> bool:
        """Return whether a security with this value passes. `None` is no value."""
        named = value is not None and folded(value) in map(folded, self.one_of or self.none_of)
        return named == bool(self.one_of)

    def value(self, market: MarketView, security: str, columns: bool) -> str | None:
        """Return the security's attribute today. With `columns`, fall back on that column of `securities`."""
        return group_of(market, security, self.name) if columns else market.attribute(security, self.name)

    def apply(self, longlist: Longlist, clause: str, columns: bool = False) -> None:
        """Refuse the undecided candidates that fail. Raises `MissingDataError` if none of them has a value."""
        standing, is_column = longlist.standing, self.name in COLUMNS
        values = {code: value for code in standing if (value := self.value(longlist.market, code, columns))}
        longlist.note(self.name, values)
        if standing and not values:
            if is_column and not columns:
                raise MissingDataError(
                    f"No candidate has a `{self.name}` in `attributes` on {longlist.opening.day}. Import it there, "
                    "or set `screen_columns = true` to read the column of `securities`."
                )
            raise no_attribute(self.name, longlist.opening.day, standing)
        if self.one_of:
            lacking = [code for code in standing if code not in values]
            longlist.refuse(clause, f"It has no `{self.name}`.", *lacking)
            table = "securities" if is_column and columns else "attributes"
            longlist.warn(clause, lacking, f"Kept out for want of a `{self.name}` in `{table}`")
        wanted = f"not {' or '.join(self.one_of)}" if self.one_of else " or ".join(self.none_of)
        longlist.screen(clause, lambda code: self.passes(values.get(code)), f"Its `{self.name}` is {wanted}.")


@frozen
class Screens:
    """A step of a review that refuses the candidates that fail any of some thresholds.

    Args:
        thresholds: Each is applied to the same securities. The first that a security fails is the reason that it is
            out.
        also: Fields to measure for those securities too, so that `review` shows them for the refused. One that
            compares securities, as a z-score does, or that lacks data for some, is measured only for those that pass.
        clause: The clause that its verdicts cite.
    """

    thresholds: Sequence[Threshold]
    also: Sequence[Field] = attrs.field(default=(), kw_only=True)
    clause: str = attrs.field(default="screens", kw_only=True)

    def __call__(self, longlist: Longlist) -> None:
        longlist.eligible = longlist.standing
        self._warn_of_missing_days(longlist)
        measures = [threshold.field.measure(longlist, self.clause) for threshold in self.thresholds]
        later = [field for field in self.also if not self._measured_for_all(field, longlist)]
        self._refuse(longlist, measures)
        longlist.eligible = longlist.standing
        for field in later:
            field.measure(longlist, self.clause)

    def _measured_for_all(self, field: Field, longlist: Longlist) -> bool:
        """Try to measure the field for every candidate, before any is screened out. Return whether that worked."""
        if not field.term.is_relative:
            with suppress(MissingDataError, RuleError):  # raised again later, if it concerns an eligible one
                field.measure(longlist, self.clause)
                return True
        return False

    def _refuse(self, longlist: Longlist, measures: Sequence[FieldValues]) -> None:
        """Refuse those that fail a threshold, and warn of any that fails only because closes are missing."""
        failed, certain = set[str](), set[str]()  # `certain` would fail even with no missing closes
        for threshold, measure in zip(self.thresholds, measures, strict=True):
            lacking = [code for code in longlist.standing if code not in measure.figures]
            if threshold.missing == "stop":
                threshold.field.required(longlist, self.clause, tuple(lacking))
            elif threshold.missing == "refuse":
                threshold.field.keep_out(longlist, self.clause, lacking)
            faults = threshold.faults(measure.figures, longlist.current)
            for code in filter(faults.__contains__, longlist.standing):
                longlist.refuse(self.clause, faults[code], code)
                failed.add(code)
            certain.update(threshold.faults(measure.but_for_gaps, longlist.current))
        warn_of_gaps(longlist, self.clause, sorted(failed - certain))

    def _warn_of_missing_days(self, longlist: Longlist) -> None:
        """Warn of the sessions, in the fields' longest window, on which no candidate has a close."""
        fields = [*(threshold.field for threshold in self.thresholds), *self.also]
        longest = max(fields, key=lambda field: field.daily_months, default=None)
        if longest and longest.daily_months:
            of = Subjects(longlist, longlist.standing, self.clause, longest.whole_months)
            of.daily(of.window(longest.daily_months)).warn_of_missing_days()


def entrants_not_suspended(longlist: Longlist, clause: str = "screens") -> None:
    """Refuse the non-constituents that are suspended on the price date, since nobody could buy them."""
    day = longlist.timing.price_date
    longlist.screen(
        clause,
        lambda code: (
            code in longlist.current or longlist.market.attribute(code, "status", day) != "suspended"
        ),
        f"It is no constituent, and is suspended on {day}.",
    )


def priced(longlist: Longlist, clause: str = "screens") -> None:
    """Refuse those with no close by the reference date, and warn of any that was listed by then."""
    standing, reference = longlist.standing, reference_date(longlist)
    ordinals = longlist.market.latest("close", standing, reference)[1]
    unpriced = [security for security, ordinal in zip(standing, ordinals, strict=True) if not ordinal]
    longlist.refuse(clause, f"It has no close by the reference date, {reference}.", *unpriced)
    listed = [s for s in unpriced if (longlist.market.security(s).listed_on or reference) <= reference]
    longlist.warn(clause, listed, f"Kept out for want of any close by {reference}")


def warn_of_gaps(longlist: Longlist, clause: str, securities: Sequence[str]) -> None:
    """Warn that these securities are kept out only by sessions on which they have no close."""
    fault = "Kept out only by missing closes, on sessions for which `attributes` has no suspension"
    longlist.warn(clause, securities, fault)
