"""Why a level moved, and why a security is in or out."""

from typing import Annotated

from indexcore.engine.projection import IndexView, On, Option
from indexcore.model.table import Table
from projections.explain import holding, sources
from projections.explain.lines import COLUMNS
from projections.explain.move import Move
from projections.series import narrowed


def explain(
    index: IndexView,
    *,
    on: On = None,
    security: Annotated[str | None, Option("Why this one is in or out, and with which factor.")] = None,
    variant: Annotated[str | None, Option("price, total or net.  [default: the index's first]")] = None,
    currency: Annotated[str | None, Option("[default: the index's own]")] = None,
) -> Table:
    """A day's move, traced back to clauses and input rows.

    The `contribution` column, in index points, adds up exactly to the move. Adjustments at the open contribute
    nothing, as the divisor makes up for them; their `before` and `after` are market values. `file`, `row`,
    `position` and `user` tell where an input came from.
    """
    recorded = index.recorded(on)
    basis, earlier = recorded.closed.basis, recorded.before and recorded.before.day
    variant, currency = narrowed(basis, variant, currency)
    series = variant or basis.variants[0], currency or basis.currency
    inputs = sources.Sources(index, recorded)
    move = Move(recorded, index.history.last_close(earlier) if earlier else None, *series, inputs)
    if security is None:
        lines = [*move.lines(), *sources.restated(index, recorded, series), *inputs.of_day()]
        summary = move.summary
    else:
        code = index.code(security)
        summary = holding.summary(index, recorded, code)
        lines = [*holding.lines(index, recorded, code, inputs), *move.lines_of(code)]
    return Table(COLUMNS, [line.row(recorded.close.day, move.previous) for line in lines], (summary,))
