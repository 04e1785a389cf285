"""The audit of one index: its rules are run again, and compared with all that was recorded.

The revision in force is replayed from its base date. An earlier calculation is replayed on its own only if later
inputs reach back into its days, and then only for its own days and those reached. Otherwise a later replay covers it,
so daily calculations cost no more to audit than a single long one. An audit that starts from an audited
position replays the revision in force only from the first day that anything since can have changed.
"""

import datetime as dt
from collections.abc import Iterator
from itertools import pairwise, zip_longest

from attrs import evolve

from indexcore.audit.comparing import between_days
from indexcore.audit.findings import Finding, FindingError, IndexAudit
from indexcore.audit.markets import Markets
from indexcore.audit.record import Record
from indexcore.engine.extent import days_to_record
from indexcore.engine.rulebook import rulebook_class
from indexcore.engine.stepping import Stepper
from indexcore.errors import DamagedLedgerError, IndexcoreError, MissingDataError, RuleError
from indexcore.history import staleness
from indexcore.history.history import DAY, History, RecordedDay
from indexcore.model.definition import Definition
from indexcore.model.progress import Progress, silent
from indexcore.model.runs import Run
from indexcore.store import streams
from indexcore.store.chain import Entry
from indexcore.store.reader import Reader


def audit_index(
    reader: Reader, markets: Markets, index: str, audited: int = 0, progress: Progress = silent
) -> IndexAudit:
    """Audit what an index recorded after the position `audited`, in a ledger whose chain is verified.

    Any failure is returned as a finding, never raised.
    """
    audit = _Audit(reader, markets, index, progress)
    try:
        audit.run(audited)
    except FindingError as error:
        return audit.result(error.finding)
    except IndexcoreError as error:
        damaged = isinstance(error, DamagedLedgerError)
        return audit.result(Finding("record" if damaged else "unreadable", str(error), None, audit.position))
    except Exception as error:  # events that were changed and sealed again can hold anything
        detail = f"its events or inputs cannot be replayed ({type(error).__name__}: {str(error)[:200]})."
        return audit.result(Finding("record", detail, None, audit.position))
    return audit.result(None)


