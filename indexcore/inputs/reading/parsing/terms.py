"""Restates parsed rows in the tables' own terms: rates for one unit, consolidations as splits, and distinct ids."""

from typing import Any

import numpy as np

from indexcore.inputs.reading.grids.cells import Cells
from indexcore.inputs.reading.parsing.batch import Batch
from indexcore.inputs.reading.planning.plans import TablePlan
from indexcore.inputs.reading.problems import UnreadableError
from indexcore.inputs.reading.spellings import numbers, units
from indexcore.model.schema import ACTIONS


def with_rates_for_one(batch: Batch, plan: TablePlan) -> Batch:
    """Divide each rate by the number of units in its row's `per`, unless the user gave the rates' unit."""
    per = batch.cells.get("per")
    if per is None or "rate" not in batch.numbers or "rate" in plan.told.unit:
        return batch
    divisors = np.array([count or 1 for count in per.values], float)[per.picks]
    rates, header = batch.numbers["rate"], plan.header_of("rate")
    if header and units.PER.search(header.unit) and (divisors != 1).any():
        cause = "its header and the rows both say for how many units it is; give --unit rate=FACTOR"
        raise UnreadableError(cause, column=header.text)
    return batch.with_numbers(rate=np.where(divisors == 1, rates, numbers.rounded(rates / divisors)))


def with_consolidations_as_splits(batch: Batch) -> Batch:
    """Turn each consolidation into a split whose ratio is below 1, whichever way round its terms are written."""
    if batch.schema is not ACTIONS or "consolidation" not in (actions := batch.cells["action"]).values:
        return batch
    if "ratio" in batch.numbers:
        ratios = batch.numbers["ratio"]
        inverted = actions.where(action == "consolidation" for action in actions.values) & (ratios > 1)
        batch = batch.with_numbers(ratio=np.divide(1, ratios, out=ratios.copy(), where=inverted))
    return batch.with_cells(
        action=actions.with_values(["split" if a == "consolidation" else a for a in actions.values])
    )


def with_ids_of_periods(batch: Batch) -> Batch:
    """Give ids to a security's actions that share an ex-date but are for different periods.

    Each takes its period as its id, except the one for the earliest period.
    """
    if "period" not in batch.cells or "id" in batch.cells:
        return batch
    keys = list(zip(*(batch.cells[name].to_list() for name in ("ex_date", "security")), strict=True))
    periods = [(period or "").removesuffix(".0") for period in batch.cells["period"].to_list()]
    firsts: dict[Any, str] = {}
    for key, period in zip(keys, periods, strict=True):
        firsts[key] = min(period, firsts.get(key, period))
    ids = [None if period == firsts[key] else period for key, period in zip(keys, periods, strict=True)]
    return batch.with_cells(id=Cells.of(ids)) if any(ids) else batch
