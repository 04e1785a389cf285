"""A rulebook's daily figures other than levels."""

from typing import Annotated

from indexcore.engine.index_view import IndexView
from indexcore.engine.projection import End, Option, Start
from indexcore.errors import NotFoundError, did_you_mean
from indexcore.model.table import Row, Table


def indicators(
    index: IndexView,
    *,
    start: Start = None,
    end: End = None,
    indicator: Annotated[str | None, Option("Only this one.")] = None,
) -> Table:
    """Daily figures: the A-H 50's discount, bond analytics, or an exposure and what it costs."""
    last = index.history.last_close()
    if indicator and last and indicator not in last.indicators:
        raise NotFoundError(
            f"The index has no {indicator!r}; {did_you_mean(indicator, list(last.indicators))}"
        )
    rows: list[Row] = [
        (close.day, name, value)
        for close in index.history.closes(start, end)
        for name, value in close.indicators.items()
        if indicator in (None, name)
    ]
    return Table(("date", "indicator", "value"), rows)
