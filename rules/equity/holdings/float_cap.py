"""Holdings that follow the shares in issue and the free float."""

from collections.abc import Callable
from functools import partial
from math import inf, isnan, nan

import numpy as np
from attrs import frozen

from indexcore.model.actions import CONVERSIONS, DISTRIBUTIONS
from indexcore.model.arrays import Floats, floats
from indexcore.model.events import Added
from indexcore.model.facts import Action
from indexcore.model.schema import ACTIONS, SHARES
from rules.equity import days
from rules.equity.base_opening import Codes
from rules.equity.holdings.policy import Holdings, constituents, converted_price
from rules.equity.opening import Opening
from rules.equity.ratios import ratio


@frozen(kw_only=True)
class FloatCap(Holdings):
    """Shares in issue x free float x a factor, followed daily.

    Args:
        band: Turns a free float into the one that the index uses.
        least_change: Between reviews, only a share count that is this fraction or more away from the index's applies.
            Free float then waits for the review, unless `least_float_change` is given.
        recount_on: A calendar. A constituent whose shares were distributed to the index goes back to its own count
            one session later.
        heirs_inherit: Whether a constituent that is converted passes its factor to the new class, so that caps hold.
            If it was a spun-off share that had not been settled, the new class waits to be settled too.
        least_float_change: Between reviews, only a free float that differs by this much or more applies (0.03 is
            three points).
        floated: With `False` every free float counts as 1, and none need be known: full capitalisation.
    """

    band: Callable[[float], float] | None = None
    least_change: float | None = None
    recount_on: str | None = None
    heirs_inherit: bool = True
    least_float_change: float | None = None
    floated: bool = True

    def counts(self, opening: Opening, securities: Codes, *, required: bool = True) -> tuple[Floats, Floats]:
        """Return today's shares in issue and the free float that the index uses; NaN if unknown and not `required`."""
        shares, free_float = opening.market.share_counts(securities, required=False)
        if not self.floated:
            free_float = np.ones(len(securities))
        elif band := self.band:
            free_float = floats(nan if isnan(figure) else band(figure) for figure in free_float.tolist())
        if required and np.isnan(shares + free_float).any():
            opening.market.share_counts(securities)  # raises an error that names what is lacking
        return shares, free_float

    def entry(self, opening: Opening, security: str, index_shares: float | None) -> tuple[float, float]:
        shares, free_float = self.counts(opening, (security,))
        return float(shares[0]), float(free_float[0])

    def follow_shares(self, opening: Opening) -> None:
        """Apply today's share counts and free floats, as far as the thresholds allow."""
        if securities := _with_new_share_counts(opening):
            if self.least_change is None and self.least_float_change is None:
                self._recount(opening, opening.clauses.shares, "A new share count or free float.", securities)
            else:
                self._follow_large_changes(opening, securities)
        if self.recount_on:
            self._drop_distributed_shares(opening, self.recount_on)

    def adopt(self, opening: Opening, child: str) -> None:
        """Give a spun-off share that stays its own share count and free float."""
        self._recount(opening, opening.clauses.spin_offs, "Its own share count and free float.", (child,))

    def hand_over(self, opening: Opening, action: Action, heir: str, price: float) -> None:
        if (
            action.action not in CONVERSIONS
            or not opening.parameters.follow_conversions
            or opening.holds(heir)
        ):
            return
        if self.heirs_inherit and action.security in opening.before.spun_off:
            _succeed_spun_off_share(opening, action, heir, price)
        else:
            self._succeed(opening, action, heir, price)

    def _succeed(self, opening: Opening, action: Action, heir: str, price: float) -> None:
        """Put a new class in the place of the constituent that was converted into it."""
        super().hand_over(opening, action, heir, price)

    def heir_factor(self, opening: Opening, converted: str) -> float:
        basket = opening.before.basket
        return float(basket.factor[basket.place[converted]]) if self.heirs_inherit else 1.0

    def _recount(self, opening: Opening, clause: str, reason: str, securities: Codes) -> None:
        """Set these constituents' shares and free float to today's. A figure that is not known yet stays as it is."""
        opening.set_shares(clause, reason, securities, *self.counts(opening, securities, required=False))

    def _follow_large_changes(self, opening: Opening, securities: Codes) -> None:
        """Apply the share counts, and then the free floats, that have moved by at least their thresholds."""
        basket, clause, least = opening.state.basket, opening.clauses.shares, self.least_change or 0.0
        at, (shares, free_float) = basket.places(securities), self.counts(opening, securities)
        if least < inf:
            pairs = zip(basket.shares[at].tolist(), shares.tolist(), strict=True)
            counts = [new if not old or abs(ratio(new - old, old)) >= least else old for old, new in pairs]
            reason = f"Its share count is {least * 100:g}% or more away from the one that the index used."
            opening.set_shares(clause, reason if least else "A new share count.", securities, counts, nan)
        if (points := self.least_float_change) is not None:
            pairs = zip(basket.free_float[at].tolist(), free_float.tolist(), strict=True)
            floated = [new if abs(ratio(new - old)) >= points else old for old, new in pairs]
            reason = (
                f"Its free float is {points * 100:g} points or more away from the one that the index used."
            )
            opening.set_shares(clause, reason if points else "A new free float.", securities, nan, floated)

    def _drop_distributed_shares(self, opening: Opening, calendar: str) -> None:
        """Reset to their own counts the constituents whose shares the index was given at the last session's open."""
        eve = days.before(opening.since, 1, partial(opening.market.is_open, calendar))
        actions = (a for a in opening.market.rows(ACTIONS, eve) if a.ex_date <= opening.since)
        if received := {a.other_security for a in actions if a.action in DISTRIBUTIONS}:
            securities = tuple(sorted(constituents(opening.state) & received))
            reason = "The shares that were distributed leave after their first close."
            opening.set_shares(
                opening.clauses.spin_offs, reason, securities, *self.counts(opening, securities)
            )


def _with_new_share_counts(opening: Opening) -> Codes:
    """Return the constituents with a `shares` row today, less spun-off shares that are still to be settled."""
    if rows := opening.market.rows(SHARES, opening.since):
        named = {row.security for row in rows}.difference(opening.state.spun_off)
        return tuple(filter(named.__contains__, opening.state.basket.securities))
    return ()


def _succeed_spun_off_share(opening: Opening, action: Action, heir: str, price: float) -> None:
    """Add the new class of an unsettled spun-off share that was converted. It is still to be settled itself."""
    before, old = opening.before, action.security
    basket, at = before.basket, before.basket.place[old]
    figures = basket.shares[at] * (action.ratio or 1.0), basket.free_float[at], basket.factor[at]
    entrants = opening.entrants((heir,), *figures, converted_price(opening, action, heir, price))
    rule, parent = opening.clause(opening.clauses.spin_offs), before.spun_off[old].parent
    opening.emit(Added(opening.day, rule, f"Converted from {old}.", entrants, parent=parent))
