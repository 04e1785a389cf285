"""Corporate actions on the constituents, once for every equity rulebook."""

from collections.abc import Mapping

from indexcore.model import events as e
from indexcore.model.adjustment import Distribution
from indexcore.model.arrays import floats, round_half_up
from indexcore.model.facts import EXITS, REMOVALS, Action
from rules.opening import Opening, columns


def exits(opening: Opening) -> list[Action]:
    """Today's delistings, takeovers and conversions of constituents: the first for each."""
    found = [
        action for action in opening.actions if action.action in EXITS and opening.holds(action.security)
    ]
    return sorted({action.security: action for action in reversed(found)}.values(), key=lambda a: a.security)


def revalue_at_removal_prices(opening: Opening, clause: str) -> None:
    for action in exits(opening):
        if action.action in REMOVALS and action.amount is not None:
            revalue(
                opening,
                clause,
                f"It leaves at the stated price of its {action.action}.",
                action.security,
                opening.market.cash(action),
            )


def revalue(opening: Opening, clause: str, reason: str, security: str, price: float) -> None:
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


def adjust_prices(opening: Opening, clause: str, *, multiply_shares: bool) -> None:
    """Constituents go to their ex-prices, and their shares are multiplied by k."""
    for security in filter(opening.holds, opening.acting):
        adjustment = opening.adjustment(security)
        for action in adjustment.ignored:
            why = (
                "it is not below the last close"
                if action.action == "rights"
                else "it is not above the last close"
            )
            if action.action == "buyback" and not opening.state.basis.conventions.buybacks:
                why = "this provider applies no buybacks"
            opening.emit(
                e.Noted(
                    opening.day,
                    opening.clause(clause),
                    f"Not applied, as {why}: {describe(action)}.",
                    (security,),
                )
            )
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


def receive_distributions(opening: Opening, clause: str) -> None:
    """Spun-off and distributed shares enter with the parent's index shares x ratio, at their estimated price."""
    for parent in [security for security in opening.acting if opening.holds(security)]:
        for distribution in opening.adjustment(parent).distributions:
            _receive(opening, clause, parent, distribution)


def _receive(opening: Opening, clause: str, parent: str, distribution: Distribution) -> None:
    basket, child = opening.state.basket, distribution.security
    at = basket.place[parent]
    to_index = opening.rates((parent, child))
    price = distribution.price * float(to_index[0] / to_index[1])
    reason = f"Distributed by {parent}, {distribution.ratio:.10g} for each of its shares."
    if opening.holds(child):
        # The new shares are worth what the parent lost, so they are averaged in at that price.
        held, extra = (
            opening.state.index_shares(child),
            opening.state.index_shares(parent) * distribution.ratio,
        )
        average = (held * opening.state.price(child) + extra * price) / (held + extra)
        figures = columns({"previous": opening.state.price(child)}, (child,))
        opening.emit(
            e.PriceAdjusted(
                opening.day,
                opening.clause(clause),
                reason,
                (child,),
                floats([average]),
                floats([1 + extra / held]),
                figures,
            )
        )
        return
    price = round_half_up(price, opening.state.basis.conventions.price_decimals)
    entrants = opening.entrants(
        (child,), basket.shares[at] * distribution.ratio, basket.free_float[at], basket.factor[at], price
    )
    opening.emit(e.Added(opening.day, opening.clause(clause), reason, entrants, parent=parent))


def gain_shares(opening: Opening, clause: str, reason: str, security: str, index_shares: float) -> None:
    basket, at = opening.state.basket, opening.state.basket.place[security]
    shares = basket.shares[at] + index_shares / (basket.free_float[at] * basket.factor[at])
    opening.set_shares(clause, reason, (security,), shares, basket.free_float[at])


def collect_dividends(opening: Opening, clause: str, withholding: Mapping[str, float]) -> None:
    """Ordinary dividends are income on today's index shares, and no part of the ex-price."""
    paying = {action.security for action in opening.actions if action.action == "dividend"}
    if securities := tuple(s for s in opening.acting if s in paying and opening.holds(s)):
        gross = floats(opening.adjustment(security).dividend for security in securities)
        taxes = floats(_tax(opening, clause, security, withholding) for security in securities)
        opening.emit(
            e.DividendsDue(
                opening.day, opening.clause(clause), "Ex dividend.", securities, gross, gross * (1 - taxes)
            )
        )


def _tax(opening: Opening, clause: str, security: str, withholding: Mapping[str, float]) -> float:
    listing = opening.market.security(security)
    # An H share is by definition that of a company incorporated in mainland China.
    country = listing.country or ("CN" if listing.share_class == "H" else None)
    rate = opening.market.tax(country) if country else None
    if rate is None and country:
        rate = withholding.get(country)
    if rate is None:
        lack = f"`taxes` has no rate for {country}" if country else "it has no `country` in `securities`"
        opening.warn(clause, f"The dividend of {security} is untaxed in `net`: {lack}.", security)
    return rate or 0.0
