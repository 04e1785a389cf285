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

    def select(self, opening: Opening, review: Review | None) -> Longlist:
        p = self.parameters
        for name in p.lists:
            if not opening.market.has_list(name):
                raise MissingDataError(
                    f"`memberships` has no list {name} by {opening.day}. Import it, or correct `lists`."
                )
        longlist = p.universe().longlist(opening, UNIVERSE)
        longlist.dates["reference date"] = reference = self.observed(
            opening, self._reference_date(opening, review)
        )
        measure, buffer = screen_and_measure(longlist, reference, p), p.buffer()
        if measure and buffer:
            select_by_rank(longlist, RANKING, measure, buffer, {})
        else:
            longlist.admit(RANKING, "It is eligible, and there is no `count`.", *longlist.standing)
        return longlist

    def _reference_date(self, opening: Opening, review: Review | None) -> dt.date:
        months = self.parameters.reference_months_before
        if review is None:
            return self.session_by(opening, month_end(opening.day, 1) if months else opening.day)
        usual = month_end(review.friday, months) if months else self.price_date(opening, review)
        return self.session_by(opening, review.cutoff or usual)

    def price_date(self, opening: Opening, review: Review) -> dt.date:
        p = self.parameters
        if p.price_sessions_before:
            return schedules.before(
                opening.day, p.price_sessions_before, partial(self.is_calculation_day, opening.market)
            )
        return self.session_by(opening, review.friday - DAY * p.price_days_before_friday)

    def weigh(self, longlist: Longlist, price_date: dt.date) -> weighting.Holdings:
        opening, caps, groups = longlist.day, self.parameters.caps(), self._groups(longlist)
        values = weighting.share_values(longlist, WEIGHTING, price_date)
        if self.parameters.weighting == "float_cap":
            return weighting.by_float_cap(
                opening, values, *opening.market.share_counts(longlist.selected), caps, groups
            )
        return weighting.equally(opening, values, caps, groups)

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

    def between_reviews(self, opening: Opening) -> None:
        if self.parameters.follow_lists:
            self.parameters.universe().remove_leavers(opening, UNIVERSE, self.parameters.stay_reasons)

    def replacements(self) -> Replacements | None:
        p = self.parameters
        return (
            Replacements("replacement", p.count, p.universe().still_admits) if p.replace and p.count else None
        )

    @property
    def _holder(self) -> type[EquityRulebook[Parameters]]:
        """Equal weights hold fixed numbers of shares, which a new share count or free float leaves alone."""
        return FixedSharesRulebook if self.parameters.weighting == "equal" else EquityRulebook

    def follow_shares(self, opening: Opening) -> None:
        self._holder.follow_shares(self, opening)

    def leave(self, opening: Opening, action: Action) -> None:
        self._holder.leave(self, opening, action)

    def retain(self, opening: Opening, child: str, reason: str) -> None:
        self._holder.retain(self, opening, child, reason)

    def holding(self, opening: Opening, security: str, index_shares: float | None) -> tuple[float, float]:
        """Among equal weights, an entrant between reviews is worth as much as the average constituent."""
        if self.parameters.weighting == "equal" and index_shares is None:
            state = opening.state if constituents(opening.state) else opening.before
            values = state.values[state.basket.places(sorted(constituents(state)))]
            price = float(opening.prices((security,))[0] * opening.rates((security,))[0])
            index_shares = total(values) / len(values) / price
        return self._holder.holding(self, opening, security, index_shares)
