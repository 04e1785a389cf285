"""Deciding whether a day needs a new set of files, and making it. Nothing here writes or records."""

import datetime as dt
from collections.abc import Sequence
from itertools import takewhile

from attrs import frozen

from indexcore.desk import corrections, daily, disruptions, gate, notices
from indexcore.desk.corrections import Backlog
from indexcore.desk.daily import Parts
from indexcore.desk.view import DeskView
from indexcore.history import lineage, publications
from indexcore.history.publications import same
from indexcore.model.publications import Contents, DayLevels, Published
from indexcore.store import streams
from indexcore.store.chain import Entry
from indexcore.wording import counted, some


@frozen
class Issue:
    """A set of files, and the event that records it."""

    event: Published
    files: dict[str, bytes]
    parts: Parts


@frozen
class Ruling:
    """What `decide` found. `issue` is `None` if there is nothing new to send. `warnings` are not for clients."""

    issue: Issue | None
    warnings: tuple[str, ...]


def decide(index: DeskView, day: dt.date, contents: Contents, user: str, reason: str) -> Ruling:
    """Work out the files that `user` may publish for the day. Raise `HeldError` if the gate holds it.

    A day gets a whole set the first time, when its levels are restated, when the latest day's holdings have
    changed, and in a format that it has not had. If there are only notices to give, it gets a set of those
    alone.
    """
    if holds := gate.uncalculated(index, day):
        raise gate.held_error(holds)
    earlier = issues_of(index, day)
    pending = corrections.pending(index, user, day)
    if holds := [hold for hold in pending.holds if hold.date == day]:
        raise gate.held_error(holds)
    warnings = tuple(_warnings(index, day, pending))
    levels = publications.calculated(index.history, day, day)[day]
    has_news = bool(earlier) and day == index.history.last_day and _changed_since(index, earlier[-1])
    whole = None
    if not earlier or _is_told(index, day, levels, pending):
        had = [e for e in current(earlier) if e.contents.format == contents.format and same(e.levels, levels)]
        if not had or has_news:
            whole = _whole_set(index, day, contents, had[0].holdings if had else None)
    if not (whole or pending.ready or has_news):
        return Ruling(None, warnings)
    due = notices.due(index, day, contents, pending, day)
    if not (whole or due.new):
        return Ruling(None, warnings)

    parts = whole or Parts(index, index.recorded(day), contents)
    if pending.ready:
        parts.add("restatements", corrections.table(pending.ready))
    parts.add("notices", notices.table(index.id, due.shown))
    parts.notes += _notes(day, earlier, whole is not None, pending, due)
    files = parts.files(daily.stem_of(index.id, day, len(earlier) + 1))
    last = index.last_published
    event = Published(
        day=day,
        issue=len(earlier) + 1,
        levels=levels if whole else {},
        files=daily.digests(files),
        position=index.reader.position,
        user=user,
        reason=reason,
        contents=contents,
        holdings=parts.holdings_digest if whole else "",
        corrections=pending.ready,
        notices=due.new,
        withdrawn=due.withdrawn,
        published_to=max(day, last.published_to) if last else day,
        waiting_from=min((hold.date for hold in pending.holds), default=None),
        notices_from=due.open_from,
        definition=due.definition,
    )
    return Ruling(Issue(event, files, parts), warnings)


def entries_of(index: DeskView, day: dt.date) -> list[Entry]:
    """Return the ledger's entries of the day's publications so far, oldest first."""
    last = index.last_published
    if last is None or last.published_to < day:
        return []
    return [entry for entry in publications.reaching(index.reader, index.id, day) if entry.event.day == day]


def issues_of(index: DeskView, day: dt.date) -> list[Published]:
    return [entry.event for entry in entries_of(index, day)]


def current(issues: Sequence[Published]) -> list[Published]:
    """Return the last whole set among a day's issues, and then the earlier ones that are the same in other formats."""
    whole = [event for event in reversed(issues) if event.levels]
    return list(
        takewhile(lambda e: e.holdings == whole[0].holdings and same(e.levels, whole[0].levels), whole)
    )


def _whole_set(index: DeskView, day: dt.date, contents: Contents, sent: str | None) -> Parts | None:
    """Gather the day's levels and holdings, or return `None` if the holdings' digest is the one already
    `sent`.

    Raise `HeldError` if the day has findings.
    """
    parts = Parts(index, index.recorded(day), contents)
    parts.add_levels_and_holdings()
    if parts.holdings_digest == sent:
        return None
    if holds := gate.findings_on(index, day):
        raise gate.held_error(holds)
    return parts


def _is_told(index: DeskView, day: dt.date, levels: DayLevels, pending: Backlog) -> bool:
    """Tell whether clients have a published day's current levels, or get them now. False if the old ones stand."""
    if correction := next((c for c in pending.ready if c.day == day), None):
        return not correction.stands
    return same(publications.told_from(index.reader, index.id, day)[day].levels, levels)


def _changed_since(index: DeskView, publication: Published) -> bool:
    """Whether anything was imported or defined after a publication's files were made."""
    definitions = map(streams.definition, lineage.with_sources(index.reader, [index.id]))
    newest = map(index.reader.last, (streams.INPUTS, *definitions))
    return any(entry and entry.position > publication.position for entry in newest)


def _notes(
    day: dt.date, earlier: Sequence[Published], is_whole: bool, pending: Backlog, due: notices.Notices
) -> list[str]:
    notes = []
    if earlier:
        what = "replaces the earlier ones, whose files are kept" if is_whole else "holds only notices"
        notes.append(f"Issue {len(earlier) + 1} for {day}: it {what}.")
    told = [notice.detail for notice in due.new[: len(pending.ready)]]
    more = len(told) - gate.HOLDS_SHOWN
    rest = [f"And {counted(more, 'more day')}: see the part `restatements`."] if more > 0 else []
    return [*notes, *told[: gate.HOLDS_SHOWN], *rest]


def _warnings(index: DeskView, day: dt.date, pending: Backlog) -> list[str]:
    warnings = []
    if skipped := disruptions.unpublished_before(index, day):
        days = some(list(map(str, skipped)))
        warnings.append(f"No level was published for {days}. `publish --record --on DATE` still can.")
    if pending.holds:
        days = some(sorted({str(hold.date) for hold in pending.holds}))
        warnings.append(f"The correction of {days} is held. {' '.join(gate.in_words(pending.holds, 3))}")
    return warnings
