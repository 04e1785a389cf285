"""Weighting companies, some of which have several lines."""

from collections.abc import Sequence

import numpy as np

from indexcore.model.arrays import Floats, floats
from rules.review.capping.limits import Partition
from rules.review.groupings import company_of
from rules.review.sizing.valuer import ShareValuer


def line_parts(valuer: ShareValuer, companies: Sequence[str]) -> Floats:
    """Return each selected line's fraction of the capitalisation of its company's selected lines.

    `companies` names each line's company. An only line gets 1, and needs no share count.
    """
    selected, partition = valuer.longlist.selected, Partition.of(companies)
    shared = np.flatnonzero(partition.counts[partition.group] > 1)
    sizes = np.ones(len(selected))
    sizes[shared] = valuer.capitalisations(tuple(selected[place] for place in shared))
    whole = partition.totals(sizes)[partition.group]
    return np.divide(sizes, whole, out=np.zeros(len(sizes)), where=whole > 0)


def whole_capitalisations(valuer: ShareValuer, companies: Sequence[str]) -> Floats:
    """Return, for each selected line, the capitalisation of all its company's quoted lines, selected or not."""
    market, sizes = valuer.longlist.market, dict.fromkeys(companies, 0.0)
    codes = sorted(row.security for row in market.securities())
    owners = {code: company_of(market, code) for code in codes}
    lines = valuer.quoted(tuple(code for code in codes if owners[code] in sizes))
    for line, size in zip(lines, valuer.capitalisations(lines).tolist(), strict=True):
        sizes[owners[line]] += size
    return floats(map(sizes.__getitem__, companies))
