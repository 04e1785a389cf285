"""Weights and divisors that jump with no action or review, and reviews that change too much."""

import datetime as dt
from collections.abc import Collection, Iterator
from math import exp, log

import numpy as np

from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.results.days import Bearing, IndexDay
from indexcore.inputs.checks.rows.surprise import middle
from indexcore.model.schema import ACTIONS, MEMBERSHIPS
from indexcore.model.state import IndexState
from indexcore.wording import some

GROSS_CHANGE = 5.0  # of one holding at a review, beside the others
UNUSUAL = 1.5  # times the turnover of the review before
_LIST_CHANGE_WITHIN = dt.timedelta(days=31)
DOMINANT = 5  # times the next weight, in an index of _BROAD constituents or more
_BROAD = 10
_THIRD = 1 / 3
_NAMED = 3


def dominant(state: IndexState) -> str | None:
    """The constituent that dwarfs all the others of a broad index, if one does."""
    if len(state.basket) < _BROAD:
        return None
    weights = state.weights
    second, first = np.sort(weights)[-2:]
    return state.basket.securities[int(weights.argmax())] if first > max(DOMINANT * second, _THIRD) else None


def at_start(today: IndexDay, explained: Collection[str]) -> Iterator[Bearing]:
    """A count that is wrong from the base date on never jumps, and shows only in its weight."""
    if (code := dominant(today.opened)) and code not in explained:
        finding = CheckFinding(
            "warning",
            "dominant_weight",
            today.day,
            code,
            f"It starts as {today.weight([code]):.0%} of {today.index}, over {DOMINANT} times any other constituent.",
            "Check its `shares` or `compositions` row, its currency and its close.",
            (today.index, today.opened.index_shares(code), today.opened.price(code)),
        )
        yield Bearing(finding, lasts=True)


def between_reviews(today: IndexDay, explained: Collection[str]) -> Iterator[Bearing]:
    """`explained` are the securities whose change is the subject of another finding, or the end of one."""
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
    net = _by_company(today, changes)
    jumped = [
        code
        for code in changes
        if abs(net[_company(today, code)]) / max(worth) > limits.weight_jump
        and abs(opened.get(code, 0.0) / worth[1] - before.get(code, 0.0) / worth[0]) > limits.weight_jump
    ]
    jumped = [code for code in jumped if not _follows_a_list(today, code)]
    yield from (_weight_jump(today, code, " with no action or review") for code in jumped)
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


def at_review(today: IndexDay, explained: Collection[str]) -> Iterator[Bearing]:
    """A review that only takes back what the one before did is not reported again."""
    assert today.before is not None
    if not min(today.before.value, today.opened.value) > 0:
        return
    if gross := _gross_changes(today):
        earlier = _review_before(today)
        undone = _gross_changes(earlier) if earlier else {}
        for code, size in gross.items():
            if code not in explained and abs(size + undone.get(code, 0.0)) > log(GROSS_CHANGE) / 2:
                yield Bearing(_weight_jump(today, code, " at a review").finding, lasts=True)
    elif (turnover := _turnover(today)) > today.thresholds.turnover and not explained:
        earlier = _review_before(today)
        usual = _turnover(earlier) if earlier else 0.0
        if turnover > UNUSUAL * usual:
            compared = f", against {usual:.0%} at the one before" if earlier else ""
            finding = CheckFinding(
                "warning",
                "turnover",
                today.day,
                today.index,
                f"The review changes {turnover:.0%} of {today.index}{compared}.",
                f"Check its inputs. `indexcore review {today.index} --effective {today.day}` gives each choice.",
                (*today.basket.securities, *today.basket.index_shares.tolist()),
            )
            yield Bearing(finding)


def _review_before(today: IndexDay) -> IndexDay | None:
    """Not the first selection, which changes nothing."""
    history, day = today.checked.history, today.before and today.before.reviewed
    return IndexDay(today.checked, history.day(day)) if day and day != history.first_day else None


def _turnover_bound(today: IndexDay) -> float:
    """No less than the sum of all changes, as a share of the index; and quick where the members are the same."""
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
    """Whether it enters or leaves, and a recent `add` or `remove` row says so, not mere absence from a list."""
    if code in today.values_before and code in today.basket:
        return False
    rows = today.market.facts.between(MEMBERSHIPS, today.day - _LIST_CHANGE_WITHIN, today.day)
    changed = {row.security for row in rows if row.change}
    company = _company(today, code)
    return any(_company(today, other) == company for other in changed)


def _weight_jump(today: IndexDay, code: str, when: str) -> Bearing:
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


def _gross_changes(today: IndexDay) -> dict[str, float]:
    """The logarithm of each great change in a holding that stays, beside the usual change of the others."""
    assert today.before is not None
    before, opened = today.values_before, today.values_opened
    sizes = {
        code: log(new / before[code]) for code, new in opened.items() if new > 0 and before.get(code, 0) > 0
    }
    if len(sizes) < 2:
        return {}
    usual = float(middle(np.array([list(sizes.values())]))[0])
    worth, least = (today.before.value, today.opened.value), today.thresholds.weight_jump
    return {
        code: size - usual
        for code, size in sizes.items()
        if exp(abs(size - usual)) > GROSS_CHANGE
        and abs(opened[code] / worth[1] - before[code] / worth[0]) > least
    }


def _turnover(today: IndexDay) -> float:
    """The weight that is bought. A change of share class is none, and nor is the investing of cash."""
    before, opened = (_by_company(today, values) for values in (today.values_before, today.values_opened))
    old, new = sum(before.values()) or 1.0, sum(opened.values()) or 1.0
    return sum(max(value / new - before.get(company, 0.0) / old, 0.0) for company, value in opened.items())


def _by_company(today: IndexDay, values: dict[str, float]) -> dict[str, float]:
    found: dict[str, float] = {}
    for code, value in values.items():
        company = _company(today, code)
        found[company] = found.get(company, 0.0) + value
    return found


def _company(today: IndexDay, code: str) -> str:
    security = today.market.securities.get(code)
    return (security and security.company) or code
