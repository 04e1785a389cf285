"""Sections 4 and 5.2: which of its lines stands for a company."""

import datetime as dt

from attrs import Factory, frozen

from indexcore.market.view import MarketView
from indexcore.model.arrays import round_half_up
from rules.equity.days import DAY
from rules.equity.opening import Opening
from rules.equity.ratios import RATIO_DECIMALS
from rules.equity.trading import Trading, trading
from rules.rulebooks.ftse_china_ah50 import companies
from rules.rulebooks.ftse_china_ah50.parameters import AH50Parameters


@frozen
class Choice:
    """The line chosen for a company, with the clause, reason and figures that decided it."""

    security: str
    clause: str
    reason: str
    figures: dict[str, float] = Factory(dict)
    doubt: str | None = None  # a warning to give, if the choice rests on doubtful data


def choose(opening: Opening, a: str, held: str | None, cutoff: dt.date, p: AH50Parameters) -> Choice:
    """Choose between a company's A and H shares. `held` is the line in the index, or `None` for a new company."""
    market = opening.market
    h = companies.h_share(market, a, p)
    if h is None:
        return Choice(a, "4.3" if held else "5.2.3 B", "The company has no H share.")
    if bar := _barred(market, a, h, cutoff, p):
        return bar
    a_then, h_then = (companies.line_on(market, line, cutoff, p) for line in (a, h))
    traded = {line: trading(market, line, cutoff) for line in (a_then, h_then)}
    idle: dict[str, Trading] = {line: state for line, state in traded.items() if state is not Trading.TRADED}
    if held and idle:
        return _untraded(held, "5.2.4 B", idle, cutoff, "the class stays")
    if held and p.suspension_at_implementation:
        lines = (companies.line_on(market, line, opening.since, p) for line in (a, h))
        statuses = {line: market.attribute(line, "status", opening.since) for line in lines}
        if suspended := [line for line, status in statuses.items() if status == "suspended"]:
            return _untraded(
                held, "5.2.4 B", dict.fromkeys(suspended, Trading.SUSPENDED), opening.since, "the class stays"
            )
    if not companies.is_eligible_h(market, h, p):
        return Choice(a, "4.4", f"{h} is not in {p.h_list}.")
    if h_then in idle:
        return _untraded(a, "5.2.3 C", {h_then: idle[h_then]}, cutoff, "the A share enters")
    figures = price_ratio(market, a_then, h_then, cutoff)
    ahpr = figures["ahpr"]
    security, clause, outcome = _of_existing(a, h, held, ahpr, p) if held else _of_new(a, h, ahpr, p)
    return Choice(
        security,
        clause,
        f"AHPR on {cutoff} was {ahpr:.4f}: {outcome}.",
        figures,
        _misleading(market, a, h, cutoff, p),
    )


def price_ratio(market: MarketView, a: str, h: str, cutoff: dt.date) -> dict[str, float]:
    """5.2.2: return the A/H price ratio (AHPR) of the cut-off's closes in US dollars, and those closes."""
    closes = market.closes((a, h), cutoff)
    a_usd, h_usd = (closes * market.rates((a, h), "USD", cutoff)).tolist()
    ahpr = round_half_up(a_usd / h_usd, RATIO_DECIMALS)  # so that an exact 1.03 is not above 1.03
    return {
        "ahpr": ahpr,
        "a_close": float(closes[0]),
        "h_close": float(closes[1]),
        "a_usd": a_usd,
        "h_usd": h_usd,
    }


def _of_new(a: str, h: str, ahpr: float, p: AH50Parameters) -> tuple[str, str, str]:
    """5.2.3 A: return the line, clause and outcome for a new company. The H share enters above `entry_ratio`."""
    if ahpr > p.entry_ratio:
        return h, "5.2.3 A", f"above {p.entry_ratio:g}, so the H share enters"
    return a, "5.2.3 A", f"not above {p.entry_ratio:g}, so the A share enters"


