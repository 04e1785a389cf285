"""What shares are worth on a review's price date."""

import datetime as dt
from collections.abc import Mapping
from functools import partial
from itertools import compress

from indexcore.errors import MissingDataError
from indexcore.model.arrays import Floats, floats
from rules.equity.base_opening import Codes
from rules.equity.days import DAY
from rules.equity.holdings import FloatCap
from rules.equity.trading import Trading, trading
from rules.review.longlist import Longlist


class ShareValuer:
    """Values securities at a review's price date. With `ex_dividend`, ordinary dividends since then are deducted."""

    def __init__(self, longlist: Longlist, clause: str, ex_dividend: bool) -> None:
        self.longlist, self.clause, self._ex_dividend = longlist, clause, ex_dividend
        self._values: dict[str, float] = {}

    def values(self, securities: Codes) -> Floats:
        """Return each price on the price date, adjusted for corporate actions since, in the index's currency."""
        if new := tuple(security for security in securities if security not in self._values):
            self._values.update(zip(new, self._worked_out(new).tolist(), strict=True))
        return floats(map(self._values.__getitem__, securities))

    def capitalisations(self, securities: Codes) -> Floats:
        """Return `values` x shares x free float. Under `FloatCap` holdings the free float is the one that they use."""
        opening = self.longlist.opening
        policy = opening.holdings if isinstance(opening.holdings, FloatCap) else FloatCap()
        shares, free_float = policy.counts(opening, securities)
        return self.values(securities) * shares * free_float

    def quoted(self, securities: Codes) -> Codes:
        """Return those that are selected, or else are still listed and have had a close by the price date."""
        market, selected = self.longlist.market, frozenset(self.longlist.selected)
        closed = market.latest("close", securities, self.longlist.timing.price_date)[1] > 0
        return tuple(
            security
            for security, has_close in zip(securities, closed.tolist(), strict=True)
            if security in selected or (has_close and not market.is_delisted(security))
        )

    def _worked_out(self, securities: Codes) -> Floats:
        """Calculate `values`, and warn of any that rests on an earlier close. A committee's price outranks a close."""
        opening, market, day = self.longlist.opening, self.longlist.market, self.longlist.timing.price_date
        late = {} if opening.is_base else self._first_closes(securities)
        prices = opening.prices(securities) if opening.is_base else self._fixing_prices(securities, late)
        decided = {
            d.security: float(d.value)
            for d in market.decisions(day - DAY)
            if d.decision == "price" and d.date == day and d.security in securities and d.value
        }
        for security in () if opening.is_base else decided:
            prices[securities.index(security)] *= decided[security] / market.closes((security,), day)[0]
        carried = [
            code
            for code in securities
            if code not in decided and code not in late and trading(market, code, day) is Trading.NO_CLOSE
            if market.is_open(market.security(code).exchange, day)
        ]
        self.longlist.warn(self.clause, carried, f"Weighted at an earlier close, for want of one on {day}")
        self.longlist.warn(self.clause, list(late), f"Weighted at its first close, for want of any by {day}")
        return prices * market.rates(securities, opening.state.basis.currency, day)

    def _fixing_prices(self, securities: Codes, late: Mapping[str, dt.date]) -> Floats:
        """Return the price date's closes, adjusted for actions since. Those in `late` are taken on their own days."""
        fixed = partial(self.longlist.market.fixing_prices, ex_dividend=self._ex_dividend)
        usual = tuple(code for code in securities if code not in late)
        prices = dict(zip(usual, fixed(usual, self.longlist.timing.price_date).tolist(), strict=True))
        prices |= {code: float(fixed((code,), day)[0]) for code, day in late.items()}
        return floats(map(prices.__getitem__, securities))

    def _first_closes(self, securities: Codes) -> dict[str, dt.date]:
        """Return the day of the first close of each constituent that had none by the price date.

        That is a spun-off share or a new listing that came in since. If no security had a close by then, it is the
        history that is missing, and none is returned.
        """
        opening, market, day = self.longlist.opening, self.longlist.market, self.longlist.timing.price_date
        unpriced = market.latest("close", securities, day)[1] == 0
        found = {}
        for code in filter(opening.holds, () if unpriced.all() else compress(securities, unpriced)):
            try:
                market.closes((code,), day)  # a new class has the converted close of the old
            except MissingDataError:
                if days := market.window("close", (code,), day, opening.priced_on)[0]:
                    found[code] = days[0]
        return found
