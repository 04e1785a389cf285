"""The one way in which an index's state changes: by applying an event."""

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import attrgetter

import numpy as np
from attrs import evolve as replace
from attrs import fields_dict

from indexcore.model import events as e
from indexcore.model.arrays import Floats, total
from indexcore.model.exposure import DerivedState, first_state
from indexcore.model.state import IndexState, SpunOff

_FIELDS = list(fields_dict(IndexState))
_values_of, _DIVIDENDS = attrgetter(*_FIELDS), _FIELDS.index("dividends")


def evolve(state: IndexState | None, event: e.Event) -> IndexState | None:
    """Return the state after an event. `None` is the state of an index before its base date."""
    if isinstance(event, e.Restated):
        return event.state
    if isinstance(event, e.Started):
        return first_state(event.basis)
    assert state is not None
    return apply(state, event)


def apply_all(state: IndexState, events: Iterable[e.Event]) -> IndexState:
    return reduce(apply, events, state)


def apply(state: IndexState, event: e.Event) -> IndexState:
    """Return the state of a started index after an event. An event that only informs leaves it as it is."""
    if isinstance(state, DerivedState):
        return _apply_derived(state, event)
    basket = state.basket
    match event:
        case e.Closed():
            return _close(state, event)
        case e.DividendsDue():
            amounts = zip(event.gross.tolist(), event.net.tolist(), strict=True)
            return _with_dividends(state, dict(zip(event.securities, amounts, strict=True)))
        case e.Added():
            joined = _join(state, event.entrants)
            if event.parent is None:
                return joined
            children = dict.fromkeys(event.securities, SpunOff(event.parent, event.day))
            return replace(joined, spun_off=state.spun_off | children)
        case e.Removed():
            return _without(state, event.securities)
        case e.ShareClassSwitched():
            return _join(_without(state, (event.leaves,)), event.entrants)
        case e.SharesUpdated():
            at = basket.places(event.securities)
            shares, free_float = (
                _put(basket.shares, at, event.shares),
                _put(basket.free_float, at, event.free_float),
            )
            return replace(state, basket=basket.resized(shares=shares, free_float=free_float))
        case e.FactorUpdated():
            factor = _put(basket.factor, basket.places(event.securities), event.factor)
            return replace(state, basket=basket.resized(factor=factor))
        case e.PriceAdjusted():
            at = basket.places(event.securities)
            basket = basket.resized(shares=_put(basket.shares, at, basket.shares[at] * event.k))
            return replace(state, basket=basket, prices=_put(state.prices, at, event.prices))
        case e.Revalued():
            after = replace(state, prices=_put(state.prices, basket.places(event.securities), event.prices))
            ratio = after.value / state.value
            return replace(after, levels={variant: level * ratio for variant, level in state.levels.items()})
        case e.Redenominated():
            return _redenominate(state, event)
        case e.CashMoved():
            return replace(state, cash=state.cash + total(event.amounts))
        case e.SpinOffRetained():
            return replace(state, spun_off=_settled(state, event.securities))
        case e.DivisorChanged():
            return replace(state, divisor=event.divisor)
        case e.Reviewed():
            return replace(state, reviewed=event.day, reserves=event.reserves)
        case e.TargetSet():
            return replace(state, target=event.target)
    return state


def _apply_derived(state: DerivedState, event: e.Event) -> DerivedState:
    match event:
        case e.ExposureSet():
            anchors = tuple(leg.anchor for leg in event.exposure.legs)
            return replace(state, exposure=event.exposure, marks=anchors, forwards={})
        case e.DerivedClosed():
            return DerivedState(
                state.basis,
                event.day,
                state.basket,
                levels=event.levels,
                exposure=state.exposure,
                marks=event.marks,
                forwards=event.forwards,
                earlier=(state.day, state.level) if state.day else None,
            )
    return state


def _close(state: IndexState, event: e.Closed) -> IndexState:
    """Return the state after a close. Every field is spelled out, as `replace` takes three times as long."""
    return IndexState(
        basis=state.basis,
        day=event.day,
        basket=state.basket,
        prices=event.prices,
        rates=event.rates,
        divisor=state.divisor,
        levels=event.levels,
        base_conversions=state.base_conversions if state.day else event.conversions,
        cash=state.cash,
        spun_off=state.spun_off,
        reviewed=state.reviewed,
        reserves=state.reserves,
        target=state.target,
    )


def _with_dividends(state: IndexState, dividends: dict[str, tuple[float, float]]) -> IndexState:
    """Return the state with these dividends. It takes half the time of `replace`, and runs on most days."""
    values = list(_values_of(state))
    values[_DIVIDENDS] = dividends
    return IndexState(*values)


def _redenominate(state: IndexState, event: e.Redenominated) -> IndexState:
    basket, at = state.basket, state.basket.places(event.securities)
    new = dict(zip(event.securities, event.currencies, strict=True))
    rate = dict(zip(event.securities, event.rate.tolist(), strict=True))
    return replace(
        state,
        basket=replace(basket, currencies=tuple(map(new.get, basket.securities, basket.currencies))),
        prices=_put(state.prices, at, state.prices[at] * event.rate),
        rates=event.rates | state.rates,
        dividends={s: (g * rate.get(s, 1.0), n * rate.get(s, 1.0)) for s, (g, n) in state.dividends.items()},
    )


def _put(values: Floats, places: Sequence[int], new: Floats) -> Floats:
    """Return a copy of the values, with new ones at these places."""
    changed = values.copy()
    changed[list(places)] = new
    return changed


def _join(state: IndexState, entrants: e.Entrants) -> IndexState:
    both = state.basket.followed_by(entrants.basket)
    if len(both.place) != len(both):
        raise ValueError(f"one of {entrants.basket.securities} is a constituent already")
    order = both.places(sorted(both.securities))
    prices = np.concatenate([state.prices, entrants.prices])[order]
    return replace(state, basket=both.take(order), prices=prices, rates=entrants.rates | state.rates)


def _without(state: IndexState, securities: Sequence[str]) -> IndexState:
    gone = set(securities)
    kept = [i for i, security in enumerate(state.basket.securities) if security not in gone]
    return replace(
        state, basket=state.basket.take(kept), prices=state.prices[kept], spun_off=_settled(state, securities)
    )


def _settled(state: IndexState, securities: Sequence[str]) -> dict[str, SpunOff]:
    """Return the state's `spun_off` without these securities."""
    return {child: origin for child, origin in state.spun_off.items() if child not in securities}
