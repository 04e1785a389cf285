"""From an open state and prices to levels: the same for a close, a tick and an explanation."""

from collections.abc import Mapping

from indexcore.errors import RuleError
from indexcore.model.arrays import Floats, round_half_up
from indexcore.model.basis import NET, PRICE
from indexcore.model.state import IndexState


def levels_at(opened: IndexState, prices: Floats, rates: Mapping[str, float]) -> dict[str, float]:
    """Return each variant's unrounded level in the index's currency, at these prices and rates.

    A variant in `Basis.chained` is its last level times the day's growth, income included. The other, if there is
    one, is value / divisor.
    """
    basis = opened.basis
    if opened.day is None:
        return dict.fromkeys(basis.variants, basis.base_value)
    first, others = basis.variants[0], basis.chained
    opening = opened.value if others else 0.0
    value = opened.basket.value(prices, rates) + opened.cash
    levels = {} if first in others else {first: value / opened.divisor * basis.scale}
    for variant in others:
        if basis.conventions.income_at_close:
            growth = (value + income(opened, variant, rates)) / opening
        elif (invested := opening - income(opened, variant, opened.rates)) > 0:
            growth = value / invested
        else:
            raise RuleError("The day's dividends are worth as much as the whole index. Check their amounts.")
        levels[variant] = opened.levels[variant] * growth
    return levels


def income(opened: IndexState, variant: str, rates: Mapping[str, float]) -> float:
    """Today's ordinary dividends on the index shares, in the index's currency."""
    amount = 0.0
    if variant != PRICE and opened.dividends:
        basket, is_net = opened.basket, variant == NET
        place, currencies, index_shares = basket.place, basket.currencies, basket.index_shares.item
        for security, (gross, net) in opened.dividends.items():
            at = place[security]
            amount += (net if is_net else gross) * index_shares(at) * rates[currencies[at]]
    return amount


def conversion(closed: IndexState, conversions: Mapping[str, float], currency: str) -> float:
    """Return what turns a level in the index's currency into one in `currency`, at a close's `conversions`."""
    base = closed.base_conversions
    return conversions[currency] / base[currency] if currency in base else 1.0


def published(
    opened: IndexState, levels: Mapping[str, float], conversions: Mapping[str, float]
) -> tuple[float, ...]:
    """Every variant in every currency, in the order of `Basis.series`, rounded as the provider does."""
    basis, base = opened.basis, opened.base_conversions if opened.day else conversions
    moves = [1.0] + [conversions[currency] / base[currency] for currency in basis.other_currencies]
    found = [levels[variant] * move for variant in basis.variants for move in moves]
    decimals = basis.conventions.level_decimals
    return tuple(found if decimals is None else [round_half_up(level, decimals) for level in found])
