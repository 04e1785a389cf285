"""Published days that now calculate differently: which are restated, which stand, and which must wait."""

import datetime as dt
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import pairwise, takewhile

from attrs import frozen

from indexcore.audit.restating.causes import Causes
from indexcore.audit.restating.revisions import Restatement
from indexcore.desk import gate
from indexcore.desk.gate import Hold
from indexcore.desk.view import DeskView
from indexcore.history import publications, staleness
from indexcore.history.differences import Difference, largest
from indexcore.history.history import DAY, History
from indexcore.history.publications import Told, calculated, same
from indexcore.model.policy import Policy
from indexcore.model.publications import Correction, DayLevels
from indexcore.model.table import Row, Table
from indexcore.store import streams
from indexcore.store.chain import Entry, commit_of
from indexcore.wording import counted, some

COLUMNS = ("date", "variant", "currency", "before", "after", "difference", "basis_points", "outcome", "why")


@frozen
class Backlog:
    """The corrections that clients have not been told of.

    `ready` can be published now, and `held` are kept back by `holds`. A hold may also be for a published day
    that must be calculated again before its correction is known.
    """

    ready: tuple[Correction, ...] = ()
    held: tuple[Correction, ...] = ()
    holds: tuple[Hold, ...] = ()


def pending(index: DeskView, user: str | None, day: dt.date | None = None) -> Backlog:
    """Return the corrections that clients have not been told of, split by whether `user` may publish them.

    With no user, those that need a second one are held. An error that was let stand is not judged again,
    unless it is that of `day`: so publishing a day by name, after a change of policy, restates it.
    """
    first = _first_in_doubt(index, day)
    told = publications.told_from(index.reader, index.id, first) if first else {}
    if not told:
        return Backlog()
    now = calculated(index.history, min(told), max(told))
    wrong = {on: had for on, had in told.items() if not same(had.levels, now.get(on, {}))}
    waived = {on for on, had in wrong.items() if had.waived is not None and same(had.waived, now.get(on, {}))}
    wrong = {on: had for on, had in wrong.items() if on == day or on not in waived}
    if not wrong:
        return Backlog()
    steps, stale_since = _recalculations(index, wrong), gate.stale_by(index, max(wrong))
    found, steps_behind, holds = [], {}, []
    for on, had in wrong.items():
        if (stale_since and stale_since <= on) or _is_yet_to_come(index, on):
            holds += gate.uncalculated(index, on)
            continue
        causes = [step for step in steps if step.position > had.position and step.changes(on)]
        correction = _judged(on, had.levels, now.get(on, {}), causes, index.policy)
        if not (correction.stands and on in waived):
            found.append(correction)
            steps_behind[on] = causes
    restated = [correction for correction in found if not correction.stands]
    holds += _findings(index, [correction.day for correction in restated if correction.after])
    if index.policy.four_eyes:
        for on in (correction.day for correction in restated):
            authors = {author for step in steps_behind[on] for author in step.authors(on)}
            if user is None or user in authors:
                holds.append(_second_user(index.id, on, authors))
    holds += _of_sources(index, user, {correction.day for correction in restated})
    held = {hold.date for hold in holds}
    return Backlog(
        tuple(c for c in found if c.day not in held), tuple(c for c in found if c.day in held), tuple(holds)
    )


def differences(correction: Correction) -> list[Difference]:
    """Return a `Difference` for each series whose level the correction changes."""
    before, after = correction.before, correction.after
    every = (
        Difference(correction.day, *name.rpartition(" ")[::2], before.get(name), after.get(name))
        for name in before | after
    )
    return [difference for difference in every if difference.changed]


def table(corrections: Sequence[Correction]) -> Table:
    """Return a row for each level that is restated or stands, with what it was and why it changed."""
    rows: list[Row] = [
        (*difference.row, "stands" if correction.stands else "restated", correction.why)
        for correction in corrections
        for difference in differences(correction)
    ]
    return Table(COLUMNS, rows)


