"""The S&P China Hong Kong-Listed Shariah Liquid 35/20 Capped Index. Its clauses are its methodology's headings."""

import datetime as dt
from functools import partial
from pathlib import Path

from attrs import evolve

from indexcore.market.view import MarketView
from indexcore.model.basis import Basis, Hours
from rules.equity.conventions import conventions
from rules.equity.holdings import FloatCap, Holdings
from rules.equity.opening import Clauses
from rules.equity.rulebook import EquityRulebook
from rules.review.fields import Field
from rules.review.longlist import Longlist
from rules.review.places import Admission
from rules.review.replacements import Replacements
from rules.review.review import Review
from rules.review.schedule import DaysBeforeFriday, MonthEnd, Schedule
from rules.review.screens import AttributeScreen, Screens
from rules.review.selection import Rank
from rules.review.thresholds import Threshold
from rules.review.universe import Universe
from rules.review.weighting import ByFloatCap
from rules.rulebooks.sp_shariah_liquid.parameters import ShariahParameters

ELIGIBILITY, CONSTRUCTION = "Index Eligibility", "Index Construction"
DELETIONS, MAINTENANCE = "Index Deletions", "Index Maintenance"
HONG_KONG = "XHKG"


class SpShariahLiquid(EquityRulebook[ShariahParameters]):
    profile_file = Path(__file__).with_name("figures.toml")
    parameters_class = ShariahParameters
    clauses = Clauses(MAINTENANCE, DELETIONS, "Spin-offs", MAINTENANCE, MAINTENANCE, MAINTENANCE, MAINTENANCE)

    def basis(self) -> Basis:
        """Return the currencies, conventions and hours, as under "Currency of Calculation" and "Exchange Rate"."""
        hours = Hours("Asia/Hong_Kong", "09:30", "16:00")
        others = self.parameters.currencies
        return Basis(self.definition.base_value, "USD", others, conventions=conventions("sp"), hours=hours)

    def is_calculation_day(self, market: MarketView, day: dt.date) -> bool:
        return market.is_open(HONG_KONG, day)

    def holdings_policy(self) -> Holdings:
        """Hold float-adjusted shares.

        By "Spin-offs", distributed shares leave after their first close, even if they are shares of a constituent.
        """
        return FloatCap(recount_on=HONG_KONG)

    def scheduled_review(self) -> Review:
        p = self.parameters
        compliant = AttributeScreen("shariah", one_of=("true",))
        universe = Universe(
            p.lists, exchanges=(HONG_KONG,), attribute_screens=(compliant,), clause=ELIGIBILITY
        )
        idle = Field("non_trading_days", p.non_trading_months, whole_months=True, label="non_trading_days")
        advt = Field("traded_value", p.advt_months, whole_months=True, label="advt")
        liquid = (Threshold(idle, at_most=p.max_non_trading_days), Threshold(advt, at_least=p.min_advt))
        steps = {step: f"{CONSTRUCTION} {step.value}" for step in Admission}
        deletions = evolve(universe, clause=DELETIONS).remove_leavers
        return Review(
            clause="Rebalancing",
            schedule=Schedule(
                calendar=HONG_KONG,
                months=p.review_months,
                friday=p.review_friday,
                prices=DaysBeforeFriday(p.price_days_before_friday),
                reference=MonthEnd(p.reference_months_before),
            ),
            steps=(
                universe,
                self._warn_of_missing_lists,
                Screens(liquid, clause=ELIGIBILITY),
                Rank(by=advt, buffer=p.buffer(), clause=CONSTRUCTION, clauses=steps),
                self._select_all_if_too_few,
            ),
            weighting=ByFloatCap(caps=p.caps(), clause="Constituent Weightings"),
            between=[
                partial(deletions, staying=p.stay_reasons, staying_clause="Monthly Shariah Review Removal")
            ],
            replacements=Replacements(count=p.count, qualifies=universe.still_admits, clause=DELETIONS),
        )

    def _warn_of_missing_lists(self, longlist: Longlist) -> None:
        for name in self.parameters.lists:
            if not longlist.market.has_list(name):
                fault = f"`memberships` has no list {name}, so it gives no candidates."
                longlist.opening.warn("Underlying Index", fault)

    def _select_all_if_too_few(self, longlist: Longlist) -> None:
        """Index Construction, step 4: select every eligible security if there are fewer than `count`."""
        if len(longlist.reserves) < (count := self.parameters.count):
            reason = f"Fewer than {count} are eligible, so all of them are selected."
            longlist.admit(f"{CONSTRUCTION} 4", reason, *longlist.reserves)
