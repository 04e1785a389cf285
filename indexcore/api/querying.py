"""Runs a projection: a query about one index, answered as of any position or time."""

import datetime as dt
from collections.abc import Callable
from typing import Any, TypedDict

from attrs import evolve

from indexcore.api.arguments import DateLike, TimeLike, as_date, as_span, as_time
from indexcore.engine.index_view import IndexView
from indexcore.engine.projection import Projection, projection
from indexcore.errors import UsageError, did_you_mean
from indexcore.history import staleness
from indexcore.model.table import Table
from indexcore.store.reader import Reader


class AsOf(TypedDict, total=False):
    """Options that ask for the answer as it stood at a ledger position, or at a time."""

    at_position: int | None
    known_at: TimeLike | None


class SpanOptions(AsOf, total=False):
    """Options for the first and the last day; or `on`, for both."""

    start: DateLike | None
    end: DateLike | None
    on: DateLike | None


class SeriesOptions(AsOf, total=False):
    """Options that choose among an index's series."""

    variant: str | None
    currency: str | None


class RestatementsOptions(SpanOptions, SeriesOptions, total=False):
    """Options that choose both days and series."""


class AttributionOptions(RestatementsOptions, total=False):
    by: str | None


class ConstituentsOptions(AsOf, total=False):
    by: str | None


class LevelsOptions(AsOf, total=False):
    on: DateLike | None
    as_published: bool


class IndicatorsOptions(AsOf, total=False):
    on: DateLike | None
    indicator: str | None


class EventsOptions(AsOf, total=False):
    on: DateLike | None
    security: str | None


def answer(name: str, index: str, reader: Callable[[], Reader], options: dict[str, Any]) -> Table:
    """Run a projection. Wrong options are refused before `reader` is asked to open the ledger."""
    found = projection(name)
    given = _checked(found, options)
    view = IndexView(reader(), index)
    table = found.function(view, **given)
    warnings = (*staleness.warnings(view.history), *table.warnings)
    return evolve(table, warnings=warnings, position=view.reader.position)


def _checked(found: Projection, options: dict[str, Any]) -> dict[str, Any]:
    """Return the options that are not `None`, with days and times read. Refuse unknown and missing ones."""
    kinds = {argument.name: argument.kind for argument in found.arguments}
    given = {}
    for key, value in options.items():
        if key not in kinds:
            raise UsageError(f"`{found.name}` has no option {key!r}; {did_you_mean(key, list(kinds))}")
        if value is not None:
            kind = kinds[key]
            given[key] = (
                as_date(value) if kind is dt.date else as_time(value) if kind is dt.datetime else value
            )
    if lacking := [a.name for a in found.arguments if a.required and a.name not in given]:
        raise UsageError(f"`{found.name}` needs {lacking[0]!r}.")
    if kinds.get("start") is kinds.get("end") is dt.date:
        as_span(given.get("start"), given.get("end"))
    return given
