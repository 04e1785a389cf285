"""From a review's selection to what the index holds."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from attrs import Factory, frozen

from indexcore.errors import RuleError
from indexcore.model.arrays import Floats, total
from indexcore.wording import some
from rules.equity.base_opening import Codes
from rules.equity.holdings import FloatCap, Holdings
from rules.equity.holdings.price_factors import PriceFactors
from rules.equity.opening import Opening
from rules.review import groupings
from rules.review.breach import Breach
from rules.review.capping.factors import snapped_to_one, weight_factors
from rules.review.capping.limits import Limit, Partition
from rules.review.caps import Caps
from rules.review.fields import Field
from rules.review.longlist import Longlist
from rules.review.sizing.companies import line_parts, whole_capitalisations
from rules.review.sizing.group_limits import GroupLimit, warn_of_unused
from rules.review.sizing.reference import Reference
from rules.review.sizing.valuer import ShareValuer


@frozen
class Weighted:
    """A weighting's result, in columns with an entry for each selected security.

    Index shares are `shares` x `free_float` x `factor`. `uncapped` and `weights` are at the price date's closes.
    """

    shares: Floats
    free_float: Floats
    factor: Floats
    uncapped: Floats
    weights: Floats


@frozen(kw_only=True)
class Weighting(ABC):
    """The base of the schemes that weight a review's selection, on the closes of its price date.

    Args:
        holdings: The policy that counts index shares, at reviews and between them.
        caps: The limits on the weights.
        group_by: The attribute, or the column of `securities`, that names the groups of `caps`.
        ex_dividend: Whether ordinary dividends between the price date and the effective day come off the closes.
        clause: The clause that its warnings name.
        tilt: A field, never negative, by which each size is multiplied before the caps.
        company_weights: Whether the selected lines of a company share the size of the whole company.
        company_caps: Whether `caps` count a company's lines together.
        security_cap: A field that gives the most that each line may weigh.
        group_limits: Limits on the groups of any number of groupings.
        reference: Whose weights those limits are measured from. By default, the eligible by capitalisation.
        breach: The weights that set off a reweighting between reviews.
    """

    holdings: Holdings
    caps: Caps = Factory(Caps)
    group_by: str | None = None
    ex_dividend: bool = False
    clause: str = "weighting"
    tilt: Field | None = None
    company_weights: bool = False
    company_caps: bool = False
    security_cap: Field | None = None
    group_limits: Sequence[GroupLimit] = ()
    reference: Reference = Factory(Reference)
    breach: Breach | None = None

    def __call__(self, longlist: Longlist) -> Weighted:
        """Return what the index is to hold of each selected security."""
        return self._weighted(ShareValuer(longlist, self.clause, self.ex_dividend), self._groups(longlist))

    def breached(self, opening: Opening) -> str | None:
        """Return, in words, how the weights at this open call for a reweighting; `None` if they do not."""
        return self.breach.found(opening, self.caps, self.company_caps) if self.breach else None

    @abstractmethod
    def _weighted(self, valuer: ShareValuer, groups: Codes | None) -> Weighted:
        """Size the selection, cap it, and turn its weights into holdings."""

    def _capped(self, valuer: ShareValuer, sizes: Floats, groups: Codes | None) -> tuple[Floats, Floats]:
        """Multiply the sizes by the tilt, if there is one, and return the uncapped and the capped weights."""
        longlist = valuer.longlist
        if self.tilt:
            sizes = sizes * self._figures(longlist, self.tilt)
        reference = self.reference.weights(valuer) if any(x.is_relative for x in self.group_limits) else {}
        limits = [
            x for by in self.group_limits for x in by.limits(longlist, self.clause, sizes > 0, reference)
        ]
        if self.security_cap:
            ceilings = np.minimum(self._figures(longlist, self.security_cap), 1.0)
            limits.append(Limit("`security_cap`", Partition.of(longlist.selected), ceilings))
        companies = companies_of(longlist) if self.company_caps else longlist.selected
        try:
            weights = self.caps.weights(sizes, groups, companies=companies, limits=limits)
        except RuleError as error:
            raise RuleError(
                f"The review of {longlist.opening.day} cannot set weights. {error} "
                "Amend the caps, or decide to add constituents."
            ) from None
        if self.group_limits:
            squeezed = [longlist.selected[place] for place in np.flatnonzero((sizes > 0) & (weights == 0))]
            longlist.warn(
                self.clause, squeezed, "Left with no weight by `group_limits`, with no `floor` to stop it"
            )
        return sizes / total(sizes), weights

    def _figures(self, longlist: Longlist, field: Field) -> Floats:
        """Return the field's value for each selected security. Raise if any is missing or negative, or all are 0."""
        figures = field.required(longlist, self.clause, longlist.selected)
        if negative := [f"{longlist.selected[i]} ({figures[i]:.6g})" for i in np.flatnonzero(figures < 0)]:
            raise RuleError(
                f"The review of {longlist.opening.day} cannot set weights: `{field.label}` is negative for "
                f"{some(negative)}. Screen them out, or bound it with max() or exp()."
            )
        if not figures.any():
            raise RuleError(
                f"The review of {longlist.opening.day} cannot set weights: `{field.label}` is 0 for all that it "
                "selects. Correct the expression, or the data that it reads."
            )
        return figures + 0.0  # which turns -0.0 into 0.0

    def _groups(self, longlist: Longlist) -> Codes | None:
        """Return each selected security's group under `group_by`, spelt as the caps spell it."""
        if not self.group_by:
            return None
        spelt = {groupings.folded(name): name for name in self.caps.named_groups}
        names = groupings.groups(longlist, self.group_by, longlist.selected).values()
        groups = tuple(spelt.get(name, name) for name in names)
        warn_of_unused(
            longlist, self.clause, "group_caps", self.group_by.strip().lower(), spelt.values(), groups
        )
        return groups


