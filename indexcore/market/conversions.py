"""The close and share count of a new class that has none of its own, taken from the class converted into it."""

import datetime as dt
from collections.abc import Callable
from math import isnan, nan

import numpy as np
from attrs import frozen

from indexcore.market.equities import DAY, Equities
from indexcore.market.market import Market
from indexcore.market.prices import Codes
from indexcore.model.arrays import Floats
from indexcore.model.facts import Action


@frozen
class ConvertedFigures:
    """Works out a new share class's close and count from those of the class that was converted into it.

    `priced` is called with each old class that is read, so that a correction to it makes the index stale. It returns
    its argument.
    """

    market: Market
    equities: Equities
    priced: Callable[[Codes], Codes]

    def close(self, security: str, day: dt.date, until: dt.date) -> float:
        """Return a share's value on `day`, from the class converted into it by `until`; NaN if none was."""
        if (action := self._conversion_into(security, until)) is None:
            return nan
        market, equities = self.market, self.equities
        old, eve = action.security, action.ex_date - DAY
        last = min(day, eve)
        close = float(equities.closes(self.priced((old,)), last)[0])
        if isnan(close):
            close = self.close(old, last, eve)
        rate = equities.rate(market.currency(old, last), market.currency(security, day), last)
        converted = close * equities.price_factor(old, last, eve) * rate / (action.ratio or 1.0)
        return equities.carry(security, converted, eve, day) if day > eve and not isnan(close) else converted

    def counts(
        self, securities: Codes, shares: Floats, free_float: Floats, day: dt.date
    ) -> tuple[Floats, Floats]:
        """Return the shares and free float with each NaN replaced by the figure of an earlier class, if one has it."""
        counts = np.array([shares, free_float])
        for i in np.flatnonzero(np.isnan(shares + free_float)):
            code, until, times = securities[i], day, 1.0
            while np.isnan(counts[:, i]).any() and (action := self._conversion_into(code, until)):
                eve = action.ex_date - DAY
                times *= (action.ratio or 1.0) * self.equities.k(code, eve, until)
                code, until = self.priced((action.security,))[0], eve
                old_shares, old_float = self.equities.share_count(code, eve)
                counts[:, i] = np.where(np.isnan(counts[:, i]), [old_shares * times, old_float], counts[:, i])
        return counts[0], counts[1]

    def _conversion_into(self, security: str, until: dt.date) -> Action | None:
        found = (a for a in self.market.conversions if a.other_security == security and a.ex_date <= until)
        return next(found, None)
