"""The methodology's dates, weights and maintenance."""

import datetime as dt
from functools import partial

from attrs import evolve

from indexcore.model.arrays import floats
from indexcore.model.basis import Basis, Hours
from rules import schedules, weighting
from rules.caps import Caps
from rules.conventions import DATA, conventions
from rules.csi_a50 import candidates, selection
from rules.csi_a50.parameters import Parameters
from rules.equity import Clauses, with_new_share_counts
from rules.longlist import Longlist
from rules.opening import Opening
from rules.ranking import ratio
from rules.schedules import Review
from rules.selecting import SelectingRulebook
from rules.universe import Universe
from rules.windows import Window, month_end


class CsiA50(SelectingRulebook[Parameters]):
    profile_file = DATA / "csi-a50.toml"
    parameters_class = Parameters
    clauses = Clauses("5.2", "5.2", "5.2", "4", "5.2", "4", "4")
    schedule_clause = "5.1"
    calendar = candidates.SHANGHAI

    def basis(self) -> Basis:
        """Sections 2 and 4."""
        hours = Hours("Asia/Shanghai", "09:30", "15:00")
        return Basis(self.definition.base_value, "CNY", conventions=conventions("csi"), hours=hours)

    def select(self, opening: Opening, review: Review | None) -> Longlist:
        """Section 3."""
        p, end = self.parameters, self._window_end(opening, review)
        window = Window.months_to(p.window_months, opening.market.observed(end))
        longlist, float_caps = candidates.find(opening, end, window, p)
        selection.decide(longlist, float_caps, p)
        return longlist

    def _window_end(self, opening: Opening, review: Review | None) -> dt.date:
        """The base date has the last window that ended before it."""
        p = self.parameters
        if review:
            return review.cutoff or min(month_end(review.friday, p.window_months_before), opening.since)
        ends = (month_end(opening.day, months) for months in range(1, 13))
        return next(end for end in ends if month_end(end, -p.window_months_before).month in p.review_months)

    def price_date(self, opening: Opening, review: Review) -> dt.date:
        is_session = partial(self.is_calculation_day, opening.market)
        return schedules.before(opening.day, self.parameters.price_sessions_before, is_session)

    def weigh(self, longlist: Longlist, price_date: dt.date) -> weighting.Holdings:
        """Section 4: banded free float, both caps, and weight factors between 0 and 1."""
        p, securities = self.parameters, longlist.selected
        shares, free_float = longlist.market.share_counts(securities)
        banded = [p.banded(figure) for figure in free_float.tolist()]
        longlist.note("banded_free_float", dict(zip(securities, banded, strict=True)))
        values = weighting.share_values(longlist, "4", price_date)
        caps = Caps(single=p.cap, top_count=p.top_count, top=p.top_cap)
        held = weighting.by_float_cap(longlist.day, values, shares, floats(banded), caps)
        return evolve(held, factor=weighting.denoised(held.factor / held.factor.max()))

    def holding(self, opening: Opening, security: str, index_shares: float | None) -> tuple[float, float]:
        shares, free_float = super().holding(opening, security, index_shares)
        return shares, self.parameters.banded(free_float)

    def follow_shares(self, opening: Opening) -> None:
        """5.2: smaller changes, and free float, wait for the review."""
        if not (securities := with_new_share_counts(opening)):
            return
        basket, least = opening.state.basket, self.parameters.share_change
        used, given = basket.shares[basket.places(securities)], opening.market.share_counts(securities)[0]
        counts = (
            new if not old or abs(ratio(new - old, old)) >= least else old
            for old, new in zip(used.tolist(), given.tolist(), strict=True)
        )
        reason = f"Its share count is {least * 100:g}% or more away from the one that the index used."
        opening.set_shares(self.clauses.shares, reason, securities, floats(counts), float("nan"))

    def between_reviews(self, opening: Opening) -> None:
        """5.2. The place stays empty until the review."""
        Universe((self.parameters.connect_list,)).remove_leavers(opening, "5.2")
