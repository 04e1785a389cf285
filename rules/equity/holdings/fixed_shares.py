"""Holdings that do not follow the shares in issue."""

from math import nan
from typing import ClassVar

from attrs import frozen

from indexcore.errors import MissingDataError
from indexcore.model.actions import CONVERSIONS
from indexcore.model.arrays import total
from indexcore.model.facts import Action
from rules.equity.holdings.policy import Holdings, constituents, heir_price
from rules.equity.opening import Opening


@frozen(kw_only=True)
class FixedShares(Holdings):
    """Index shares that are given, and change only by corporate action.

    Args:
        average_entrants: Whether an entrant between reviews is worth as much as the average constituent. If not, a
            committee must give its index shares.
        rights_keep_weight: Whether a holding keeps its value through a rights issue. If not, the index subscribes.
    """

    average_entrants: bool = False
    rights_keep_weight: bool = False

    def follow_shares(self, opening: Opening) -> None:
        """With `rights_keep_weight`, cut each holding that went ex rights today back to its value before."""
        for security in filter(opening.holds, opening.acting if self.rights_keep_weight else ()):
            moved = opening.adjustment(security)
            if any(action.action == "rights" for action in moved.applied):
                basket = opening.state.basket
                growth = moved.k * (moved.ex_price + moved.distributed) / moved.previous
                shares = float(basket.shares[basket.place[security]]) / growth
                reason = "The holding keeps its value through the rights issue."
                opening.set_shares(opening.clauses.actions, reason, (security,), shares, nan)

    def entry(self, opening: Opening, security: str, index_shares: float | None) -> tuple[float, float]:
        """Return the given index shares, or those worth as much as the average constituent; and a free float of 1."""
        if index_shares is not None:
            return index_shares, 1.0
        if not self.average_entrants:
            raise MissingDataError(
                f"The decision to add {security} on {opening.day} needs its index shares as `value`."
            )
        state = opening.state if constituents(opening.state) else opening.before
        values = state.values[state.basket.places(sorted(constituents(state)))]
        price = float(opening.prices((security,))[0] * opening.rates((security,))[0])
        return total(values) / len(values) / price, 1.0

    def hand_over(self, opening: Opening, action: Action, heir: str, price: float) -> None:
        """Give the index `ratio` shares of `heir` for each share that it held of the leaver.

        In a takeover this applies only if the acquirer is a constituent, and the provider's conventions say so.
        """
        converts = action.action in CONVERSIONS
        if not converts and not (
            opening.state.basis.conventions.acquirer_gains_shares and opening.holds(heir)
        ):
            return
        if action.ratio is None:
            if action.amount is None:
                raise MissingDataError(
                    f"The {action.action} of {action.security} on {action.ex_date} needs its terms: "
                    f"a `ratio` of {heir} shares, or an `amount` of cash."
                )
            return
        received = opening.before.index_shares(action.security) * action.ratio
        reason = f"{action.ratio:.10g} for each share of {action.security}, by its {action.action}."
        if opening.holds(heir):
            # The acquirer's own k of today is still to be applied, and is only for shares held before today.
            _gain_shares(opening, reason, heir, received / (1.0 if converts else opening.adjustment(heir).k))
        else:
            entrants = opening.entrants((heir,), received, prices=heir_price(opening, action, heir, price))
            opening.add(opening.clauses.exits, reason, entrants)


@frozen
class OneShare(Holdings):
    """One share of each constituent, whatever happens to it: a price-weighted index."""

    multiplies_shares: ClassVar[bool] = False

    def entry(self, opening: Opening, security: str, index_shares: float | None) -> tuple[float, float]:
        return 1.0, 1.0


def _gain_shares(opening: Opening, reason: str, security: str, index_shares: float) -> None:
    """Raise a constituent's index shares by `index_shares`, leaving its free float and factor alone."""
    basket, at = opening.state.basket, opening.state.basket.place[security]
    shares = basket.shares[at] + index_shares / (basket.free_float[at] * basket.factor[at])
    opening.set_shares(opening.clauses.exits, reason, (security,), shares, basket.free_float[at])
