"""Dated facts as of a day: a security's latest row, a series' values, and a list's members."""

import datetime as dt
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from operator import attrgetter
from typing import Generic

from sortedcontainers import SortedDict

from indexcore.market.facts import Facts
from indexcore.model.facts import Membership, SeriesValue
from indexcore.model.schema import MEMBERSHIPS, SERIES, TAXES, F, Schema

_LISTS_KEPT = 8


class Timelines(Generic[F]):
    """A table's rows by subject. It reads back a year at a time, and only as far as it is asked to."""

    def __init__(self, facts: Facts, schema: Schema[F], *subject: str) -> None:
        assert schema.dated_by is not None
        self._facts, self._schema = facts, schema
        self._subject_of: Callable[[F], Hashable] = attrgetter(*subject)
        self._date_of: Callable[[F], dt.date] = attrgetter(schema.dated_by)
        self._spans: dict[dt.date, tuple[int, int]] = {}
        # The slice of the table's parts that has been read, and its rows by subject, earliest first.
        # It is replaced and never changed, since threads share it.
        self._read: tuple[int, int, dict[Hashable, list[F]]] = (0, 0, {})

    def back_from(self, subject: Hashable, day: dt.date, after: dt.date = dt.date.min) -> Iterator[F]:
        """Yield the subject's rows in (`after`, `day`], latest first."""
        first, stop, yielded = self._span(after)[0], self._span(day)[1], 0
        start = stop
        while start > first:
            start, _, subjects = self._covering(start - 1, stop)
            rows = subjects.get(subject, ())
            for place in reversed(range(bisect_right(rows, day, key=self._date_of) - yielded)):
                if self._date_of(rows[place]) <= after:
                    return
                yielded += 1
                yield rows[place]

    def latest(self, subject: Hashable, day: dt.date) -> F | None:
        """Return the subject's last row up to `day`."""
        start, stop, subjects = self._read
        if stop >= self._span(day)[1]:
            rows = subjects.get(subject)
            if rows and (count := bisect_right(rows, day, key=self._date_of)):
                return rows[count - 1]
            if not start:
                return None
        return next(self.back_from(subject, day), None)

    def between(self, subject: Hashable, after: dt.date, day: dt.date) -> list[F]:
        """Return the subject's rows in (`after`, `day`], earliest first."""
        first, stop = self._span(after)[0], self._span(day)[1]
        if first >= stop or not (rows := self._covering(first, stop)[2].get(subject)):
            return []
        return rows[bisect_right(rows, after, key=self._date_of) : bisect_right(rows, day, key=self._date_of)]

    def _span(self, day: dt.date) -> tuple[int, int]:
        """Return how many of the table's parts lie before the day's own, and how many up to it."""
        if (span := self._spans.get(day)) is None:
            parts, part = self._facts.parts(self._schema), self._schema.part_of(day)
            span = self._spans[day] = bisect_left(parts, part), bisect_right(parts, part)
        return span

    def _covering(self, first: int, stop: int) -> tuple[int, int, dict[Hashable, list[F]]]:
        """Return what has been read, after reading whatever it lacks of the parts from `first` to `stop`."""
        read = start, end, known = self._read
        if start <= first and stop <= end:
            return read
        if start == end:
            start = end = first
        parts, subjects = self._facts.parts(self._schema), dict(known)
        for subject, rows in self._by_subject(parts[first:start]).items():
            subjects[subject] = rows + subjects.get(subject, [])
        for subject, rows in self._by_subject(parts[end:stop]).items():
            subjects[subject] = subjects.get(subject, []) + rows
        read = self._read = min(first, start), max(stop, end), subjects
        return read

    def _by_subject(self, parts: Sequence[str]) -> dict[Hashable, list[F]]:
        found: dict[Hashable, list[F]] = {}
        for part in parts:
            for row in self._facts.ordered(self._schema, part):
                found.setdefault(self._subject_of(row), []).append(row)
        return found


class OutsideSeries:
    """The table `series`, less its rows after `until`."""

    def __init__(self, facts: Facts, until: dt.date) -> None:
        self._rows, self._until = Timelines(facts, SERIES, "series"), until
        self._last_days: dict[str, dt.date | None] = {}

    def rows(self, name: str, day: dt.date, count: int) -> list[SeriesValue]:
        """Return a series' last `count` rows up to a day, latest first."""
        return list(islice(self._rows.back_from(name, min(day, self._until)), count))

    def last_day(self, name: str) -> dt.date | None:
        """Return the date of a series' last row, if it has any."""
        if name not in self._last_days:
            self._last_days[name] = next((row.date for row in self.rows(name, dt.date.max, 1)), None)
        return self._last_days[name]


class TaxRates:
    """The table `taxes`, which changes on few days."""

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._after: dict[int, dict[str, float]] = {}  # by the number of rows applied

    def on(self, day: dt.date) -> Mapping[str, float]:
        """Return each country's latest rate by a day."""
        count = bisect_right(self._dates, day)
        if count not in self._after:
            self._after[count] = {row.country: row.rate for row in islice(self._facts.all(TAXES), count)}
        return self._after[count]

    @cached_property
    def _dates(self) -> list[dt.date]:
        return [row.date for row in self._facts.all(TAXES)]


class MemberList:
    """One list of `memberships`."""

    def __init__(self, facts: Facts, name: str) -> None:
        self._days: SortedDict[dt.date, list[Membership]] = SortedDict()
        for row in facts.all(MEMBERSHIPS):
            if row.list == name:
                self._days.setdefault(row.date, []).append(row)
        self._after: dict[int, frozenset[str]] = {}  # by the number of dates applied

    def begins_by(self, day: dt.date) -> bool:
        """Return whether the list has any row up to the day."""
        return self._days.bisect_right(day) > 0

    def on(self, day: dt.date) -> frozenset[str]:
        """Return the members on a day."""
        count, kept = self._days.bisect_right(day), dict(self._after)
        if count in kept:
            return kept[count]
        start = max((n for n in kept if n < count), default=0)
        members = set(kept.get(start, ()))
        for date in self._days.islice(start, count):
            rows = self._days[date]
            if whole := {row.security for row in rows if row.change is None}:
                members = whole
            members.update(row.security for row in rows if row.change == "add")
            members.difference_update(row.security for row in rows if row.change == "remove")
        kept[count] = frozenset(members)
        self._after = dict(list(kept.items())[-_LISTS_KEPT:])
        return kept[count]
