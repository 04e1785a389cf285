"""Tests that keep a security out of a review: of its lists, its attributes and its figures."""

import datetime as dt
from collections.abc import Mapping, Sequence

from attrs import frozen

from indexcore.errors import MissingDataError
from indexcore.market.view import MarketView
from indexcore.wording import some
from rules.longlist import Longlist
from rules.measures import Measure
from rules.opening import Codes
from rules.ranking import ranked, ratio, share_of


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
        f"There is no `{name}` on {longlist.day.day} for {some(securities)}. Import it in `attributes`."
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
    """A test of one figure. `top` is the share of those measured that pass, largest first."""

    name: str
    measure: Measure
    at_least: float | None = None
    at_most: float | None = None
    top: float | None = None

    def faults(self, figures: Mapping[str, float]) -> dict[str, str]:
        found: dict[str, str] = {}
        if self.top is not None:
            outside = ranked(figures, figures)[share_of(len(figures), self.top) :]
            found |= dict.fromkeys(outside, f"Its `{self.name}` is not in the top {self.top * 100:g}%.")
        if (least := self.at_least) is not None:
            low = (code for code, figure in figures.items() if _compared(figure, least) < 0)
            found |= dict.fromkeys(low, f"Its `{self.name}` is below {least:,.15g}.")
        if (most := self.at_most) is not None:
            high = (code for code, figure in figures.items() if _compared(figure, most) > 0)
            found |= dict.fromkeys(high, f"Its `{self.name}` is above {most:,.15g}.")
        return found


def _compared(figure: float, threshold: float) -> float:
    return ratio(figure, threshold) - 1 if threshold else figure


def by_figures(longlist: Longlist, clause: str, thresholds: Sequence[Threshold]) -> None:
    """The first test that a security fails is the reason."""
    faults: dict[str, str] = {}
    certain: set[str] = set()
    for threshold in thresholds:
        longlist.note(threshold.name, threshold.measure.figures)
        faults = threshold.faults(threshold.measure.figures) | faults
        certain.update(threshold.faults(threshold.measure.but_for_gaps))
    for code, fault in faults.items():
        longlist.refuse(clause, fault, code)
    warn_of_gaps(longlist, clause, sorted(faults.keys() - certain))


def warn_of_gaps(longlist: Longlist, clause: str, securities: Sequence[str]) -> None:
    fault = "Kept out only by missing closes, on sessions for which `attributes` has no suspension"
    longlist.warn(clause, securities, fault)
