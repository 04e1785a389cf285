"""What an index's clients must be told, and which of it they have been told already."""

import datetime as dt
from collections.abc import Iterable, Iterator

from attrs import frozen

from indexcore.desk import disruptions
from indexcore.desk.coming import NOTICE_PERIOD, Outlook
from indexcore.desk.corrections import Backlog, differences
from indexcore.desk.view import DeskView
from indexcore.history.differences import largest
from indexcore.history.history import History
from indexcore.model.definition import Definition
from indexcore.model.definition_changes import amended_on, corrected_terms
from indexcore.model.publications import Contents, Correction, Notice
from indexcore.model.table import Row, Table
from indexcore.store import streams
from indexcore.wording import counted

COLUMNS = ("date", "index", "kind", "effective", "detail", "security", "short_notice")
_SHORT = f"Short notice: less than {NOTICE_PERIOD} trading days."
_PROVISIONAL = "Pro forma: the review awaits its data, and this may change."
_NEVER_WITHDRAWN = ("restatement", "level_stands", "cancellation")


@frozen
class Notices:
    """The notices of one publication.

    `new` have not been published before. `open` have, and are yet to take effect. `withdrawn` have, and are
    no longer true. `provisional` ones go into the day's files, and are not kept on record.

    `open_from` is the number of the index's first publication that has an open notice, or else of the next
    one. `definition` is the version of the definition that clients have now been told of.
    """

    new: tuple[Notice, ...]
    open: tuple[Notice, ...]
    withdrawn: tuple[Notice, ...]
    open_from: int
    definition: int
    provisional: tuple[Notice, ...] = ()

    @property
    def shown(self) -> tuple[Notice, ...]:
        """The notices that go into the day's files."""
        return (*self.open, *self.new, *self.provisional)


def due(
    index: DeskView, day: dt.date, contents: Contents, corrections: Backlog, known_on: dt.date
) -> Notices:
    """Return the notices for a publication of `day`, counting the actions announced by `known_on`.

    A day before the latest published one gets only the notices of corrections.
    """
    last = index.last_published
    corrected = tuple(_of_correction(day, correction) for correction in corrections.ready)
    if last and day < last.published_to:
        return Notices(corrected, (), (), last.notices_from, last.definition)
    since, outlook = last.published_to if last else day, Outlook(index, day, contents, known_on)
    given = _given(index, since)
    current = {
        _wording(notice): notice
        for notice in (
            *outlook.notices(since),
            *_of_definition(index, day, corrections),
            *disruptions.notices(index, day, outlook.last),
        )
    }
    known = set(map(_wording, given))
    untold = [notice for wording, notice in current.items() if wording not in known]
    new = [notice for notice in untold if not notice.provisional]
    withdrawn = [old for old in given if _wording(old) not in current and outlook.covers(old)]
    # A reworded notice replaces the old one with no cancellation. Adjustments are the exception, since a
    # company may have two actions on one day.
    reworded = {_wording(notice)[:-1] for notice in new if notice.kind != "adjustment"}
    new += (_cancellation(day, old) for old in withdrawn if _wording(old)[:-1] not in reworded)
    still = {old: number for old, number in given.items() if old.effective > day and old not in withdrawn}
    return Notices(
        (*corrected, *new),
        tuple(still),
        tuple(withdrawn),
        min(still.values(), default=index.reader.version(streams.publications(index.id)) + 1),
        index.reader.version(streams.definition(index.id)),
        tuple(notice for notice in untold if notice.provisional),
    )


def table(index: str, notices: Iterable[Notice]) -> Table:
    """Return notices as a table, in order of the day on which they were given, then of their effective day."""
    ordered = sorted(notices, key=lambda notice: (notice.day, notice.effective))
    return Table(COLUMNS, [row(index, notice) for notice in ordered])


def row(index: str, notice: Notice) -> Row:
    detail = " ".join([notice.detail, *[_SHORT] * notice.short, *[_PROVISIONAL] * notice.provisional])
    return notice.day, index, notice.kind, notice.effective, detail, notice.security, notice.short


def _given(index: DeskView, since: dt.date) -> dict[Notice, int]:
    """Return the published notices that take effect after `since` and still hold, each with its publication's
    number.
    """
    given: dict[Notice, int] = {}
    if last := index.last_published:
        for entry in index.reader.entries(streams.publications(index.id), last.notices_from):
            for notice in entry.event.withdrawn:
                given.pop(notice, None)
            for notice in entry.event.notices:
                if notice.effective > since and notice.kind not in _NEVER_WITHDRAWN:
                    given[notice] = entry.originator_version
    return given


def _wording(notice: Notice) -> tuple[object, ...]:
    """Return the fields that make two notices the same, whenever they were given. The detail comes last."""
    return notice.kind, notice.effective, notice.security, notice.detail


def _cancellation(day: dt.date, notice: Notice) -> Notice:
    detail = f"The notice of {notice.day} is withdrawn. It said: {notice.detail}"
    return Notice(day, "cancellation", notice.effective, detail, notice.security)


def _of_correction(day: dt.date, correction: Correction) -> Notice:
    """Return a correction's notice. It names only the series that moved most; the part `restatements` has them all."""
    changed = differences(correction)
    worst = largest(changed) or changed[0]
    level = f"{worst.variant} level in {worst.currency} of {correction.day}"
    before, after = ("none" if x is None else f"{x:.12g}" for x in (worst.before, worst.after))
    size = "" if worst.basis_points is None else f" ({worst.basis_points:+.4g} bp)"
    why = f" Cause: {correction.why}" if correction.why else ""
    if correction.stands:
        detail = (
            f"The published {level} stands at {before}, since {correction.stands}. It calculates as {after}"
        )
        return Notice(day, "level_stands", correction.day, f"{detail}{size}.{why}")
    what = f"restated from {before} to {after}{size}" if correction.after else f"withdrawn; it was {before}"
    return Notice(day, "restatement", correction.day, f"The {level} is {what}.{why}")


def _of_definition(index: DeskView, day: dt.date, corrections: Backlog) -> Iterator[Notice]:
    """Yield notices of amendments and of the index's end: all that lie ahead, and backdated ones not yet told."""
    now, last = index.definition, index.last_published
    stream = streams.definition(index.id)
    told: Definition = now
    if last and last.definition != index.reader.version(stream):
        told = index.reader.entry(stream, last.definition).event
    since = last.published_to if last else dt.date.min

    def backdated(start: dt.date, what: str) -> Notice:
        days = sum(correction.day >= start for correction in (*corrections.ready, *corrections.held))
        return Notice(day, "amendment", start, f"{what} It changes {counted(days, 'published day')}.")

    if terms := corrected_terms(told, now):
        yield backdated(now.base_date, f"The definition is corrected from the base date: {terms}.")
    for start in sorted({amendment.start for amendment in (*told.amendments, *now.amendments)}):
        changes = amended_on(now, start)
        what = f"The methodology is amended: {changes}." if changes else "An amendment is taken back."
        if start > since and changes:
            yield Notice(day, "amendment", start, what)
        elif start <= since and changes != amended_on(told, start):
            yield backdated(start, what)
    if ending := index.history.run and index.history.run.ending:
        then = History.of(index.reader.at(last.position), index.id).run if last else None
        if ending.day > since or not then or then.ending != ending:
            detail = f"The index ends. It has no level after {ending.day}. {ending.reason}"
            yield Notice(day, "termination", ending.day, detail)
    elif now.end_date and (now.end_date > since or now.end_date != told.end_date):
        yield Notice(
            day, "termination", now.end_date, f"The index ends. It has no level after {now.end_date}."
        )
