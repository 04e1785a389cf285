"""A committee's decisions, which outrank the rules. Each holds until the rules next decide the same thing."""

from collections.abc import Callable, Iterator

from indexcore.model.facts import Decision
from rules import corporate_actions
from rules.opening import Opening


def decided(opening: Opening, *kinds: str) -> Iterator[tuple[str, Decision]]:
    """Today's decisions of these kinds, each with its security."""
    return ((d.security, d) for d in opening.decisions if d.decision in kinds and d.security)


def grounds(decision: Decision) -> str:
    approval = f" (approved by {decision.approved_by})" if decision.approved_by else ""
    return f"Committee: {decision.reason.rstrip('.')}{approval}."


def ignore(opening: Opening, clause: str, decision: Decision, why: str) -> None:
    what = f"`{decision.decision}` of {decision.security}" if decision.security else f"`{decision.decision}`"
    opening.warn(clause, f"The decision {what} has no effect: {why}.", *filter(None, [decision.security]))


def revalue_at_removal_prices(opening: Opening, clause: str) -> None:
    for security, decision in decided(opening, "remove"):
        if decision.value is not None and opening.holds(security):
            corporate_actions.revalue(opening, clause, grounds(decision), security, float(decision.value))


def change_members(
    opening: Opening, clause: str, holding: Callable[[str, float | None], tuple[float, float]]
) -> None:
    """`holding` gives an entrant's shares and free float, from the index shares decided, if any."""
    for security, decision in decided(opening, "remove"):
        if not opening.holds(security) and security not in opening.before.basket:
            ignore(opening, clause, decision, "it is no constituent")
        opening.remove(clause, grounds(decision), security)
    for security, decision in decided(opening, "add"):
        if not opening.holds(security):
            shares, free_float = holding(security, None if decision.value is None else float(decision.value))
            opening.add(clause, grounds(decision), opening.entrants((security,), shares, free_float))


def set_factors(opening: Opening, clause: str) -> None:
    """An `add` with a value fixes the index shares, and does so through the factor."""
    for security, decision in decided(opening, "add", "factor"):
        if decision.value is None:
            continue
        if not opening.holds(security):
            ignore(opening, clause, decision, "it is no constituent")
            continue
        basket, at = opening.state.basket, opening.state.basket.place[security]
        per = basket.shares[at] * basket.free_float[at] if decision.decision == "add" else 1.0
        opening.set_factors(clause, grounds(decision), (security,), float(decision.value) / float(per))
