"""A rebalance that is spread over several days.

The target is the basket that the index would hold if it had traded all at once. It goes through each day's corporate
actions, deletions and reviews as an index of its own would, and the index moves part of the way to it at each open.
"""

import numpy as np

from indexcore.errors import RuleError
from indexcore.model import events as e
from indexcore.model.arrays import Floats, floats, total
from indexcore.model.state import RebalanceTarget
from rules.equity import committee
from rules.equity.base_opening import Codes
from rules.equity.opening import Opening

CLAUSE = "spread rebalance"
_ROUNDING = 1e-13


def follow(opening: Opening, aim: Opening, first: int) -> None:
    """Copy the target's review, remarks and deletions to the index. `aim` is the target's open.

    Only its events from number `first` on are read. Removals after a `Reviewed` event are the review's own, and are
    left for `move` to sell bit by bit.
    """
    leavers = _remove_leavers_by_decision(opening, aim)
    reviewed = False
    for event in aim.events[first:]:
        reviewed |= isinstance(event, e.Reviewed)
        if isinstance(event, e.Warned) and event.securities and leavers.issuperset(event.securities):
            continue  # the target found that the decision has no effect, which is true of the target alone
        if isinstance(event, e.Reviewed | e.Noted | e.Warned):
            opening.emit(event)
        elif isinstance(event, e.Removed) and not reviewed:
            if held := tuple(filter(opening.holds, event.securities)):
                opening.emit(e.Removed(event.day, event.rule, event.reason, held))
        elif isinstance(event, e.Added) and not reviewed:
            reason = f"{event.reason} It joins the target of the rebalance."
            opening.emit(e.Noted(event.day, event.rule, reason, event.securities))


def _remove_leavers_by_decision(opening: Opening, aim: Opening) -> set[str]:
    """Remove at once the securities that were still being sold and that a committee removes today. Return them."""
    leavers = set()
    for security, decision in committee.decided(opening, "remove"):
        if security in opening.before.basket and security not in aim.before.basket:
            opening.remove(opening.clauses.committee, committee.grounds(decision), security)
            leavers.add(security)
    return leavers


def move(opening: Opening, aim: Opening, days_left: int) -> None:
    """Move each weight, at the opening prices, 1 / `days_left` of the way to the target's.

    Shares and free float become the target's, and the factor makes up the difference. A spun-off share that is still
    to be settled takes no part, since it may have no price yet.
    """
    held, target = opening.state, aim.state
    waiting = {s for s in held.spun_off if s not in target.basket or s in target.spun_off}
    wanted = tuple(s for s in target.basket.securities if s not in waiting)
    leaving = tuple(s for s in held.basket.securities if s not in waiting and s not in target.basket)
    securities = tuple(sorted((*wanted, *leaving)))
    values = opening.prices(securities) * opening.rates(securities)
    now, then = (_figures(side, securities) for side in (opening, aim))
    have, want = now.prod(axis=0), then.prod(axis=0)
    if not total(want * values) > 0:
        raise RuleError(f"On {opening.day} the rebalance has nothing of any value left to move to.")
    if days_left > 1 and (worth := total(have * values)) > 0:
        kept = have * (total(want * values) / worth)
        shares, free_float, factor = np.where(then[0] * then[1] > 0, then, now)
        counts, index_shares = shares * free_float, kept + (want - kept) / days_left
        blended = np.divide(index_shares, counts, out=factor.copy(), where=counts > 0)
        # Snap to the target's factor. So small a difference is never recorded, so it would outlast the rebalance.
        factor = np.where(np.abs(blended - factor) <= _ROUNDING * factor, factor, blended)
        reason = f"1/{days_left} of the way to the target."
        opening.rebalance(CLAUSE, reason, securities, shares, free_float, factor)
    else:
        opening.rebalance(CLAUSE, "The rest of the way to the target.", wanted, *_figures(aim, wanted))


def record_target(opening: Opening, aim: Opening, days_left: int) -> None:
    """Record what the index has still to move to, on the `days_left` days after today."""
    target = RebalanceTarget(aim.state.basket, aim.state.spun_off, days_left) if days_left else None
    reason = f"Days of the rebalance left: {days_left}." if days_left else "The rebalance is complete."
    opening.emit(e.TargetSet(opening.day, opening.clause(CLAUSE), reason, target))


def _figures(opening: Opening, securities: Codes) -> Floats:
    """Return a row each of shares, free float and factor, with zeros for a security that is not held."""
    basket = opening.state.basket
    at = [basket.place.get(security, -1) for security in securities]
    return np.array(
        [floats([*column, 0.0])[at] for column in (basket.shares, basket.free_float, basket.factor)]
    )
