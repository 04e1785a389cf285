"""Coupons, principal and corporate actions. What they pay is held as cash until the rebalance."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby
from math import fsum, isnan

import numpy as np

from indexcore.errors import MissingDataError, RuleError
from indexcore.model import events as e
from indexcore.model.actions import BOND_ACTIONS
from indexcore.model.arrays import floats
from indexcore.model.facts import Action
from rules.bonds.opening import BondOpening
from rules.equity.days import DAY

PAYMENTS, ACTIONS = "payments", "corporate actions"
_SLACK = 1e-12  # so that ratios such as three thirds count as the whole
ALL = 1 - _SLACK


def share_of(action: Action) -> float:
    """Return the fraction of the bond that an action concerns. With no `ratio` it is the whole."""
    return 1.0 if action.ratio is None else action.ratio


def takes_out(action: Action) -> bool:
    """Return whether the action takes some of the bond out of issue, rather than stopping its payments."""
    return BOND_ACTIONS[action.action].takes_out


def ended(actions: Iterable[Action]) -> dict[str, Action]:
    """Return the bonds that have defaulted, or been redeemed or exchanged in full, each with the first such action."""
    found: dict[str, Action] = {}
    taken: defaultdict[tuple[str, dt.date], float] = defaultdict(float)
    for action in actions:
        taken[action.security, action.ex_date] += share_of(action)
        if not takes_out(action) or taken[action.security, action.ex_date] >= ALL:
            found.setdefault(action.security, action)
    return found


def left_after(actions: Iterable[Action]) -> dict[str, float]:
    """Return the fraction of each bond that is left after these actions, which must be sorted by date and bond."""
    left: dict[str, float] = {}
    for (_, code), same_day in groupby(filter(takes_out, actions), lambda a: (a.ex_date, a.security)):
        left[code] = left.get(code, 1.0) * (1 - fsum(map(share_of, same_day)))
    return left


def settle(opening: BondOpening) -> None:
    """Apply all that fell due since the last close, in order of date. A default comes before that day's coupon."""
    paid_to = opening.since
    news = (action for action in opening.pricing.actions if action.ex_date > opening.since)
    for date, group in groupby(news, lambda action: action.ex_date):
        actions = list(group)
        _pay_coupons(opening, paid_to, date - DAY)
        _repay(opening, date - DAY)
        for action in actions:
            if not takes_out(action) and opening.holds(action.security):
                _default(opening, action)
        _pay_coupons(opening, date - DAY, date)
        _take_out(opening, [a for a in actions if takes_out(a) and opening.holds(a.security)])
        paid_to = date
    _pay_coupons(opening, paid_to, opening.day)
    _repay(opening, opening.day)


def _pay_coupons(opening: BondOpening, after: dt.date, until: dt.date) -> None:
    """Move the coupons that fall due in these days from the dirty prices to the cash."""
    state = opening.state
    due = opening.pricing.coupons_due(state.basket.securities, after, until)
    if len(paying := np.flatnonzero(due)):
        codes, coupons = tuple(state.basket.securities[i] for i in paying), due[paying]
        rule, prices = opening.clause(PAYMENTS), state.prices[paying] - coupons
        cash = state.basket.index_shares[paying] * coupons * opening.rates(codes)
        opening.emit(e.CashMoved(opening.day, rule, "Coupon.", codes, cash))
        opening.emit(
            e.PriceAdjusted(
                opening.day, rule, "Ex coupon.", codes, prices, np.ones(len(codes)), {"coupon": coupons}
            )
        )


def _repay(opening: BondOpening, until: dt.date) -> None:
    """Repay the bonds that mature by `until`. One in default stays at its bid until the rebalance."""
    codes = opening.state.basket.securities
    due = opening.pricing.schedules(codes).maturity <= until.toordinal()
    for i in np.flatnonzero(due & ~opening.pricing.in_default(codes, until)):
        code, reason = codes[i], f"It matures at par on {opening.pricing.bonds[codes[i]].maturity}."
        price = opening.pricing.repayment(code)
        opening.revalue(PAYMENTS, reason, code, price)
        opening.move_cash(PAYMENTS, "Principal.", opening.state.index_shares(code) * price, code)
        opening.remove(PAYMENTS, reason, code)


def _default(opening: BondOpening, action: Action) -> None:
    """Revalue a bond that defaults to the action's price, or else to its last bid, with no accrued interest."""
    code, price = action.security, action.amount
    if price is None:
        # A new issue that came by an exchange since the last close had no bid then.
        price = opening.pricing.bid_of(
            code, opening.day if isnan(opening.pricing.bid_of(code, opening.since)) else opening.since
        )
    reason = f"It defaults on {action.ex_date}, and trades flat until it leaves at the next rebalance."
    opening.note(ACTIONS, reason, code)
    opening.revalue(ACTIONS, "In default it has no accrued interest.", code, price)
    if share_of(action) < ALL:
        opening.warn(
            ACTIONS, f"The ratio of the default of {code} has no effect: the whole bond trades flat.", code
        )


