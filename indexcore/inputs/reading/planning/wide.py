"""Plans for wide grids, which have a row for each date, and a column for each security, currency or series."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from attrs import evolve

from indexcore.inputs.reading.grids import headers, stacking
from indexcore.inputs.reading.grids.headers import Header
from indexcore.inputs.reading.layouts.layout import PLAIN, Layout
from indexcore.inputs.reading.planning import columns
from indexcore.inputs.reading.planning.planner import OF_CLOSES, Planner
from indexcore.inputs.reading.planning.plans import TablePlan
from indexcore.inputs.reading.problems import UnreadableError, shown
from indexcore.inputs.reading.spellings import codes, words
from indexcore.model.schema import ACTIONS, FX, PAIR_TABLES, PRICES, SCHEMAS, SERIES, Schema
from indexcore.wording import some

# What the cells are, unless --wide says otherwise.
_HELD = {
    "prices": "close",
    "fx": "rate",
    "shares": "shares",
    "amounts": "amount",
    "compositions": "weight",
    "actions": "amount",
    "forwards": "rate",
    "series": "value",
}


def plans(planner: Planner) -> list[TablePlan]:
    """Return the plans of a wide grid, one for each unit that its columns have; or none if it is not wide."""
    if planner.heading.labels or planner.own.facts:
        return []
    plain, told, named = planner.drafter.plain(PRICES), planner.told, planner.named
    date = plain.columns.get("date") or planner.drafter.plain(ACTIONS).columns.get("ex_date")
    if date is None:
        return []
    fitting = [each for each in planner.layouts if each.wide and (named is None or named.name == each.table)]
    layout = next((each for each in fitting if told.wide in (None, each.wide)), PLAIN)
    aside = (date, *(condition.header for condition in plain.conditions))
    others = columns.to_spread(planner.heading, aside, {**layout.map, **told.map})
    if not others or (schema := _table(planner, layout, others)) is None:
        return []
    plan = _checked(planner, schema, layout if layout.table == schema.name else PLAIN, date, others)
    units = dict.fromkeys(header.unit for header, _ in plan.spread) or [""]
    return [evolve(plan, spread=[each for each in plan.spread if each[0].unit == unit]) for unit in units]


def _table(planner: Planner, layout: Layout, others: Sequence[Header]) -> Schema[Any] | None:
    """Return the table that the grid holds if it is wide, or `None`. `others` are its headers but for the date."""
    named, told = planner.named, planner.told
    usual = SCHEMAS.get(layout.table or "")
    if told.wide:
        held = (ACTIONS,) if "action" in told.set else map(SCHEMAS.__getitem__, _HELD)
        return named or usual or next((schema for schema in held if told.wide in schema.columns), None)
    if any(columns.mapped(header, told.map) for header in others):
        return None
    if named in (None, *PAIR_TABLES) and (layout.words or all(_currencies(h.text, "base") for h in others)):
        return named or FX
    if named is SERIES:  # any text can name one
        return SERIES if planner.drafter.plain(SERIES).columns.keys() == {"date"} else None
    # Among many tickers one may be a word too, such as LOW.
    if sum(bool(headers.vocabulary().intersection(header.keys)) for header in others) > len(others) // 20:
        return None
    if not all(map(_may_be_code, others)) or planner.by_layout(named):
        return None
    if named or (usual and usual is not FX):
        return usual or (named if named and named.name in _HELD else None)
    if OF_CLOSES.search(f"{planner.names.file} {planner.names.sheet}") or planner.names.folder == PRICES.name:
        return PRICES
    if all(codes.in_name(codes.canonical(header.text)) for header in others):
        cause = "nothing says what the cells under these codes are; give --wide close, or another column"
        raise UnreadableError(cause, planner.heading.row)
    return None


def _may_be_code(header: Header) -> bool:
    return bool(re.search(r"\d| Equity$", header.text)) or header.text.isupper()


def _currencies(text: str, column: str = "quote") -> Mapping[str, Any] | None:
    """Parse a header of rates into a pair, or one currency as `column`, and the units `per` rate; else `None`."""
    if series := stacking.SERIES.search(text):
        text = series[2] + series[1]
    text, per = words.units_of_base(text)
    if words.is_currency(text.upper()):
        return {column: text.upper(), "per": per} if per == 1 or column == "base" else None
    pair = words.pair(text)
    return pair and {**pair, "per": per}


def _checked(
    planner: Planner, schema: Schema[Any], vendor: Layout, date: Header, others: Sequence[Header]
) -> TablePlan:
    """Build and check the plan of a wide grid, working out what each of the `others` headers stands for."""
    layout = evolve(planner.told.over(vendor).for_table(schema.name), holdings=False)
    held = layout.wide or _HELD[schema.name]
    if schema.types.get(held) is not float or schema.name not in _HELD:
        raise UnreadableError(f"the cells of a wide table of {schema.name} cannot be its {held}")
    renamed = {
        words.folded(k): v for k, v in layout.words.get("pair" if schema is FX else "security", {}).items()
    }
    column = "base" if "quote" in layout.set and "base" not in layout.set else "quote"
    spread: list[tuple[Header, Mapping[str, Any]]] = []
    unread, subject = [], "series" if schema is SERIES else "security"
    for header in others:
        text = renamed.get(words.folded(header.text), header.text)
        stands_for = _currencies(text, column) if schema in PAIR_TABLES else {subject: text}
        if stands_for is None and vendor.words:
            unread.append(header.text)
        elif stands_for is None or (spread and stands_for.keys() != spread[0][1].keys()):
            cause = f"{shown(text)} does not fit: the headers must be all currencies or all pairs"
            raise UnreadableError(cause, planner.heading.row, header.text)
        else:
            # Brackets in such a header are part of its name, so only a unit in the row beneath counts.
            unit = header.unit.removeprefix(headers.parsed(header.text)[1]).strip()
            spread.append((evolve(header, unit=unit), stands_for))
    if unread:
        planner.findings.warn(f"not read, since {vendor.name} has no such pair: {some(unread)}.")
    plan = TablePlan(
        schema, layout, {schema.dated_by or "": date}, spread=spread, spread_into=held, told=planner.told
    )
    planner.check(plan := planner.drafter.completed(plan))
    return plan
