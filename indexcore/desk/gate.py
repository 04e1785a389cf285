"""The gate: the checks that hold a day's levels back from publication."""

import datetime as dt
from collections.abc import Sequence
from functools import partial
from typing import Literal, TypeAlias

from attrs import asdict, evolve, frozen

from indexcore.desk.view import DeskView
from indexcore.engine.rulebook import rulebook_class
from indexcore.engine.stepping import Stepper
from indexcore.errors import HeldError, MissingDataError
from indexcore.formats import printable
from indexcore.history import staleness
from indexcore.inputs.checks.holding import holding_back
from indexcore.inputs.checks.scope import CheckedIndex
from indexcore.inputs.checks.suspicions import DAY, LASTING
from indexcore.live.opening import is_calculation_day
from indexcore.model.exposure import DerivedState
from indexcore.wording import counted

HOLDS_SHOWN = 10
HoldKind: TypeAlias = Literal["missing", "stale", "finding", "four_eyes", "error"]


@frozen
class Hold:
    """One cause for which a day is held. A `finding` has the `id` that `accept` takes."""

    index: str
    date: dt.date
    kind: HoldKind
    detail: str
    advice: str
    id: str | None = None
    security: str | None = None
    effect_bp: float | None = None

    def __str__(self) -> str:
        return f"{self.detail} {self.advice}".strip()


def uncalculated(index: DeskView, day: dt.date) -> list[Hold]:
    """Return a hold if the day has no level, or has one that later changes may have made stale."""
    run = index.history.run
    if since := stale_by(index, day):
        changed = staleness.what_changed(index.history) or "its inputs, definition or rules"
        detail = f"It may be stale from {since}: {changed} changed after the last `calc`."
        return [Hold(index.id, day, "stale", detail, "Run `calc`.")]
    if is_calculated(index, day):
        return []
    if run is None or run.last_day is None:
        detail = "It has no levels yet."
    else:
        detail = f"It has no level on {day}: its last is of {run.last_day}."
    if run and run.stopped:
        return [Hold(index.id, day, "missing", f"{detail} {run.stopped}", "")]
    if index.definition.sources or not index.has_basket:
        try:
            Stepper(index.definition, index.market).sources.require(day)
        except MissingDataError as lack:
            return [Hold(index.id, day, "missing", f"{detail} {lack}", "")]
    return [Hold(index.id, day, "missing", detail, "Import the day's prices, and run `calc`.")]


def stale_by(index: DeskView, day: dt.date) -> dt.date | None:
    """Return the first calculated day that the next `calc` may restate, if it is `day` or earlier; else `None`."""
    history = index.history
    if history.run is None or history.first_day is None or history.last_day is None:
        return None
    if _has_old_rules(index):
        return history.first_day
    since = staleness.stale_from(history)
    return max(since, history.first_day) if since and since <= min(day, history.last_day) else None


def _has_old_rules(index: DeskView) -> bool:
    """Return whether the index, or one that it is built on, was calculated by another version of its rules."""
    run, installed = index.history.run, rulebook_class(index.definition.rulebook).rules_version()
    return bool(run and run.rules != installed) or any(map(_has_old_rules, index.sources_on(dt.date.max)))


def is_calculated(index: DeskView, day: dt.date) -> bool:
    close = index.history.last_close(day)
    return close is not None and close.day == day


def is_due(index: DeskView, day: dt.date) -> bool:
    """Tell whether the index has, or ought to have, a level on the day. A day past a calendar's end counts."""
    try:
        return is_calculated(index, day) or is_calculation_day(index, day)
    except MissingDataError:
        return True


def is_shut(index: DeskView, day: dt.date) -> bool:
    """Tell whether the day needs no level. That cannot be said while the index is stale by then."""
    return not stale_by(index, day) and not is_due(index, day)


def findings_on(index: DeskView, day: dt.date, since: dt.date | None = None) -> list[Hold]:
    """Return a hold for each unaccepted warning or error that bears on the day, or on any from `since` to it.

    The findings of the indices that it is built on count too: for one that is shut, those of its last close.
    """
    since = _first_unpublished(index, day) if since is None else since
    holds = {hold.id: hold for hold in _own_findings(index, day, since)}
    for source in index.sources_on(day):
        on = close.day if (close := source.history.last_close(day)) else day
        held = index.reader.remember(
            ("findings", source.id, on, since), partial(findings_on, source, on, since)
        )
        for hold in held:
            holds.setdefault(hold.id, passed_on(hold, index.id))
    return list(holds.values())


def _first_unpublished(index: DeskView, day: dt.date) -> dt.date | None:
    """Return the day after the last publication, if an index with no basket has taken positions at a later close.

    A wrong level of such a close stays in the index, even when its source is right again the next day.
    """
    last = None if index.has_basket else index.last_published
    if last is None or _last_positioned(index, day) <= last.published_to:
        return None
    return max(last.published_to + DAY, day - LASTING)


def _last_positioned(index: DeskView, day: dt.date) -> dt.date:
    """Return the last close at which it, or a source with no basket, had taken positions by the day's open."""
    if index.has_basket or (close := index.history.last_close(day)) is None:
        return dt.date.min
    opened = index.recorded(close.day).opened
    assert isinstance(opened, DerivedState)
    asked = (
        index.reader.remember(("positioned", own.id, day), partial(_last_positioned, own, day))
        for own in index.sources_on(day)
    )
    return max([opened.exposure.since, *asked])


def passed_on(hold: Hold, index: str) -> Hold:
    """Return a source's hold as one of an index that is built on it."""
    return evolve(hold, index=index, detail=f"Its source {hold.index} is held. {hold.detail}")


def _own_findings(index: DeskView, day: dt.date, since: dt.date | None) -> list[Hold]:
    """Return a hold for each finding that bears on the index itself, and not through a source."""
    checked = CheckedIndex(index.market, index.definition, index.history, index.policy)
    who = "two users must each run" if index.policy.four_eyes else "run"
    return [
        Hold(
            *(index.id, day, "finding", f"{found.date} {found.subject}: {found.detail}"),
            f"{found.advice} If the data is right, {who} `indexcore accept {found.id} --reason TEXT`.",
            *(found.id, found.subject, found.effect_bp),
        )
        for found in holding_back(checked, day, since)
    ]


def in_words(holds: Sequence[Hold], most: int = HOLDS_SHOWN) -> list[str]:
    """Return a line for each of the first `most` distinct holds, and one that counts the rest."""
    lines = list(dict.fromkeys(map(str, holds)))
    more = f"And {counted(len(lines) - most, 'more cause')}: `indexcore check` lists every finding."
    return lines if len(lines) <= most else [*lines[:most], more]


def held_error(holds: Sequence[Hold]) -> HeldError:
    """Return the error that refuses to publish one index's day, with its holds."""
    heading = f"{holds[0].index} is held on {holds[0].date}, and nothing was published."
    return HeldError("\n  ".join([heading, *map(printable, in_words(holds))])).because(map(asdict, holds))
