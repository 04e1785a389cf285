"""A review by the definition's parameters: universe, screens, ranking, weights and caps."""

import datetime as dt
from functools import partial

from indexcore.errors import MissingDataError
from indexcore.model.arrays import total
from indexcore.model.basis import Basis
from indexcore.model.facts import Action
from rules import schedules, screens, weighting
from rules.conventions import DATA, conventions
from rules.custom.measuring import screen_and_measure
from rules.custom.parameters import Parameters
from rules.equity import EquityRulebook
from rules.fixed_shares import FixedSharesRulebook
from rules.longlist import Longlist, constituents
from rules.opening import DAY, Codes, Opening
from rules.schedules import Review
from rules.selecting import Replacements, SelectingRulebook, select_by_rank
from rules.windows import month_end

UNIVERSE, RANKING, WEIGHTING = "universe", "ranking", "weighting"


class Custom(SelectingRulebook[Parameters], FixedSharesRulebook[Parameters]):
    profile_file = DATA / "custom.toml"
    parameters_class = Parameters
    schedule_clause = "review"

    @property
    def calendar(self) -> str:
        return self.definition.calendar or ""

    def basis(self) -> Basis:
        p, currency = self.parameters, self.definition.currency or ""
        return Basis(self.definition.base_value, currency, p.currencies, conventions=conventions(p.treatment))

    def select(self, day: Opening, review: Review | None) -> Longlist:
        p = self.parameters
        for name in p.lists:
            if not day.market.has_list(name):
                raise MissingDataError(
                    f"`memberships` has no list {name} by {day.day}. Import it, or correct `lists`."
                )
        longlist = p.universe().longlist(day, UNIVERSE)
        longlist.dates["reference date"] = reference = self.observed(day, self._reference_date(day, review))
        measure, buffer = screen_and_measure(longlist, reference, p), p.buffer()
        if measure and buffer:
            select_by_rank(longlist, RANKING, measure, buffer, {})
        else:
            longlist.admit(RANKING, "It is eligible, and there is no `count`.", *longlist.standing)
        return longlist

    def _reference_date(self, day: Opening, review: Review | None) -> dt.date:
        months = self.parameters.reference_months_before
        if review is None:
            return self.session_by(day, month_end(day.day, 1) if months else day.day)
        usual = month_end(review.friday, months) if months else self.price_date(day, review)
        return self.session_by(day, review.cutoff or usual)

    def price_date(self, day: Opening, review: Review) -> dt.date:
        p = self.parameters
        if p.price_sessions_before:
            return schedules.before(
                day.day, p.price_sessions_before, partial(self.is_calculation_day, day.market)
            )
        return self.session_by(day, review.friday - DAY * p.price_days_before_friday)

    def weigh(self, longlist: Longlist, price_date: dt.date) -> weighting.Holdings:
        day, caps, groups = longlist.day, self.parameters.caps(), self._groups(longlist)
        values = weighting.share_values(longlist, WEIGHTING, price_date)
        if self.parameters.weighting == "float_cap":
            return weighting.by_float_cap(
                day, values, *day.market.share_counts(longlist.selected), caps, groups
            )
        return weighting.equally(day, values, caps, groups)

    def _groups(self, longlist: Longlist) -> Codes | None:
        p = self.parameters
        if not p.group_by:
            return None
        attribute = p.group_by.strip().lower()
        groups = tuple(
            map(screens.folded, screens.required_attributes(longlist, attribute, longlist.selected).values())
        )
        if unused := [name for name in p.group_caps if screens.folded(name) not in groups]:
            fault = f"`group_caps` names {', '.join(unused)}, which is no constituent's `{attribute}`."
            longlist.day.warn(WEIGHTING, fault)
        return groups

    def between_reviews(self, day: Opening) -> None:
        if self.parameters.follow_lists:
            self.parameters.universe().remove_leavers(day, UNIVERSE, self.parameters.stay_reasons)

    def replacements(self) -> Replacements | None:
        p = self.parameters
        return (
            Replacements("replacement", p.count, p.universe().still_admits) if p.replace and p.count else None
        )

    @property
    def _holder(self) -> type[EquityRulebook[Parameters]]:
        """Equal weights hold fixed numbers of shares, which a new share count or free float leaves alone."""
        return FixedSharesRulebook if self.parameters.weighting == "equal" else EquityRulebook

    def follow_shares(self, day: Opening) -> None:
        self._holder.follow_shares(self, day)

    def leave(self, day: Opening, action: Action) -> None:
        self._holder.leave(self, day, action)

    def retain(self, day: Opening, child: str, reason: str) -> None:
        self._holder.retain(self, day, child, reason)

    def holding(self, day: Opening, security: str, index_shares: float | None) -> tuple[float, float]:
        """Among equal weights, an entrant between reviews is worth as much as the average constituent."""
        if self.parameters.weighting == "equal" and index_shares is None:
            state = day.state if constituents(day.state) else day.before
            values = state.values[state.basket.places(sorted(constituents(state)))]
            price = float(day.prices((security,))[0] * day.rates((security,))[0])
            index_shares = total(values) / len(values) / price
        return self._holder.holding(self, day, security, index_shares)