class _Audit:
    """The audit of one index. `position` is that of the calculation which it has come to."""

    def __init__(self, reader: Reader, markets: Markets, index: str, progress: Progress) -> None:
        self._reader, self._markets, self._index, self._progress = reader, markets, index, progress
        self._record = Record(reader, index)
        self._calculations = self._replayed = 0
        self._warnings: list[str] = []
        self.position: int | None = None

    def result(self, finding: Finding | None) -> IndexAudit:
        counts = self._record.revisions, self._calculations, self._replayed, self._record.snapshots
        found = finding and evolve(finding, index=self._index)
        return IndexAudit(self._index, *counts, found, tuple(self._warnings))

    def run(self, audited: int) -> None:
        """Check each calculation after the position `audited`. Raise `FindingError` at the first difference."""
        stream = streams.runs(self._index)
        trusted = self._reader.version_by(stream, audited)
        calculations = self._reader.entries(stream, max(trusted, 1))
        # The first day that has not been confirmed, and the last day of the calculation before.
        since, reached = self._resume(calculations) if trusted else (dt.date.min, dt.date.min)
        earliest, calculations = since, calculations[bool(trusted) :]
        for entry, following in zip_longest(calculations, calculations[1:]):
            run: Run = entry.event
            self.position = entry.position
            self._calculations += 1
            self._check_what_it_knew(entry)
            known = len(self._record.days)
            self._record.follow(entry)
            new = [recorded.close.day for recorded in self._record.days[known : known + 1]]
            own = min(filter(None, [*new, run.restated_from]), default=dt.date.max)
            since, last_day = min(since, own), run.last_day or dt.date.min
            reach = self._reach(run, following.event) if following else dt.date.min
            if reach <= last_day or last_day < reached:
                # Earlier calculations' days that the next one cannot touch stay in force, and are replayed later.
                first = max(since, min(own, reach, last_day)) if following else earliest
                # A calculation never cuts recorded days off, unless the rules give no more.
                self._compare(entry, first, max(last_day, reached), not following)
                since = dt.date.max if first <= since else since
            since, reached = min(since, reach), last_day
        self._record.check_end()
        self._warnings += staleness.warnings(History.of(self._reader, self._index))

    def _resume(self, calculations: list[Entry]) -> tuple[dt.date, dt.date]:
        """Trust the first calculation. Return the first day that the others can have changed, and its last day."""
        runs: list[Run] = [entry.event for entry in calculations]
        days = (
            min(self._reach(old, new), old.last_day + DAY if old.last_day else dt.date.min)
            for old, new in pairwise(runs)
        )
        first = min(days, default=None)
        self._record.resume(calculations[0], first)
        return first or dt.date.max, runs[0].last_day or dt.date.min

    def _check_what_it_knew(self, entry: Entry) -> None:
        """Check that the inputs, definition and sources that a calculation names were the latest at its position."""
        run: Run = entry.event
        for stream, version in (
            (streams.INPUTS, run.inputs),
            (streams.definition(self._index), run.definition),
            *((streams.runs(source), revision) for source, revision in run.sources.items()),
        ):
            around = self._reader.entries(stream, max(version, 1), version + 1)
            known = [e.originator_version for e in around if e.position <= entry.position]
            if known != ([version] if version > 0 else []):
                detail = f"the calculation claims to rest on event {version} of {stream}, which was not the latest."
                raise FindingError("record", detail, entry.position)

    def _reach(self, run: Run, following: Run) -> dt.date:
        """Return the first day that can differ between two calculations; the latest date if none can."""
        if run.rules != following.rules:
            return dt.date.min
        reach = staleness.reach(self._reader, self._index, run, following.inputs, following.definition)
        of_sources = staleness.source_reach(self._reader, run, following.sources).values()
        return min(filter(None, [reach, following.restated_from, *of_sources]), default=dt.date.max)

    def _definition(self, run: Run) -> Definition:
        found: Definition = self._reader.entry(streams.definition(self._index), run.definition).event
        return found

    def _compare(self, entry: Entry, since: dt.date, until: dt.date, in_force: bool) -> None:
        """Replay a calculation's days from `since` to `until`, and raise `FindingError` if one differs.

        If another version of the rules calculated it and it is no longer `in_force`, that is only a warning.
        """
        run: Run = entry.event
        installed = rulebook_class(self._definition(run).rulebook).rules_version()
        day, difference = next(self._differences(run, since, until), (None, None))
        if difference is None:
            return
        if installed == run.rules:
            detail = f"{difference}. The rules are of the same version, so the ledger does not follow from its inputs."
            raise FindingError("result", detail, entry.position, day)
        detail = (
            f"version {run.rules} of the rules calculated this, and version {installed}, which is installed, "
            f"gives another result: {difference}. That is no sign of damage. "
        )
        if in_force:
            advice = "Audit with the release that `log` names, or run `calc` to restate the index."
            raise FindingError("rules", detail + advice, entry.position, day)
        advice = "It has been superseded, and only the release that `log` names can confirm it."
        self._warnings.append(str(Finding("rules", detail + advice, self._index, entry.position, day)))

    def _differences(self, run: Run, since: dt.date, until: dt.date) -> Iterator[tuple[dt.date, str]]:
        """Yield the days on which a replay differs from the record. Those after the first may merely follow from it."""
        start = self._record.days_before(since)
        recorded = self._record.days[start:]
        state = self._record.days[start - 1].closed if start else None
        market, carried = self._markets.after(run.inputs), frozenset(run.carried)
        stepper = Stepper(self._definition(run), market, carried, None, self._reader, run.sources)
        done = 0
        try:
            for old, new in zip_longest(recorded, days_to_record(stepper, state, until)):
                if found := _difference(old, new):
                    yield found
                done += 1
                self._replayed += 1
                self._progress(f"Auditing {self._index}", done, len(recorded))
        except (MissingDataError, RuleError) as error:
            for old in recorded[done : done + 1]:
                yield old.close.day, f"the ledger has this day, but the rules stop: {str(error).rstrip('.')}"


def _difference(old: RecordedDay | None, new: RecordedDay | None) -> tuple[dt.date, str] | None:
    if new and (old is None or new.close.day < old.close.day):
        return new.close.day, "the rules give this day, and the ledger lacks it"
    if old and (new is None or old.close.day < new.close.day):
        return old.close.day, "the ledger has this day, and the rules do not give it"
    assert old and new
    difference = between_days(old, new)
    return (old.close.day, difference) if difference else None
