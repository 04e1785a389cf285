"""A review by the definition's parameters: universe, screens, ranking, weights and caps."""

import datetime as dt
from functools import partial
from pathlib import Path

from indexcore.errors import MissingDataError
from indexcore.market.view import MarketView
from indexcore.model.basis import Basis
from rules.equity.conventions import conventions
from rules.equity.rulebook import EquityRulebook
from rules.review import screens
from rules.review.fields import Field
from rules.review.longlist import Block, Longlist
from rules.review.replacements import Replacements
from rules.review.review import Review
from rules.review.schedule import DaysBeforeFriday, MonthEnd, Schedule, SessionsBefore
from rules.review.screens import Screens, Threshold
from rules.review.selection import Rank
from rules.review.weighting import SCHEMES
from rules.rulebooks.custom.parameters import CustomParameters


class Custom(EquityRulebook[CustomParameters]):
    profile_file = Path(__file__).with_name("figures.toml")
    parameters_class = CustomParameters

    def basis(self) -> Basis:
        p, currency = self.parameters, self.definition.currency or ""
        return Basis(self.definition.base_value, currency, p.currencies, conventions=conventions(p.treatment))

    def is_calculation_day(self, market: MarketView, day: dt.date) -> bool:
        return market.is_open(self.definition.calendar or "", day)

    def scheduled_review(self) -> Review:
        p, universe = self.parameters, self.parameters.universe()
        admits = universe.can_be_bought if p.drop_suspended_entrants else universe.still_admits
        replacements = Replacements(count=p.count or 0, qualifies=admits)
        buyable = [screens.entrants_not_suspended] if p.drop_suspended_entrants else []
        return Review(
            schedule=self._schedule(),
            steps=(self._require_lists, universe, screens.priced, *buyable, *self._selection()),
            weighting=SCHEMES[p.weighting](
                caps=p.caps(), group_by=p.group_by, ex_dividend=p.weigh_ex_dividend
            ),
            between=[partial(universe.remove_leavers, staying=p.stay_reasons)] if p.follow_lists else (),
            replacements=replacements if p.replace else None,
        )

    def _schedule(self) -> Schedule:
        p = self.parameters
        return Schedule(
            calendar=self.definition.calendar or "",
            months=p.review_months,
            friday=p.review_friday,
            prices=SessionsBefore(p.price_sessions_before)
            if p.price_sessions_before
            else DaysBeforeFriday(p.price_days_before_friday),
            reference=MonthEnd(p.reference_months_before) if p.reference_months_before else None,
        )

    def _require_lists(self, longlist: Longlist) -> None:
        for name in self.parameters.lists:
            if not longlist.market.has_list(name):
                raise MissingDataError(
                    f"`memberships` has no list {name} by {longlist.opening.day}. Import it, or correct `lists`."
                )

    def _selection(self) -> tuple[Block, ...]:
        """The screens on figures; and then the ranking, if there is a `count`."""
        p = self.parameters
        field = partial(Field, whole_months=p.reference_months_before > 0)
        thresholds = [
            Threshold(field(s.measure, s.months), at_least=s.at_least, at_most=s.at_most, top=s.top)
            for s in p.measure_screens
        ]
        if (buffer := p.buffer()) is None:
            return Screens(thresholds), _admit_all
        by = field(p.rank_by, p.rank_months)
        return Screens(thresholds, also=[by]), Rank(by=by, buffer=buffer)


def _admit_all(longlist: Longlist) -> None:
    longlist.admit("ranking", "It is eligible, and there is no `count`.", *longlist.standing)