class _Recalculation:
    """One run of `calc` for an index, compared with the run before it."""

    def __init__(self, index: DeskView, old: Entry, new: Entry, first: dt.date) -> None:
        reader = index.reader.remember(("at", new.position), lambda: index.reader.at(new.position))
        before, after = (History(reader, index.id, entry.event) for entry in (old, new))
        starts = new.event.restated_from or (before.last_day or dt.date.min) + DAY
        self.position, self._first = new.position, first
        self._restatement = Restatement(old.position, new.position, starts, before, after)

    def changes(self, day: dt.date) -> bool:
        return self._restatement.first_day <= day and not same(*(side.get(day, {}) for side in self._levels))

    def days_after(self, day: dt.date) -> int:
        """Count the days after `day` that this run had a level for."""
        return sum(later > day for later in self._levels[1])

    def authors(self, day: dt.date) -> set[str]:
        """Return the users whose imports and definitions can have changed the day, or else the one who ran `calc`."""
        return {user for since, user in self._changes if since <= day} or {self._user_at(self.position)}

    def why(self, day: dt.date) -> str:
        """Describe the input rows that changed the day, with who changed them and for what reason."""
        return self._causes.of(day)

    @cached_property
    def _levels(self) -> list[dict[dt.date, DayLevels]]:
        return [calculated(side, self._first) for side in (self._restatement.before, self._restatement.after)]

    @cached_property
    def _causes(self) -> Causes:
        return Causes(self._restatement)

    @cached_property
    def _changes(self) -> list[tuple[dt.date, str]]:
        """For each import and definition since the calculation before: the first day it reaches, and its user."""
        found = staleness.commits_since(self._restatement.before)
        return [(since, self._user_at(position)) for since, position in found]

    def _user_at(self, position: int) -> str:
        return commit_of(self._restatement.after.reader.entry(streams.COMMITS, position)).user


def _first_in_doubt(index: DeskView, day: dt.date | None) -> dt.date | None:
    """Return the first published day that may need a correction, or `None`.

    It is the earliest of `day`, the days that the last publication left waiting, and those restated since.
    """
    last = index.last_published
    if last is None:
        return None
    newest = index.reader.newest_first(streams.runs(index.id))
    since = takewhile(lambda entry: entry.position > last.position, newest)
    days = [day, last.waiting_from, *(entry.event.restated_from for entry in since)]
    return min(filter(None, days), default=None)


def _recalculations(index: DeskView, wrong: Mapping[dt.date, Told]) -> list[_Recalculation]:
    """Return every run of `calc` since the first of the `wrong` levels was published, oldest first."""
    since, runs = min(had.position for had in wrong.values()), []
    for entry in index.reader.newest_first(streams.runs(index.id)):
        runs.append(entry)
        if entry.position <= since:
            break
    return [_Recalculation(index, old, new, min(wrong)) for old, new in pairwise(reversed(runs))]


def _is_yet_to_come(index: DeskView, day: dt.date) -> bool:
    """Whether a published day lost its level only because `calc` now stops before it."""
    return day > (index.history.last_day or dt.date.min) and gate.is_due(index, day)


def _judged(
    day: dt.date, before: DayLevels, after: DayLevels, causes: Sequence[_Recalculation], policy: Policy
) -> Correction:
    """Return a day's correction. It `stands`, with a reason, if it is too old or too small for the policy to
    restate.
    """
    why = "; ".join(dict.fromkeys(filter(None, (step.why(day) for step in causes))))
    age = causes[-1].days_after(day) if causes else 0
    worst = largest(differences(Correction(day, before, after, why)))
    size = round(abs(worst.basis_points or 0.0), 8) if worst else 0.0
    window, threshold, stands = policy.correction_window_days, policy.correction_threshold_bp, ""
    if window is not None and age > window:
        stands = f"the error was found {counted(age, 'calculation day')} later, and the window is {window}"
    elif before.keys() == after.keys() and size < threshold:
        stands = f"the error is {size:.3g} bp at most, and the threshold is {threshold:g} bp"
    return Correction(day, before, after, why, stands)


def _findings(index: DeskView, days: Sequence[dt.date]) -> Iterator[Hold]:
    """Yield the gate's holds for these restated days, which are checked just as new ones are.

    The whole span is checked at once, and is halved only if it has findings.
    """
    holds = gate.findings_on(index, days[-1], days[0]) if days else []
    if len(days) == 1:
        yield from holds
    elif holds:
        yield from _findings(index, days[: len(days) // 2])
        yield from _findings(index, days[len(days) // 2 :])


def _of_sources(index: DeskView, user: str | None, days: Collection[dt.date]) -> Iterator[Hold]:
    """Yield a hold for each of these days whose restatement in a source index still waits for a second user."""
    for source in index.sources_on(max(days)) if days else ():
        backlog = index.reader.remember(("backlog", source.id, user), partial(pending, source, user))
        waiting = (hold for hold in backlog.holds if hold.kind == "four_eyes" and hold.date in days)
        yield from (gate.passed_on(hold, index.id) for hold in waiting)


def _second_user(index: str, day: dt.date, authors: set[str]) -> Hold:
    detail = f"The policy wants four eyes on a restatement, and {some(sorted(authors))} made its corrections."
    return Hold(index, day, "four_eyes", detail, "Another user must run `publish --record`.")
