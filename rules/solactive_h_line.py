"""Solactive GS China A/H H Line: a static basket of 47 H shares."""

import datetime as dt

from attrs import field, frozen

from indexcore.market.view import MarketView
from indexcore.model.basis import Basis, Hours
from indexcore.model.events import Candidate, Reviewed
from rules.conventions import DATA, conventions
from rules.equity import Clauses
from rules.fixed_shares import FixedSharesRulebook
from rules.opening import Opening
from rules.parameters import EquityParameters, within
from rules.schedules import is_weekday


@frozen(kw_only=True)
class Parameters(EquityParameters):
    basket: dict[str, float] = field(validator=within(1e-9, 1e15))


class SolactiveHLine(FixedSharesRulebook[Parameters]):
    profile_file = DATA / "solactive-gs-china-ah-h-line.toml"
    parameters_class = Parameters
    clauses = Clauses("4.4", "4.4", "4.4", dividends="4.1", divisor="4.1", prices="1.4", committee="5.1")

    def basis(self) -> Basis:
        """1.2, 1.4 and 4.2."""
        hours = Hours("Europe/Berlin", "01:00", "22:50")
        return Basis(self.definition.base_value, "HKD", conventions=conventions("solactive"), hours=hours)

    def is_calculation_day(self, market: MarketView, day: dt.date) -> bool:
        """Section 6."""
        return is_weekday(day)

    def maintain(self, opening: Opening) -> None:
        """2.2 gives the basket, and by section 3 it is never rebalanced."""
        if opening.is_base:
            basket, reason = dict(sorted(self.parameters.basket.items())), "In the static basket."
            candidates = tuple(Candidate(code, True, self.clause("2.2"), reason) for code in basket)
            opening.emit(
                Reviewed(opening.day, self.clause("2.2"), "The first and only selection.", {}, candidates)
            )
            opening.add("2.2", reason, opening.entrants(tuple(basket), list(basket.values())))
