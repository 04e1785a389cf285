"""Compares our figures with a provider's, and reports the first day on which they differ, with its events."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from math import isfinite
from typing import Any

from attrs import frozen

from indexcore.desk import comparing, provider_files
from indexcore.desk.comparing import Pair
from indexcore.desk.provider_files import File, ProviderFile
from indexcore.desk.provider_headers import LEVEL, SHARES, WEIGHT
from indexcore.desk.provider_rows import Terms
from indexcore.desk.queries import ask
from indexcore.engine.index_view import IndexView
from indexcore.errors import IndexcoreError, UsageError
from indexcore.history import staleness
from indexcore.history.history import DAY
from indexcore.model.table import Row, Table
from indexcore.wording import counted, some

AGREES, DIFFERS, ONLY_OURS, ONLY_THEIRS = "agrees", "differs", "only ours", "only theirs"
_FIGURES = ("ours", "theirs", "difference_bp", "status", "events")
_SHARES = ("our_shares", "their_shares")
_EVENTS_SHOWN = 12
# A difference is rounded before it is judged, so that an exact 1 basis point is not above 1.
_DECIMALS = 8


@frozen
class Reconciliation:
    """The result of comparing an index with a file.

    Attributes:
        table: A row for each level or weight, with `ours`, `theirs` and `difference_bp`.
        largest_bp: The largest difference, in basis points.
        parted_on: The first day past the tolerance, if there is one.
        events: The index's events after the last day that agreed, up to `parted_on`.
    """

    table: Table
    largest_bp: float
    parted_on: dt.date | None
    events: Table | None

    @property
    def agrees(self) -> bool:
        """Whether every difference is within the tolerance."""
        return self.parted_on is None


def reconcile(index: IndexView, source: File, terms: Terms, reading: Mapping[str, Any]) -> Reconciliation:
    """Compare an index with a file of levels, weights or share counts. `reading` are options of `import`."""
    if not (isfinite(terms.tolerance) and terms.tolerance >= 0):
        raise UsageError(f"A tolerance is zero or more basis points, not {terms.tolerance}.")
    if terms.on and (terms.start or terms.end):
        raise UsageError("Give --on, or --from and --to, not both.")
    index.recorded(None)  # refuses an index that has no levels
    file = provider_files.read(source, (WEIGHT, SHARES, LEVEL), reading)
    of_levels, findings = file.figure == LEVEL, file.batch.findings
    pairs = (comparing.levels if of_levels else comparing.weights)(index, file, terms)
    if not pairs:
        reasons = (
            " ".join(findings.warnings) or f"{file.batch.label} has no row for the days and series asked for."
        )
        raise IndexcoreError(f"Nothing can be compared. {reasons}")
    pairs.sort(key=lambda pair: pair.day)
    judged = [pair for pair in pairs if pair.difference is not None]
    parted = next((pair for pair in judged if _breaks(pair, terms.tolerance)), None)
    largest = max(judged, key=lambda pair: abs(pair.difference or 0.0))
    notes = [
        _compared(judged, file, terms),
        f"Largest: {_worded(largest)}.",
    ]
    events = None
    if parted:
        since = max((pair.day + DAY for pair in judged if pair.day < parted.day), default=parted.day)
        events = ask(index, "events", start=since, end=parted.day)
        count = sum(_breaks(pair, terms.tolerance) for pair in judged)
        notes.append(
            f"They first part by {_worded(parted)}. Past the tolerance: {count:,} of {len(judged):,}."
        )
        notes += _story(events, since, parted.day) if events or file.figure != SHARES else ()
        notes += _hints(judged, parted, of_levels, terms)
    else:
        notes.append(f"They agree within {terms.tolerance:g} bp.")
    keys = ("variant", "currency") if of_levels else ("security",)
    table = Table(
        ("date", *keys, *_FIGURES, *(_SHARES if file.figure == SHARES else ())),
        list(_rows(pairs, terms.tolerance, parted, events)),
        tuple(notes),
        (*staleness.warnings(index.history), *findings.warnings, *_one_sided(pairs, of_levels)),
        index.reader.position,
        dict.fromkeys(("ours", "theirs"), file.figure if of_levels else WEIGHT),
    )
    return Reconciliation(table, abs(largest.difference or 0.0), parted.day if parted else None, events)


def _breaks(pair: Pair, tolerance: float) -> bool:
    """Tell whether a pair is past the tolerance. A security that only one side holds is, however small its weight."""
    if pair.difference is None:
        return False
    if pair.ours is None or pair.theirs is None:
        return pair.difference != 0 or any(pair.shares)
    return round(abs(pair.difference), _DECIMALS) > tolerance


def _status(pair: Pair, tolerance: float) -> str:
    if pair.ours is None or pair.theirs is None:
        return ONLY_THEIRS if pair.ours is None else ONLY_OURS
    return DIFFERS if _breaks(pair, tolerance) else AGREES


def _rows(
    pairs: Sequence[Pair], tolerance: float, parted: Pair | None, events: Table | None
) -> Iterator[Row]:
    counts = Counter(events.column("type") if events else ())
    kinds = ", ".join(kind if count == 1 else f"{kind} x{count}" for kind, count in counts.items())
    for pair in pairs:
        figures = (pair.ours, pair.theirs, pair.difference)
        yield (
            pair.day,
            *pair.key,
            *figures,
            _status(pair, tolerance),
            kinds or None if pair is parted else None,
            *pair.shares,
        )


def _compared(judged: Sequence[Pair], file: ProviderFile, terms: Terms) -> str:
    days = counted(len({pair.day for pair in judged}), "day")
    series = some(list(dict.fromkeys(" ".join(pair.key) for pair in judged)), 3)
    what = (
        f"levels ({series})" if file.figure == LEVEL else f"{'opening' if terms.open else 'closing'} weights"
    )
    how = ", rebased to ours on the first day in common" if terms.rebase else ""
    how += ", valued at our prices" if file.figure == SHARES else ""
    return f"Compared our {what} with the column {file.header!r}{how}: {days}, {judged[0].day} to {judged[-1].day}."


def _worded(pair: Pair) -> str:
    ours, theirs = ("none" if figure is None else f"{figure:.10g}" for figure in (pair.ours, pair.theirs))
    return f"{pair.difference:+z,.4f} bp ({pair.day}, {' '.join(pair.key)}: ours {ours}, theirs {theirs})"


def _story(events: Table, since: dt.date, day: dt.date) -> list[str]:
    when = f"on {day}" if since == day else f"from {since} to {day}"
    if not events:
        return [f"We have no events {when}: look for a wrong price or rate, or an action that we lack."]
    lines = ["  " + "  ".join(str(cell) for cell in row if cell) for row in events.rows[:_EVENTS_SHOWN]]
    more = [f"  ... and {len(events) - _EVENTS_SHOWN:,} more, which `events` lists."]
    return [f"Our events {when}:", *lines, *(more if len(events) > _EVENTS_SHOWN else ())]


def _hints(judged: Sequence[Pair], parted: Pair, of_levels: bool, terms: Terms) -> list[str]:
    if of_levels and parted.day == judged[0].day and not terms.rebase:
        return [
            "They differ from the first day. For another base give --rebase; check --variant and --currency."
        ]
    return []


def _one_sided(pairs: Sequence[Pair], of_levels: bool) -> Iterator[str]:
    sides = {
        "index": [p for p in pairs if p.theirs is None and p.ours is not None],
        "file": [p for p in pairs if p.ours is None],
    }
    for side, own in sides.items():
        if names := list(dict.fromkeys(str(pair.day) if of_levels else pair.key[0] for pair in own)):
            yield f"{'Days' if of_levels else 'Securities'} that only the {side} has: {some(names)}."
