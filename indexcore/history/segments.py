"""Which events of an index's stream are in force, and how a calculation's record says so in little space."""

import datetime as dt
from bisect import bisect_left

from attrs import asdict, evolve, frozen

from indexcore.model.runs import ContinuedRun, Run, Segment
from indexcore.store import streams
from indexcore.store.chain import damaged
from indexcore.store.reader import Reader

MOST_LISTED = 8  # segments in one record; also the last revision whose records are plain `Run`s
_CHANGING = 2  # a calculation cuts or lengthens one segment, and may add another


@frozen
class Segments:
    """A history's last segments, and the calculation whose record has those before them; 0 if there are none."""

    listed: tuple[Segment, ...] = ()
    earlier: int = 0

    @classmethod
    def of(cls, run: Run | None) -> "Segments":
        return cls(run.segments, run.earlier if isinstance(run, ContinuedRun) else 0) if run else cls()

    def back_to(self, day: dt.date, reader: Reader, index: str) -> "Segments":
        """Return the same history with every segment from `day` on listed, reading earlier records as needed."""
        listed, earlier = self.listed, self.earlier
        while earlier and listed and day < listed[0].first_day:
            older = Segments.of(reader.entry(streams.runs(index), earlier).event)
            if older.earlier >= earlier:
                raise damaged(f"event {earlier} of {streams.runs(index)} goes on from a later one")
            listed, earlier = older.before(listed[0].first_day).listed + listed, older.earlier
        return self if earlier == self.earlier else Segments(listed, earlier)

    def before(self, day: dt.date) -> "Segments":
        """Return without the segments that begin on `day` or later."""
        return Segments(self.listed[: bisect_left(self.listed, day, key=first_day_of)], self.earlier)

    def ending_at(self, version: int) -> "Segments":
        """Return with the last segment, if there is one, ending at that version."""
        last = [Segment(segment.first_day, segment.first, version) for segment in self.listed[-1:]]
        return Segments((*self.listed[:-1], *last), self.earlier)

    def followed_by(self, segment: Segment) -> "Segments":
        """Return with more days at the end. They lengthen the last segment if their events come right after it."""
        if self.listed and self.listed[-1].last + 1 == segment.first:
            return self.ending_at(segment.last)
        return Segments((*self.listed, segment), self.earlier)


def first_day_of(segment: Segment) -> dt.date:
    return segment.first_day


def to_record(run: Run, earlier: int, first_day: dt.date | None, reader: Reader, index: str) -> Run:
    """Return the run as it is to be stored: itself, or after many restatements a `ContinuedRun`.

    `run.segments` go on from those of the calculation `earlier`, and the history so far began on `first_day`.
    """
    if run.revision <= MOST_LISTED:
        return run
    count = reader.version(streams.runs(index))
    if not earlier:
        first_day = run.segments[0].first_day if run.segments else None
    if len(run.segments) > MOST_LISTED:
        run, earlier = evolve(run, segments=run.segments[-_CHANGING:]), count
    furthest = max(filter(None, [run.last_day, furthest_day(reader, index, count)]), default=None)
    return ContinuedRun(**asdict(run, recurse=False), earlier=earlier, first_day=first_day, furthest=furthest)


def furthest_day(reader: Reader, index: str, calculations: int) -> dt.date | None:
    """Return the latest day that the index has had after any of its first `calculations`."""
    stream = streams.runs(index)
    if calculations and isinstance(last := reader.entry(stream, calculations).event, ContinuedRun):
        return last.furthest
    return max(
        filter(None, (entry.event.last_day for entry in reader.paged(stream, 1, calculations))), default=None
    )
