"""Memberships that a file gives as a start and an end."""

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from indexcore.inputs.reading.parsing.batch import Batch
from indexcore.inputs.staging.facts import Placed
from indexcore.market.facts import Facts
from indexcore.model.schema import MEMBERSHIPS
from indexcore.wording import some

Member: TypeAlias = tuple[int, str, str]  # a file, a list and a security
# By date: each row's change, its batch and its place.
Ends: TypeAlias = dict[dt.date, list[tuple[str, int, int]]]


def joined(batches: Sequence[Batch], known: Facts | None) -> tuple[list[Batch], list[Placed]]:
    """Merge a security's intervals that touch or overlap, by dropping the additions and removals inside them.

    Return the batches, and the removals in `known` to withdraw: one that falls inside an interval has had its
    date moved since.
    """
    batches = list(_without_swaps(batches))
    members: dict[Member, Ends] = {}
    for n, batch in enumerate(batches):
        for i, row in enumerate(batch.records() if batch.layout.intervals else ()):
            ends = members.setdefault((batch.file, row["list"], row["security"]), {})
            ends.setdefault(row["date"], []).append((row.get("change", "add"), n, i))
    if not members:
        return list(batches), []
    kept = [np.ones(len(batch), bool) for batch in batches]
    spans = {member: _sweep(ends, batches, kept) for member, ends in members.items()}
    # Without a column of ends, a start says nothing about later removals.
    ended = {b.file: b for b in batches if b.layout.intervals and b.layout.set.get("change") == "remove"}
    overruled: list[Placed] = []
    for file, batch in ended.items() if known else ():
        gone = [
            fact
            for fact in (known.all(MEMBERSHIPS) if known else ())
            if fact.change == "remove"
            and any(start < fact.date < end for start, end in spans.get((file, fact.list, fact.security), ()))
        ]
        if gone:
            named = some([f"{fact.security} on {fact.date}" for fact in gone])
            batch.warn(f"withdrew the removals that fall inside its intervals: {named}.")
        overruled += ((fact, (file, 0)) for fact in gone)
    return [batch.keep(rows) for batch, rows in zip(batches, kept, strict=True)], list(
        dict(overruled).items()
    )


def _without_swaps(batches: Sequence[Batch]) -> Iterator[Batch]:
    """Drop the removal of a code that is also added on that date, in a file with a column for each. It stays
    a member.
    """

    def keys(batch: Batch, change: str) -> list[tuple[int, str, str, dt.date]]:
        rows = batch.records() if batch.layout.split and batch.layout.set.get("change") == change else []
        return [(batch.file, row["list"], row["security"], row["date"]) for row in rows]

    added = {key for batch in batches for key in keys(batch, "add")}
    for batch in batches:
        removed = keys(batch, "remove")
        swapped = [f"{key[2]} on {key[3]}" for key in removed if key in added]
        if swapped:
            batch.warn(f"added and removed on one date, and so kept in the list: {some(swapped)}.")
        yield batch.keep(np.array([key not in added for key in removed])) if swapped else batch


def _sweep(ends: Ends, batches: Sequence[Batch], kept: Sequence[np.ndarray]) -> list[tuple[dt.date, dt.date]]:
    """Unmark in `kept` the rows that change nothing, and return the spans in which the security is a member."""
    spans: list[tuple[dt.date, dt.date]] = []
    count = 0
    for day, rows in sorted(ends.items()):
        before, count = count, count + sum(1 if change == "add" else -1 for change, _, _ in rows)
        for change, n, i in rows:
            kept[n][i] = (before <= 0 < count) if change == "add" else (count <= 0 < before)
            if count < 0 and change != "add" and not batches[n].findings.total:
                batches[n].refuse_row(i, "date", f"{day} is before the start of its interval")
        if before <= 0 < count:
            spans.append((day, dt.date.max))
        elif count <= 0 < before:
            spans[-1] = (spans[-1][0], day)
    return spans
