"""The ground rules' day, in the order of their sections."""

import datetime as dt
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from indexcore.market.view import MarketView
from indexcore.model.actions import FREE_SHARES
from indexcore.model.arrays import Floats
from indexcore.model.basis import Basis, Hours
from indexcore.model.state import IndexState
from rules.equity import committee, spin_offs
from rules.equity.conventions import conventions
from rules.equity.holdings import Holdings
from rules.equity.opening import Clauses, Opening
from rules.equity.rulebook import EquityRulebook
from rules.review import recurrence
from rules.rulebooks.ftse_china_ah50 import companies, dates, factors, membership, share_classes
from rules.rulebooks.ftse_china_ah50.holdings import CompanyHoldings
from rules.rulebooks.ftse_china_ah50.parameters import AH50Parameters

THIRD = 3


class FtseChinaAH50(EquityRulebook[AH50Parameters]):
    profile_file = Path(__file__).with_name("figures.toml")
    parameters_class = AH50Parameters
    clauses = Clauses("6.1", "6.4", "6.5.3", "8.2.1", "7.1", "8.4.1", "8.1.1", membership.COMMITTEE)

    def basis(self) -> Basis:
        """Return the currencies, conventions and hours, as in 1.2, 1.3, 1.5, 1.6 and Appendix C."""
        hours = Hours("Asia/Shanghai", "09:30", "16:00")
        others = self.parameters.currencies
        return Basis(self.definition.base_value, "CNH", others, conventions=conventions("ftse"), hours=hours)

    def is_calculation_day(self, market: MarketView, day: dt.date) -> bool:
        return dates.is_calculation_day(market, day)

    def holdings_policy(self) -> Holdings:
        return CompanyHoldings()

    def _choose_members(self, opening: Opening) -> None:
        """Sections 5 to 7: settle spin-offs, change the members, hear the committee, and then set the factors."""
        p = self.parameters
        first_traded = self._settle_spin_offs(opening)
        cutoff = self._review_cutoff(opening)
        if cutoff:
            membership.review(opening, cutoff, p)
        list_changed = not cutoff and membership.between_reviews(opening, p)
        if opening.decisions:
            membership.follow_committee(opening, p)
            committee.change_members(opening)
        if cutoff:
            self._reset_a_factors(opening)
            factors.set_afresh(opening, "5.2.6", cutoff)
        elif list_changed or first_traded or self._has_other_lines(opening):
            factors.set_afresh(opening, "6.6.1", first_traded or membership.replacement_cutoff(opening, p))
        else:
            factors.follow_a_shares(opening, p)
        self._warn_of_one_sided_actions(opening)

    def _has_other_lines(self, opening: Opening) -> bool:
        """Return whether a line has entered or left today, other than by a conversion."""
        before, now = opening.before.basket.securities, opening.state.basket.securities
        return now != before and list(now) != sorted(
            companies.current(opening.market, s, self.parameters) for s in before
        )

    def indicators(self, state: IndexState, market: MarketView, prices: Floats) -> Mapping[str, float]:
        """Section 9: return the discount indicator.

        A spun-off company counts as soon as its A share has a share count, a free float and a price.
        """
        held = tuple(
            s
            for s in state.basket.securities
            if s not in state.spun_off or companies.has_a_figures(market, s)
        )
        ours = prices[state.basket.places(held)]
        a_shares = tuple(map(partial(companies.a_share, market), held))
        not_held = [i for i, a in enumerate(a_shares) if a != held[i]]
        theirs = ours.copy()
        theirs[not_held] = market.closes(tuple(a_shares[i] for i in not_held))
        return {"discount": factors.discount(market, held, ours, a_shares, theirs)} if held else {}

    def _review_cutoff(self, opening: Opening) -> dt.date | None:
        """5.1.1: return the cut-off of the review that takes effect today, or `None` if none does.

        The base date is its own cut-off.
        """
        if opening.is_base:
            return opening.day
        p, market = self.parameters, opening.market
        reviews = [recurrence.Recurrence.after_friday(p.review_months, THIRD)]
        is_session = partial(dates.is_calculation_day, market)
        recurrence.warn_of_stray_moves(opening, "5.1.1", reviews, is_session)
        review = recurrence.review_due(opening, reviews, is_session)
        if review is None:
            return None
        if review.cutoff is None and review.friday < p.connect_assumed_from:
            dates.warn_of_unknown_connect_days(opening, review.friday)
        # A review that a committee brought forward cannot wait for the usual Friday.
        friday = min(review.friday, opening.since)
        return dates.known(market, review.cutoff or dates.review_cutoff(market, friday, p.connect_days))

    def _reset_a_factors(self, opening: Opening) -> None:
        """5.2.6: set the A shares' factors back to 1. Only a committee or a spin-off can have changed them."""
        settled = (s for s in opening.state.basket.securities if s not in opening.state.spun_off)
        a_shares = tuple(s for s in settled if not companies.is_h(opening.market, s))
        opening.set_factors("5.2.6", "An A share's factor is 1.", a_shares, 1.0)

    def _settle_spin_offs(self, opening: Opening) -> dt.date | None:
        """6.5.3 and 6.5.4: keep or remove each spun-off share that has traded for long enough.

        Return the latest of their first days of trading, or `None` if none was settled today.
        """
        p, first_days = self.parameters, []
        for child in list(opening.state.spun_off):
            traded = spin_offs.days_traded(opening, child)
            if len(traded) < p.spin_off_days:
                continue
            first_days.append(traded[0])
            company = companies.a_share(opening.market, child)
            lines = [line.security for line in opening.market.share_classes(child)]
            if company not in companies.parent_members(opening.market, p):
                opening.remove("6.5.4", f"The spun-off company is not in {p.parent_list}.", child)
            elif any(opening.holds(line) and line not in opening.state.spun_off for line in lines):
                opening.remove("4.2", "The index holds another line of its company.", child)
            else:
                opening.market.share_counts((child,))  # raises if they are not known
                spin_offs.retain(opening, child, f"The spun-off company is in {p.parent_list}.")
                if company == child:
                    opening.set_factors("6.5.4", "An A share's factor is 1.", (child,), 1.0)
                elif p.spin_offs_must_qualify and (
                    choice := share_classes.unqualified(opening.market, company, child, p)
                ):
                    membership.hold(opening, company, child, choice, p)
        return max(first_days, default=None)

    def _warn_of_one_sided_actions(self, opening: Opening) -> None:
        """7.2.1: warn where the H share is held, and only one of the company's lines changes its share count today."""
        market, p = opening.market, self.parameters
        for action in opening.actions:
            line = companies.current(market, action.security, p)
            if action.action not in FREE_SHARES and line == action.security:
                continue
            a = companies.a_share(market, line)
            h = companies.h_share(market, a, p)
            if (
                h
                and opening.holds(h)
                and companies.unmatched_share_change(market, a, h, opening.day, p) == action
            ):
                other = a if line == h else h
                reason = (
                    f"{action.security} goes ex {action.action} and {other} does not. Until it does, their price "
                    "ratio and the discount indicator mislead."
                )
                opening.warn("7.2.1", reason, action.security)
