"""What each close would be if only corporate actions had moved it."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import chain, compress
from operator import attrgetter

import numpy as np
from attrs import Factory, define

from indexcore.errors import MissingDataError, RuleError
from indexcore.inputs.checks.rows.series import Series, places
from indexcore.model.actions import DISTRIBUTIONS, PRICE_ACTIONS
from indexcore.model.arrays import Floats, Integers, floats
from indexcore.model.facts import Action


@define
class Expected:
    """What each price of a series should be, given the one before and the actions between them. NaN if unknown."""

    series: Series
    price: Floats
    actions: dict[int, Sequence[Action]] = Factory(dict)
    paying: Integers = Factory(
        lambda: np.empty(0, np.int64)
    )  # where the actions are ordinary dividends alone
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
        """Return the start of a sentence that says how a price moved."""
        series = self.series
        before = f"{self.price[at]:g}" + (f", after its {self.named(at)}," if at in self.actions else "")
        move = series.price[at] / self.price[at] - 1
        decimals = int(abs(move) < 0.1)
        return f"The {series.column} goes from {before} to {series.price[at]:g} ({move:+.{decimals}%})"


def of_shares(series: Series) -> Expected:
    """Return the expected closes: each is the close before, adjusted for actions and for a change of currency."""
    market, expected = series.window.market, Expected(series, series.previous())
    new = [(n, row.date) for n, code in enumerate(series.codes) for row in market.redenominated.get(code, ())]
    to_carry = set(series.first_from([n for n, _ in new], [day for _, day in new]).tolist()) - {-1}
    returning = places(
        series.follows & (np.roll(series.row, 1) < 0)
    )  # suspended since before the window's actions

    own = [series.window.actions.get(code, ()) for code in series.codes]
    actions = list(chain.from_iterable(own))
    lines = np.repeat(np.arange(len(own)), list(map(len, own)))
    found = series.first_from(lines, map(attrgetter("ex_date"), actions))
    # Nearly every action is a dividend that is alone between two closes, and only comes off the first.
    cash = floats([a.amount or 0.0 if a.action == "dividend" and not a.currency else np.nan for a in actions])
    is_new = np.diff(found, prepend=-1, append=-1) != 0
    lone = (found >= 0) & is_new[:-1] & is_new[1:] & (cash < expected.price[found])
    if special := to_carry.union(returning):
        lone &= ~np.isin(found, list(special))
    expected.price[found[lone]] -= cash[lone]
    expected.actions = dict(zip(found[lone].tolist(), zip(compress(actions, lone.tolist())), strict=True))

    between: dict[int, list[Action]] = {}
    for n in places(~lone & (found >= 0)):
        between.setdefault(int(found[n]), []).append(actions[n])
    for at in returning:
        between[at] = market.actions.between(series.code(at), series.date(at - 1), series.date(at))
    others = {
        at: priced
        for at, every in between.items()
        if (priced := [action for action in every if action.action in PRICE_ACTIONS])
    }
    expected.actions |= others
    paying = [at for at, priced in others.items() if all(action.action == "dividend" for action in priced)]
    expected.paying = np.sort(np.concatenate([found[lone], np.array(paying, np.int64)]))
    for at in to_carry.union(others):
        try:
            expected.price[at] = _carried(series, at, others.get(at, ()))
        except RuleError:
            expected.price[at] = np.nan
            expected.impossible.append(at)
    return expected


def of_bonds(series: Series) -> Expected:
    """Return the expected bids: each is the bid before, or NaN once the bond is in default."""
    expected = Expected(series, series.previous())
    for line, code in enumerate(series.codes):
        for action in series.window.market.actions.back_from(code, series.window.last):
            if action.action == "default":
                expected.price[(series.line == line) & (series.day >= action.ex_date.toordinal())] = np.nan
    return expected


def _carried(series: Series, at: int, actions: Sequence[Action]) -> float:
    """The close before, brought to this one's day at any fix that has the rates."""
    close = float(series.price[at - 1])
    if not any(action.action in DISTRIBUTIONS and not action.amount for action in actions):
        for equities in series.window.equities:
            with suppress(MissingDataError):
                return equities.carry(series.code(at), close, series.date(at - 1), series.date(at))
    return np.nan
