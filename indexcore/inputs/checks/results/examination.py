"""Running every check of results over some days of one index."""

import datetime as dt
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import chain

from indexcore.history.history import History, RecordedDay
from indexcore.inputs.checks.results import closes, derived, holdings, levels, rates, reviews, weighing
from indexcore.inputs.checks.results.days import Bearing, IndexDay
from indexcore.inputs.checks.rows.survey import RowSurvey
from indexcore.inputs.checks.scope import CheckedIndex
from indexcore.inputs.checks.suspicions import (
    DAY,
    LASTING,
    CountReach,
    PriceReach,
    RateReach,
    Reach,
    Suspicion,
)
from indexcore.model.exposure import DerivedState

_LONGEST_HOLIDAY = dt.timedelta(days=14)


class Examination:
    """Checks one index's days, and weighs a survey's suspect rows against them. The survey must cover those days."""

    def __init__(self, index: CheckedIndex, survey: RowSurvey) -> None:
        self._index, self._survey, self._history = index, survey, index.history
        self.concerning = survey.about(index.uses)
        reaching = [(s.reach, s) for s in self.concerning if s.reach]
        self._reaching = sorted(
            ((reach, s) for reach, s in reaching if weighing.is_over_threshold(s, index.policy)),
            key=lambda pair: pair[0].first,
        )
        # The last day of each suspect count, and its security.
        self._count_ends = sorted(
            (r.last, s.finding.subject) for r, s in reaching if isinstance(r, CountReach)
        )

    def of_days(self, days: Iterable[RecordedDay]) -> Iterator[Bearing]:
        """Yield the findings that bear on each of these consecutive days. One finding may come for several days."""
        waiting, current = self._reaching[::-1], list[tuple[Reach, Suspicion]]()
        borne: set[str] = set()
        for recorded in days:
            today = IndexDay(self._index, recorded)
            while waiting and waiting[-1][0].first <= today.day:
                current.append(waiting.pop())
            current = [(reach, s) for reach, s in current if reach.last >= today.since]
            found = self._of_day(today, current, borne)
            borne.update(bearing.finding.id for bearing in found)
            yield from found

    def holding(self, first: dt.date, last: dt.date) -> Iterator[Bearing]:
        """Yield the findings that bear on these days, and the earlier ones whose effect has stayed in the index."""
        history, since = self._history, first - LASTING
        days = history.days(first, last)
        if history.first_day is None or (earliest := next(days, None)) is None:
            return
        yield from self.of_days(chain([earliest], days))
        # The days on which a fault can have come to stay: a review's, the first, and those of grave prices and rates.
        spans = set()
        reviewed = earliest.closed.reviewed
        if reviewed and reviewed != history.first_day and since <= reviewed < first:
            spans.add((reviewed, reviewed))
        if reviews.dominant(earliest.closed) and history.first_day < first:
            spans.add((history.first_day, history.first_day))
        for reach, suspicion in self._reaching:
            if _can_last(suspicion) and since <= reach.first < first and reach.last >= history.first_day:
                spans.add((reach.first, reach.last))
        for start, end in sorted(spans):
            yield from (b for b in self.of_days(_through_next(history, start, end, first - DAY)) if b.lasts)

    def _of_day(
        self, today: IndexDay, current: list[tuple[Reach, Suspicion]], borne: set[str]
    ) -> list[Bearing]:
        if isinstance(today.opened, DerivedState):
            return list(derived.bearings(today, today.opened))
        found: list[Bearing] = []
        for reach, s in current:
            # A count is in force for months, and is weighed again only when the holding changes.
            is_weighed = isinstance(reach, CountReach) and s.finding.id in borne
            if not is_weighed or today.changes(s.finding.subject):
                found += weighing.bearings(today, s)
        if today.before is None:
            found += reviews.at_start(today)
        elif today.review:
            found += reviews.at_review(today, self._explained(today, found))
            found += (*weighing.of_review(today, self.concerning), *closes.spreads(today))
        elif today.changes_holdings and not today.before.target:
            found += holdings.between_reviews(today, self._explained(today, found))
        found += rates.bearings(today, self._survey)
        if today.close.carried:
            found += closes.carried(today)
        if not any(b.finding.kind == "stale_price" and b.finding.severity == "error" for b in found):
            found += closes.unchanged(today)
        if not any(_came_back(reach, today.day) for reach, _ in current):
            found += list(levels.jumps(today, found))
        return found

    def _explained(self, today: IndexDay, found: list[Bearing]) -> set[str]:
        """Return the securities whose change of holding is explained by a new finding, or a suspect count's end."""
        start, end = (bisect_left(self._count_ends, (day, "")) for day in (today.since, today.day))
        new = (b.finding for b in found if b.finding.date > today.since and b.finding.kind != "move")
        changed = {finding.subject for finding in new if today.changes(finding.subject)}
        return changed.union(code for _, code in self._count_ends[start:end])


def _can_last(suspicion: Suspicion) -> bool:
    """Return whether a suspect price or rate can leave an effect in the level after its own days."""
    if isinstance(reach := suspicion.reach, PriceReach):
        return suspicion.certain and (reach.lasts or reach.came_back)
    return isinstance(reach, RateReach) and suspicion.finding.severity == "error"


def _came_back(reach: Reach, day: dt.date) -> bool:
    """Whether a wrong price or rate, which was in force at the close before, is right again on the day."""
    if isinstance(reach, PriceReach):
        return reach.came_back and reach.last < day
    return isinstance(reach, RateReach) and reach.ratio is not None and reach.last < day


def _through_next(history: History, first: dt.date, last: dt.date, latest: dt.date) -> Iterator[RecordedDay]:
    """Yield the days from `first` to `last`, and the next one, but none after `latest`.

    The next day is needed because it trades at the last one's close.
    """
    for recorded in history.days(first, min(last + _LONGEST_HOLIDAY, latest)):
        yield recorded
        if recorded.close.day > last:
            return
