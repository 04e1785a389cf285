"""A test of one field against its bounds."""

from collections.abc import Container, Mapping
from math import copysign
from typing import Literal, TypeAlias

import attrs
from attrs import frozen

from rules.equity.ratios import ratio
from rules.review.fields import Field
from rules.review.ranking import ranked, share_of

WhenMissing: TypeAlias = Literal["refuse", "pass", "stop"]


@frozen
class Threshold:
    """A test of one field, for `Screens`. With no bound, the field is a condition that must hold.

    Args:
        field: What is measured.
        at_least: The lowest value that passes.
        at_most: The highest value that passes.
        top: The fraction that passes of those with a value, from the largest down.
        bottom: The same, from the smallest up.
        for_constituents: The test that constituents take instead.
        missing: What a missing value does: `refuse` the security with a warning, let it `pass`, or `stop` the
            calculation.
    """

    field: Field
    at_least: float | None = attrs.field(default=None, kw_only=True)
    at_most: float | None = attrs.field(default=None, kw_only=True)
    top: float | None = attrs.field(default=None, kw_only=True)
    bottom: float | None = attrs.field(default=None, kw_only=True)
    for_constituents: "Threshold | None" = attrs.field(default=None, kw_only=True)
    missing: WhenMissing = attrs.field(default="refuse", kw_only=True)

    def faults(self, figures: Mapping[str, float], current: Container[str] = ()) -> dict[str, str]:
        """Return the reason for each security that fails. Those in `current` are constituents."""
        found, label = dict[str, str](), self.field.label
        for end, share, sign in (("top", self.top, 1), ("bottom", self.bottom, -1)):
            if share is not None:
                order = ranked(figures, {code: sign * figure for code, figure in figures.items()})
                reason = f"Its `{label}` is not in the {end} {share * 100:g}%."
                found |= dict.fromkeys(order[share_of(len(figures), share) :], reason)
        if (least := self.at_least) is not None:
            low = (code for code, figure in figures.items() if _compared(figure, least) < 0)
            found |= dict.fromkeys(low, f"Its `{label}` is below {least:,.15g}.")
        if (most := self.at_most) is not None:
            high = (code for code, figure in figures.items() if _compared(figure, most) > 0)
            found |= dict.fromkeys(high, f"Its `{label}` is above {most:,.15g}.")
        if self.field.term.is_condition and (least, most, self.top, self.bottom) == (None,) * 4:
            found |= {code: f"It fails `{label}`." for code, figure in figures.items() if not figure}
        if self.for_constituents:
            found = {code: fault for code, fault in found.items() if code not in current}
            found |= {code: f for code, f in self.for_constituents.faults(figures).items() if code in current}
        return found


def _compared(figure: float, threshold: float) -> float:
    """Return a positive number if the figure is above the threshold, a negative one if below, and 0 if equal.

    Their ratio is rounded first, so that binary rounding decides nothing.
    """
    return (ratio(figure, threshold) - 1) * copysign(1, threshold) if threshold else figure