@frozen(kw_only=True)
class ByFloatCap(Weighting):
    """Weights in proportion to shares x free float x price. The factor is the weight / that proportion.

    It takes the arguments of `Weighting` too.

    Args:
        largest_factor_is_one: Whether the factors are scaled so that the largest is 1.
    """

    holdings: Holdings = Factory(FloatCap)
    largest_factor_is_one: bool = False

    def _weighted(self, valuer: ShareValuer, groups: Codes | None) -> Weighted:
        longlist = valuer.longlist
        opening, securities = longlist.opening, longlist.selected
        values = valuer.values(securities)
        policy = opening.holdings if isinstance(opening.holdings, FloatCap | PriceFactors) else FloatCap()
        shares, free_float = policy.counts(opening, securities)
        if isinstance(policy, FloatCap) and policy.band:
            longlist.note("banded_free_float", dict(zip(securities, free_float.tolist(), strict=True)))
        if isinstance(policy, PriceFactors) and (name := policy.attribute):
            longlist.note("price_factor", dict(zip(securities, shares.tolist(), strict=True)))
            if not any(opening.market.attribute(security, name) for security in securities):
                opening.warn(self.clause, f"No constituent has a `{name}`, which `price_factor` names.")
        sizes = own = values * shares * free_float
        if self.company_weights:
            companies = companies_of(longlist)
            sizes = whole_capitalisations(valuer, companies) * line_parts(valuer, companies) * (own > 0)
        uncapped, weights = self._capped(valuer, sizes, groups)
        factor = weight_factors(weights, own)
        if self.largest_factor_is_one:
            factor = snapped_to_one(factor / factor.max())
        return Weighted(shares, free_float, factor, uncapped, weights)


def companies_of(longlist: Longlist) -> Codes:
    """Return each selected security's company, and record it for `review` to show."""
    return tuple(groupings.groups(longlist, "company", longlist.selected).values())
