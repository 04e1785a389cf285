"""Share counts, free floats and bond amounts that jump, or that undo an ex-date's action."""

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from math import log
from operator import attrgetter

from attrs import frozen

from indexcore.errors import MissingDataError, RuleError
from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.rows.window import SearchWindow
from indexcore.inputs.checks.suspicions import DAY, LASTING, CountReach, Suspicion
from indexcore.market.timelines import Timelines
from indexcore.model.actions import COUNT_CHANGES
from indexcore.model.facts import Amount, ShareCount
from indexcore.model.schema import ACTIONS, AMOUNTS, SHARES
from indexcore.model.thresholds import LEAST_SHARE_CHANGE

GROSS_CHANGE = 3.0
GROSS_AMOUNT_CHANGE = 8.0  # a bond's reopenings can treble its amount
_UNDONE_WITHIN = 0.01
_LEAST_ACTION = 0.02  # a smaller change of the count cannot be told from an ordinary one
_MENDED_WITHIN = 1.2
_TINY = 1e-9
_Row = ShareCount | Amount
_Table = Timelines[ShareCount] | Timelines[Amount]
_WORDS = {"shares": "share count", "free_float": "free float", "amount": "amount"}


@frozen
class _Change:
    """A change of a figure from `old` to `new`. `old` has been multiplied by `k`, for the actions in between."""

    day: dt.date
    old: float
    new: float
    k: float = 1.0

    @property
    def size(self) -> float:
        """The logarithm of new over old."""
        return log_ratio(self.new, self.old)

    @property
    def undoes_action(self) -> bool:
        action = log(self.k)
        return abs(action) > _LEAST_ACTION and abs(self.size + action) < max(_UNDONE_WITHIN, abs(action) / 20)

    @property
    def is_notable(self) -> bool:
        return abs(self.size) > log(1 + LEAST_SHARE_CHANGE) or self.undoes_action

    def is_mended_by(self, later: "_Change") -> bool:
        left = abs(self.size + later.size)
        return later.day - self.day <= LASTING and left < min(abs(self.size) / 3, log(_MENDED_WITHIN))


def suspicions(window: SearchWindow) -> Iterator[Suspicion]:
    market, after = window.market, window.first - DAY
    shares, amounts = (
        market.facts.between(SHARES, after, window.last),
        market.facts.between(AMOUNTS, after, window.last),
    )
    yield from _of_column(window, shares, market.shares, "shares")
    yield from _of_column(window, shares, market.shares, "free_float")
    yield from _of_column(window, amounts, market.amounts, "amount")


def _of_column(window: SearchWindow, rows: Sequence[_Row], table: _Table, column: str) -> Iterator[Suspicion]:
    """Yield the suspect changes of one column.

    For a security whose figure changes, the year before the window is read too: the change may only mend an older
    one.
    """
    for code in sorted(_worth_a_look(window, rows, table, column)):
        figures = _figures(table.back_from(code, window.last), column, window.first - LASTING)
        yield from _unmended(code, column, _changes(window, code, column, figures))


def _worth_a_look(window: SearchWindow, rows: Sequence[_Row], table: _Table, column: str) -> set[str]:
    """The securities whose figure changes much in these rows, or whose count an action has lately changed."""
    latest: dict[str, float] = {}
    chosen, most = set(), 1 + LEAST_SHARE_CHANGE
    for code, figure in map(attrgetter("security", column), rows):
        if figure is not None:
            if (old := latest.get(code)) is None:
                earlier = map(attrgetter(column), table.back_from(code, window.first - DAY))
                old = next((x for x in earlier if x is not None), figure)
            if not old <= figure * most or not figure <= old * most:
                chosen.add(code)
            latest[code] = figure
    if latest and column == "shares":
        actions = window.market.facts.between(ACTIONS, window.first - LASTING, window.last)
        chosen.update(a.security for a in actions if a.action in COUNT_CHANGES and a.security in latest)
    return chosen


def _figures(rows: Iterator[_Row], column: str, start: dt.date) -> list[tuple[dt.date, float]]:
    """Return the dated figures from `start` on, and the one before, earliest first. `rows` come latest first."""
    found = []
    for row in rows:
        if (figure := getattr(row, column)) is not None:
            found.append((row.date, figure))
            if row.date < start:
                break
    return found[::-1]


def _changes(
    window: SearchWindow, code: str, column: str, figures: Sequence[tuple[dt.date, float]]
) -> list[_Change]:
    if len(figures) < 2:
        return []
    actions = window.market.actions.between(code, figures[0][0], figures[-1][0]) if column == "shares" else ()
    ex_dates = [action.ex_date for action in actions if action.action in COUNT_CHANGES]
    changes = []
    for (before, old), (day, new) in pairwise(figures):
        if ex_dates and any(before < ex_date <= day for ex_date in ex_dates):
            with suppress(MissingDataError, RuleError):
                k = window.equities[-1].k(code, before, day)
                changes.append(_Change(day, old * k, new, k))
        elif new != old:
            changes.append(_Change(day, old, new))
    return [change for change in changes if change.is_notable]


def _unmended(code: str, column: str, changes: list[_Change]) -> Iterator[Suspicion]:
    """Yield a suspicion for each change. A later change that puts the figure back ends it, and is not reported."""
    while changes:
        change = changes.pop(0)
        if mending := next(filter(change.is_mended_by, changes), None):
            changes.remove(mending)
        reach = CountReach(
            change.day, mending.day - DAY if mending else change.day + LASTING, column, change.old, change.new
        )
        is_gross = abs(change.size) > log(GROSS_AMOUNT_CHANGE if column == "amount" else GROSS_CHANGE)
        if is_gross or column != "amount":
            finding = _finding(code, column, change, mending, is_gross)
            yield Suspicion(finding, {code}, reach, certain=is_gross or change.undoes_action)


def _finding(
    code: str, column: str, change: _Change, mending: _Change | None, is_gross: bool
) -> CheckFinding:
    word = _WORDS[column]
    old, new = (f"{x:.4g}" if column == "free_float" else f"{x:,.0f}" for x in (change.old, change.new))
    if change.undoes_action:
        detail = f"The {word} is {new}, as it was before the ex-date that made it {old}, and so undoes that action."
        advice = (
            "A row holds from the open of its date: give the count after the action, or withdraw the row."
        )
    else:
        actions = ", after its actions," if change.k != 1 else ""
        detail = f"The {word} goes from {old}{actions} to {new}."
        advice = f"Correct the {word} or its unit" + (
            ", or import the action." if column == "shares" else "."
        )
    back = f" It is put back on {mending.day}." if mending else ""
    return CheckFinding(
        "error" if is_gross and column == "shares" else "warning",
        "count_undoes_action" if change.undoes_action else f"{column}_jump",
        change.day,
        code,
        detail + back,
        advice,
        (change.old, change.new),
    )


def log_ratio(one: float, other: float) -> float:
    """Return the logarithm of one figure over another. A figure of 0 counts as a very small one."""
    return log(max(one, _TINY) / max(other, _TINY))
