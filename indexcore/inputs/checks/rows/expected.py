"""What each close would be if only corporate actions had moved it."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from attrs import Factory, define

from indexcore.errors import MissingDataError, RuleError
from indexcore.inputs.checks.rows.series import Series, places
from indexcore.model.actions import DISTRIBUTIONS, PRICE_ACTIONS
from indexcore.model.arrays import Floats
from indexcore.model.facts import Action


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
    market = window.market
    own = [(line, a) for line, code in enumerate(series.codes) for a in window.actions.get(code, ())]
    found = series.first_from([line for line, _ in own], [action.ex_date for _, action in own])
    between: dict[int, list[Action]] = {}
    for at, (_, action) in zip(found.tolist(), own, strict=True):
        between.setdefault(at, []).append(action)
    for at in places(series.follows & (np.roll(series.row, 1) < 0)):  # suspended since before those actions
        between[at] = market.actions.between(series.code(at), series.date(at - 1), series.date(at))
    for at, actions in between.items():
        if at >= 0 and (priced := [action for action in actions if action.action in PRICE_ACTIONS]):
            expected.actions[at] = priced
    new = [(n, row.date) for n, code in enumerate(series.codes) for row in market.redenominated.get(code, ())]
    in_new_currency = set(series.first_from([n for n, _ in new], [day for _, day in new]).tolist()) - {-1}
    for at in in_new_currency.union(expected.actions):
        try:
            expected.price[at] = _carried(series, at, expected.actions.get(at, ()), at in in_new_currency)
        except RuleError:
            expected.price[at] = np.nan
            expected.impossible.append(at)
    return expected


def of_bonds(series: Series) -> Expected:
    """Nothing is expected of a bond in default."""
    expected = Expected(series, series.previous())
    for line, code in enumerate(series.codes):
        for action in series.window.market.actions.back_from(code, series.window.last):
            if action.action == "default":
                expected.price[(series.line == line) & (series.day >= action.ex_date.toordinal())] = np.nan
    return expected


def _carried(series: Series, at: int, actions: Sequence[Action], in_new_currency: bool) -> float:
    """The close before, brought to this one's day at any fix that has the rates."""
    close = float(series.price[at - 1])
    is_plain = [(a.action, a.currency) for a in actions] == [("dividend", None)] and not in_new_currency
    if is_plain and (cash := actions[0].amount or 0.0) < close:
        return close - cash  # nearly every case, and much the quickest
    if not any(action.action in DISTRIBUTIONS and not action.amount for action in actions):
        for equities in series.window.equities:
            with suppress(MissingDataError):
                return equities.carry(series.code(at), close, series.date(at - 1), series.date(at))
    return np.nan
