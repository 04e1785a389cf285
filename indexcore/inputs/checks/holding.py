"""The findings that keep an index's day from being published."""

import datetime as dt

from attrs import evolve

from indexcore.inputs.checks.acceptors import acceptors, users_needed
from indexcore.inputs.checks.findings import CheckFinding, gravest_first
from indexcore.inputs.checks.results.examination import Examination
from indexcore.inputs.checks.rows.survey import RowSurvey
from indexcore.inputs.checks.rows.window import SearchWindow
from indexcore.inputs.checks.scope import CheckedIndex
from indexcore.inputs.checks.suspicions import LASTING
from indexcore.market.market import Market
from indexcore.store.reader import Reader


def holding(reader: Reader, index: str, day: dt.date, since: dt.date | None = None) -> list[CheckFinding]:
    """Return the unaccepted warnings and errors that hold back a day, or any day from `since` to it, gravest first.

    Earlier findings are among them only if their effect is still in the index. Prices and rates after `day` play no
    part. The rows are searched once for all indices of a reader.
    """
    return holding_back(CheckedIndex.of(reader, Market.of(reader), index), day, since)


def holding_back(checked: CheckedIndex, day: dt.date, since: dt.date | None) -> list[CheckFinding]:
    """Return what `holding` does, for an index whose definition and history are at hand."""
    first, reader, index = min(since or day, day), checked.history.reader, checked.definition.id
    bearings = Examination(checked, _survey(reader, first, day)).holding(first, day)
    users, needed = acceptors(reader), users_needed(checked.policy)
    found: dict[str, CheckFinding] = {}
    for finding in (bearing.finding for bearing in bearings if bearing.holds):
        if len(users.get(finding.id, ())) < needed and finding.id not in found:
            found[finding.id] = evolve(finding, indices=(index,))
    return sorted(found.values(), key=gravest_first)


def _survey(reader: Reader, first: dt.date, last: dt.date) -> RowSurvey:
    """Return the survey of the rows that can bear on these days.

    It starts on the first of a month, so that indices that are checked from different days can share it.
    """
    start = first.replace(day=1)
    return reader.remember(
        ("survey", start, last),
        lambda: RowSurvey(SearchWindow(Market.of(reader), start - LASTING, last, start)),
    )
