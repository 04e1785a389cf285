"""Levels with the values and divisors behind them."""

from collections.abc import Iterator

from indexcore.engine.index_view import IndexView
from indexcore.engine.projection import End, Start
from indexcore.history.history import RecordedDay
from indexcore.model.table import Row, Table
from projections.series import OnlyCurrency, OnlyVariant, narrowed

COLUMNS = ("date", "variant", "currency", "level", "change", "market_value", "divisor", "back_tested")


def divisors(
    index: IndexView,
    *,
    start: Start = None,
    end: End = None,
    variant: OnlyVariant = None,
    currency: OnlyCurrency = None,
) -> Table:
    """Closing levels with their market values and divisors.

    Level = market value / divisor (x the base value, where the rulebook says so, as CSI's does). The rules keep
    the divisor of the first variant in the index's own currency; the others are those that the levels imply.
    `change` is the fraction by which the level has moved since the close before. An index with no basket has no
    market value and no divisor.
    """
    live = index.definition.live_date
    if index.history.run:
        variant, currency = narrowed(index.history.run.basis, variant, currency)
    rows: list[Row] = []
    previous = None
    for recorded in index.history.days(start, end):
        if recorded.before and recorded.before.day and previous is None:
            previous = index.history.last_close(recorded.before.day)
        close = recorded.close
        for i, (series, figures) in enumerate(
            zip(recorded.closed.basis.series, _figures(recorded), strict=True)
        ):
            level, before = close.published[i], previous and previous.published[i]
            change = level / before - 1 if before else None
            rows.append((close.day, *series, level, change, *figures, live is not None and close.day < live))
        previous = close
    return Table(COLUMNS, [row for row in rows if variant in (None, row[1]) and currency in (None, row[2])])


def _figures(recorded: RecordedDay) -> Iterator[tuple[float | None, float | None]]:
    """Yield each series' market value and divisor."""
    state, close = recorded.closed, recorded.close
    basis, value = state.basis, state.value
    if not basis.has_basket:
        yield None, None
        return
    for variant, currency in basis.series:
        rate, base_rate = 1.0, 1.0
        if currency != basis.currency:
            rate, base_rate = close.conversions[currency], state.base_conversions[currency]
        first, own = close.levels[basis.variants[0]], close.levels[variant]
        if basis.chained == basis.variants:
            first = value / close.divisor * basis.scale
        yield value * rate, close.divisor * (first / own) * base_rate if own else None
