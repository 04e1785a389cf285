"""From a review's selection to what the index holds."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
from attrs import frozen

from indexcore.errors import RuleError
from indexcore.model.arrays import Floats, total
from rules.caps import Caps
from rules.longlist import Longlist
from rules.opening import DAY, NOISE, Codes, Opening
from rules.trading import Trading, trading

# Weights fix no size. This divisor is large enough that rounding it to six decimals does no harm.
NOTIONAL_DIVISOR = 1e6


@frozen
class Holdings:
    """An entry for each selected security. `uncapped` and `weights` are on the price date's prices."""

    shares: Floats
    free_float: Floats
    factor: Floats
    uncapped: Floats
    weights: Floats


def share_values(longlist: Longlist, clause: str, price_date: dt.date) -> Floats:
    """What one of today's shares was worth on the price date, in the index's currency."""
    opening, market, securities = longlist.day, longlist.market, longlist.selected
    prices = opening.prices(securities) if opening.is_base else market.fixing_prices(securities, price_date)
    decided = {
        d.security: float(d.value)
        for d in market.decisions(price_date - DAY)
        if d.decision == "price" and d.date == price_date and d.security in securities and d.value
    }
    for security in () if opening.is_base else decided:
        prices[securities.index(security)] *= decided[security] / market.closes((security,), price_date)[0]
    carried = [
        code
        for code in securities
        if code not in decided and trading(market, code, price_date) is Trading.NO_CLOSE
        if market.is_open(market.security(code).exchange, price_date)
    ]
    longlist.warn(clause, carried, f"Weighted at an earlier close, for want of one on {price_date}")
    return prices * market.rates(securities, opening.state.basis.currency, price_date)


def by_float_cap(
    opening: Opening,
    values: Floats,
    shares: Floats,
    free_float: Floats,
    caps: Caps,
    groups: Codes | None = None,
) -> Holdings:
    """The factor is capped / uncapped weight."""
    sizes = values * shares * free_float
    weights, uncapped = capped(opening, caps, sizes, groups), sizes / total(sizes)
    factor = np.divide(weights, uncapped, out=np.ones(len(sizes)), where=uncapped > 0)
    return Holdings(shares, free_float, denoised(factor), uncapped, weights)


def equally(opening: Opening, values: Floats, caps: Caps, groups: Codes | None = None) -> Holdings:
    """Index shares that owe nothing to the shares in issue."""
    ones = np.ones(len(values))
    weights = capped(opening, caps, ones, groups)
    return Holdings(weights * value_to_invest(opening) / values, ones, ones, ones / len(values), weights)


def value_to_invest(opening: Opening) -> float:
    basis = opening.state.basis
    return basis.base_value * NOTIONAL_DIVISOR / basis.scale if opening.is_base else opening.before.value


def capped(opening: Opening, caps: Caps, sizes: Floats, groups: Sequence[str] | None) -> Floats:
    try:
        return caps.weights(sizes, groups)
    except RuleError as error:
        raise RuleError(
            f"The review of {opening.day} cannot set weights. {error} Amend the caps, or decide to add constituents."
        ) from None


def denoised(factor: Floats) -> Floats:
    """A factor that only binary arithmetic keeps from 1 is 1."""
    return np.where(np.abs(factor - 1) <= NOISE, 1.0, factor)
