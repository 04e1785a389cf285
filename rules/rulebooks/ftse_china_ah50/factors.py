"""Weight adjustment factors, which give an H share the weight of its A share; and the discount indicator."""

import datetime as dt
from math import prod

from indexcore.errors import RuleError
from indexcore.market.view import MarketView
from indexcore.model.actions import CONVERSIONS, DISTRIBUTIONS, PRICE_ACTIONS
from indexcore.model.arrays import Floats, total
from indexcore.model.schema import SHARES
from rules.equity.base_opening import Codes
from rules.equity.opening import Opening
from rules.rulebooks.ftse_china_ah50.companies import a_share, conversions_into, current, is_h, line_on
from rules.rulebooks.ftse_china_ah50.parameters import AH50Parameters

_KEEP_THE_FACTOR = ("dividend", *DISTRIBUTIONS)


def set_afresh(opening: Opening, clause: str, cutoff: dt.date) -> None:
    """5.2.6 and 6.6.1: set each H share's factor to its A share's investable capitalisation over its own.

    Both are in US dollars, at the cut-off's prices.
    """
    h_shares = _h_constituents(opening)
    a_caps = _capitalisations(opening.market, tuple(a_share(opening.market, h) for h in h_shares), cutoff)
    h_caps = _capitalisations(opening.market, h_shares, cutoff)
    if not h_caps.all():
        raise RuleError(
            f"{h_shares[int(h_caps.argmin())]} has no free float on {opening.day}, so it can have no factor."
        )
    reason = f"Set afresh to the A share's investable capitalisation, at the closes of {cutoff}."
    opening.set_factors(clause, reason, h_shares, a_caps / h_caps, {"a_cap_usd": a_caps, "h_cap_usd": h_caps})


def _capitalisations(market: MarketView, securities: Codes, cutoff: dt.date) -> Floats:
    """Return today's shares x free float at the cut-off's prices, adjusted for actions since, in US dollars."""
    shares, free_float = market.share_counts(securities)
    return (
        shares
        * free_float
        * market.fixing_prices(securities, cutoff)
        * market.rates(securities, "USD", cutoff)
    )


def follow_a_shares(opening: Opening, p: AH50Parameters) -> None:
    """7.2: adjust the factors of H shares whose company had a share change or a corporate action today.

    An H constituent's value must change in the same proportion as its A share's investable capitalisation.
    """
    news = {row.security for row in opening.market.rows(SHARES, opening.since)}
    news.update(
        a.security for a in opening.actions if a.action in PRICE_ACTIONS and a.action not in _KEEP_THE_FACTOR
    )
    converted = (a.security for a in opening.actions if a.action in CONVERSIONS and p.follow_conversions)
    news.update(current(opening.market, line, p) for line in converted)
    for h in _h_constituents(opening) if news else ():
        a = a_share(opening.market, h)
        if a in news or h in news:
            _follow(opening, a, h, p)


def _follow(opening: Opening, a: str, h: str, p: AH50Parameters) -> None:
    """Set one H share's factor so that its value changes as its A share's investable capitalisation has.

    Value that is spun off is added back, since by 6.5.3 a spin-off leaves the parent's factor alone.
    """
    a_line, h_line = opening.adjustment(a), opening.adjustment(h)
    (a_was, a_ratio), (h_was, h_ratio) = (_at_last_close(opening, line, p) for line in (a, h))
    a_before = _investable(opening.market, a_was, opening.since) * a_ratio * a_line.previous
    a_after = _investable(opening.market, a, opening.day) * (a_line.ex_price + a_line.distributed)
    basket, at = opening.state.basket, opening.state.basket.place[h]
    h_after = basket.shares[at] * basket.free_float[at] * (h_line.ex_price + h_line.distributed)
    if not (a_before and h_after):
        raise RuleError(
            f"{h if a_before else a} has no free float around {opening.day}, so {h} can have no factor."
        )
    change = a_after / a_before
    kinds = {action.action for action in (*a_line.applied, *h_line.applied)}
    clause = "7.2.2" if kinds & {"rights", "capital_repayment", "special_dividend"} else "7.2.3"
    factor = opening.before.index_shares(h_was) * h_ratio * h_line.previous * change / h_after
    reason = f"Its value follows the investable capitalisation of {a}, which changed by {change - 1:+.4%}."
    opening.set_factors(
        clause, reason, (h,), float(factor), {"a_cap_before": a_before, "a_cap_after": a_after}
    )


def _at_last_close(opening: Opening, line: str, p: AH50Parameters) -> tuple[str, float]:
    """Return the line that had this one's place at the last close, and the ratio at which it was converted."""
    ratios = (action.ratio or 1.0 for action in conversions_into(opening.market, line, opening.since, p))
    return line_on(opening.market, line, opening.since, p), prod(ratios, start=1.0)


def _investable(market: MarketView, security: str, on: dt.date) -> float:
    """Return the security's shares x free float on a day."""
    shares, free_float = market.share_counts((security,), on)
    return float(shares[0] * free_float[0])


def _h_constituents(opening: Opening) -> Codes:
    """Return the H shares in the index, but for unsettled spun-off ones, which keep their parent's factor."""
    return tuple(
        s
        for s in opening.state.basket.securities
        if is_h(opening.market, s) and s not in opening.state.spun_off
    )


def discount(market: MarketView, held: Codes, prices: Floats, a_shares: Codes, a_prices: Floats) -> float:
    """9.1.2: return how much cheaper the lines held are than their A shares, as a fraction.

    Both sides are valued with the A shares' counts and free float.
    """
    shares, free_float = market.share_counts(a_shares)
    ours = total(prices * market.rates(held, "USD") * free_float * shares)
    return 1 - ours / total(a_prices * market.rates(a_shares, "USD") * free_float * shares)
