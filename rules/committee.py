"""A committee's decisions, which outrank the rules. Each holds until the rules next decide the same thing."""

from collections.abc import Callable, Iterator

from indexcore.model.facts import Decision
from rules import corporate_actions
from rules.opening import Opening


def decided(day: Opening, *kinds: str) -> Iterator[tuple[str, Decision]]:
    """Today's decisions of these kinds, each with its security."""
    return ((d.security, d) for d in day.decisions if d.decision in kinds and d.security)


def grounds(decision: Decision) -> str:
    approval = f" (approved by {decision.approved_by})" if decision.approved_by else ""
    return f"Committee: {decision.reason.rstrip('.')}{approval}."


def ignore(day: Opening, clause: str, decision: Decision, why: str) -> None:
    what = f"`{decision.decision}` of {decision.security}" if decision.security else f"`{decision.decision}`"
    day.warn(clause, f"The decision {what} has no effect: {why}.", *filter(None, [decision.security]))


def revalue_at_removal_prices(day: Opening, clause: str) -> None:
    for security, decision in decided(day, "remove"):
        if decision.value is not None and day.holds(security):
            corporate_actions.revalue(day, clause, grounds(decision), security, float(decision.value))


def change_members(
    day: Opening, clause: str, holding: Callable[[str, float | None], tuple[float, float]]
) -> None:
    """`holding` gives an entrant's shares and free float, from the index shares decided, if any."""
    for security, decision in decided(day, "remove"):
        if not day.holds(security) and security not in day.before.basket:
            ignore(day, clause, decision, "it is no constituent")
        day.remove(clause, grounds(decision), security)
    for security, decision in decided(day, "add"):
        if not day.holds(security):
            shares, free_float = holding(security, None if decision.value is None else float(decision.value))
            day.add(clause, grounds(decision), day.entrants((security,), shares, free_float))


def set_factors(day: Opening, clause: str) -> None:
    """An `add` with a value fixes the index shares, and does so through the factor."""
    for security, decision in decided(day, "add", "factor"):
        if decision.value is None:
            continue
        if not day.holds(security):
            ignore(day, clause, decision, "it is no constituent")
            continue
        basket, at = day.state.basket, day.state.basket.place[security]
        per = basket.shares[at] * basket.free_float[at] if decision.decision == "add" else 1.0
        day.set_factors(clause, grounds(decision), (security,), float(decision.value) / float(per))
