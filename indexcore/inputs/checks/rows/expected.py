"""What each close would be if only corporate actions had moved it."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby

import numpy as np
from attrs import Factory, define

from indexcore.errors import MissingDataError, RuleError
from indexcore.inputs.checks.rows.series import Series, places
from indexcore.inputs.checks.rows.window import LOOK_BACK
from indexcore.market.equities import Equities
from indexcore.model.actions import DISTRIBUTIONS, PRICE_ACTIONS
from indexcore.model.adjustment import adjust
from indexcore.model.arrays import Floats
from indexcore.model.basis import Conventions
from indexcore.model.facts import Action
from indexcore.model.schema import CURRENCIES


@define
class Expected:
    """Each price of a series as the one before and the actions between them would have it. NaN if they do not say."""

    series: Series
    price: Floats
    actions: dict[int, list[Action]] = Factory(dict)
    impossible: list[int] = Factory(list)  # where the actions take out all of the close before

    def moves(self) -> Floats:
        """The logarithm of each price over what was expected."""
        return np.log(self.series.price / self.price)

    def evidence(self, at: int) -> tuple[str | float | None, ...]:
        """The price, the one before it, and the terms of the actions between them."""
        terms = (term for a in self.actions.get(at, ()) for term in (a.action, a.ratio, a.amount, a.currency))
        return (self.series.price[at], self.series.price[at - 1], *terms)

    def named(self, at: int) -> str:
        return " and ".join(dict.fromkeys(action.action for action in self.actions[at]))

    def described(self, at: int) -> str:
        """The start of a sentence about a price's move."""
        series = self.series
        before = f"{self.price[at]:g}" + (f", after its {self.named(at)}," if at in self.actions else "")
        move = series.price[at] / self.price[at] - 1
        decimals = int(abs(move) < 0.1)
        return f"The {series.column} goes from {before} to {series.price[at]:g} ({move:+.{decimals}%})"


def of_shares(series: Series) -> Expected:
    window, expected = series.window, Expected(series, series.previous())
    own = [(line, a) for line, code in enumerate(series.codes) for a in window.actions.get(code, ())]
    found = series.first_from([line for line, _ in own], [action.ex_date for _, action in own])
    between: dict[int, list[Action]] = {}
    for at, (_, action) in zip(found.tolist(), own, strict=True):
        between.setdefault(at, []).append(action)
    for at in places(series.follows & (np.roll(series.row, 1) < 0)):  # suspended since before those actions
        between[at] = window.market.actions.between(series.code(at), series.date(at - 1), series.date(at))
    for at, actions in between.items():
        if at >= 0 and (priced := [action for action in actions if action.action in PRICE_ACTIONS]):
            expected.actions[at] = priced
            try:
                expected.price[at] = _at_any_fix(window.equities, float(expected.price[at]), priced)
            except RuleError:
                expected.price[at] = np.nan
                expected.impossible.append(at)
    _allow_for_new_currencies(expected)
    return expected


def of_bonds(series: Series) -> Expected:
    """Nothing is expected of a bond in default."""
    expected = Expected(series, series.previous())
    for line, code in enumerate(series.codes):
        for action in series.window.market.actions.back_from(code, series.window.last):
            if action.action == "default":
                expected.price[(series.line == line) & (series.day >= action.ex_date.toordinal())] = np.nan
    return expected


def _allow_for_new_currencies(expected: Expected) -> None:
    series, window = expected.series, expected.series.window
    changes = window.market.facts.between(CURRENCIES, window.first - LOOK_BACK, window.last)
    own = [row for row in changes if row.security in series.codes]
    found = series.first_from([series.codes.index(row.security) for row in own], [row.date for row in own])
    expected.price[found[found >= 0]] = np.nan


def _at_any_fix(by_fix: Sequence[Equities], price: float, actions: Sequence[Action]) -> float:
    for equities in by_fix:
        with suppress(MissingDataError):
            return _ex_price(equities, price, actions)
    return np.nan


def _ex_price(equities: Equities, price: float, actions: Sequence[Action]) -> float:
    first = actions[0]
    if len(actions) == 1 and first.action == "dividend" and (cash := equities.cash(first)) < price:
        return price - cash  # nearly every case, and much the quickest
    if any(action.action in DISTRIBUTIONS and not action.amount for action in actions):
        return np.nan
    for _, of_a_day in groupby(actions, lambda action: action.ex_date):
        price = equities.carried(adjust(price, list(of_a_day), equities.cash, Conventions()))
    return price