def _take_out(opening: BondOpening, actions: Sequence[Action]) -> None:
    """Apply the redemptions and exchanges of one date. Each ratio is a share of what was held before any of them."""
    before = opening.state
    for code, group in groupby(actions, lambda action: action.security):
        own = list(group)
        if fsum(map(share_of, own)) > 1 + _SLACK:
            raise RuleError(
                f"The actions of {code} on {own[0].ex_date} take more than its whole amount. Check their ratios."
            )
        for action in own:
            index_shares = before.index_shares(code) * share_of(action)
            if action.other_security:
                _exchange(opening, action, action.other_security, index_shares)
            else:
                _redeem(opening, action, index_shares)


def _redeem(opening: BondOpening, action: Action, index_shares: float) -> None:
    """Turn so many index shares into cash, at the action's price or at par, plus accrued interest."""
    code = action.security
    if action.amount is None:
        opening.warn(ACTIONS, f"The redemption of {code} states no price, so it is taken to be at par.", code)
    clean = float(opening.pricing.schedules((code,)).clean_par[0]) if action.amount is None else action.amount
    reason = f"Early redemption of {share_of(action):.2%} on {action.ex_date}, at {clean:.10g} plus accrued."
    price = clean + opening.pricing.accrued_of(code, action.ex_date)
    opening.move_cash(ACTIONS, reason, _give_up(opening, reason, action, index_shares, price), code)


def _exchange(opening: BondOpening, action: Action, received: str, index_shares: float) -> None:
    """Swap so many index shares for the same value of the bond `received`.

    Both are valued at the last close, unless the action states a clean price for the old bond.
    """
    code, date = action.security, action.ex_date
    reason = f"Exchange of {share_of(action):.2%} of {code} for {received} on {date}, value for value."
    price = (
        opening.state.price(code)
        if action.amount is None
        else action.amount + opening.pricing.accrued_of(code, date)
    )
    new_price = _price_received(opening, action, received)
    gained = _give_up(opening, reason, action, index_shares, price) / new_price
    if opening.holds(received) and not opening.state.index_shares(received):
        opening.fill_empty(ACTIONS, reason, received, gained)
    elif opening.holds(received):
        basket, at = opening.state.basket, opening.state.basket.place[received]
        opening.set_shares(
            ACTIONS, reason, (received,), [basket.shares[at] + gained / basket.factor[at]], 1.0
        )
    elif gained:
        opening.add(ACTIONS, reason, opening.entrants((received,), gained, prices=new_price))


def _price_received(opening: BondOpening, action: Action, code: str) -> float:
    """Return the dirty price at which the bond `code` is received in an exchange.

    It is the last close, less the coupons paid since; or, for a new issue, its first bid with accrued interest. Raises
    `RuleError` if the bond has matured or is in another currency, and `MissingDataError` if it has no bid.
    """
    bond, date = opening.pricing.bonds[code], action.ex_date
    what = f"{action.security} is exchanged on {date} for {code}, which"
    foreign = bond.currency != opening.currency_of(action.security)
    if foreign or bond.maturity <= date:
        fault = f"is in {bond.currency}" if foreign else "has matured"
        raise RuleError(f"{what} {fault}. Record a `redemption` at its value instead.")
    if opening.holds(code):
        price = opening.state.price(code)
    elif isnan(bid := opening.pricing.bid_of(code, opening.since)):
        price = opening.pricing.bid_of(code, opening.day) + opening.pricing.accrued_of(code, date)
    else:
        price = (
            bid
            + opening.pricing.accrued_of(code, opening.since)
            - float(opening.pricing.coupons_due((code,), opening.since, date)[0])
        )
    if not price > 0:
        raise MissingDataError(f"{what} has no bid by {opening.day}. Import one in `prices`.")
    if not opening.holds(code):
        opening.warn_of_unknown_coupons(ACTIONS, code)
    return price


def _give_up(opening: BondOpening, reason: str, action: Action, index_shares: float, price: float) -> float:
    """Take so many index shares of the action's bond out of the index at a dirty `price`, and return their value.

    The level takes the gain or loss on that part only.
    """
    code = action.security
    previous, held = opening.state.price(code), opening.state.index_shares(code)
    share = index_shares / held if held else share_of(action)  # a cap of 0 leaves a holding of nothing
    if share >= ALL:
        opening.revalue(ACTIONS, reason, code, price)
        opening.remove(ACTIONS, reason, code)
    else:
        opening.revalue(ACTIONS, reason, code, previous + share * (price - previous))
        opening.emit(
            e.PriceAdjusted(
                opening.day, opening.clause(ACTIONS), reason, (code,), floats([previous]), floats([1 - share])
            )
        )
    return index_shares * price
