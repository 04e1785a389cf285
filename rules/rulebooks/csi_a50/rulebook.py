"""The methodology's review, weights and maintenance."""

import datetime as dt
from functools import partial
from pathlib import Path

from indexcore.market.view import MarketView
from indexcore.model.basis import Basis, Hours
from rules.equity.conventions import conventions
from rules.equity.holdings import FloatCap, Holdings
from rules.equity.holdings.float_bands import FloatBands
from rules.equity.opening import Clauses
from rules.equity.rulebook import EquityRulebook
from rules.review import screens
from rules.review.caps import Caps
from rules.review.replacements import Replacements
from rules.review.review import Review
from rules.review.schedule import Schedule, SessionsBefore
from rules.review.universe import Universe
from rules.review.weighting import ByFloatCap
from rules.rulebooks.csi_a50 import candidates, selection
from rules.rulebooks.csi_a50.candidates import SHANGHAI
from rules.rulebooks.csi_a50.parameters import CsiParameters


class CsiA50(EquityRulebook[CsiParameters]):
    profile_file = Path(__file__).with_name("figures.toml")
    parameters_class = CsiParameters
    clauses = Clauses("5.2", "5.2", "5.2", "4", "5.2", "4", "4")

    def basis(self) -> Basis:
        """Return the currency, conventions and hours, as in sections 2 and 4."""
        hours = Hours("Asia/Shanghai", "09:30", "15:00")
        return Basis(self.definition.base_value, "CNY", conventions=conventions("csi"), hours=hours)

    def is_calculation_day(self, market: MarketView, day: dt.date) -> bool:
        return market.is_open(SHANGHAI, day)

    def holdings_policy(self) -> Holdings:
        """Hold shares x section 4's banded free float.

        By 5.2, changes of free float and small changes of shares wait for a review.
        """
        p = self.parameters
        return FloatCap(band=FloatBands(p.free_float_bands), least_change=p.share_change)

    def scheduled_review(self) -> Review:
        p = self.parameters
        connect = Universe((p.connect_list,), clause="5.2")
        caps = Caps(single=p.cap, top_count=p.top_count, top=p.top_cap)
        reserves = Replacements(count=p.count, qualifies=connect.can_be_bought, clause="5.2")
        return Review(
            clause="5.1",
            schedule=Schedule(
                calendar=SHANGHAI,
                months=p.review_months,
                friday=p.review_friday,
                prices=SessionsBefore(p.price_sessions_before),
            ),
            steps=(
                partial(candidates.universe, p),
                partial(candidates.screen_liquidity, p),
                partial(candidates.screen_esg, p),
                *(
                    [partial(screens.entrants_not_suspended, clause="3.3")]
                    if p.drop_suspended_entrants
                    else []
                ),
                partial(candidates.one_for_each_industry, p),
                partial(selection.decide, p),
            ),
            weighting=ByFloatCap(
                caps=caps, largest_factor_is_one=True, ex_dividend=p.weigh_ex_dividend, clause="4"
            ),
            between=[connect.remove_leavers],
            replacements=reserves if p.replace else None,
        )
