"""Parses numbers in many countries' spellings. The decimal mark is settled for a whole column at once."""

import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from attrs import frozen

from indexcore.inputs.reading.problems import AmbiguousError, UnreadableError, shown
from indexcore.inputs.reading.spellings import cell_text, words
from indexcore.model.arrays import Floats

_PLAIN = re.compile(r"[0-9]{1,20}(?:\.[0-9]{1,20})?")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SPELT = re.compile(
    r"(?P<sign>[-+−(]?) ?(?P<money>(?:[A-Z]{2})?\$|[¥€£])? ?(?P<digits>[.,]?\d(?:[\d.,'’ ]*[\d.,])?)"
    r"(?:[eE](?P<exponent>[-+]?\d{1,3}))? ?(?P<unit>%|[万萬亿億千KMB]|bn|mn)?(?P<after>[元股€])?(?P<close>\)?)"
)
_GROUPED = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:([{other}'’ ])\d{{3}})(?:\2\d{{3}})*|[1-9]\d?(?:{other}\d\d)+{other}\d{{3}})"
        rf"(?:{own}(\d*))?"
    )
    for mark, own, other in ((".", r"\.", ","), (",", ",", r"\."))
}
_RATIO = re.compile(r"(.+?) ?(?::|/|-? ?for ?-?) ?(.+)", re.I)


class Percentage(float):
    """A spreadsheet's cell that is shown as a percentage: 0.037 for 3.7%."""


def shows_percent(code: str) -> bool:
    """Tell whether a spreadsheet's number format, such as `0.00%`, shows a number as a percentage."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", code)


@frozen
class Notation:
    """How one column's numbers are written. Each is multiplied by ten to the `power`, unless it has its own unit."""

    mark: str | None = "."  # `None` if nothing has settled it
    power: int = 0
    percent: int | None = None  # the power of ten of a % sign, where one makes sense
    ratios: bool = False
    money: bool = False  # whether a currency sign may be passed over

    def read(self, cell: Any) -> float | None:
        """Return a cell's number, or `None` for a blank. Raise `UnreadableError` for anything else."""
        if type(cell) is float and not self.power:
            return cell
        if isinstance(cell, Percentage):
            return self._scaled(str(cell), 2 + self._percent(cell))
        if type(cell) is str and self.mark == "." and _PLAIN.fullmatch(cell):
            return self._scaled(cell, self.power)
        text = cell_text.value_of(cell)
        if text is None:
            return None
        if isinstance(cell, float | int | Decimal | np.number) and not isinstance(cell, bool):
            return self._scaled(text, self.power)
        if self.ratios and (terms := _RATIO.fullmatch(text)):
            above, below = self._spelt(terms[1]), self._spelt(terms[2])
            if not below:
                raise UnreadableError(f"{shown(text)} divides by zero")
            return above / below
        return self._spelt(text)

    def _spelt(self, text: str) -> float:
        """Parse a number that may have a sign or brackets, a currency sign, grouped digits, an exponent and a unit."""
        match = _SPELT.fullmatch(text)
        if not match or (match["sign"] == "(") != bool(match["close"]):
            raise UnreadableError(f"{shown(text)} is not a number")
        if (match["money"] or match["after"] in ("元", "€")) and not self.money:
            raise UnreadableError(
                f"{shown(text)} has a currency sign; give the number alone, and the currency in its column"
            )
        unit = match["unit"]
        power = self._percent(text) if unit == "%" else words.power(unit) if unit else self.power
        sign = "-" if match["sign"] in ("-", "−", "(") else ""
        return self._scaled(
            sign + self._digits(match["digits"], text), (power or 0) + int(match["exponent"] or 0)
        )

    def _digits(self, digits: str, text: str) -> str:
        """Return digits without their grouping, and with a point as the decimal mark."""
        mark = self.mark or _mark_shown(digits)
        if mark is None and _EITHER_WAY.fullmatch(digits):
            raise AmbiguousError(
                f"{shown(text)} could be thousands or decimals; give --decimal . or --decimal ,"
            )
        if not (parts := _GROUPED[mark or "."].fullmatch(digits)):
            others = f" in a column whose decimal mark is {mark!r}" if _mark_shown(digits) else ""
            raise UnreadableError(f"{shown(text)} is not a number{others}")
        return re.sub(r"\D", "", parts[1]) + "." + (parts[3] or "0")

    def _percent(self, cell: object) -> int:
        if self.percent is None:
            raise UnreadableError(f"{shown(cell)} is a percentage, which this column cannot be")
        return self.percent

    @staticmethod
    def _scaled(digits: str, power: int) -> float:
        """Return a number times ten to the `power`. The point is moved exactly, so 0.425% equals 0.00425."""
        number = float(digits)
        return float(Decimal(digits).scaleb(power)) if power and math.isfinite(number) else number


def _mark_shown(digits: str) -> str | None:
    """Return the decimal mark if only one of the two makes a number of these digits, else `None`."""
    fitting = [mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(digits)]
    return fitting[0] if len(fitting) == 1 else None


def decimal_mark(cells: Iterable[Any]) -> str | None:
    """Return the decimal mark that most cells show, or `None` if none shows one."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            match = _SPELT.fullmatch(cell.strip()[:100])
            if match and (
                mark := _mark_shown(match["digits"]) or (match["exponent"] and match["digits"][1:2])
            ):
                votes[mark] = votes.get(mark, 0) + 1
                if votes[mark] > 100:
                    break
    return None if votes["."] == votes[","] == 0 else max(".,", key=votes.__getitem__)


def in_doubt(cells: Sequence[Any], mark: str | None, separator: str | None) -> bool:
    """Tell whether there is too little evidence for `mark` to read the other mark as a thousands separator.

    One slip such as 12,5 must not turn a column of 5.187 and 1.345 into thousands.
    """
    if mark is None or (mark, separator) == (".", ","):
        return False
    other = "," if mark == "." else "."
    texts = [cell.strip() for cell in cells if isinstance(cell, str)]
    grouped = [text for text in texts if other in text]
    either_way = sum(bool(_EITHER_WAY.fullmatch(text)) for text in grouped)
    if not grouped or either_way < len(grouped):
        return False
    # A number such as 1390,5 shows that thousands are not grouped, so 7.835 beside it is in doubt too.
    return 0 < sum(mark in text for text in texts) <= either_way or any(re.match(r"\d{4}", t) for t in texts)


def shifted(values: Floats, power: int) -> Floats:
    """Multiply by ten to the `power`, and round to 15 digits, which undoes the error of multiplying."""
    if not power:
        return values
    with np.errstate(all="ignore"):
        return rounded(values * 10.0**power)


def rounded(rough: Floats, digits: int = 15) -> Floats:
    """Round to a number of significant digits."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(digits - 1 - np.floor(np.log10(np.abs(rough))), 0, 22)
        exact: Floats = np.rint(rough * scale) / scale
    return exact


def from_float32(values: Floats) -> Floats:
    """Restore the short numbers that a vendor stored in 32 bits: 110.8 for 110.80000305175781 or 110.800003."""
    with np.errstate(all="ignore"):
        narrow = values.astype(np.float32)
        stored = (narrow == values) | (np.round(narrow.astype(float), 6) == values)
        stored &= np.round(values, 4) != values
    distinct, picks = np.unique(narrow, return_inverse=True)
    return np.where(stored, distinct.astype(str).astype(float)[picks], values)
