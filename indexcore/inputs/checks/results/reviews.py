"""A first basket that one constituent dwarfs, and reviews that change too much."""

from collections.abc import Collection, Iterator
from math import exp, log

import numpy as np

from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.results.days import Bearing, IndexDay
from indexcore.inputs.checks.results.holdings import weight_jump
from indexcore.inputs.checks.rows.surprise import middle
from indexcore.model.state import IndexState

GROSS_CHANGE = 5.0  # of one holding at a review, beside the others
UNUSUAL = 1.5  # times the turnover of the review before
DOMINANT = 5  # times the next weight, in an index of _BROAD constituents or more
_BROAD = 10
_LEAST_DOMINANT = 1 / 3


def dominant(state: IndexState) -> str | None:
    """The constituent that dwarfs all the others of a broad index, if one does."""
    if len(state.basket) < _BROAD:
        return None
    weights = state.weights
    second, first = np.sort(weights)[-2:]
    return (
        state.basket.securities[int(weights.argmax())]
        if first > max(DOMINANT * second, _LEAST_DOMINANT)
        else None
    )


def at_start(today: IndexDay) -> Iterator[Bearing]:
    """Yield a finding if one constituent dwarfs the first basket.

    A share count that is wrong from the base date on never jumps, and shows only in this way.
    """
    if code := dominant(today.opened):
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


def at_review(today: IndexDay, explained: Collection[str]) -> Iterator[Bearing]:
    """Yield findings for holdings that a review changes grossly, or else for its turnover if that is unusual.

    A change that only takes back one of the review before is not reported, and nor is an `explained` one.
    """
    assert today.before is not None
    if not min(today.before.value, today.opened.value) > 0:
        return
    if gross := _gross_changes(today):
        earlier = _review_before(today)
        undone = _gross_changes(earlier) if earlier else {}
        for code, size in gross.items():
            if code not in explained and abs(size + undone.get(code, 0.0)) > log(GROSS_CHANGE) / 2:
                yield Bearing(weight_jump(today, code, " at a review").finding, lasts=True)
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
    """Return the day of the review before this one; `None` if there is none, or it was the base date's."""
    history, day = today.checked.history, today.before and today.before.reviewed
    return IndexDay(today.checked, history.day(day)) if day and day != history.first_day else None


def _gross_changes(today: IndexDay) -> dict[str, float]:
    """Return the holdings that stay but change grossly, each with the log of its change less the median one."""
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
    """Return the weight that a review buys. Switching share class and investing cash do not count."""
    before, opened = (today.by_company(values) for values in (today.values_before, today.values_opened))
    old, new = sum(before.values()) or 1.0, sum(opened.values()) or 1.0
    return sum(max(value / new - before.get(company, 0.0) / old, 0.0) for company, value in opened.items())
