"""From a review's selection to what the index holds."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Literal, TypeAlias

import numpy as np
from attrs import Factory, frozen

from indexcore.errors import RuleError
from indexcore.model.arrays import Floats, total
from rules.equity.base_opening import NOISE, Codes
from rules.equity.days import DAY
from rules.equity.holdings import FixedShares, FloatCap, Holdings
from rules.equity.opening import Opening
from rules.equity.trading import Trading, trading
from rules.review import screens
from rules.review.caps import Caps
from rules.review.longlist import Longlist

# Weights fix no size. This divisor is large enough that rounding it to six decimals does no harm.
NOTIONAL_DIVISOR = 1e6


@frozen
class Weighted:
    """An entry for each selected security. `uncapped` and `weights` are on the price date's prices."""

    shares: Floats
    free_float: Floats
    factor: Floats
    uncapped: Floats
    weights: Floats


@frozen(kw_only=True)
class Weighting(ABC):
    """Weights on the price date's closes, under `caps`. `group_by` is the attribute that names the capped groups.

    With `ex_dividend`, ordinary dividends between the price date and the effective day come off those closes.
    """

    caps: Caps = Factory(Caps)
    group_by: str | None = None
    ex_dividend: bool = False
    clause: str = "weighting"

    holdings: ClassVar[Holdings]  # the policy that keeps such weights between reviews

    @abstractmethod
    def __call__(self, longlist: Longlist) -> Weighted:
        """What is held of each selected security."""

    def _groups(self, longlist: Longlist) -> Codes | None:
        if not self.group_by:
            return None
        attribute = self.group_by.strip().lower()
        names = screens.required_attributes(longlist, attribute, longlist.selected)
        spelt = {screens.folded(name): name for name in self.caps.named_groups}
        groups = tuple(spelt.get(name, name) for name in map(screens.folded, names.values()))
        if unused := [name for name in spelt.values() if name not in groups]:
            fault = f"`group_caps` names {', '.join(unused)}, which is no constituent's `{attribute}`."
            longlist.opening.warn(self.clause, fault)
        return groups


@frozen(kw_only=True)
class ByFloatCap(Weighting):
    """Weights in proportion to shares x free float. The factor is capped / uncapped weight.

    With `largest_factor_is_one`, the factors are then scaled so that the largest is 1.
    """

    largest_factor_is_one: bool = False

    holdings: ClassVar[Holdings] = FloatCap()

    def __call__(self, longlist: Longlist) -> Weighted:
        opening, securities, groups = longlist.opening, longlist.selected, self._groups(longlist)
        values = share_values(longlist, self.clause, self.ex_dividend)
        policy = opening.holdings if isinstance(opening.holdings, FloatCap) else FloatCap()
        shares, free_float = policy.counts(opening, securities)
        if policy.band:
            longlist.note("banded_free_float", dict(zip(securities, free_float.tolist(), strict=True)))
        sizes = values * shares * free_float
        weights, uncapped = capped(opening, self.caps, sizes, groups), sizes / total(sizes)
        factor = denoised(np.divide(weights, uncapped, out=np.ones(len(sizes)), where=uncapped > 0))
        if self.largest_factor_is_one:
            factor = denoised(factor / factor.max())
        return Weighted(shares, free_float, factor, uncapped, weights)


@frozen(kw_only=True)
class Equally(Weighting):
    """Equal weights, as index shares that owe nothing to the shares in issue."""

    holdings: ClassVar[Holdings] = FixedShares(average_entrants=True)

    def __call__(self, longlist: Longlist) -> Weighted:
        groups, values = self._groups(longlist), share_values(longlist, self.clause, self.ex_dividend)
        ones = np.ones(len(values))
        weights = capped(longlist.opening, self.caps, ones, groups)
        shares = weights * value_to_invest(longlist.opening) / values
        return Weighted(shares, ones, ones, ones / len(values), weights)


# The schemes that a definition can name.
SchemeName: TypeAlias = Literal["float_cap", "equal"]
SCHEMES: dict[SchemeName, type[Weighting]] = {"float_cap": ByFloatCap, "equal": Equally}


def share_values(longlist: Longlist, clause: str, ex_dividend: bool) -> Floats:
    """What one of today's shares was worth on the price date, in the index's currency."""
    opening, market, securities = longlist.opening, longlist.market, longlist.selected
    price_date = longlist.timing.price_date
    prices = (
        opening.prices(securities)
        if opening.is_base
        else market.fixing_prices(securities, price_date, ex_dividend=ex_dividend)
    )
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
