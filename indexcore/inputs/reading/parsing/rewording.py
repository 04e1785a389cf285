"""What is done to raw cells before they are parsed: a layout's words, and cells that hold two things."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from attrs import evolve

from indexcore.inputs.reading.grids import headers
from indexcore.inputs.reading.grids.cells import Cells
from indexcore.inputs.reading.grids.grid import Body
from indexcore.inputs.reading.layouts import conditions
from indexcore.inputs.reading.layouts.layout import Layout, listed
from indexcore.inputs.reading.planning.plans import TablePlan
from indexcore.inputs.reading.spellings import codes, exchanges, words
from indexcore.market.sessions import AMBIGUOUS
from indexcore.model.schema import ACTIONS, PAIR_TABLES

_WITH_CURRENCY = re.compile(r" *(\S*\d) ([A-Z]{2}[A-Za-z]) *")


def cells_of(plan: TablePlan, body: Body) -> tuple[Body, dict[str, Cells]]:
    """Return the body, with a row for each item of a cell that is split, and the plan's columns from it."""
    items: dict[str, Cells] = {}
    for name, separators in plan.layout.split.items():
        if name in plan.columns and not items:
            lists = [_items(cell, separators) for cell in body.columns[plan.columns[name].at].to_list()]
            body = body.take(np.arange(len(lists)).repeat(np.array(list(map(len, lists)), int)))
            items[name] = Cells.of([item for each in lists for item in each])
    raw = {name: body.columns[header.at] for name, header in plan.columns.items()} | items
    raw = {name: reworded(plan.layout, name, cells) for name, cells in raw.items()}
    return body, _with_exchanges(_with_units(plan, with_currencies(plan, raw)))


def _items(cell: Any, separators: str) -> list[Any]:
    """Split a cell into a list of items, without the brackets and quotes that Python writes round a list."""
    if not isinstance(cell, str):
        return [cell]
    parts = re.split(f"[{re.escape(separators)}]", cell.strip().strip("[]")) if separators else [cell]
    return [item for part in parts if (item := part.strip().strip("'\""))]


def reworded(layout: Layout, column: str, cells: Cells) -> Cells:
    """Return a column with the layout's words for a blank, and for the column's values, replaced."""
    if layout.blank:
        is_blank = conditions.matcher(tuple(listed(layout.blank)))
        cells = cells.with_values([None if is_blank(cell) else cell for cell in cells.values])
        if cells.plain is not None:
            blanks = list(filter(is_blank, np.unique(cells.plain).tolist()))
            cells = evolve(cells, plain=np.where(np.isin(cells.plain, blanks), np.nan, cells.plain))
    if found := layout.words.get(column):
        meant = {text.casefold(): word for text, word in found.items()}
        cells = cells.with_values(
            [meant.get(headers.text_of(cell).casefold(), cell) for cell in cells.values]
        )
    return cells


def with_currencies(plan: TablePlan, raw: dict[str, Cells]) -> dict[str, Cells]:
    """Split actions' amounts that are written as `0.5 HKD` into an `amount` and a `currency` column."""
    if plan.schema is not ACTIONS or "amount" not in raw or "currency" in plan.given:
        return raw
    amounts = raw["amount"]
    found = [_WITH_CURRENCY.fullmatch(cell) if isinstance(cell, str) else None for cell in amounts.values]
    if not any(found):
        return raw
    figures = [match[1] if match else cell for match, cell in zip(found, amounts.values, strict=True)]
    currencies = Cells([match and match[2] for match in found], amounts.picks)
    return {**raw, "amount": amounts.with_values(figures), "currency": currencies}


def _with_units(plan: TablePlan, raw: dict[str, Cells]) -> dict[str, Cells]:
    """Move the number of units in a pair or a base, as in `100JPY/CNY`, into a `per` column."""
    name = "pair" if "pair" in raw else "base"
    if plan.schema not in PAIR_TABLES or name not in raw or "per" in raw:
        return raw
    found = [words.units_of_base(cell) if isinstance(cell, str) else (cell, 1) for cell in raw[name].values]
    if all(units == 1 for _, units in found):
        return raw
    texts, units = zip(*found, strict=True)
    return {**raw, name: raw[name].with_values(texts), "per": raw[name].with_values(units)}


def _with_exchanges(raw: Mapping[str, Cells]) -> dict[str, Cells]:
    """Replace an exchange's name that several share by the MIC that the suffix of the row's code points to."""
    if "exchange" not in raw or "security" not in raw or not any(map(_is_shared, raw["exchange"].values)):
        return dict(raw)
    settled = []
    for code, name in zip(raw["security"].to_list(), raw["exchange"].to_list(), strict=True):
        own = exchanges.of_code(codes.canonical(headers.text_of(code))) if _is_shared(name) else None
        settled.append(own.mic if own and own.mic in AMBIGUOUS[name.strip().upper()] else name)
    return {**raw, "exchange": Cells.of(settled)}


def _is_shared(name: Any) -> bool:
    return isinstance(name, str) and name.strip().upper() in AMBIGUOUS
