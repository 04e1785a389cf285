"""A period's index points, added up by group of securities or by source."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from attrs import Factory, define

from indexcore.engine.index_view import IndexView
from indexcore.history.history import RecordedDay
from indexcore.model.arrays import Floats
from indexcore.model.basket import Basket
from indexcore.model.events import Closed
from projections.attribution.daily import CASH, EFFECTS, FX_EFFECT, INCOME_EFFECT, PRICE_EFFECT, Splitter
from projections.explain.derived import DerivedMove
from projections.explain.sources import Sources
from projections.groupings import Grouping

_WEIGHT = len(EFFECTS)


@define
class GroupSum:
    """One group's `points` for each effect, the mean of its opening weights, and the securities that it has had."""

    points: Floats = Factory(lambda: np.zeros(len(EFFECTS)))
    weight: float = 0.0
    securities: set[str] = Factory(set)


def by_group(
    days: Iterable[RecordedDay], earlier: Closed, splitter: Splitter, grouping: Grouping
) -> dict[str, GroupSum]:
    """Add up the days after the close `earlier`. Each counts for the group that a security is in on that day.

    Days with the same securities and groups are added in columns, so no loop over securities runs on them.
    """
    sums: defaultdict[str, GroupSum] = defaultdict(GroupSum)
    basket, groups, running, count = Basket.empty(), list[str](), np.zeros((_WEIGHT + 1, 0)), 0

    def settle() -> None:
        for code, group, figures in zip(basket.securities, groups, running.T, strict=True):
            sums[group].points += figures[:_WEIGHT]
            sums[group].weight += float(figures[_WEIGHT])
            sums[group].securities.add(code)

    for recorded in days:
        opened, today, split = recorded.opened, recorded.close.day, splitter.split(recorded, earlier)
        is_same = (opened.basket.securities, opened.basket.currencies) == (
            basket.securities,
            basket.currencies,
        )
        if not is_same or grouping.changes(earlier.day, today):
            settle()
            basket, running = opened.basket, np.zeros((_WEIGHT + 1, len(opened.basket)))
            groups = [grouping.of(code, today) for code in basket.securities]
        value = opened.value or 1.0
        running[:_WEIGHT] += split.held
        running[_WEIGHT] += opened.values / value
        if opened.cash:
            sums[CASH].weight += opened.cash / value
        for code, effect, points in split.others:
            group = sums[CASH if code == CASH else grouping.of(code, today)]
            group.points[effect] += points
            group.securities |= {code} - {CASH}
        earlier, count = recorded.close, count + 1
    settle()
    return _averaged(sums, count)


def by_source(index: IndexView, days: Iterable[RecordedDay]) -> dict[str, GroupSum]:
    """Add up the days of an index with no basket: its sources as price, its hedges as FX, and the rest as income."""
    sums: defaultdict[str, GroupSum] = defaultdict(GroupSum)
    count = 0
    for recorded in days:
        move, count = DerivedMove(recorded, Sources(index, recorded)), count + 1
        legs = iter(move.exposure.legs)
        for line in move.lines():
            if line.step == "source":
                leg = next(legs)
                own = sums[str(leg.underlying)]
                own.points[PRICE_EFFECT] += line.contribution or 0.0
                own.weight += move.points_per_point(leg) * (line.before or 0.0) / (move.previous or 1.0)
            elif line.contribution and line.step != "rounding":
                effect = {"hedge": FX_EFFECT, "floor": PRICE_EFFECT}.get(line.step, INCOME_EFFECT)
                sums[f"({line.step})"].points[effect] += line.contribution
    return _averaged(sums, count)


def _averaged(sums: dict[str, GroupSum], days: int) -> dict[str, GroupSum]:
    for own in sums.values():
        own.weight /= days
    return dict(sums)
