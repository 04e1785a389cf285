"""The currency that a file states for its prices and amounts, in a header's unit or by a sign in a cell."""

import re
from collections.abc import Iterator, Mapping
from fractions import Fraction

import numpy as np

from indexcore.inputs.reading.grids.cells import Cells
from indexcore.inputs.reading.parsing.batch import Batch
from indexcore.inputs.reading.planning.plans import TablePlan
from indexcore.inputs.reading.spellings import units, words
from indexcore.inputs.reading.spellings.exchanges import HUNDREDTHS
from indexcore.market.fx import MINOR_UNITS
from indexcore.model.schema import PRICE_COLUMNS

_SUMS = {"prices": PRICE_COLUMNS, "actions": ("amount",), "amounts": ("amount",)}
_SIGN = re.compile("[$£€]")


def with_stated_currencies(plan: TablePlan, batch: Batch, raw: Mapping[str, Cells]) -> Batch:
    """Put the currencies of headers and signs in the `currency` column, and refuse rows that then have two.

    `raw` are the figures as the file writes them. A currency that is given for actions outranks these.
    """
    if "currency" in plan.values:
        return batch
    for name in _SUMS.get(plan.schema.name, ()):
        if name in batch.numbers:
            for stated in _stated(plan, name, raw.get(name), len(batch)):
                batch = _merged(batch, name, stated)
    return batch


def _stated(plan: TablePlan, name: str, raw: Cells | None, count: int) -> Iterator[Cells]:
    """Yield a column of currencies for each header of a figure that names one, and one for its cells' signs."""
    told = plan.told.unit.get(name)
    factor = None if told is None else units.of_option(str(told))
    for header in filter(None, (*plan.parts.get(name, ()), plan.header_of(name))):
        if code := words.unit_currency(header.unit):
            beyond_header = factor and factor / (units.of_header(header.unit) or 1)
            yield Cells.repeated(_converted(code, beyond_header), count)
    if raw is not None:
        signs = [
            words.unit_currency(c) if isinstance(c, str) and _SIGN.search(c) else None for c in raw.values
        ]
        if any(signs):
            yield Cells([code and _converted(code, factor) for code in signs], raw.picks)


def _converted(code: str, factor: Fraction | None) -> str:
    """Return the currency that figures are in after the user's factor: 100 makes pence of pounds, and 0.01 pounds."""
    if factor == 100:
        return HUNDREDTHS.get(code, code)
    return MINOR_UNITS.get(code, code) if factor == Fraction(1, 100) else code


def _merged(batch: Batch, name: str, stated: Cells) -> Batch:
    """Fill the blanks of `currency` with those stated for a figure, in the rows that have that figure."""
    earlier = batch.cells.get("currency") or Cells.repeated(None, len(batch))
    codes = list(dict.fromkeys([None, *earlier.values, *stated.values]))
    old, new = (np.array(list(map(codes.index, c.values)), np.int32)[c.picks] for c in (earlier, stated))
    new[np.isnan(batch.numbers[name])] = 0
    batch.refuse(
        (old != new) & (old > 0) & (new > 0),
        name,
        lambda i: f"it is in {codes[new[i]]}, but the row's currency is {codes[old[i]]}",
    )
    return batch.with_cells(currency=Cells(codes, np.where(old > 0, old, new)))
