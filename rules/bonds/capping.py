"""Caps on bonds, issuers and countries."""

from collections.abc import Sequence

import numpy as np

from indexcore.errors import MissingDataError, RuleError
from indexcore.model.arrays import Floats, floats
from indexcore.model.facts import Bond
from indexcore.wording import some
from rules.bonds.opening import BondOpening
from rules.bonds.parameters import BondParameters, issuer_key, issuer_of
from rules.review.capping.factors import weight_factors
from rules.review.capping.limits import Limit, Partition
from rules.review.caps import Caps


def factors(opening: BondOpening, p: BondParameters, bonds: Sequence[Bond], values: Floats) -> Floats:
    """Return each bond's capped weight over its share of `values`, which are market values.

    Raises `RuleError` if no weights meet the caps, and `MissingDataError` if a capped issuer is not named.
    """
    issuers = _issuers(bonds) if p.caps_issuers else None
    named = {issuer_key(name): cap for name, cap in p.issuer_caps.items()}
    limits = []
    if issuers:
        caps = floats(named.get(issuer_key(name), p.issuer_cap) for name in issuers.names)
        limits.append(Limit("`issuer_cap`", issuers, caps))
    if p.country_cap < 1:
        countries = Partition.of([bond.issuer_country for bond in bonds])
        limits.append(Limit("`country_cap`", countries, np.full(len(countries.names), p.country_cap)))
    try:
        weights = Caps(single=p.bond_cap).weights(values, limits=limits)
    except RuleError as error:
        raise RuleError(
            f"The rebalance of {opening.priced_on} cannot set weights. {error} Amend the caps, or admit more bonds."
        ) from None
    return weight_factors(weights, values)


def warn_of_unknown_issuers(opening: BondOpening, p: BondParameters) -> None:
    """Warn of each name in `issuers` or `issuer_caps` that no row of `bonds` has."""
    if p.issuers or p.issuer_caps:
        known = {issuer_key(issuer_of(bond) or "") for bond in opening.pricing.bonds.values()}
        if unknown := [name for name in (*p.issuers, *p.issuer_caps) if issuer_key(name) not in known]:
            opening.warn("issuer", f"The definition names an issuer that is not in `bonds`: {some(unknown)}.")


def _issuers(bonds: Sequence[Bond]) -> Partition:
    """Group the bonds by issuer, each under the first spelling of its name."""
    if unnamed := [bond.security for bond in bonds if issuer_of(bond) is None]:
        raise MissingDataError(f"The issuer cap needs the `issuer` of {some(unnamed)}. Import it in `bonds`.")
    by_name = {bond.issuer_country for bond in bonds if bond.sector == "sovereign" and bond.issuer}
    if split := [bond.security for bond in bonds if not bond.issuer and bond.issuer_country in by_name]:
        raise MissingDataError(
            f"The issuer cap needs the `issuer` of {some(split)}, since other sovereign bonds of the country name "
            "one. Import it in `bonds`."
        )
    names = [issuer_of(bond) or "" for bond in bonds]
    first = {issuer_key(name): name for name in reversed(names)}
    return Partition.of([first[issuer_key(name)] for name in names])
