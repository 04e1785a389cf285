"""The derived events, a row for each security that they concern."""

from collections.abc import Iterator, Mapping
from typing import Annotated

from indexcore.engine.index_view import IndexView
from indexcore.engine.projection import End, Option, Start
from indexcore.errors import NotFoundError, did_you_mean
from indexcore.model import events as e
from indexcore.model.arrays import Floats
from indexcore.model.exposure import Exposure
from indexcore.model.table import Row, Table
from indexcore.model.topics import BY_CLASS

COLUMNS = ("date", "type", "security", "rule", "detail")
# Not types to ask for: no revision holds the first, and the second is of the type `closed`.
_UNNAMED = (e.Restated, e.DerivedClosed)


def events(
    index: IndexView,
    *,
    start: Start = None,
    end: End = None,
    type: Annotated[str | None, Option("Only this type, such as share_class_switched.")] = None,
    security: Annotated[str | None, Option("Only this security.")] = None,
) -> Table:
    """What the rules decided, with clauses and figures.

    The daily closes are left out, unless --type closed asks for them. Those of an index with no basket are shown,
    since they carry its figures.
    """
    wanted = type and _known_type(type)
    code = security and index.code(security)
    rows: list[Row] = [
        (event.day, event.type, subject, event.rule, detail)
        for event in index.history.events(start, end)
        if (event.type == wanted if wanted else event.__class__ is not e.Closed)
        for subject, detail in details(event)
        if code in (None, subject) or (isinstance(event, e.ShareClassSwitched) and event.leaves == code)
    ]
    return Table(COLUMNS, rows)


def details(event: e.Event) -> Iterator[tuple[str | None, str]]:
    """Yield each security of the event, or `None` if it has none, with the reason and the figures in words."""
    securities: tuple[str, ...] = getattr(event, "securities", ())
    reason = (
        f"Replaces {event.leaves}. {event.reason}"
        if isinstance(event, e.ShareClassSwitched)
        else event.reason
    )
    if not securities:
        yield None, _worded(reason, _totals(event))
    named = {name: values.tolist() for name, values in _columns(event).items()} if securities else {}
    for i, security in enumerate(securities):
        yield security, _worded(reason, {name: values[i] for name, values in named.items()})


def _columns(event: e.Event) -> Mapping[str, Floats]:
    """Return an event's figures that have a value for each of its securities."""
    match event:
        case e.Added() | e.ShareClassSwitched():
            return {
                **event.figures,
                "price": event.entrants.prices,
                "index_shares": event.entrants.basket.index_shares,
            }
        case e.SharesUpdated():
            return {"shares": event.shares, "free_float": event.free_float, **event.figures}
        case e.FactorUpdated():
            return {"factor": event.factor, **event.figures}
        case e.PriceAdjusted():
            return {"price": event.prices, **event.figures, "k": event.k}
        case e.Revalued():
            return {"price": event.prices, **event.figures}
        case e.Redenominated():
            return {"rate": event.rate}
        case e.DividendsDue():
            return {"gross": event.gross, "net": event.net}
        case e.CashMoved():
            return {"amount": event.amounts}
    return {}


def _totals(event: e.Event) -> Mapping[str, float]:
    """Return the figures of an event that names no security."""
    match event:
        case e.DivisorChanged():
            return {
                name: getattr(event, name) for name in ("divisor", "previous", "value_before", "value_after")
            }
        case e.Reviewed():
            return {
                "candidates": len(event.candidates),
                "selected": sum(c.selected for c in event.candidates),
            }
        case e.CashMoved():
            return {"amount": float(event.amounts[0])}
        case e.ExposureSet():
            return event.exposure.figures | event.exposure.charges | _positions(event.exposure)
        case e.DerivedClosed():
            forwards = {f"{currency} forward": rate for currency, rate in event.forwards.items()}
            return {"level": event.published[0], **event.indicators, **forwards}
        case e.Closed():
            return {**event.levels, "divisor": event.divisor, "carried": len(event.carried)}
    return {}


def _positions(exposure: Exposure) -> dict[str, float]:
    """Return the sizes of several legs, and each hedge's share of the underlying and its forward rate."""
    found = {str(leg.underlying): leg.size for leg in exposure.legs if len(exposure.legs) > 1}
    for hedge in exposure.hedges:
        found |= {f"{hedge.currency} weight": hedge.weight, f"{hedge.currency} forward": hedge.forward}
    return found


def _worded(reason: str, figures: Mapping[str, float]) -> str:
    return " ".join(
        filter(None, [reason, ", ".join(f"{name}={value:.12g}" for name, value in figures.items())])
    )


def _known_type(given: str) -> str:
    """Return the type of event that is meant, whatever its case, hyphens and underscores."""
    kinds = (topic for kind, topic in BY_CLASS.items() if issubclass(kind, e.Event) and kind not in _UNNAMED)
    names = sorted(topic.name.removeprefix("index.") for topic in kinds)
    for name in names:
        if name.replace("_", "") == "".join(filter(str.isalpha, given.lower())):
            return name
    raise NotFoundError(f"There is no type of event {given!r}; {did_you_mean(given, names)}")
