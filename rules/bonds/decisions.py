"""The oversight committee's decisions. Members and factors hold until the next rebalance."""

import datetime as dt
from functools import partial
from math import isnan

from indexcore.market.view import MarketView
from indexcore.model import events as e
from indexcore.model.facts import Decision
from indexcore.model.state import IndexState
from rules.bonds.coupons import PAR
from rules.bonds.opening import BondOpening
from rules.bonds.payments import ended, takes_out
from rules.equity import committee

COMMITTEE = "committee"


def revalue_at_removal_prices(opening: BondOpening) -> None:
    """Mark each bond that is removed to its decided clean price. At 0 its accrued interest is written off too."""
    for code, decision in committee.decided(opening, "remove"):
        if decision.value is not None and opening.holds(code):
            clean = float(decision.value)
            dirty = clean and clean + opening.pricing.accrued_of(code, opening.priced_on)
            opening.revalue(COMMITTEE, committee.grounds(decision), code, dirty)


def change_holdings(opening: BondOpening) -> None:
    """Carry out today's `add`, `remove` and `factor` decisions."""
    committee.hear(
        opening,
        COMMITTEE,
        add=partial(_add, opening),
        remove=partial(committee.remove, opening, COMMITTEE),
        share_class=lambda *_: "a bond has no share classes",
    )
    committee.set_factors(opening, COMMITTEE)


def _add(opening: BondOpening, code: str, decision: Decision) -> str | None:
    """Add a bond with its amount outstanding, or return why it cannot be added.

    If the decision gives index shares, `committee.set_factors` then scales the holding to them.
    """
    if opening.holds(code):
        if decision.value is None:
            reason = f"{committee.grounds(decision)} It is a constituent already."
            opening.note(COMMITTEE, reason, code)
    elif obstacle := _obstacle(opening, code, decision):
        return obstacle
    else:
        shares = (opening.market.amount(code) or 0.0) / PAR or float(decision.value or 0)
        opening.add(COMMITTEE, committee.grounds(decision), opening.entrants((code,), shares))
        opening.warn_of_unknown_coupons(COMMITTEE, code)
    return None


def _obstacle(opening: BondOpening, code: str, decision: Decision) -> str | None:
    """Return why a committee cannot add the bond, or `None` if it can."""
    bond = opening.pricing.bonds.get(code)
    if bond is None or bond.currency not in opening.bond_currencies:
        return f"it is not a bond in {' or '.join(opening.bond_currencies)}"
    if bond.maturity <= opening.day:
        return "it has matured"
    if code in ended(a for a in opening.pricing.actions if takes_out(a) and a.ex_date <= opening.priced_on):
        return "it has been redeemed or exchanged in full"
    if isnan(opening.pricing.bid_of(code, opening.priced_on)):
        return f"it has no bid by {opening.priced_on}"
    if decision.value is None and not opening.market.amount(code):
        return "it has no amount outstanding, and the decision gives no index shares"
    return None


def price_notes(state: IndexState, market: MarketView, since: dt.date, rule: str) -> list[e.Event]:
    """Return a remark on each price that was decided since the last close. `Pricing` applies them."""
    notes: list[e.Event] = []
    for decision in market.decisions(since):
        if decision.decision == "price" and (code := decision.security):
            said = f"{committee.grounds(decision)} The clean price of {code} on {decision.date} is {decision.value}."
            if code in state.basket:
                notes.append(e.Noted(market.day, rule, said, (code,)))
            else:
                caveat = "It is no constituent, so this counts only towards its selection and entry."
                notes.append(e.Warned(market.day, rule, f"{said} {caveat}", (code,)))
    return notes
