"""A bond index's analytical values, at the bid."""

import datetime as dt

import numpy as np

from indexcore.model.arrays import Floats, total
from indexcore.model.state import IndexState
from rules.bonds import yields
from rules.bonds.coupons import PAR
from rules.bonds.pricing import Pricing


def indicators(
    state: IndexState, pricing: Pricing, day: dt.date, dirty: Floats, fx: Floats
) -> dict[str, float]:
    """Return the day's yield, duration and other figures by name.

    `dirty` has the bonds' dirty prices, and `fx` the value of each one's currency in the index's. Yield and coupon are
    in percent. Averages leave out cash and bonds in default, and are omitted if no other bond has any weight.
    """
    codes, index_shares = state.basket.securities, state.basket.index_shares * fx
    values = index_shares * dirty
    sums = {"market_value": total(values), "cash": state.cash}
    paying = ~pricing.in_default(codes, day)
    if not values[paying].any():
        return sums

    def mean(figures: Floats, weights: Floats = values) -> float:
        return total((figures * weights)[paying]) / total(weights[paying])

    schedules = pricing.schedules(codes)
    risk = yields.risk(schedules, day, np.where(paying, dirty, PAR))
    return {
        "yield": 100 * mean(risk.yields),
        "modified_duration": mean(risk.modified_duration),
        "convexity": mean(risk.convexity),
        "years_to_maturity": mean(yields.years_to_maturity(schedules, day)),
        "coupon": mean(schedules.rate, index_shares),
        **sums,
    }
