"""Spun-off and distributed shares: how they come in, and when their place is settled."""

import datetime as dt

from indexcore.model import events as e
from indexcore.model.adjustment import Distribution
from indexcore.model.arrays import floats, round_half_up
from rules.equity.base_opening import columns
from rules.equity.opening import Opening
from rules.equity.trading import Trading, trading


def receive(opening: Opening) -> None:
    """Add spun-off and distributed shares with the parent's index shares x ratio, at their estimated price."""
    for parent in [security for security in opening.acting if opening.holds(security)]:
        for distribution in opening.adjustment(parent).distributions:
            _receive(opening, opening.clauses.spin_offs, parent, distribution)


def _receive(opening: Opening, clause: str, parent: str, distribution: Distribution) -> None:
    """Add the shares of one distribution by `parent`: as a new holding, or to the one that the index has."""
    basket, child = opening.state.basket, distribution.security
    if not opening.still_listed(clause, (child,)):
        return
    at = basket.place[parent]
    to_index = opening.rates((parent, child))
    price = distribution.price * float(to_index[0] / to_index[1])
    reason = f"Distributed by {parent}, {distribution.ratio:.10g} for each of its shares."
    if opening.holds(child):
        _average_in(
            opening, clause, reason, child, opening.state.index_shares(parent) * distribution.ratio, price
        )
        return
    price = round_half_up(price, opening.state.basis.conventions.price_decimals)
    entrants = opening.entrants(
        (child,), basket.shares[at] * distribution.ratio, basket.free_float[at], basket.factor[at], price
    )
    opening.emit(e.Added(opening.day, opening.clause(clause), reason, entrants, parent=parent))


def _average_in(
    opening: Opening, clause: str, reason: str, security: str, extra: float, price: float
) -> None:
    """Add `extra` index shares to a constituent, whose price becomes the average of its own and their `price`."""
    held, previous = opening.state.index_shares(security), opening.state.price(security)
    if not held + extra:
        return
    average = floats([(held * previous + extra * price) / (held + extra)])
    k, figures = floats([1 + extra / held if held else 1.0]), columns({"previous": previous}, (security,))
    opening.emit(
        e.PriceAdjusted(opening.day, opening.clause(clause), reason, (security,), average, k, figures)
    )
    if not held:
        opening.fill_empty(clause, reason, security, extra)


def days_closed(opening: Opening, child: str) -> list[dt.date]:
    """Return the days on which a spun-off share has had a close so far."""
    return opening.market.window("close", (child,), opening.state.spun_off[child].on, opening.since)[0]


def days_traded(opening: Opening, child: str) -> list[dt.date]:
    """Return the days on which a spun-off share had a close, was not suspended, and had no traded value of 0."""
    return [
        day for day in days_closed(opening, child) if trading(opening.market, child, day) is Trading.TRADED
    ]


def due(opening: Opening) -> list[str]:
    """Return the spun-off shares whose place is to be settled today: those that have had a close, or have traded."""
    counted = days_traded if opening.parameters.spin_offs_must_trade else days_closed
    return [child for child in opening.state.spun_off if counted(opening, child)]


def stay(opening: Opening) -> bool:
    """Return whether the index keeps spun-off shares. One that holds one share of each constituent does not."""
    return opening.state.basis.conventions.spin_offs_stay and opening.holdings.multiplies_shares


def settle(opening: Opening, child: str) -> None:
    """Remove the spun-off share, or make it a constituent like any other."""
    first = "first day of trading" if opening.parameters.spin_offs_must_trade else "first close"
    if stay(opening):
        retain(opening, child, f"A spun-off share stays after its {first}.")
    else:
        opening.remove(opening.clauses.spin_offs, f"A spun-off share leaves after its {first}.", child)


def retain(opening: Opening, child: str, reason: str) -> None:
    """Make a spun-off share an ordinary constituent, sized as the holdings policy says."""
    opening.emit(e.SpinOffRetained(opening.day, opening.clause(opening.clauses.spin_offs), reason, (child,)))
    opening.holdings.adopt(opening, child)
