"""The S&P China Hong Kong-Listed Shariah Liquid 35/20 Capped Index. Its clauses are its methodology's headings."""

import datetime as dt
from functools import partial

from attrs import field, frozen

from indexcore.model.basis import Basis, Hours
from indexcore.model.facts import DISTRIBUTIONS
from indexcore.model.schema import ACTIONS
from rules import schedules, screens, weighting
from rules.caps import Caps
from rules.conventions import DATA, conventions
from rules.equity import Clauses
from rules.longlist import Longlist, constituents
from rules.measures import Measure, Measures
from rules.opening import DAY, Opening
from rules.parameters import fraction, list_names, not_empty, within
from rules.ranking import Buffer, Step
from rules.schedules import Review
from rules.screens import AttributeScreen, Threshold
from rules.selecting import Replacements, ReviewParameters, SelectingRulebook, select_by_rank
from rules.universe import Universe
from rules.windows import Window, month_end

ELIGIBILITY, CONSTRUCTION = "Index Eligibility", "Index Construction"
DELETIONS, MAINTENANCE = "Index Deletions", "Index Maintenance"
HONG_KONG = "XHKG"


@frozen(kw_only=True)
class Parameters(ReviewParameters):
    lists: tuple[str, ...] = field(converter=list_names, validator=not_empty)
    max_non_trading_days: int = field(validator=within(0, 1000))
    non_trading_months: int = field(validator=within(1, 36))
    min_advt: float = field(validator=within(0, 1e15))
    advt_months: int = field(validator=within(1, 36))
    count: int = field(validator=within(1, 100_000))
    select_within: int = field(validator=within(0, 100_000))
    keep_within: int = field(validator=within(1, 100_000))
    largest_cap: float = field(validator=fraction)
    cap: float = field(validator=fraction)
    stay_reasons: tuple[str, ...]
    reference_months_before: int = field(validator=within(1, 12))
    price_days_before_friday: int = field(validator=within(0, 60))
    currencies: tuple[str, ...]

    def __attrs_post_init__(self) -> None:
        self.buffer(), self.caps()  # each checks that its figures agree

    def universe(self) -> Universe:
        return Universe(self.lists, (HONG_KONG,), (AttributeScreen("shariah", one_of=("true",)),))

    def buffer(self) -> Buffer:
        return Buffer(self.count, self.select_within, self.keep_within)

    def caps(self) -> Caps:
        return Caps(single=self.cap, largest=self.largest_cap)


class SpShariahLiquid(SelectingRulebook[Parameters]):
    profile_file = DATA / "sp-china-hk-shariah-liquid.toml"
    parameters_class = Parameters
    clauses = Clauses(MAINTENANCE, DELETIONS, "Spin-offs", MAINTENANCE, MAINTENANCE, MAINTENANCE, MAINTENANCE)
    schedule_clause = "Rebalancing"
    calendar = HONG_KONG

    def basis(self) -> Basis:
        """Currency of Calculation, and Exchange Rate."""
        hours = Hours("Asia/Hong_Kong", "09:30", "16:00")
        others = self.parameters.currencies
        return Basis(self.definition.base_value, "USD", others, conventions=conventions("sp"), hours=hours)

    def select(self, opening: Opening, review: Review | None) -> Longlist:
        longlist = self.parameters.universe().longlist(opening, ELIGIBILITY)
        for name in self.parameters.lists:
            if not opening.market.has_list(name):
                opening.warn(
                    "Underlying Index", f"`memberships` has no list {name}, so it gives no candidates."
                )
        longlist.dates["reference date"] = reference = self._reference_date(opening, review)
        self._construct(longlist, self._test_liquidity(longlist, reference))
        return longlist

    def _test_liquidity(self, longlist: Longlist, reference: dt.date) -> Measure:
        """Index Eligibility: few enough non-trading days, and enough average daily value traded."""
        p = self.parameters
        quarter, half_year = (
            Measures(longlist, ELIGIBILITY, Window.calendar_months(months, reference))
            for months in (p.non_trading_months, p.advt_months)
        )
        half_year.warn_of_missing_days()
        advt = half_year.traded_value_per_session()
        tests = (
            Threshold("non_trading_days", quarter.non_trading_days(), at_most=p.max_non_trading_days),
            Threshold("advt", advt, at_least=p.min_advt),
        )
        screens.by_figures(longlist, ELIGIBILITY, tests)
        return advt

    def _construct(self, longlist: Longlist, advt: Measure) -> None:
        """Index Construction, steps 1 to 4."""
        p, steps = self.parameters, {step: f"{CONSTRUCTION} {step.value}" for step in Step}
        select_by_rank(longlist, CONSTRUCTION, advt, p.buffer(), steps)
        if len(longlist.reserves) < p.count:
            reason = f"Fewer than {p.count} are eligible, so all of them are selected."
            longlist.admit(f"{CONSTRUCTION} 4", reason, *longlist.reserves)

    def weigh(self, longlist: Longlist, price_date: dt.date) -> weighting.Holdings:
        values = weighting.share_values(longlist, "Constituent Weightings", price_date)
        shares, free_float = longlist.market.share_counts(longlist.selected)
        return weighting.by_float_cap(longlist.day, values, shares, free_float, self.parameters.caps())

    def follow_shares(self, opening: Opening) -> None:
        """Spin-offs: distributed shares leave after their first close, even those of a constituent."""
        super().follow_shares(opening)
        eve = schedules.before(opening.since, 1, partial(self.is_calculation_day, opening.market))
        actions = (a for a in opening.market.rows(ACTIONS, eve) if a.ex_date <= opening.since)
        if received := {a.other_security for a in actions if a.action in DISTRIBUTIONS}:
            securities = tuple(sorted(constituents(opening.state) & received))
            reason = "The shares that were distributed leave after their first close."
            opening.set_shares(
                self.clauses.spin_offs, reason, securities, *opening.market.share_counts(securities)
            )

    def between_reviews(self, opening: Opening) -> None:
        p = self.parameters
        p.universe().remove_leavers(opening, DELETIONS, p.stay_reasons, "Monthly Shariah Review Removal")

    def replacements(self) -> Replacements:
        return Replacements(DELETIONS, self.parameters.count, self.parameters.universe().still_admits)

    def _reference_date(self, opening: Opening, review: Review | None) -> dt.date:
        """Rebalancing: the last session of the month before."""
        if review is None:
            date = month_end(opening.day, 1)
        else:
            date = review.cutoff or month_end(review.friday, self.parameters.reference_months_before)
        return self.observed(opening, self.session_by(opening, date))

    def price_date(self, opening: Opening, review: Review) -> dt.date:
        """Rebalancing: the Wednesday before the second Friday."""
        return self.session_by(opening, review.friday - DAY * self.parameters.price_days_before_friday)
