"""Why one security is in or out: the clauses that decided it, and the rows that they rested on."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

from indexcore.engine.index_view import IndexView
from indexcore.history.history import RecordedDay
from indexcore.model import events as e
from indexcore.model import schema
from indexcore.model.actions import CASH_ACTIONS
from projections.events import details
from projections.explain.lines import Line
from projections.explain.sources import Sources, input_line

_MEMBERSHIP = (e.Added, e.Removed, e.ShareClassSwitched)


def summary(index: IndexView, recorded: RecordedDay, code: str) -> str:
    """Return a sentence on whether the index holds the security, and with which weight and factor."""
    name, share_class = index.labels[code]
    about = ", ".join(filter(None, [name, share_class and f"{share_class} share"]))
    subject = f"{code} ({about})" if about else code
    state, where = recorded.closed, f"{index.definition.id} on {recorded.close.day}"
    if code not in state.basket:
        return f"{subject} is not in {where}."
    at = state.basket.place[code]
    return f"{subject} is in {where}, with weight {state.weights[at]:.2%} and factor {state.basket.factor[at]:.6g}."


def lines(index: IndexView, recorded: RecordedDay, code: str, sources: Sources) -> Iterator[Line]:
    """Yield the security's weight, how it entered or left, its last review, and the rows that those rested on."""
    today, basket = recorded.close.day, recorded.closed.basket
    events = [entry.event for entry in index.history.entries(None, today) if entry.topic != "index.closed"]
    own = [event for event in events if _names(event, code)]
    review = next((event for event in reversed(events) if isinstance(event, e.Reviewed)), None)
    company = sources.share_classes(code)
    weight = float(recorded.closed.weights[basket.place[code]]) if code in basket else 0.0
    yield Line("weight", summary(index, recorded, code), code, after=weight)
    yield from _membership(own, code)
    if review:
        yield from _candidates(review, company)
    if code in basket:
        yield from _index_shares(recorded, own, code)
    since = review.day if review else today
    for event in own:
        if event.day >= since and isinstance(event, e.Noted | e.Warned):
            yield _decided("note", event, code)
    yield from _inputs(sources, company, today, review)


def _names(event: e.Event, code: str) -> bool:
    return code in getattr(event, "securities", ()) or code == getattr(event, "leaves", None)


def _decided(step: str, event: e.Event, code: str, value: float | None = None) -> Line:
    said = dict(details(event))
    words = said.get(code) or f"Gave way to {', '.join(map(str, said))}. {event.reason}"
    return Line(step, words, code, after=value, rule=event.rule, date=event.day)


def _membership(own: list[e.Event], code: str) -> Iterator[Line]:
    if last := next((event for event in reversed(own) if isinstance(event, _MEMBERSHIP)), None):
        left = isinstance(last, e.Removed) or code not in last.securities
        yield _decided("left" if left else "entered", last, code)
    else:
        yield Line("out", "It has never been a constituent.", code)


def _candidates(review: e.Reviewed, company: list[str]) -> Iterator[Line]:
    """Yield what a review made of each of a company's share classes. The one asked about comes first."""
    candidates = {candidate.security: candidate for candidate in review.candidates}
    if company[0] not in candidates:
        yield Line(
            "review", "It was no candidate at the last review.", company[0], rule=review.rule, date=review.day
        )
    for candidate in (candidates[code] for code in company if code in candidates):
        figures = ", ".join(
            f"{name}={value:.12g}" if isinstance(value, float) else f"{name}={value}"
            for name, value in candidate.figures.items()
            if value is not None
        )
        words = (
            f"{'Selected' if candidate.selected else 'Not selected'}. {candidate.reason} {figures}".strip()
        )
        yield Line("review", words, candidate.security, rule=candidate.rule, date=review.day)


def _index_shares(recorded: RecordedDay, own: list[e.Event], code: str) -> Iterator[Line]:
    """Yield lines for the shares, free float and factor, each with the last event that set it, and for their
    product.
    """
    basket = recorded.closed.basket
    setters: dict[str, tuple[type[e.Event], ...]] = {
        "shares": (e.SharesUpdated,),
        "free_float": (e.SharesUpdated,),
        "factor": (e.FactorUpdated,),
    }
    at = basket.place[code]
    for name, kinds in setters.items():
        last = next(
            event
            for event in reversed(own)
            if isinstance(event, (*_MEMBERSHIP, *kinds)) or (name == "shares" and _multiplies(event, code))
        )
        yield _decided(name, last, code, float(getattr(basket, name)[at]))
    yield Line("index_shares", "Shares x free float x factor.", code, after=float(basket.index_shares[at]))


def _multiplies(event: e.Event, code: str) -> bool:
    return isinstance(event, e.PriceAdjusted) and bool(event.k[event.securities.index(code)] != 1)


def _inputs(
    sources: Sources, company: list[str], today: dt.date, review: e.Reviewed | None
) -> Iterator[Line]:
    """Yield the rows in force for each of the company's lines, and its prices and rates of today and the last
    review.
    """
    days = {f" for the {name}": day for name, day in review.dates.items() if day <= today} if review else {}
    since = min([*days.values(), review.day if review else today])
    for table in sources.tables:
        if "security" in table.columns:
            rows = (row for row in sources.market.facts.all(table) if row.security in company)
            known = [r for r in rows if sources.concerns(r, company) and (table.date_of(r) or today) <= today]
            yield from sources.lines(table, _in_force(table, known, since))
    for about, day in (*days.items(), ("", today)):
        for code in company:
            if change := sources.last_price(code, day):
                yield input_line(change, about)
    listed = [code for code in company if code in sources.market.securities]
    rates = (
        rate
        for day in (*days.values(), today)
        for rate in sources.rates(sorted({sources.market.currency(code, day) for code in listed}), day)
    )
    yield from sources.lines(schema.FX, dict.fromkeys(rates))


def _in_force(table: schema.Schema[Any], rows: list[Any], since: dt.date) -> list[Any]:
    """Return the rows dated from `since` on, and the earlier ones that still held then."""
    earlier = {
        (*(getattr(row, name) for name in table.key if name != table.dated_by), *_given(table, row)): row
        for row in rows
        if (table.date_of(row) or since) < since
        and (table is not schema.ACTIONS or row.action not in CASH_ACTIONS)
    }
    return [*earlier.values(), *(row for row in rows if (table.date_of(row) or since) >= since)]


def _given(table: schema.Schema[Any], row: Any) -> tuple[bool, ...]:
    """Return which figures a row of `shares` leaves blank. An earlier row's stays in force for those."""
    return (row.shares is None, row.free_float is None) if table is schema.SHARES else ()
