"""Reads a fund's holdings file as a basket: which column sizes the lines, and which lines are left out."""

from contextlib import suppress
from math import fsum

import numpy as np
from attrs import evolve

from indexcore.inputs.reading.grids.grid import Body
from indexcore.inputs.reading.layouts import conditions
from indexcore.inputs.reading.layouts.conditions import Condition
from indexcore.inputs.reading.planning.plans import TablePlan
from indexcore.inputs.reading.problems import FileFindings, UnreadableError, forgiving
from indexcore.inputs.reading.spellings import cell_text, numbers
from indexcore.model.arrays import Flags, Floats
from indexcore.wording import counted, some

_SIZES = ("shares", "value", "weight")
_WHOLE = 0.05  # how far from 100% rounded weights may add up to
_ROUNDING = 1e-4  # and how much further for each line


def sized(plan: TablePlan) -> TablePlan:
    """Keep one of shares, market value and weight: the one that the user maps, else the first that the file has."""
    found = [name for name in _SIZES if name in plan.columns]
    if not found:
        return plan
    size = next((name for name in found if name in plan.told.map.values()), found[0])
    columns = {name: header for name, header in plan.columns.items() if name not in _SIZES}
    columns["shares" if size == "shares" else "weight"] = (
        evolve(plan.columns[size], unit="") if size == "value" else plan.columns[size]
    )
    coded = [Condition(columns["security"], ("",), keeps=False)] if "security" in columns else []
    # A basket of shares takes effect on its date. One of weights takes effect at that date's close, unless
    # the user set the date.
    own_date = "date" in plan.told.set and not plan.told.at_close
    layout = evolve(plan.layout, at_close="") if size == "shares" or own_date else plan.layout
    return evolve(
        plan,
        layout=layout,
        columns=columns,
        conditions=(*plan.conditions, *coded),
        stated_weight=plan.columns.get("weight"),
    )


def kept(plan: TablePlan, body: Body, findings: FileFindings) -> Flags:
    """Return the rows that belong in the basket. Warn of the others, and of weights that do not add up to 100%."""
    weights = _weights(plan, body)
    rows = conditions.passed(plan.conditions, body)
    size = plan.columns.get("shares") or plan.columns.get("weight")
    if size:
        rows &= ~(
            conditions.fitting(body.columns[size.at], ("", "0", "$0.00")) & (np.nan_to_num(weights) == 0)
        )
    _say_what_is_left_out(plan, body, ~rows, weights, findings)
    keys = [
        body.columns[plan.columns[name].at].take(rows).to_list()
        for name in ("index", "date")
        if name in plan.columns
    ]
    # A file may hold several funds or days.
    funds = len(set(zip(*(map(str, cells) for cells in keys), strict=True))) or 1
    total = fsum(np.nan_to_num(weights)) / funds
    if plan.stated_weight and rows.any() and abs(total - 1) > _WHOLE + _ROUNDING * len(weights) / funds:
        findings.warn(
            f"its weights add up to {total:.2%}, yet it was read as the whole fund. Is it complete?"
        )
    return rows


def _say_what_is_left_out(
    plan: TablePlan, body: Body, left: Flags, weights: Floats, findings: FileFindings
) -> None:
    weighed, others = left & ~np.isnan(weights), left & np.isnan(weights)
    said = []
    if names := [_name(plan, body, i) for i in np.flatnonzero(weighed).tolist()]:
        said.append(f"{counted(len(names), 'line')} weighing {fsum(weights[weighed]):.2%} ({some(names, 5)})")
    if len(rows := body.rows[others]):
        said.append(f"{counted(len(rows), 'line')} of small print or with no weight, from row {rows[0]}")
    if said:
        findings.warn(f"left out of the basket: {', and '.join(said)}.")


def _weights(plan: TablePlan, body: Body) -> Floats:
    """Return the weights that the file states, as fractions. They only serve checks, so a bad one is taken as blank."""
    if plan.stated_weight is None:
        return np.full(len(body.rows), np.nan)
    cells = body.columns[plan.stated_weight.at].to_list()
    notation = numbers.Notation(plan.layout.decimal or numbers.decimal_mark(cells) or ".", percent=0)
    read = forgiving(notation.read)
    weights: Floats = np.array([0.0 if str(cell).startswith("<") else read(cell) for cell in cells], float)
    weights[np.isinf(weights)] = np.nan
    percent = (
        "%" in plan.stated_weight.unit or np.nansum(weights) > 1.5 or any("%" in str(cell) for cell in cells)
    )
    return weights / 100 if percent else weights


def _name(plan: TablePlan, body: Body, i: int) -> str:
    """Return what a warning calls a line: its name, else its code, else its row."""
    for column in ("name", "security"):
        with suppress(UnreadableError, KeyError):
            if name := cell_text.name_of(body.columns[plan.columns[column].at][i]):
                return name
    return f"row {body.rows[i]}"
