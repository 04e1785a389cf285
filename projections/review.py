"""A review's candidates, and why each is in or out."""

import datetime as dt
from typing import Annotated

from attrs import evolve

from indexcore.engine.index_view import IndexView
from indexcore.engine.projection import Option
from indexcore.errors import NotFoundError
from indexcore.history.history import RecordedDay
from indexcore.model import events as e
from indexcore.model.state import IndexState
from indexcore.model.table import Row, Table

_FIRST = ("security", "name", "selected", "change", "old_weight", "new_weight", "turnover")
_LAST = ("rule", "reason", "pro_forma")
_NEAR = dt.timedelta(days=200)
# How far ahead to look for the next review: near first, since every day on the way is calculated.
_HORIZONS = tuple(map(dt.timedelta, (35, 100, 190, 375)))


def review(
    index: IndexView,
    *,
    effective: Annotated[
        dt.date | None,
        Option(
            "The day from whose open it applies, or a bond index's rebalance day.  [default: the next review]"
        ),
    ] = None,
) -> Table:
    """A review's candidates, and why each is in or out.

    Ahead of its date it is a pro forma from what is known, and nothing is recorded. `old_weight` is at the close
    before. `new_weight` is the weight that the review fixes, on its own prices, or else that of the open.
    `turnover` is half of each change of weight at the open, so that the column adds up to one-way turnover.
    """
    index.require_basket("reviews")
    recorded, ahead, remarks = (*_review_day(index, effective), ()) if effective else _next_review(index)
    reviewed = next(event for event in recorded.events if isinstance(event, e.Reviewed))
    old, new = _weights(recorded.before), _weights(recorded.opened)
    candidates = sorted(
        _as_settled(reviewed, recorded), key=lambda c: (not c.selected, -new.get(c.security, 0.0))
    )
    figures = list(dict.fromkeys(name for candidate in candidates for name in candidate.figures))
    turnover = turnovers(recorded)
    rows: list[Row] = [
        (
            c.security,
            index.labels.get(c.security, (None,))[0],
            c.selected,
            ("stays" if c.selected else "leaves") if c.security in old else "enters" if c.selected else "out",
            old.get(c.security, 0.0),
            c.weight if c.selected and c.weight is not None else new.get(c.security, 0.0),
            turnover.get(c.security, 0.0),
            *(c.figures.get(name) for name in figures),
            c.rule,
            c.reason,
            ahead,
        )
        for c in candidates
    ]
    dates = "".join(f", {name} {date}" for name, date in reviewed.dates.items())
    notes = [f"Effective {reviewed.day}{dates}. One-way turnover {sum(turnover.values()):.2%}."]
    if ahead:
        notes.append(f"Pro forma, from prices up to {index.market.prices.last_day()}. Nothing was recorded.")
    notes += remarks
    warnings = tuple(event.reason for event in recorded.events if isinstance(event, e.Warned))
    # A figure may be a user's own attribute, of any name.
    headers = (f"{name}_figure" if name in (*_FIRST, *_LAST) else name for name in figures)
    return Table((*_FIRST, *headers, *_LAST), rows, tuple(notes), warnings)


def turnovers(recorded: RecordedDay) -> dict[str, float]:
    """Return half of each security's change of weight at the open. The first basket is no turnover."""
    old, new = _weights(recorded.before), _weights(recorded.opened)
    return {s: abs(new.get(s, 0.0) - old.get(s, 0.0)) / 2 if old else 0.0 for s in sorted({*old, *new})}


def _next_review(index: IndexView) -> tuple[RecordedDay, bool, tuple[str, ...]]:
    """Return the next review, or else the last one made; whether it is a pro forma; and a note on the choice."""
    state, obstacle = index.history.state_on(), None
    for days in _HORIZONS:
        coming, obstacle = index.coming_reviews((index.history.last_day or index.definition.base_date) + days)
        if coming:
            return coming[0], True, ("This is the next review. Give --effective for another.",)
        if obstacle:
            break
    if state is None or state.reviewed is None:
        raise obstacle or NotFoundError(f"{index.definition.id} has had no review, and none is coming.")
    why = f"The next cannot be told yet. {obstacle}" if obstacle else "No other is due within a year."
    return index.history.day(state.reviewed), False, (f"This is the last review made. {why}",)


def _review_day(index: IndexView, effective: dt.date) -> tuple[RecordedDay, bool]:
    """Return the review that takes effect on a day, and whether it is a pro forma."""
    around = max(effective, dt.date.min + _NEAR) - _NEAR, min(effective, dt.date.max - _NEAR) + _NEAR
    try:
        recorded, ahead = index.day(effective)
        if any(isinstance(event, e.Reviewed) for event in recorded.events):
            return recorded, ahead
    except NotFoundError:
        if not index.reviews(*around):
            raise
    reviews = index.reviews(*around)
    if following := next((date for date in reviews if date > effective), None):
        recorded, ahead = index.day(following)
        if any(
            isinstance(ev, e.Reviewed) and ev.dates.get("rebalance day") == effective
            for ev in recorded.events
        ):
            return recorded, ahead
    near = sorted(reviews, key=lambda date: abs(date - effective))[:2]
    hint = f" The nearest: {', '.join(map(str, sorted(near)))}." if near else ""
    raise NotFoundError(f"No review of {index.definition.id} takes effect on {effective}.{hint}")


def _weights(state: IndexState | None) -> dict[str, float]:
    """Return the weights by security. A rebalance that is spread over days counts as complete."""
    aimed = state and state.aimed
    return dict(zip(aimed.basket.securities, aimed.weights.tolist(), strict=True)) if aimed else {}


def _as_settled(reviewed: e.Reviewed, recorded: RecordedDay) -> list[e.Candidate]:
    """Return the candidates, corrected for what else changed the basket at that open, such as a committee."""
    candidates = {candidate.security: candidate for candidate in reviewed.candidates}
    basket = recorded.opened.aimed.basket
    last_word: dict[str, e.Event] = {}
    for event in recorded.events:
        if isinstance(event, e.Added | e.Removed | e.ShareClassSwitched):
            leaves = [event.leaves] if isinstance(event, e.ShareClassSwitched) else []
            last_word.update(dict.fromkeys([*event.securities, *leaves], event))
    for security in (*last_word, *basket.securities):
        held, known = security in basket, candidates.get(security)
        if known is None or known.selected != held:
            cause = last_word.get(security)
            rule, reason = (
                (cause.rule, cause.reason) if cause else (reviewed.rule, "The review did not concern it.")
            )
            known = known or e.Candidate(security, held, rule, reason)
            candidates[security] = evolve(known, selected=held, rule=rule, reason=reason, weight=None)
    return list(candidates.values())
