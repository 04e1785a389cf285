"""Weights and divisors that jump with no action or review."""

import datetime as dt
from collections.abc import Collection, Iterator

import numpy as np

from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.results.days import Bearing, IndexDay
from indexcore.model.schema import ACTIONS, MEMBERSHIPS
from indexcore.wording import some

_LIST_CHANGE_WITHIN = dt.timedelta(days=31)
_NAMED = 3


def between_reviews(today: IndexDay, explained: Collection[str]) -> Iterator[Bearing]:
    """Yield findings for weights, or else for a divisor, that jump on a day with no review.

    Securities with a corporate action or a decision are left out, as are the `explained` ones, whose change another
    finding covers.
    """
    assert today.before is not None
    limits, worth = today.thresholds, (today.before.value, today.opened.value)
    if not min(worth) > 0 or _turnover_bound(today) <= min(limits.weight_jump, limits.divisor_jump) / 2:
        return
    before, opened, caused = today.values_before, today.values_opened, _with_a_cause(today).union(explained)
    changes = {
        code: change
        for code in sorted((before.keys() | opened.keys()) - caused)
        if abs(change := opened.get(code, 0.0) - before.get(code, 0.0)) > worth[0] * 1e-9
    }
    # One line of a company that takes another's place changes the company's weight by the difference alone.
    net = today.by_company(changes)
    jumped = [
        code
        for code in changes
        if abs(net[today.company(code)]) / max(worth) > limits.weight_jump
        and abs(opened.get(code, 0.0) / worth[1] - before.get(code, 0.0) / worth[0]) > limits.weight_jump
    ]
    jumped = [code for code in jumped if not _follows_a_list(today, code)]
    yield from (weight_jump(today, code, " with no action or review") for code in jumped)
    change = today.opened.divisor / today.before.divisor - 1
    if not jumped and min(abs(change), abs(sum(changes.values())) / worth[0]) > limits.divisor_jump:
        largest = sorted(changes, key=lambda code: -abs(changes[code]))
        finding = CheckFinding(
            "warning",
            "divisor_jump",
            today.day,
            today.index,
            f"The divisor changes by {change:+.1%} with no action or review, for {some(largest, _NAMED)}.",
            f"Check that day's `shares` and `memberships`. `indexcore events {today.index}` gives each change.",
            (today.before.divisor, today.opened.divisor),
        )
        yield Bearing(finding)


def _turnover_bound(today: IndexDay) -> float:
    """Return the sum of all changes of holdings at the open, as a share of the index; infinity if members changed."""
    assert today.before is not None
    if today.before.basket.securities != today.basket.securities:
        return np.inf
    return float(np.abs(today.opened.values - today.before.values).sum()) / today.before.value


def _with_a_cause(today: IndexDay) -> set[str]:
    """The securities that an action or a committee's decision concerns, and the spun-off ones."""
    assert today.before is not None
    actions = today.market.facts.between(ACTIONS, today.since, today.day)
    decisions = (d for d in today.market.decisions.get(today.index, ()) if today.since < d.date <= today.day)
    codes = {code for a in actions if a.action != "dividend" for code in (a.security, a.other_security)}
    codes.update((decision.security for decision in decisions), today.before.spun_off)
    named = {code for code in codes if code}
    # Where one of them leaves, those that enter on the same day replace it.
    if any(code in today.before.basket and code not in today.basket for code in named):
        named.update(today.values_opened.keys() - today.values_before.keys())
    return named


def _follows_a_list(today: IndexDay, code: str) -> bool:
    """Return whether the security enters or leaves, and its company has a recent `add` or `remove` row in a list."""
    if code in today.values_before and code in today.basket:
        return False
    rows = today.market.facts.between(MEMBERSHIPS, today.day - _LIST_CHANGE_WITHIN, today.day)
    changed = {row.security for row in rows if row.change}
    company = today.company(code)
    return any(today.company(other) == company for other in changed)


def weight_jump(today: IndexDay, code: str, when: str) -> Bearing:
    """The finding about one constituent's weight. `when` ends its sentence."""
    assert today.before is not None
    old, new = today.values_before.get(code, 0.0), today.values_opened.get(code, 0.0)
    finding = CheckFinding(
        "warning",
        "weight_jump",
        today.day,
        code,
        f"Its weight in {today.index} goes from {old / today.before.value:.1%} to "
        f"{new / today.opened.value:.1%}{when}.",
        f"Check its `shares`, `memberships` or `compositions` row. `indexcore events {today.index}` gives the cause.",
        (
            today.index,
            *(s.index_shares(code) if code in s.basket else 0.0 for s in (today.before, today.opened)),
        ),
    )
    return Bearing.of(finding, today.effect_of_holding(code, new / old if old else np.inf) if new else None)
