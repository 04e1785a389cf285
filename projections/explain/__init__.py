"""Why a level moved, and why a security is in or out."""

from typing import Annotated

from indexcore.engine.index_view import IndexView
from indexcore.engine.projection import On, Option
from indexcore.model.table import Table
from projections.explain.day import Explanation
from projections.explain.lines import COLUMNS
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

    Rows with a `source` are those of an index that this one is built on. They break that index's contribution down
    in the column `through`.
    """
    recorded = index.recorded(on)
    basis = recorded.closed.basis
    variant, currency = narrowed(basis, variant, currency)
    found = Explanation(index, recorded, (variant or basis.variants[0], currency or basis.currency))
    if security is None:
        lines, summary = found.of_level(), found.move.summary
    else:
        code = index.code(security)
        lines, summary = found.of_security(code), found.summary_of(code)
    return Table(COLUMNS, [line.row(recorded.close.day, found.move.previous) for line in lines], (summary,))
