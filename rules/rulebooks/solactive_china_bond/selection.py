"""Section 2: which bonds are eligible, and their weights."""

import datetime as dt

import numpy as np
from attrs import frozen

from indexcore.model.arrays import Floats, floats, total
from indexcore.model.events import Candidate
from indexcore.model.facts import Action, Bond
from indexcore.model.schema import AMOUNTS
from rules.bonds.coupons import PAR
from rules.bonds.months import months_later
from rules.bonds.opening import BondOpening
from rules.bonds.payments import ended, left_after
from rules.equity.base_opening import Codes
from rules.equity.days import DAY
from rules.rulebooks.solactive_china_bond.parameters import CURRENCY, ChinaBondParameters

AMOUNT, PRICE = "2.1 amount", "2.1 price"


@frozen
class Failure:
    clause: str
    reason: str


class BondSelection:
    """The bonds of one selection day, for the rebalance at the last close."""

    def __init__(self, opening: BondOpening, p: ChinaBondParameters, selection_day: dt.date) -> None:
        self._opening, self._p, self.on = opening, p, selection_day
        self._bonds = opening.pricing.bonds
        self._ended = ended([a for a in opening.pricing.actions if a.ex_date <= opening.priced_on])
        self._matures_after = dt.date.fromordinal(
            int(months_later(opening.priced_on.toordinal(), p.minimum_months))
        )
        self.price_day, self._bids = self._last_bids()
        self.amounts = {code: opening.market.amount(code, selection_day) for code in self._bonds}
        self.failures = {code: self._failure(bond) for code, bond in self._bonds.items()}
        self.selected: Codes = tuple(code for code, failure in self.failures.items() if failure is None)
        self.index_shares = floats((self.amounts[code] or 0.0) / PAR for code in self.selected)

    def to_buy(self) -> Floats:
        """The index shares at the rebalance: those of the selection day, less what has been taken out since."""
        since = (a for a in self._opening.pricing.actions if self._is_deducted(a))
        left = left_after(since)
        return self.index_shares * floats(left.get(code, 1.0) for code in self.selected)

    def _is_deducted(self, action: Action) -> bool:
        return self._p.deduct_redemptions and self.on < action.ex_date <= self._opening.priced_on

    def candidates(self) -> tuple[Candidate, ...]:
        """2.2: weights are shares of market value, at the selection day's bid and accrued interest."""
        accrued = self._opening.pricing.accrued(self.selected, self.on)
        values = self.index_shares * (floats(map(self._bids.__getitem__, self.selected)) + accrued)
        rows = zip(accrued.tolist(), values.tolist(), (values / (total(values) or 1.0)).tolist(), strict=True)
        weighted = dict(zip(self.selected, rows, strict=True))
        found = []
        for code, failure in self.failures.items():
            figures = {
                "amount": self.amounts[code],
                "maturity": self._bonds[code].maturity.isoformat(),
                "bid": self._bids.get(code),
            }
            if failure:
                found.append(
                    Candidate(code, False, self._opening.clause(failure.clause), failure.reason, figures)
                )
            else:
                figures["accrued"], figures["market_value"], weight = weighted[code]
                reason = "It meets every requirement."
                found.append(Candidate(code, True, self._opening.clause("2.1"), reason, figures, weight))
        return tuple(found)

    def warn_of_missing_data(self) -> None:
        opening, codes = self._opening, tuple(self._bonds)
        clauses = [failure and failure.clause for failure in self.failures.values()]
        unpriced = [c == PRICE and opening.holds(code) for code, c in zip(codes, clauses, strict=True)]
        opening.warn_of(PRICE, f"Leaving only for want of a bid on {self.price_day}", codes, unpriced)
        unsized = [
            c == AMOUNT and self.amounts[code] is None and code in self._bids
            for code, c in zip(codes, clauses, strict=True)
        ]
        opening.warn_of(AMOUNT, f"Left out only for want of a row in `amounts` by {self.on}", codes, unsized)
        if (
            self.price_day
            and (opening.market.observed(self.on) - self.price_day).days > self._p.longest_holiday
        ):
            opening.warn(
                PRICE, f"The selection of {self.on} rests on bids of {self.price_day}. Is a file missing?"
            )
        shrunk = {a.security for a in opening.pricing.actions if self._is_left_out_of_amount(a)}
        what = "Selected with an amount that dates from before a partial redemption or exchange"
        opening.warn_of(AMOUNT, what, self.selected, [code in shrunk for code in self.selected])

    def _is_left_out_of_amount(self, action: Action) -> bool:
        opening = self._opening
        if action.ex_date > opening.priced_on or self._is_deducted(action):
            return False
        since = (
            row.security for row in opening.market.rows(AMOUNTS, action.ex_date - DAY) if row.date <= self.on
        )
        return action.security not in since

    def _last_bids(self) -> tuple[dt.date | None, dict[str, float]]:
        """Those of the selection day or, on a holiday in China, of the last day that has any."""
        codes = tuple(self._bonds)
        quoted = int(self._opening.market.latest("bid", codes, self.on)[1].max(initial=0))
        bids, days = self._opening.pricing.latest("bid", codes, self.on)
        current = {codes[i]: float(bids[i]) for i in np.flatnonzero(days >= max(quoted, 1))}
        return dt.date.fromordinal(quoted) if quoted else None, current

    def _failure(self, bond: Bond) -> Failure | None:
        """2.1: the first requirement that the bond does not meet."""
        p, amount = self._p, self.amounts[bond.security]
        if bond.issuer_country != p.issuer_country or bond.sector.lower() not in map(str.lower, p.sectors):
            return Failure("2.1 issuer", f"Its issuer is {bond.sector}, of {bond.issuer_country}.")
        if bond.currency != CURRENCY:
            return Failure("2.1 currency", f"It is in {bond.currency}.")
        if bond.bond_type not in p.bond_types:
            return Failure("2.1 type", f"Its type is {bond.bond_type}.")
        if bond.maturity <= self._matures_after:
            return Failure("2.1 maturity", f"It does not mature after {self._matures_after}.")
        if action := self._ended.get(bond.security):
            return Failure("4", f"Its {action.action} of {action.ex_date}.")
        if not amount:
            return Failure(AMOUNT, "It has no amount outstanding.")
        if amount < p.minimum_amount:
            return Failure(AMOUNT, f"Its amount is below {p.minimum_amount:,.0f}.")
        if bond.security not in self._bids:
            return Failure(PRICE, f"It has no bid on {self.price_day or self.on}.")
        return None
