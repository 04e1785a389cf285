"""Wide grids: a row a date, and a column a security or a currency."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from attrs import evolve

from indexcore.inputs.reading import codes, headers, layouts, words
from indexcore.inputs.reading.headers import Header
from indexcore.inputs.reading.layouts import PLAIN, Layout
from indexcore.inputs.reading.planner import Planner
from indexcore.inputs.reading.plans import WANTS_UNADJUSTED, Plan
from indexcore.inputs.reading.problems import UnreadableError, shown
from indexcore.model.schema import ACTIONS, FX, PRICES, SCHEMAS, Schema

# What the cells are, unless --wide says otherwise.
_HELD = {"prices": "close", "fx": "rate", "shares": "shares", "amounts": "amount", "compositions": "weight"}
_REPEATS = ("unnamed0", "timeperiod")  # pandas' row numbers, and the ECB's second column of dates
_CLOSES = re.compile("clos|price|收盘", re.I)


def plans(planner: Planner) -> list[Plan]:
    """None if the grid is not wide."""
    if planner.heading.codes:
        return _stacked(planner)
    date = planner.columns(PRICES, PLAIN).get("date")
    others = [h for h in planner.heading.headers if h is not date and h.text and h.keys[0] not in _REPEATS]
    if date is None or not others or (schema := _table(planner, others)) is None:
        return []
    layout = next(iter(layouts.matching(planner.heading, planner.names.file, schema.name, wide=True)), PLAIN)
    return [_checked(planner, schema, layout, date, [(header, header.text) for header in others])]


def _table(planner: Planner, others: Sequence[Header]) -> Schema[Any] | None:
    named, held = planner.named, planner.options.wide
    if held:
        return named or next((SCHEMAS[name] for name in _HELD if held in SCHEMAS[name].columns), None)
    if named in (None, FX) and all(_currencies(header.text) for header in others):
        return FX
    known = headers.vocabulary() | layouts.signs() | {words.folded(text) for text in planner.options.map}
    # Among many tickers one may be a word too, such as LOW.
    if sum(bool(known.intersection(header.keys)) for header in others) > len(others) // 20:
        return None
    if not all(re.search(r"\d", header.text) or header.text.isupper() for header in others):
        return None
    if named:
        return named if named.name in _HELD else None
    if _CLOSES.search(f"{planner.names.file} {planner.names.sheet}") or planner.names.folder == PRICES.name:
        return PRICES
    if all(codes.in_name(codes.canonical(header.text)) for header in others):
        cause = "nothing says what the cells under these codes are; give --wide close, or another column"
        raise UnreadableError(cause, planner.heading.row)
    return None


def _currencies(text: str) -> Mapping[str, str] | None:
    if series := headers.ECB_SERIES.search(text):
        return words.pair(series[2] + series[1])
    return {"quote": text.upper()} if words.is_currency(text.upper()) else words.pair(text)


def _stacked(planner: Planner) -> list[Plan]:
    heading = planner.heading
    date = next(header for header in heading.headers if header.keys[0] == "date")
    if planner.named is ACTIONS:
        return _stacked_actions(planner, date)
    if planner.options.table and planner.named not in (PRICES, FX):
        raise UnreadableError(f"yfinance's layout holds prices, fx or actions, not {planner.options.table}")
    closes = [(header, heading.codes[header.at]) for header in heading.headers if header.keys[0] == "close"]
    if not closes:
        raise UnreadableError(f"there is no Close column, and {WANTS_UNADJUSTED}", heading.row)
    (layout,) = layouts.matching(heading, planner.names.file, PRICES.name)
    if all(code.endswith("=X") for _, code in closes):
        return [_checked(planner, FX, evolve(layout, caution=""), date, closes)]
    return [_checked(planner, PRICES, layout, date, closes)]


def _stacked_actions(planner: Planner, date: Header) -> list[Plan]:
    heading, found = planner.heading, []
    for layout in layouts.matching(evolve(heading, codes=()), planner.names.file, ACTIONS.name):
        ((field, held),) = layout.columns.items()
        under = [header for header in heading.headers if header.keys[0] == words.folded(field)]
        spread = [(header, {"security": heading.codes[header.at]}) for header in under]
        found.append(
            planner.completed(Plan(ACTIONS, layout, {"ex_date": date}, spread=spread, spread_into=held))
        )
        planner.check(found[-1])
    if not found:
        raise UnreadableError(
            "there are no Dividends or Stock Splits; for the closes give --table prices", heading.row
        )
    return found


def _checked(
    planner: Planner, schema: Schema[Any], layout: Layout, date: Header, named: Sequence[tuple[Header, str]]
) -> Plan:
    held = planner.options.wide or _HELD[schema.name]
    if schema.types.get(held) is not float or schema.name not in _HELD:
        raise UnreadableError(f"the cells of a wide table of {schema.name} cannot be its {held}")
    spread: list[tuple[Header, Mapping[str, str]]] = []
    for header, text in named:
        stands_for = _currencies(text) if schema is FX else {"security": text}
        if stands_for is None or (spread and stands_for.keys() != spread[0][1].keys()):
            cause = f"{shown(text)} does not fit: the headers must be all currencies or all pairs"
            raise UnreadableError(cause, planner.heading.row, text)
        spread.append((Header(header.at, text, header.keys), stands_for))
    found = planner.completed(Plan(schema, layout, {"date": date}, spread=spread, spread_into=held))
    planner.check(found)
    return found
