"""The open of a bond index. Index shares are hundreds of face value, and prices include accrued interest."""

from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np

from indexcore.errors import RuleError
from indexcore.market.view import MarketView
from indexcore.model import events as e
from indexcore.model.arrays import Flags, Floats, floats
from indexcore.model.state import IndexState
from indexcore.wording import some
from rules.bonds.coupons import WITHOUT_COUPONS
from rules.bonds.pricing import Pricing
from rules.equity.base_opening import BaseOpening, Codes

PRICES = "prices"


class BondOpening(BaseOpening):
    """The changes to a bond index at one open.

    It may hold bonds in `bond_currencies`; if that is empty, only in its own currency.
    """

    def __init__(
        self,
        state: IndexState,
        market: MarketView,
        clause: Callable[[str], str],
        pricing: Pricing,
        bond_currencies: Codes,
    ) -> None:
        super().__init__(state, market, clause)
        self.pricing, self.bond_currencies = pricing, bond_currencies or (state.basis.currency,)

    def prices(self, securities: Codes) -> Floats:
        """Return dirty prices: an entrant's at its ask, but on the base date and for any other bond at its bid."""
        prices, bid_days = self.pricing.latest("bid", securities, self.priced_on)
        if not self.is_base:
            asks, ask_days = self.pricing.latest("ask", securities, self.priced_on)
            new = np.array([code not in self.before.basket for code in securities], bool)
            lacking = new & np.isnan(asks)
            self.warn_of(PRICES, "Entering at the bid, for want of an ask", securities, lacking)
            stale = new & ~lacking & (ask_days < bid_days)
            self.warn_of(PRICES, "Entering at an ask that is older than the bid", securities, stale)
            prices = np.where(new & ~lacking, asks, prices)
        return prices + self.pricing.accrued(securities, self.priced_on)

    def currency_of(self, security: str) -> str:
        return self.pricing.bonds[security].currency

    def rates(self, securities: Codes) -> Floats:
        """Return the value of each bond's currency in the index's, at the last close."""
        own = self.state.basis.currency
        return floats(self.market.rate(self.currency_of(code), own, self.priced_on) for code in securities)

    def revalue(self, clause: str, reason: str, security: str, price: float) -> None:
        """Mark a bond to a price. The level takes the gain or loss."""
        previous = self.state.price(security)
        if price != previous:
            if not self.state.value > 0:
                raise RuleError(f"On {self.day} the index has lost all its value. `end` it before that day.")
            figures = {"previous": floats([previous])}
            self.emit(
                e.Revalued(self.day, self.clause(clause), reason, (security,), floats([price]), figures)
            )

    def move_cash(self, clause: str, reason: str, amount: float, *security: str) -> None:
        """Add `amount` to the cash. If a `security` pays it, it is converted from that bond's currency first."""
        if amount:
            amounts = amount * self.rates(security) if security else floats([amount])
            self.emit(e.CashMoved(self.day, self.clause(clause), reason, security, amounts))

    def warn_of(self, clause: str, what: str, securities: Codes, concerned: Flags | Sequence[bool]) -> None:
        """Record one warning that names the securities which `concerned` flags, if there are any."""
        if codes := tuple(compress(securities, concerned)):
            self.warn(clause, f"{what}: {some(codes)}.", *codes)

    def warn_of_unknown_coupons(self, clause: str, security: str) -> None:
        """Warn if a bond that comes in by an exchange or a decision is of a type that cannot be valued."""
        bond = self.pricing.bonds[security]
        if bond.bond_type not in ("fixed", *WITHOUT_COUPONS):
            reason = f"{security} is {bond.bond_type}, but is valued as if it paid a fixed {bond.coupon:g}%."
            self.warn(clause, reason, security)
