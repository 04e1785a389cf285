"""Tests that keep a security out of a review: of its lists, its attributes and its figures."""

import datetime as dt
from collections.abc import Mapping, Sequence

import attrs
from attrs import frozen

from indexcore.errors import MissingDataError
from indexcore.market.view import MarketView
from indexcore.wording import some
from rules.equity.base_opening import Codes
from rules.equity.ratios import ratio
from rules.review.fields import Field, reference_date
from rules.review.longlist import Longlist
from rules.review.ranking import ranked, share_of


def members(market: MarketView, lists: Sequence[str], on: dt.date) -> frozenset[str]:
    """Those in any of the lists, which cannot all be empty."""
    if found := frozenset[str]().union(*(market.members(name, on) for name in lists)):
        return found
    raise MissingDataError(f"`memberships` has no member of {' or '.join(lists)} on {on}. Import the list.")


def still_listed(longlist: Longlist, clause: str) -> None:
    longlist.screen(
        clause, lambda code: not longlist.market.is_delisted(code), "It is delisted, taken over or converted."
    )


def attributes(longlist: Longlist, name: str, securities: Codes) -> dict[str, str]:
    """The values of those that have one, which the review then shows."""
    values = {code: value for code in securities if (value := longlist.market.attribute(code, name))}
    longlist.note(name, values)
    return values


def required_attributes(longlist: Longlist, name: str, securities: Codes) -> dict[str, str]:
    values = attributes(longlist, name, securities)
    if len(values) < len(securities):
        raise _no_attribute(longlist, name, [code for code in securities if code not in values])
    return values


def _no_attribute(longlist: Longlist, name: str, securities: Sequence[str]) -> MissingDataError:
    return MissingDataError(
        f"There is no `{name}` on {longlist.opening.day} for {some(securities)}. Import it in `attributes`."
    )


def folded(value: str) -> str:
    return value.strip().casefold()


@frozen
class AttributeScreen:
    """A security with no value fails `one_of` and passes `none_of`. Case does not count."""

    attribute: str
    one_of: tuple[str, ...] = ()
    none_of: tuple[str, ...] = ()

    def __attrs_post_init__(self) -> None:
        if bool(self.one_of) == bool(self.none_of):
            raise ValueError("give the values as either `one_of` or `none_of`")

    @property
    def name(self) -> str:
        """As `attributes` records it."""
        return self.attribute.strip().lower()

    def passes(self, value: str | None) -> bool:
        named = value is not None and folded(value) in map(folded, self.one_of or self.none_of)
        return named == bool(self.one_of)

    def apply(self, longlist: Longlist, clause: str) -> None:
        standing = longlist.standing
        values = attributes(longlist, self.name, standing)
        if standing and not values:
            raise _no_attribute(longlist, self.name, standing)
        if self.one_of:
            lacking = [code for code in standing if code not in values]
            longlist.refuse(clause, f"It has no `{self.name}`.", *lacking)
            longlist.warn(clause, lacking, f"Kept out for want of a `{self.name}` in `attributes`")
        wanted = f"not {' or '.join(self.one_of)}" if self.one_of else " or ".join(self.none_of)
        longlist.screen(clause, lambda code: self.passes(values.get(code)), f"Its `{self.name}` is {wanted}.")


@frozen
class Threshold:
    """A test of one field. `top` is the share of those measured that pass, largest first."""

    field: Field
    at_least: float | None = attrs.field(default=None, kw_only=True)
    at_most: float | None = attrs.field(default=None, kw_only=True)
    top: float | None = attrs.field(default=None, kw_only=True)

    def faults(self, figures: Mapping[str, float]) -> dict[str, str]:
        found: dict[str, str] = {}
        if self.top is not None:
            outside = ranked(figures, figures)[share_of(len(figures), self.top) :]
            found |= dict.fromkeys(
                outside, f"Its `{self.field.label}` is not in the top {self.top * 100:g}%."
            )
        if (least := self.at_least) is not None:
            low = (code for code, figure in figures.items() if _compared(figure, least) < 0)
            found |= dict.fromkeys(low, f"Its `{self.field.label}` is below {least:,.15g}.")
        if (most := self.at_most) is not None:
            high = (code for code, figure in figures.items() if _compared(figure, most) > 0)
            found |= dict.fromkeys(high, f"Its `{self.field.label}` is above {most:,.15g}.")
        return found


def _compared(figure: float, threshold: float) -> float:
    return ratio(figure, threshold) - 1 if threshold else figure


@frozen
class Screens:
    """Applies every threshold to the same securities. The first that a security fails is the reason that it is out.

    The fields in `also` are measured for those securities too, so that `review` shows them for the refused.
    """

    thresholds: Sequence[Threshold]
    also: Sequence[Field] = attrs.field(default=(), kw_only=True)
    clause: str = attrs.field(default="screens", kw_only=True)

    def __call__(self, longlist: Longlist) -> None:
        fields = [*(threshold.field for threshold in self.thresholds), *self.also]
        if (longest := max(fields, key=lambda field: field.months, default=None)) and longest.months:
            longest.over(longlist, self.clause).warn_of_missing_days()
        measures = {field: field.measure(longlist, self.clause) for field in fields}
        standing = longlist.standing
        faults: dict[str, str] = {}
        certain: set[str] = set()
        for threshold in self.thresholds:
            measure = measures[threshold.field]
            faults = threshold.faults({code: measure.figures[code] for code in standing}) | faults
            certain.update(threshold.faults({code: measure.but_for_gaps[code] for code in standing}))
        for code, fault in faults.items():
            longlist.refuse(self.clause, fault, code)
        warn_of_gaps(longlist, self.clause, sorted(faults.keys() - certain))


def entrants_not_suspended(longlist: Longlist, clause: str = "screens") -> None:
    """Refuse those that are no constituents and are suspended on the price date: nobody could buy them."""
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
    fault = "Kept out only by missing closes, on sessions for which `attributes` has no suspension"
    longlist.warn(clause, securities, fault)
