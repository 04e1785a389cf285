"""Questions about one index. Each is a projection, and answers as of any position or time."""

import datetime as dt
from typing import Any

from attrs import evolve

from indexcore.api.base import DateLike, LedgerBase, TimeLike, as_date, as_span, as_time
from indexcore.engine.projection import IndexView, Projection, projection
from indexcore.errors import UsageError, did_you_mean
from indexcore.history import staleness
from indexcore.model.table import Table


class Queries(LedgerBase):
    def query(
        self,
        name: str,
        index: str,
        /,
        *,
        at_position: int | None = None,
        known_at: TimeLike | None = None,
        **options: Any,
    ) -> Table:
        """Run any installed projection by its name. The methods below take `at_position` and `known_at` too."""
        found = projection(name)
        given = _checked(found, options)
        view = IndexView(self._reader(at_position, known_at), index)
        table = found.function(view, **given)
        warnings = (*staleness.warnings(view.history), *table.warnings)
        return evolve(table, warnings=warnings, position=view.reader.position)

    def levels(
        self,
        index: str,
        *,
        start: DateLike | None = None,
        end: DateLike | None = None,
        variant: str | None = None,
        currency: str | None = None,
        at: TimeLike | None = None,
        every: str | dt.timedelta | None = None,
        **options: Any,
    ) -> Table:
        """Closing levels, in every variant and currency unless narrowed.

        `at` gives the level at an instant instead, and `every`, such as `"15s"`, a series: both from ticks.
        """
        options |= {"variant": variant, "currency": currency, "at": at, "every": every}
        return self.query("levels", index, start=start, end=end, **options)

    def constituents(
        self, index: str, on: DateLike | None = None, *, open: bool = False, **options: Any
    ) -> Table:
        """What the index held at a day's close, or at its adjusted open."""
        return self.query("constituents", index, on=on, open=open, **options)

    def divisors(self, index: str, **options: Any) -> Table:
        """Levels from `start` to `end`, with their market values and divisors."""
        return self.query("divisors", index, **options)

    def performance(self, index: str, on: DateLike | None = None, **options: Any) -> Table:
        """Returns, volatility and drawdowns up to a day, narrowed by `variant` and `currency`."""
        return self.query("performance", index, on=on, **options)

    def actions(self, index: str, on: DateLike | None = None, *, days: int = 30, **options: Any) -> Table:
        """The corporate actions that go ex within `days` after a day, and had been announced by then."""
        return self.query("actions", index, on=on, days=days, **options)

    def indicators(
        self, index: str, *, start: DateLike | None = None, end: DateLike | None = None, **options: Any
    ) -> Table:
        """The rulebook's daily figures other than levels."""
        return self.query("indicators", index, start=start, end=end, **options)

    def events(
        self,
        index: str,
        *,
        start: DateLike | None = None,
        end: DateLike | None = None,
        type: str | None = None,
        **options: Any,
    ) -> Table:
        """What the rules decided, each with its clause."""
        return self.query("events", index, start=start, end=end, type=type, **options)

    def review(self, index: str, effective: DateLike, **options: Any) -> Table:
        """Every candidate of a review, and why it is in or out. Ahead of its date it is a pro forma."""
        return self.query("review", index, effective=effective, **options)

    def reviews(self, index: str, **options: Any) -> Table:
        """Past and coming reviews from `start` to `end`, with how much each changes."""
        return self.query("reviews", index, **options)

    def weights(self, index: str, security: str, **options: Any) -> Table:
        """One security's weight, price and index shares at each close from `start` to `end`."""
        return self.query("weights", index, security=security, **options)

    def ratios(self, index: str, security: str, **options: Any) -> Table:
        """A company's daily A/H price ratio from `start` to `end`, against the band at which the index switches."""
        return self.query("ratios", index, security=security, **options)

    def explain(
        self, index: str, on: DateLike | None = None, *, security: str | None = None, **options: Any
    ) -> Table:
        """A day's move as contributions that add up exactly; or why one security is in or out."""
        return self.query("explain", index, on=on, security=security, **options)

    def restatements(self, index: str, *, threshold: float | None = None, **options: Any) -> Table:
        """The levels that were replaced, by at least `threshold` basis points, and what caused it."""
        return self.query("restatements", index, threshold=threshold, **options)


def _checked(found: Projection, options: dict[str, Any]) -> dict[str, Any]:
    """The options that were given, with days and times read."""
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
