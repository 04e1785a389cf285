"""Weightings that are held as fixed index shares: equal, by a field, or by a reference."""

import numpy as np
from attrs import Factory, frozen

from indexcore.model.arrays import Floats, floats
from rules.equity.base_opening import Codes
from rules.equity.holdings import FixedShares, Holdings
from rules.review.fields import Field
from rules.review.sizing.companies import line_parts
from rules.review.sizing.valuer import ShareValuer
from rules.review.weighting import Weighted, Weighting, companies_of


@frozen(kw_only=True)
class Equally(Weighting):
    """Equal weights, held as index shares that do not follow the shares in issue.

    It takes the arguments of `Weighting`. With a `tilt`, weights are in proportion to that field.
    """

    holdings: Holdings = Factory(lambda: FixedShares(average_entrants=True))

    def _weighted(self, valuer: ShareValuer, groups: Codes | None) -> Weighted:
        longlist = valuer.longlist
        values, sizes = valuer.values(longlist.selected), self._sizes(valuer)
        if self.company_weights:
            sizes = sizes * line_parts(valuer, companies_of(longlist))
        uncapped, weights = self._capped(valuer, sizes, groups)
        ones = np.ones(len(values))
        return Weighted(weights * longlist.opening.value_to_invest / values, ones, ones, uncapped, weights)

    def _sizes(self, valuer: ShareValuer) -> Floats:
        """Return the figures to which the selected securities' uncapped weights are proportional."""
        return np.ones(len(valuer.longlist.selected))


@frozen(kw_only=True)
class ByField(Equally):
    """Weights in proportion to a field, held as `Equally` holds them. It takes the arguments of `Weighting` too.

    Args:
        by: The field. A selected security whose value is missing or negative stops the review.
    """

    by: Field

    def _sizes(self, valuer: ShareValuer) -> Floats:
        return self._figures(valuer.longlist, self.by)


@frozen(kw_only=True)
class ByReference(Equally):
    """Weights in proportion to those of `reference`, held as `Equally` holds them. It takes `Weighting`'s arguments."""

    def _sizes(self, valuer: ShareValuer) -> Floats:
        longlist, weights = valuer.longlist, self.reference.weights(valuer)
        outside = [security for security in longlist.selected if security not in weights]
        longlist.warn(self.clause, outside, f"Given no weight, for want of one in {self.reference.name}")
        return floats(weights.get(security, 0.0) for security in longlist.selected)
