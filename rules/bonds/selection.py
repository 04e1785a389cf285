"""Which bonds are eligible at a rebalance, and their weights."""

import datetime as dt
from typing import Any

import numpy as np
from attrs import frozen

from indexcore.model.arrays import Floats, floats, total
from indexcore.model.events import Candidate
from indexcore.model.facts import Action, Bond
from indexcore.model.schema import AMOUNTS
from rules.bonds import capping
from rules.bonds.coupons import PAR
from rules.bonds.months import months_later
from rules.bonds.opening import BondOpening
from rules.bonds.parameters import BondParameters, issuer_of
from rules.bonds.payments import ACTIONS, ended, left_after
from rules.equity.base_opening import Codes
from rules.equity.days import DAY

AMOUNT, PRICE = "amount", "price"


@frozen
class Failure:
    """Why a bond is not eligible."""

    clause: str
    reason: str


class BondSelection:
    """The eligible bonds and their weights, by the data of a selection day, for a rebalance at the last close."""

    def __init__(self, opening: BondOpening, p: BondParameters, selection_day: dt.date) -> None:
        self._opening, self._p, self.on = opening, p, selection_day
        self._bonds = opening.pricing.bonds
        self._ended = ended([a for a in opening.pricing.actions if a.ex_date <= opening.priced_on])
        self._matures_after, self._matures_by = (
            dt.date.max
            if months is None
            else dt.date.fromordinal(int(months_later(opening.priced_on.toordinal(), months)))
            for months in (p.minimum_months, p.maximum_months)
        )
        self._price_days, self._bids = self._last_bids()
        # The day of the bids that are used; with several currencies, the oldest such day.
        self.price_day = min(filter(None, map(self._price_days.get, opening.bond_currencies)), default=None)
        self.amounts = {code: opening.market.amount(code, selection_day) for code in self._bonds}
        self.failures = {code: self._failure(bond) for code, bond in self._bonds.items()}
        self.selected: Codes = tuple(code for code, failure in self.failures.items() if failure is None)
        self._index_shares = floats((self.amounts[code] or 0.0) / PAR for code in self.selected)
        self._accrued = opening.pricing.interest(self.selected, self.on)
        bonds = [self._bonds[code] for code in self.selected]
        dirty = floats(map(self._bids.__getitem__, self.selected)) + self._accrued
        self._values = self._index_shares * dirty * floats(map(self._rate, bonds))
        self.factors = (
            capping.factors(opening, p, bonds, self._values) if p.has_caps and bonds else np.ones(len(bonds))
        )

    def to_buy(self) -> Floats:
        """Return the selected bonds' index shares, in hundreds of face value.

        They are the selection day's amounts; with `deduct_redemptions`, less what was redeemed or exchanged since.
        """
        since = (a for a in self._opening.pricing.actions if self._is_deducted(a))
        left = left_after(since)
        return self._index_shares * floats(left.get(code, 1.0) for code in self.selected)

    def candidates(self) -> tuple[Candidate, ...]:
        """Return every bond's figures. Weights are shares of market value on the selection day, under the caps."""
        uncapped = self._values / (total(self._values) or 1.0)
        columns = {"accrued": self._accrued, "market_value": self._values}
        if self._p.has_caps:
            columns |= {"uncapped_weight": uncapped, "factor": self.factors}
        place, weights = {code: i for i, code in enumerate(self.selected)}, (uncapped * self.factors).tolist()
        found = []
        for code, failure in self.failures.items():
            figures, clause = self._terms(self._bonds[code]), self._opening.clause
            if failure:
                found.append(Candidate(code, False, clause(failure.clause), failure.reason, figures))
            else:
                figures |= {name: float(column[place[code]]) for name, column in columns.items()}
                reason = "It meets every requirement."
                found.append(
                    Candidate(code, True, clause("eligibility"), reason, figures, weights[place[code]])
                )
        return tuple(found)

    def warn_of_missing_data(self) -> None:
        """Warn where a missing bid or amount may have decided a bond's selection or its size."""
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
        capping.warn_of_unknown_issuers(opening, self._p)

    def _terms(self, bond: Bond) -> dict[str, Any]:
        """Return the figures that `review` shows for a bond: amount, maturity, bid, and what the parameters test."""
        p, code = self._p, bond.security
        figures = {
            "amount": self.amounts[code],
            "maturity": bond.maturity.isoformat(),
            "bid": self._bids.get(code),
        }
        if p.issuers or p.caps_issuers:
            figures["issuer"] = issuer_of(bond)
        if p.issuer_countries or p.country_cap < 1:
            figures["country"] = bond.issuer_country
        if p.bond_currencies:
            figures["currency"] = bond.currency
        return figures

    def _rate(self, bond: Bond) -> float:
        """Return the value of the bond's currency in the index's, on the selection day."""
        return self._opening.market.rate(bond.currency, self._opening.state.basis.currency, self.on)

    def _is_deducted(self, action: Action) -> bool:
        """Return whether the action falls after the selection day, and is taken off the amount that is bought."""
        return self._p.deduct_redemptions and self.on < action.ex_date <= self._opening.priced_on

    def _is_left_out_of_amount(self, action: Action) -> bool:
        """Return whether an action has taken effect, but is neither in the selected amount nor deducted from it."""
        opening = self._opening
        if action.ex_date > opening.priced_on or self._is_deducted(action):
            return False
        since = (
            row.security for row in opening.market.rows(AMOUNTS, action.ex_date - DAY) if row.date <= self.on
        )
        return action.security not in since

    def _last_bids(self) -> tuple[dict[str, dt.date], dict[str, float]]:
        """Return each currency's last day with any bid, up to the selection day; and the bids of those days."""
        codes, currencies = tuple(self._bonds), [bond.currency for bond in self._bonds.values()]
        last: dict[str, int] = dict.fromkeys(self._opening.bond_currencies, 0)
        ordinals = self._opening.market.latest("bid", codes, self.on)[1].tolist()
        for currency, ordinal in zip(currencies, ordinals, strict=True):
            last[currency] = max(ordinal, last.get(currency, 0))
        if not self._p.holidays_by_currency:
            last = dict.fromkeys(last, max(last.values()))
        bids, days = self._opening.pricing.latest("bid", codes, self.on)
        is_current = days >= np.array([max(last[currency], 1) for currency in currencies], np.int64)
        current = {codes[i]: float(bids[i]) for i in np.flatnonzero(is_current)}
        return {currency: dt.date.fromordinal(n) for currency, n in last.items() if n}, current

    def _failure(self, bond: Bond) -> Failure | None:
        """Return the first requirement that the bond does not meet."""
        p, amount = self._p, self.amounts[bond.security]
        if not p.admits_issuer(bond):
            name = f"{bond.issuer}, " if bond.issuer else ""
            return Failure("issuer", f"Its issuer is {name}{bond.sector}, of {bond.issuer_country}.")
        if bond.currency not in self._opening.bond_currencies:
            return Failure("currency", f"It is in {bond.currency}.")
        if bond.bond_type not in p.bond_types:
            return Failure("type", f"Its type is {bond.bond_type}.")
        if bond.maturity <= self._matures_after:
            return Failure("maturity", f"It does not mature after {self._matures_after}.")
        if bond.maturity > self._matures_by:
            return Failure("maturity", f"It matures after {self._matures_by}.")
        if action := self._ended.get(bond.security):
            return Failure(ACTIONS, f"Its {action.action} of {action.ex_date}.")
        if not amount:
            return Failure(AMOUNT, "It has no amount outstanding.")
        if (least := p.minimum_amounts.get(bond.currency)) is not None:
            if amount < least:
                return Failure(AMOUNT, f"Its amount is below {least:,.0f} {bond.currency}.")
        elif p.minimum_amount and amount * self._rate(bond) < p.minimum_amount:
            return Failure(AMOUNT, f"Its amount is below {p.minimum_amount:,.0f}.")
        if bond.security not in self._bids:
            return Failure(PRICE, f"It has no bid on {self._price_days.get(bond.currency, self.on)}.")
        return None
