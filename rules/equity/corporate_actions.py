"""Applying the constituents' corporate actions at an open: exits, ex-prices and changes of currency."""

from indexcore.errors import MissingDataError
from indexcore.model import events as e
from indexcore.model.actions import EXITS, REMOVALS, TAKEOVERS
from indexcore.model.arrays import floats, round_half_up
from indexcore.model.facts import Action
from rules.equity.base_opening import columns
from rules.equity.opening import Opening


def exits(opening: Opening) -> list[Action]:
    """Return today's delistings, takeovers and conversions of constituents: the first for each."""
    found = [
        action for action in opening.actions if action.action in EXITS and opening.holds(action.security)
    ]
    return sorted({action.security: action for action in reversed(found)}.values(), key=lambda a: a.security)


def revalue_at_removal_prices(opening: Opening) -> None:
    """Mark each leaver that has a stated price to it. Every variant takes the gain or loss."""
    clause = opening.clauses.exits
    for action in exits(opening):
        if action.action in REMOVALS and action.amount is not None:
            reason = f"It leaves at the stated price of its {action.action}."
            revalue(opening, clause, reason, action.security, opening.market.cash(action, opening.priced_on))
        elif action.action in TAKEOVERS and opening.parameters.deal_terms and _is_suspended(opening, action):
            reason = f"It is suspended, so it leaves at the terms of its {action.action}."
            revalue(opening, clause, reason, action.security, _deal_price(opening, action))


def _is_suspended(opening: Opening, action: Action) -> bool:
    return opening.market.attribute(action.security, "status", opening.priced_on) == "suspended"


def _deal_price(opening: Opening, action: Action) -> float:
    """Return the value of the cash and shares that one of the target's shares gets, in the target's currency."""
    target, acquirer = action.security, action.other_security
    if (action.ratio is None and action.amount is None) or (action.ratio and acquirer is None):
        raise MissingDataError(
            f"{target} is suspended, so its {action.action} of {action.ex_date} needs its terms: an `amount` of "
            "cash, or a `ratio` of the shares in `other_security`, or both."
        )
    price = opening.market.cash(action, opening.priced_on)
    if action.ratio and acquirer:
        acquirer_rate, target_rate = opening.rates((acquirer, target)).tolist()
        price += action.ratio * opening.adjustment(acquirer).ex_price * acquirer_rate / target_rate
    return price


def revalue(opening: Opening, clause: str, reason: str, security: str, price: float) -> None:
    """Mark a constituent to `price`, rounded as the provider rounds. The level takes the gain or loss."""
    price, previous = (
        round_half_up(price, opening.state.basis.conventions.price_decimals),
        opening.state.price(security),
    )
    if price != previous:
        figures = columns({"previous": previous}, (security,))
        opening.emit(
            e.Revalued(opening.day, opening.clause(clause), reason, (security,), floats([price]), figures)
        )


def describe(action: Action) -> str:
    """Return the action and its terms in words, such as "rights 0.2 a share at 5 HKD"."""
    terms = [action.action.replace("_", " ")]
    if action.ratio is not None:
        terms.append(f"{action.ratio:.10g} a share")
    if action.amount is not None:
        terms.append(
            f"{'at' if action.ratio else 'of'} {action.amount:.10g} {action.currency or ''}".rstrip()
        )
    if action.other_security:
        terms.append(f"({action.other_security})")
    return " ".join(terms)


def remove_leavers(opening: Opening) -> None:
    """Remove today's leavers at their opening prices. The holdings policy says what an acquirer or new class gets."""
    for action in exits(opening):
        price = opening.state.price(action.security)
        opening.remove(opening.clauses.exits, f"Its {describe(action)}.", action.security)
        if action.other_security:
            opening.holdings.hand_over(opening, action, action.other_security, price)


def adjust_prices(opening: Opening) -> None:
    """Move the constituents to their ex-prices, and multiply their shares by k, the new shares for each old one."""
    clause, multiply_shares = opening.clauses.actions, opening.holdings.multiplies_shares
    for security in filter(opening.holds, opening.acting):
        adjustment = opening.adjustment(security)
        for action, why in adjustment.ignored:
            opening.note(clause, f"Not applied, as {why}: {describe(action)}.", security)
        if terms := [describe(action) for action in adjustment.applied if action.action != "dividend"]:
            price, k = floats([adjustment.ex_price]), floats([adjustment.k if multiply_shares else 1.0])
            figures = columns({"previous": adjustment.previous}, (security,))
            opening.emit(
                e.PriceAdjusted(
                    opening.day,
                    opening.clause(clause),
                    f"Ex {'; '.join(terms)}.",
                    (security,),
                    price,
                    k,
                    figures,
                )
            )


def redenominate(opening: Opening) -> None:
    """Convert the constituents that are quoted in another currency from today, at the last close's rates."""
    market, state = opening.market, opening.state
    for security in sorted(filter(opening.holds, market.redenominated())):
        old, new = state.basket.currencies[state.basket.place[security]], market.currency(security)
        if new != old:
            worth = state.rates.get(new) or market.rate(new, state.basis.currency, opening.priced_on)
            rule, reason = (
                opening.clause(opening.clauses.prices),
                f"It is quoted in {new}, and no longer in {old}.",
            )
            rate = floats([state.rates[old] / worth])
            opening.emit(e.Redenominated(opening.day, rule, reason, (security,), (new,), rate, {new: worth}))
