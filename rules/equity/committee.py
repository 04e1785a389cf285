"""A committee's decisions, which outrank the rules. Each holds until the rules next decide the same thing.

Every rulebook carries them out through `hear`, at a review or between reviews, for shares or for bonds.
"""

import datetime as dt
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

from indexcore.errors import RuleError
from indexcore.model.facts import Decision
from rules.equity import corporate_actions
from rules.equity.base_opening import BaseOpening
from rules.equity.opening import Opening

# Carries out a decision about a security. It returns why the decision has no effect, or else `None`.
Handler: TypeAlias = Callable[[str, Decision], str | None]
NO_CONSTITUENT = "it is no constituent"


def hear(opening: BaseOpening, clause: str, **handlers: Handler) -> None:
    """Pass each of today's decisions to the handler that is named for its kind, and warn of any with no effect."""
    for security, decision in decided(opening, *handlers):
        if why := handlers[decision.decision](security, decision):
            ignore(opening, clause, decision, why)


def decided(opening: BaseOpening, *kinds: str) -> Iterator[tuple[str, Decision]]:
    """Return today's decisions of these kinds, each with its security."""
    return ((d.security, d) for d in opening.decisions if d.decision in kinds and d.security)


def removed_after(opening: BaseOpening, day: dt.date) -> set[str]:
    """Return the securities that a `remove` decision has named after `day`, up to today."""
    return {d.security for d in opening.market.decisions(day) if d.decision == "remove" and d.security}


def grounds(decision: Decision) -> str:
    """Return the decision's reason and approver, as the text of an event."""
    approval = f" (approved by {decision.approved_by})" if decision.approved_by else ""
    return f"Committee: {decision.reason.rstrip('.')}{approval}."


def ignore(opening: BaseOpening, clause: str, decision: Decision, why: str) -> None:
    """Warn that a decision has no effect, and why."""
    what = f"`{decision.decision}` of {decision.security}" if decision.security else f"`{decision.decision}`"
    opening.warn(clause, f"The decision {what} has no effect: {why}.", *filter(None, [decision.security]))


def revalue_at_removal_prices(opening: Opening) -> None:
    """Revalue each constituent that the committee removes at a stated price. The level takes the gain or loss."""
    for security, decision in decided(opening, "remove"):
        if decision.value is not None and opening.holds(security):
            clause, price = opening.clauses.committee, float(decision.value)
            corporate_actions.revalue(opening, clause, grounds(decision), security, price)


def change_members(opening: Opening) -> None:
    """Carry out today's removals, and then its additions, in the basket."""
    clause = opening.clauses.committee
    hear(opening, clause, remove=partial(remove, opening, clause))
    hear(opening, clause, add=partial(_add, opening))


def remove(opening: BaseOpening, clause: str, security: str, decision: Decision) -> str | None:
    """Remove the security, or return why that has no effect. One that left earlier at this open needs no warning."""
    if not opening.holds(security) and security not in opening.before.basket:
        return NO_CONSTITUENT
    opening.remove(clause, grounds(decision), security)
    return None


def _add(opening: Opening, security: str, decision: Decision) -> str | None:
    """Add the security unless it is held, or return why it cannot be added."""
    if why := opening.why_unlisted(security):
        return why
    if not opening.holds(security):
        given = None if decision.value is None else float(decision.value)
        entrants = opening.entrants((security,), *opening.holdings.entry(opening, security, given))
        opening.add(opening.clauses.committee, grounds(decision), entrants)
    return None


def set_factors(opening: BaseOpening, clause: str) -> None:
    """Apply today's `factor` decisions; and where an `add` gives index shares, set the factor that yields them."""

    def set_factor(security: str, decision: Decision) -> str | None:
        refused = decision.decision == "add" and opening.market.is_delisted(security)  # and warned of already
        if decision.value is None or refused:
            return None
        if not opening.holds(security):
            return NO_CONSTITUENT
        basket, at = opening.state.basket, opening.state.basket.place[security]
        per = basket.shares[at] * basket.free_float[at] if decision.decision == "add" else 1.0
        if not per:
            raise RuleError(
                f"The decision of {decision.date} gives {security} {decision.value} index shares, but its free float "
                "or its share count is 0. Correct that in `shares`, or withdraw the decision."
            )
        opening.set_factors(clause, grounds(decision), (security,), float(decision.value) / float(per))
        return None

    hear(opening, clause, add=set_factor, factor=set_factor)
