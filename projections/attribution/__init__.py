"""Where an index's return over a period came from."""

import datetime as dt
from collections.abc import Mapping, Sequence
from math import fsum, ulp
from typing import Annotated

from indexcore.engine.index_view import IndexView
from indexcore.engine.projection import Option
from indexcore.engine.valuing import Valuer
from indexcore.errors import NotFoundError, UsageError
from indexcore.history.history import DAY
from indexcore.model.events import Closed
from indexcore.model.table import Row, Table
from projections.attribution import sums
from projections.attribution.daily import EFFECTS, Splitter
from projections.attribution.sums import GroupSum
from projections.groupings import SECURITY, Grouping
from projections.series import narrowed

COLUMNS = (
    *("name", "securities", "average_weight"),
    *("price_effect", "income_effect", "fx_effect", "total_effect", "contribution"),
)
ROUNDING = "(rounding)"


def attribution(
    index: IndexView,
    *,
    start: Annotated[
        dt.date | None, Option("From this day's close.  [default: the base date]", "from")
    ] = None,
    end: Annotated[dt.date | None, Option("To this day's close.  [default: the last one]", "to")] = None,
    on: Annotated[dt.date | None, Option("Only this day's move.")] = None,
    by: Annotated[
        str, Option("An attribute, or a column of securities or bonds.  [default: security]")
    ] = SECURITY,
    variant: Annotated[str | None, Option("price, total or net.  [default: the index's first]")] = None,
    currency: Annotated[str | None, Option("[default: the index's own]")] = None,
) -> Table:
    """A period's return by security or group: price, income and FX.

    The effects are fractions of the first level. `total_effect` adds up exactly to the return of the published
    levels, and `contribution` to their move in index points; the last row holds what rounding leaves. Income is
    dividends, or a bond's coupons and accrued interest. A day counts for the group that a security was in on that day.

    An index with no basket is attributed to its sources, its interest and fees, and its hedges.
    """
    if by != SECURITY:
        index.require_basket(f"attribution by {by}")
    basis = index.recorded(None).closed.basis
    variant, currency = narrowed(basis, variant, currency)
    series = variant or basis.variants[0], currency or basis.currency
    grouping = Grouping(index, by)
    first, last = _closes(index, start, end, on)
    old, new = (close.published[basis.series.index(series)] for close in (first, last))
    if not old:
        raise NotFoundError(f"The level of {first.day} is zero, so there is no return from it.")

    days = index.history.days(first.day + DAY, last.day)
    if index.has_basket:
        found = sums.by_group(days, first, Splitter(*series, Valuer(index)), grouping)
        header, words = grouping.header(COLUMNS), ("Prices", "income", "FX")
    else:
        found, header, words = (
            sums.by_source(index, days),
            "source",
            ("Sources", "interest and fees", "hedges"),
        )
    rows = _rows(found, index.labels if header == SECURITY else {}, old, new)
    effects = (fsum(column) for column in zip(*(row[4:7] for row in rows[:-1]), strict=True))
    note = (
        f"{index.definition.id}, {' in '.join(series)}, from {old:,.4f} on {first.day} to {new:,.4f} on {last.day}: "
        f"{new / old - 1:+z.2%}. {', '.join(map('{} {:+z.2%}'.format, words, effects))}."
    )
    return Table((header, *COLUMNS), rows, (note,))


def _closes(
    index: IndexView, start: dt.date | None, end: dt.date | None, on: dt.date | None
) -> tuple[Closed, Closed]:
    """Return the closes from which and to which the period runs: the last on or before each day."""
    history, base = index.history, index.definition.base_date
    if on:
        if start or end:
            raise UsageError("Give --on, or --from and --to, not both.")
        start, end = history.day(on).close.day - DAY, on
    first, last = history.last_close(max(start or base, base)), history.last_close(end or dt.date.max)
    if first is None or last is None or first.day >= last.day:
        raise NotFoundError(
            f"A return needs two closes, and {index.definition.id} has fewer in that period: its days run from "
            f"{history.first_day} to {history.last_day}. --from is the close to start from; --on gives one day's move."
        )
    return first, last


def _rows(
    found: Mapping[str, GroupSum], labels: Mapping[str, Sequence[str | None]], old: float, new: float
) -> list[Row]:
    """Return a row a group, the largest gain first. Those in brackets follow, and last the rounding."""
    gained = {group: fsum(own.points) for group, own in found.items()}
    groups = sorted(found, key=lambda group: (group.startswith("("), -gained[group], group))
    effects = _summable([points / old for group in groups for points in found[group].points.tolist()], 1.0)
    points = _summable([gained[group] for group in groups], max(old, new))
    rows: list[Row] = []
    for at, group in enumerate(groups):
        own, parts = found[group], effects[at * len(EFFECTS) : (at + 1) * len(EFFECTS)]
        name = labels.get(group, (None,))[0]
        rows.append((group, name, len(own.securities) or None, own.weight, *parts, fsum(parts), points[at]))
    left = (new / old - 1) - fsum(effects), (new - old) - fsum(points)
    return [*rows, (ROUNDING, *(None,) * 6, *left)]


def _summable(parts: Sequence[float], least: float) -> list[float]:
    """Round to whole steps of the last bit of their largest possible sum, so that adding them up loses nothing."""
    step = ulp(max(fsum(map(abs, parts)), least))
    return [round(part / step) * step for part in parts]
