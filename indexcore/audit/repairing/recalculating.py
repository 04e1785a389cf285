"""The events that a past calculation recorded, as the rules give them again."""

import datetime as dt
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from attrs import evolve, fields

from indexcore.engine import recording
from indexcore.engine.ordering import Calculation
from indexcore.history.definitions import index_ids
from indexcore.history.history import History
from indexcore.model.progress import Progress
from indexcore.model.runs import ContinuedRun, Run
from indexcore.model.topics import BY_CLASS
from indexcore.store import streams
from indexcore.store.chain import Entry, commit_of
from indexcore.store.mending.filling import next_position
from indexcore.store.mending.reading import draft_of
from indexcore.store.mending.rows import RawRows
from indexcore.store.mending.survey import Link
from indexcore.store.reader import Reader

_LOGGED = re.compile(r"(?:^|; )([^;]+?): [\d,]+ days? to (?:(\d{4}-\d\d-\d\d)|None)")


class Recalculator:
    """Calculates an index again, to offer events for a gap in the chain.

    It tries each likely set of `calc`'s options. A guess is used only if it has the hash that the chain expects.
    """

    def __init__(self, rows: RawRows, progress: Progress) -> None:
        self._rows, self._progress = rows, progress
        self._known: dict[tuple[int, str, Calculation], list[list[Entry]]] = {}

    def __call__(
        self, earlier: Sequence[Link], later: Sequence[Link], claimed: Sequence[str]
    ) -> Iterator[Sequence[Entry]]:
        """Yield guesses at the events, each guess of one index, that followed the last of `earlier`."""
        position = next_position(earlier[-1])
        links = [link for link in (*earlier, *later) if link.position <= position]
        own = [link for link in links if link.position == position]
        present = {(link.originator_id, link.originator_version) for link in own}
        # Damage that is not mended yet, or events that were changed and sealed again, can raise anything.
        with suppress(Exception):
            commit = next((commit_of(link.entry(self._rows)) for link in own if link.is_commit), None)
            if commit and commit.kind != "calc":
                return
            indices = index_ids(draft_of(links, self._rows, position))
            reached = _last_days(commit.summary if commit else "")
            beside = _beside_the_gap(earlier[-1], claimed, (x for x in later if x.position == position))
            recorded = {stream for stream, _ in present}
            absent = (index for index in reached or indices if streams.runs(index) not in recorded)
            for index in dict.fromkeys(x for x in (*beside, *absent) if x in indices):
                tried: list[list[Entry]] = [[]]
                for task in self._tasks(index, own, reached.get(index)):
                    for events in self._guesses(links, position, index, task):
                        run = [e for e in events if (e.originator_id, e.originator_version) not in present]
                        if run not in tried:
                            tried.append(run)
                            yield run

    def _tasks(self, index: str, commit: Sequence[Link], logged: dt.date | None) -> Iterator[Calculation]:
        own = [link for link in commit if link.originator_id in (streams.days(index), streams.runs(index))]
        last = own[-1].entry(self._rows).event if own else None
        reached = logged or getattr(last, "last_day", None) or getattr(last, "day", None)
        for carry in (False, True):
            for to in dict.fromkeys((reached, None)):
                yield Calculation(to, carry)

    def _guesses(
        self, links: Sequence[Link], position: int, index: str, task: Calculation
    ) -> list[list[Entry]]:
        """Return the events that a calculation gives, as this release records them and as 1.0.0 did."""
        if (position, index, task) not in self._known:
            own = streams.days(index), streams.runs(index)
            known = (link for link in links if link.position < position or link.originator_id not in own)
            draft = draft_of(known, self._rows, position)
            with suppress(Exception):
                recording.append(draft, task(draft, index, self._progress))
            self._known[position, index, task] = [
                draft.pending,
                [_in_full(e, draft, index) for e in draft.pending],
            ]
        return self._known[position, index, task]


def _in_full(entry: Entry, reader: Reader, index: str) -> Entry:
    """Return a calculation's record with all its segments listed. Any other event is returned as it is."""
    if not isinstance(run := entry.event, ContinuedRun):
        return entry
    whole = {field.name: getattr(run, field.name) for field in fields(Run)}
    whole["segments"] = History(reader, index, run).segments().listed
    return evolve(entry, topic=BY_CLASS[Run].name, decoded=Run(**whole))


def _last_days(summary: str) -> dict[str, dt.date | None]:
    """Return the indices that a commit's summary names, with the day that each had reached."""
    return {index: dt.date.fromisoformat(day) if day else None for index, day in _LOGGED.findall(summary)}


def _beside_the_gap(last: Link, claimed: Sequence[str], later: Iterable[Link]) -> list[str]:
    """Return the indices whose events stand before the gap, in it, and after it."""
    unfinished = [last.originator_id] if last.originator_id.startswith(streams.days("")) else []
    following = (
        link.originator_id for link in later if not link.originator_id.startswith(streams.calendar(""))
    )
    return [stream.partition("/")[2] for stream in (*unfinished, *claimed, next(following, ""))]