def _of_existing(a: str, h: str, held: str, ahpr: float, p: AH50Parameters) -> tuple[str, str, str]:
    """5.2.4 A: switch only when the other line is cheaper by more than the buffer."""
    if held == a:
        switch = ahpr > p.switch_to_h
        outcome = (
            f"above {p.switch_to_h:g}, so H replaces A"
            if switch
            else f"not above {p.switch_to_h:g}, so A stays"
        )
        return h if switch else a, "5.2.4 A", outcome
    switch = ahpr < p.switch_to_a
    outcome = (
        f"below {p.switch_to_a:g}, so A replaces H" if switch else f"not below {p.switch_to_a:g}, so H stays"
    )
    return a if switch else h, "5.2.4 A", outcome


def _barred(market: MarketView, a: str, h: str, cutoff: dt.date, p: AH50Parameters) -> Choice | None:
    """Choose the A share if the H share has lost its quotation, has no close yet or is on an ineligible board."""
    if lost := lost_quotation(market, a, h, p):
        return lost
    if not companies.had_a_close(market, h, cutoff, p):
        listed_on = market.security(h).listed_on
        expected = h in market.members(p.h_list, cutoff) and (listed_on is None or listed_on <= cutoff)
        doubt = f"{h} is in {p.h_list} but has no close by {cutoff}, so {a} is held. Are its prices missing?"
        return Choice(a, "4.3", f"{h} had no close yet by {cutoff}.", doubt=doubt if expected else None)
    if board := companies.ineligible_board(market, h, p):
        return Choice(a, "Appendix B", f"{h} is on the board {board!r}, which is not eligible.")
    return None


def lost_quotation(market: MarketView, a: str, h: str, p: AH50Parameters) -> Choice | None:
    """6.4.3 and 6.4.4: choose the A share if the H share can no longer be held. Otherwise return `None`."""
    if market.is_delisted(h):
        return Choice(a, "6.4.3", f"{h} is no longer listed.")
    if market.attribute(h, "status") == "no_firm_quote":
        return Choice(a, "6.4.3", f"{h} has no firm quotation.")
    for action in market.announced_exits(h) if p.act_on_announcements else ():
        if action.action == "delisting":
            return Choice(a, "6.4.4", f"On {action.announced_on} it was announced that {h} will be delisted.")
    return None


def unqualified(market: MarketView, a: str, h: str, p: AH50Parameters) -> Choice | None:
    """6.5.3: choose the A share if a spun-off H share does not qualify in its own right. Otherwise return `None`."""
    if not companies.is_eligible_h(market, h, p):
        return Choice(a, "4.4", f"{h} is not in {p.h_list}.")
    return _barred(market, a, h, market.day - DAY, p)


def _untraded(security: str, clause: str, idle: dict[str, Trading], cutoff: dt.date, outcome: str) -> Choice:
    """Return the choice forced by lines that did not trade, with a doubt if missing closes are the only evidence."""
    reason = (
        f"{' and '.join(f'{line} {state.value}' for line, state in idle.items())} on {cutoff}, so {outcome}."
    )
    unexplained = set(idle.values()) == {Trading.NO_CLOSE}
    doubt = f"A missing close alone decided this: {reason} Import it, or the `status` suspended."
    return Choice(security, clause, reason, doubt=doubt if unexplained else None)


def _misleading(market: MarketView, a: str, h: str, cutoff: dt.date, p: AH50Parameters) -> str | None:
    """Return a warning if a share change in only one of the lines distorts the cut-off's ratio."""
    if action := companies.unmatched_share_change(market, a, h, cutoff, p):
        other = a if companies.is_h(market, action.security) else h
        return (
            f"The AHPR of {cutoff} may mislead: {action.security} went ex {action.action} on {action.ex_date}, "
            f"and {other} had not. The rulebook was followed."
        )
    return None
