"""What queries need to know of how an index values its holdings, beyond the prices that it recorded."""

import datetime as dt
from typing import Protocol, runtime_checkable

import numpy as np

from indexcore.engine.index_view import IndexView
from indexcore.engine.stepping import EveryDay, Stepper
from indexcore.errors import MissingDataError
from indexcore.market.prices import Codes
from indexcore.market.view import MarketView
from indexcore.model.arrays import Floats


@runtime_checkable
class _Accruing(Protocol):
    def accrued(self, market: MarketView, securities: Codes, on: dt.date) -> Floats: ...


class Valuer:
    """The market as one index's rules see it: at its FX fix, and with its treatment of actions and interest."""

    def __init__(self, index: IndexView) -> None:
        self._stepper = Stepper(index.definition, index.market, EveryDay(), index.market.prices.last_day())
        self.holds_bonds = self._stepper.basis.priced_by == "bid"
        self._bonds = {bond.security for bond in index.market.bonds} if self.holds_bonds else set()

    def market(self, day: dt.date) -> MarketView:
        return self._stepper.view(day)

    def accrued(self, bonds: Codes, day: dt.date) -> Floats:
        """Return the interest, for 100 of face value, that the bonds' prices include at a day's close."""
        rulebook = self._stepper.rulebook(day)
        if not (bonds and isinstance(rulebook, _Accruing)):
            return np.zeros(len(bonds))
        if lacking := [code for code in bonds if code not in self._bonds]:
            raise MissingDataError(f"{lacking[0]} is no longer in `bonds`. Import it again, or run `calc`.")
        return rulebook.accrued(self.market(day), bonds, day)
