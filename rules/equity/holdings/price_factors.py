"""The holdings of a price-weighted index whose constituents have price adjustment factors."""

from contextlib import suppress
from math import inf, nan
from typing import ClassVar

import numpy as np
from attrs import frozen

from indexcore.errors import RuleError
from indexcore.model.arrays import Floats, floats
from indexcore.model.schema import ATTRIBUTES
from rules.equity.base_opening import Codes
from rules.equity.holdings.policy import Holdings
from rules.equity.opening import Opening


@frozen
class PriceFactors(Holdings):
    """Holds as many shares of each constituent as its `attribute` says, followed daily; one share if it has none.

    A split leaves that number alone, so the constituent's weight falls with its price.
    """

    attribute: str | None = None

    multiplies_shares: ClassVar[bool] = False

    def counts(self, opening: Opening, securities: Codes) -> tuple[Floats, Floats]:
        """Return the shares that a review gives each security before any cap, and free floats of 1."""
        return floats(self._given(opening, security) for security in securities), np.ones(len(securities))

    def entry(self, opening: Opening, security: str, index_shares: float | None) -> tuple[float, float]:
        return self._given(opening, security), 1.0

    def follow_shares(self, opening: Opening) -> None:
        if self.attribute and (rows := opening.market.rows(ATTRIBUTES, opening.since)):
            named = {row.security for row in rows if row.attribute == self.attribute}
            named.difference_update(opening.state.spun_off)
            securities = tuple(sorted(filter(opening.holds, named)))
            self._reset(opening, opening.clauses.shares, "A new price adjustment factor.", securities)

    def adopt(self, opening: Opening, child: str) -> None:
        self._reset(opening, opening.clauses.spin_offs, "Its own price adjustment factor.", (child,))

    def heir_factor(self, opening: Opening, converted: str) -> float:
        basket = opening.before.basket
        return float(basket.factor[basket.place[converted]])

    def _reset(self, opening: Opening, clause: str, reason: str, securities: Codes) -> None:
        opening.set_shares(clause, reason, securities, [self._given(opening, s) for s in securities], nan)

    def _given(self, opening: Opening, security: str) -> float:
        """Return the security's attribute as a number, or 1 if it has none. Raises `RuleError` unless it is above 0."""
        if not (text := self.attribute and opening.market.attribute(security, self.attribute)):
            return 1.0
        with suppress(ValueError):
            if 0 < (factor := float(text)) < inf:
                return factor
        raise RuleError(
            f"The `{self.attribute}` of {security} on {opening.day} is {text[:40]!r}, which is no number above 0. "
            "Correct it in `attributes`, as 0.5 or 3."
        )


@frozen
class SplitProofFactors(PriceFactors):
    """Price adjustment factors that a split or a new issue multiplies, until the attribute gives a new one."""

    multiplies_shares: ClassVar[bool] = True

    def counts(self, opening: Opening, securities: Codes) -> tuple[Floats, Floats]:
        """Return the attributes' values as `PriceFactors` does, but for a constituent the shares that are held now."""
        shares, ones = super().counts(opening, securities)
        basket = opening.state.basket
        for place, security in enumerate(securities):
            if security in basket and security not in opening.state.spun_off:
                shares[place] = basket.shares[basket.place[security]]
        return shares, ones
