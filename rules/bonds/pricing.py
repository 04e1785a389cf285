"""What bonds are worth, from their last evaluated prices."""

import datetime as dt
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from indexcore.errors import RuleError
from indexcore.market.view import MarketView
from indexcore.model.actions import BOND_ACTIONS
from indexcore.model.arrays import Flags, Floats, Integers
from indexcore.model.facts import Bond
from indexcore.wording import some
from rules.bonds.coupons import PAR, Schedules, has_discount
from rules.bonds.parameters import BondParameters
from rules.equity.base_opening import Codes


class BondUniverse:
    """The rows of `bonds` by code, with a cache of baskets' coupon schedules: the basket is the same on most days."""

    def __init__(self, rows: Sequence[Bond], p: BondParameters) -> None:
        self.rows, self.is_clean = rows, p.is_clean
        self.bonds = bonds = {bond.security: bond for bond in rows}

        def schedules(securities: Codes) -> Schedules:
            own = [bonds[code] for code in securities]
            if p.accrue_discount is None and (unclear := [b.security for b in own if has_discount(b)]):
                raise RuleError(
                    f"There is an `issue_price` for {some(unclear)}, so prices may or may not include the discount "
                    "that has accrued. Set `accrue_discount = true` if it must be added to them, as in China, or "
                    "`accrue_discount = false` if they rise to 100 by maturity."
                )
            return Schedules(
                own, p.day_count, exchange_accrual=p.exchange_accrual, accrue_discount=bool(p.accrue_discount)
            )

        self.schedules = lru_cache(maxsize=8)(schedules)


class Pricing:
    """Bonds' prices, accrued interest and coupons per 100 of face value, from one day's view of the market."""

    def __init__(self, universe: BondUniverse, market: MarketView) -> None:
        self._market, self._is_clean = market, universe.is_clean
        self.bonds, self.schedules = universe.bonds, universe.schedules
        self.actions = market.bond_actions()
        self._defaults = [action for action in self.actions if not BOND_ACTIONS[action.action].takes_out]
        self._decided = [d for d in market.decisions(dt.date.min) if d.decision == "price"]

    def latest(self, side: str, securities: Codes, on: dt.date) -> tuple[Floats, Integers]:
        """Return the last clean prices on or before `on`, and their days as ordinals; NaN and 0 where there is none.

        `side` is "bid" or "ask". The price stated for a default counts too, but gives way to a quote of the same day. A
        committee's price outranks a quote of the same day.
        """
        prices, days = self._market.latest(side, securities, on)
        stated = [(a.security, a.ex_date, a.amount, False) for a in self._defaults if a.amount is not None]
        decided = [
            (d.security, d.date, float(d.value), True) for d in self._decided if d.security and d.value
        ]
        for security, date, price, outranks in (*stated, *decided):
            if date <= on and security in securities:
                i = securities.index(security)
                if date.toordinal() + outranks > days[i]:
                    prices[i], days[i] = price, date.toordinal()
        return prices, days

    def in_default(self, securities: Codes, on: dt.date) -> Flags:
        flags = np.zeros(len(securities), bool)
        if defaulted := {action.security for action in self._defaults if action.ex_date <= on}:
            flags[:] = [code in defaulted for code in securities]
        return flags

    def accrued(self, securities: Codes, on: dt.date) -> Floats:
        """Return the accrued interest that the index's prices include: none, in a clean price index."""
        return np.zeros(len(securities)) if self._is_clean else self.interest(securities, on)

    def interest(self, securities: Codes, on: dt.date) -> Floats:
        """Return the accrued interest that a buyer pays. A bond in default trades flat, and has none."""
        return np.where(self.in_default(securities, on), 0.0, self.schedules(securities).accrued(on))

    def bid_of(self, security: str, on: dt.date) -> float:
        """Return the bond's last clean bid on or before `on`, or NaN."""
        return float(self.latest("bid", (security,), on)[0][0])

    def accrued_of(self, security: str, on: dt.date) -> float:
        return float(self.accrued((security,), on)[0])

    def repayment(self, security: str) -> float:
        """Return the index's price for a bond at maturity: par, less any accrued discount in a clean price index."""
        return float(self.schedules((security,)).clean_par[0]) if self._is_clean else PAR

    def coupons_due(self, securities: Codes, after: dt.date, until: dt.date) -> Floats:
        """Return the coupons that the index gets after `after`, up to `until`. A bond in default by then pays none."""
        if self._is_clean:
            return np.zeros(len(securities))
        due = self.schedules(securities).coupons_due(after, until)
        return np.where(self.in_default(securities, until), 0.0, due)
