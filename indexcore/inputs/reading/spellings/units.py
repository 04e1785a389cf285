"""Units of figures, as the exact factor that brings them to the table's own."""

import re
from fractions import Fraction

from indexcore.inputs.reading.problems import UnreadableError, shown
from indexcore.inputs.reading.spellings import cell_text, words

_NUMBER = re.compile(r"(\d{0,19}\.?\d{1,19}(?:e[-+]?\d\d?)?)(?: ?/ ?([1-9]\d{0,18}))?", re.I)
# For how many shares, or units of a currency, a figure is.
PER = re.compile(r"(?<![a-z])per[ _]?(10+)(?:[ _]?shares)?(?!\d)|[每/]?(?<!\d)(10+|十)股|每股", re.I)
_TERM = r"(\d+(?:\.\d+)?)"
# Remarks in brackets, punctuation, and words that only say what a plan does not give.
_NO_TERM = re.compile(
    r"\([^()]*\)|[\s;。、]|(?<!\d),|,(?!\d\d?(?!\d))|不(?:分配(?:利润)?|送红?股|转增(?:股本)?)"
)
_OTHER_CASH = re.compile(r"\((?:含税,)?(?:扣?税后|不含税|港元|港币|美元)(?:,含税)?\)")
_PLAN = re.compile(
    rf"每?(10|1)?股?(?:送红?股?{_TERM}股?)?(?:转增?(?:股本)?{_TERM}股?)?(?:派发?(?:现金)?(?:红利|息|现)?{_TERM}元?)?"
)


def of_header(unit: str, *, per_hundred: bool = False) -> Fraction | None:
    """Return the factor of a unit such as `%`, `万股` or `per 10 shares`; `None` if it is not known.

    With `per_hundred`, the column's own figures are for 100 of face value, as bonds' prices are.
    """
    per = 1
    if (match := PER.search(unit)) and not (per_hundred and words.folded(match[0]) == "per100"):
        per = int((match[1] or match[2] or "1").replace("十", "10"))
        unit = unit[: match.start()] + unit[match.end() :]
    power = words.power(unit)
    return None if power is None else Fraction(10) ** power / per


def of_option(unit: str, *, per_hundred: bool = False) -> Fraction | None:
    """Return the factor of a unit that the user gives: one that `of_header` knows, or a number such as `0.1`
    or `1/3`.
    """
    if (match := _NUMBER.fullmatch(unit.strip())) and (factor := Fraction(match[1]) / int(match[2] or 1)):
        return factor
    return None if re.match(r"\s*(-|0\.?0?\s*$)", unit) else of_header(unit, per_hundred=per_hundred)


def joined(one: str, other: str) -> str:
    """Return the unit of a column for which two are stated, as `USD` in its header and `million` beneath."""
    if one and other and of_header(one) == of_header(other):
        return one if words.unit_currency(one) or not words.unit_currency(other) else other
    return f"{one} {other}".strip()


def as_power(factor: Fraction) -> tuple[int, float]:
    """Return a factor as (exponent, 1.0) if it is a power of ten, which can be applied exactly, else as (0, factor)."""
    power = len(str(factor.numerator)) - len(str(factor.denominator))
    return (power, 1.0) if factor == Fraction(10) ** power else (0, float(factor))


def is_plan(cell: object) -> bool:
    """Tell whether a cell looks like a Chinese distribution plan, such as `10送3派1.5元`."""
    return isinstance(cell, str) and any(word in cell for word in "送转派配")


def of_plan(text: str, column: str) -> float:
    """Return the cash (`amount`) or the new shares (`ratio`) for one share, of a plan such as `10送3派1.5元`."""
    whole = cell_text.value_of(text) or ""
    if column == "amount" and _OTHER_CASH.search(whole):
        raise UnreadableError(
            f"{shown(text)} is after tax or in another currency; give its amount and currency in columns"
        )
    plain = _NO_TERM.sub("", whole)
    if not plain and whole.startswith("不"):
        return 0.0
    match = _PLAN.fullmatch(plain)
    if not match or not (match[1] or plain.startswith("每股")):
        raise UnreadableError(f"{shown(text)} is not a plan that can be read, such as 10送3转2派1.5元")
    terms = (match[4],) if column == "amount" else (match[2], match[3])
    return float(sum(Fraction(term or 0) for term in terms) / int(match[1] or 1))
