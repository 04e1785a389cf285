"""The exchange rates in a ledger, read only as far back as each answer needs."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

from indexcore.market.facts import Facts
from indexcore.market.fx import ChainChoice, Pair, PairHistories, Rates, along, chain_among, rounded_along
from indexcore.model.facts import FxRate
from indexcore.model.schema import Schema

DAY, _WEEK = dt.timedelta(days=1), dt.timedelta(days=7)
_ANSWERS_KEPT = 4096  # many indices, and their pro formas, ask for the same rates
_RECENT_DAYS = 21  # in which nearly every pair that is still quoted has a rate
_Latest = tuple[frozenset[Pair], dict[Pair, FxRate]]


class Fixings(Rates):
    """The rates of one fix in the ledger's `fx` or `forwards`, ignoring rows after `until`.

    It gives the same answers as `Rates`, but reads less. Most answers need only the last few days' rows of the
    "leading" fix, which is this fix once it has any row, and the blank one until then. Whole histories of the pairs
    are built only for the other answers, and only from their day on.
    """

    def __init__(self, facts: Facts, table: Schema[FxRate], fix: str | None, until: dt.date) -> None:
        super().__init__((), fix, table.name)
        self._facts, self._schema, self._until = facts, table, until
        self._direct: dict[tuple[str, dt.date], dict[str, float]] = {}
        # By the number of days; for the last day asked about.
        self._lately: dict[int, tuple[dt.date, _Latest]] = {}
        # As far as is known, the fix has no row of its own up to the first of these days, and has one by the second.
        self._blank_through, self._own_by = dt.date.min, dt.date.max
        # Histories, and the first day that they serve.
        self._since: tuple[dt.date, PairHistories] | None = None
        self._first_asked = dt.date.max
        self._chains: dict[tuple[str, str, dt.date, ChainChoice], list[FxRate]] = {}
        self._rounded: dict[tuple[str, str, dt.date, ChainChoice, int | None], float] = {}

    def rounded(
        self, base: str, quote: str, day: dt.date, choice: ChainChoice, decimals: int | None
    ) -> float:
        """Return how much of `quote` one `base` buys, rounded half up to `decimals`."""
        question = base, quote, day, choice, decimals
        if (rate := self._rounded.get(question)) is None:
            if len(self._rounded) >= _ANSWERS_KEPT:
                self._rounded.clear()
            rate = self._rounded[question] = rounded_along(
                base, self.legs(base, quote, day, choice), decimals
            )
        return rate

    def direct(self, quote: str, day: dt.date) -> Mapping[str, float]:
        """Return what a unit buys of `quote`, for each currency that has a rate against it on that very day.

        `legs` would choose the same row, so this is a short cut. `quote` itself is among the currencies.
        """
        if (rates := self._direct.get((quote, day))) is None:
            rates, fix = {quote: 1.0}, self._leading(day)
            for row in self._between(day - DAY, day):
                if row.fix == fix:
                    if row.quote == quote:
                        rates[row.base] = along(row.base, (row,))
                    elif row.base == quote and row.quote not in rates:
                        rates[row.quote] = along(row.quote, (row,))
            self._direct[quote, day] = rates
        return rates

    def _histories(self, day: dt.date) -> PairHistories:
        """Return pairs' histories that are complete from the day on.

        When an earlier day is asked for, they are rebuilt from four times as far back, so that few rebuilds are
        needed.
        """
        known = self._since
        if known is None or day < known[0]:
            back = 3 * abs(self._first_asked - day).days if known else 0
            self._first_asked = self._first_asked if known else day
            start = dt.date.fromordinal(max(day.toordinal() - back, 1))
            rows = chain(
                self._last_rows(start), self._between(start, self._until) if start < self._until else ()
            )
            known = self._since = start, PairHistories(rows, self._fix)
        return known[1]

    def _last_rows(self, day: dt.date) -> Iterable[FxRate]:
        """Return the last row by a day of each pair, of this fix and of the blank one."""
        facts, schema, day = self._facts, self._schema, min(day, self._until)
        part, found = schema.part_of(day), list[FxRate]()
        lacking = {
            kind
            for kind, (first, _) in facts.kinds(schema).items()
            if first <= part and kind.split(" ", 2)[2] in (self._fix, "")
        }

        def take(rows: Sequence[FxRate]) -> None:
            for row in {(row.base, row.quote, row.fix): row for row in rows if row.date <= day}.values():
                if kind := lacking & schema.kinds_of([row]):
                    lacking.difference_update(kind)
                    found.append(row)

        take(self._between(dt.date.fromordinal(max(day.toordinal() - _RECENT_DAYS, 1)), day))
        for earlier in reversed(facts.parts(schema)):
            if lacking and earlier <= part and earlier in facts.parts_with(schema, lacking):
                take(facts.ordered(schema, earlier))
        return found

    def _quoted(self, base: str, quote: str, day: dt.date, choice: ChainChoice) -> list[FxRate] | None:
        if base == quote:
            return []
        if row := self._latest(day, 0)[1].get((base, quote)):
            return [row]
        question = base, quote, day, choice
        if (legs := self._chains.get(question)) is None and (legs := self._chained(*question)):
            if len(self._chains) >= _ANSWERS_KEPT:
                self._chains.clear()
            self._chains[question] = legs
        return legs and list(legs)

    def _chained(self, base: str, quote: str, day: dt.date, choice: ChainChoice) -> list[FxRate] | None:
        """Return the legs of a rate that has no row of that very day."""
        # Where only the leading fix's pairs compete, the best chain of fresh ones beats any that has a stale rate.
        if choice.stale_days and (choice.own_fix_first or self._leading(day) is None):
            pairs, latest = self._latest(day, choice.stale_days)
            if fresh := chain_among(base, quote, pairs):
                return [latest[pair] for pair in fresh]
        return super()._quoted(base, quote, day, choice)

    def _latest(self, day: dt.date, days: int) -> _Latest:
        """Return the leading fix's pairs, either way round, with a rate at most `days` old; and their last rows."""
        if (known := self._lately.get(days)) and known[0] == day:
            return known[1]
        fix, rows = self._leading(day), dict[Pair, FxRate]()
        for row in self._between(dt.date.fromordinal(max(day.toordinal() - days - 1, 1)), day):
            if row.fix == fix:
                rows[row.base, row.quote] = row
                if (turned := rows.get((row.quote, row.base))) is None or turned.date < row.date:
                    rows[row.quote, row.base] = row
        latest = frozenset(rows), rows
        self._lately[days] = day, latest
        return latest

    def _leading(self, day: dt.date) -> str | None:
        """Return this fix if it has any row by the day, and else `None` for the blank one."""
        if self._fix is None or day <= self._blank_through:
            return None
        if day < self._own_by:
            first = self._own_day(min(day, self._until))
            if first > day:
                self._blank_through = first - DAY
                return None
            self._own_by = first
        return self._fix

    def _own_day(self, day: dt.date) -> dt.date:
        """Return a date, up to the day, on which this fix has a row.

        If there is none, return the date of its first row; or `date.max` if it has no row up to `until`.
        """
        own = (kind for kind in self._facts.kinds(self._schema) if kind.endswith(f" {self._fix}"))
        parts = (
            self._facts.ordered(self._schema, part) for part in self._facts.parts_with(self._schema, own)
        )
        rows = chain(self._between(day - _WEEK, day), chain.from_iterable(parts))
        first = next((row.date for row in rows if row.fix == self._fix), dt.date.max)
        return first if first <= self._until else dt.date.max

    def _between(self, after: dt.date, day: dt.date) -> Sequence[FxRate]:
        return self._facts.between(self._schema, after, day if day <= self._until else self._until)
