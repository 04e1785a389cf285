"""Levels of weight that set off a reweighting between reviews."""

from itertools import compress

import numpy as np
from attrs import field, frozen

from indexcore.model.arrays import Floats, total
from indexcore.wording import some
from rules.equity.opening import Opening
from rules.equity.ratios import RATIO_DECIMALS, ratio
from rules.review.capping.limits import Partition, percent
from rules.review.caps import Caps
from rules.review.groupings import company_of
from rules.validators import fraction


@frozen(kw_only=True)
class Breach:
    """The weights at an open that call for a reweighting at once. A level that is left out is not watched.

    Args:
        cap: A constituent weighs more than this.
        largest_cap: The same for the heaviest, in place of `cap`.
        top_cap: The heaviest, as many as the caps count, weigh more than this together.
        concentration_above: The weight above which a constituent counts towards the next. By default, the caps' own.
        concentration_cap: Those weigh more than this together.
    """

    cap: float = field(default=1.0, validator=fraction)
    largest_cap: float | None = field(default=None, validator=fraction)
    top_cap: float = field(default=1.0, validator=fraction)
    concentration_above: float | None = field(default=None, validator=fraction)
    concentration_cap: float = field(default=1.0, validator=fraction)

    @property
    def is_set(self) -> bool:
        """Whether any level is watched."""
        return self != Breach()

    def without_margin(self, caps: Caps) -> list[str]:
        """Return the names of the levels that equal their caps, so that any drift of a capped weight breaches them."""
        above = self.concentration_above or caps.concentration_above
        room = ratio(self.concentration_cap - caps.concentration_cap)
        tight = {
            "cap": self.cap == caps.single < 1,
            "largest_cap": (self.largest_cap or self.cap) == (caps.largest or 1) < 1,
            "top_cap": self.top_cap == caps.top < 1,
            # A weight that drifts across the threshold adds all of itself to the sum.
            "concentration_above": self.concentration_cap < 1 and above == caps.concentration_above > room,
            "concentration_cap": self.concentration_cap == caps.concentration_cap < 1,
        }
        return [name for name, is_tight in tight.items() if is_tight]

    def too_low(self, caps: Caps) -> list[str]:
        """Return the names of the levels below what the caps allow. Even a fresh reweighting could breach those."""
        allowed = {
            "cap": self.cap >= (caps.single_trigger or caps.single),
            "largest_cap": (self.largest_cap or self.cap) >= (caps.single_trigger or caps.largest or 0),
            "top_cap": self.top_cap >= (caps.top_trigger or caps.top),
            "concentration_above": (self.concentration_above or 1) >= caps.concentration_above,
            "concentration_cap": self.concentration_cap
            >= (caps.concentration_trigger or caps.concentration_cap),
        }
        return [name for name, is_allowed in allowed.items() if not is_allowed]

    def found(self, opening: Opening, caps: Caps, by_company: bool) -> str | None:
        """Return, in words, the first level that the constituents' opening weights breach; `None` if there is none."""
        names, weights = _heaviest_first(opening, by_company)
        levels = np.full(len(names), self.cap)
        levels[:1] = self.largest_cap or self.cap
        rounded = np.round(weights, RATIO_DECIMALS)
        above = self.concentration_above or caps.concentration_above
        if over := np.flatnonzero(rounded > levels).tolist():
            return (
                f"{names[over[0]]} weighs {percent(weights[over[0]])}, more than {percent(levels[over[0]])}."
            )
        for count, level in (
            (caps.top_count, self.top_cap),
            (int((rounded > above).sum()), self.concentration_cap),
        ):
            if ratio(weight := total(weights[:count])) > level:
                return f"{some(names[:count])} weigh {percent(weight)} together, more than {percent(level)}."
        return None


def _heaviest_first(opening: Opening, by_company: bool) -> tuple[list[str], Floats]:
    """Return the constituents, or their companies, heaviest first, with weights that add up to 1.

    Spun-off shares that are still to be settled are left out.
    """
    state = opening.state
    names, values = list(state.basket.securities), state.values
    if state.spun_off:
        settled = np.isin(names, list(state.spun_off), invert=True)
        names, values = list(compress(names, settled)), values[settled]
    if by_company:
        companies = Partition.of([company_of(opening.market, code) for code in names])
        names, values = list(companies.names), companies.totals(values)
    order = np.argsort(-values, kind="stable")
    return list(map(names.__getitem__, order.tolist())), values[order] / (total(values) or 1.0)
