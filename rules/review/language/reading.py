"""Attributes and columns, as an expression reads them on the reference date."""

import datetime as dt
import re
from math import isfinite, isnan, nan
from unicodedata import normalize

from indexcore.errors import MissingDataError, RuleError
from indexcore.model.schema import ATTRIBUTES
from indexcore.spelling import likely
from indexcore.wording import some
from rules.review.groupings import COLUMNS, folded, group_of
from rules.review.language.terms import Term
from rules.review.measures.catalogue import MEASURES
from rules.review.measures.subjects import Subjects

_SPACERS = "[ '’]"
_DIGITS = rf"(?:[1-9][0-9]{{0,2}}(?:{_SPACERS}[0-9]{{3}})+|[0-9]+)(?:\.[0-9]*)?|\.[0-9]+"
_NUMBER = re.compile(rf"([-+]?(?:{_DIGITS}))(?:e([-+]?[0-9]{{1,3}}))? ?(%)?")
_ACCOUNTING = re.compile(r"^\(([0-9][^()]*)\)$|^([0-9].*)-$")  # (5) and 5- are -5
_TRUTHS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
_NO_NUMBER = ("n/a", "na", "n.a.", "#n/a", "nan", "none", "null", "-", "--")


def texts(term: Term, of: Subjects) -> dict[str, str]:
    """Return the text of the term's attribute or column for each security that has one, or else its default.

    Raises `MissingDataError` if there is no default and no candidate has a value, since the name is probably wrong.
    """
    name, *default = map(str, term.settings)
    market, day = of.market, of.day

    def read(code: str) -> str | None:
        return (
            group_of(market, code, name, day)
            if term.name == "grouping"
            else market.attribute(code, name, day)
        )

    values = {code: value for code in of.securities if (value := read(code))}
    if default:
        return {code: values.get(code, default[0]) for code in of.securities}
    if not values and not any(map(read, of.longlist.entered)):
        raise MissingDataError(
            f"No candidate has a `{name}` by the reference date, {day}. {_advice(name, term.near, of)}"
        )
    return values


def presence(term: Term, of: Subjects) -> list[float]:
    """Return whether each security has a value of the attribute. Words like n/a are no value."""
    values = texts(term, of)
    return [code in values and folded(values[code]) not in _NO_NUMBER for code in of.securities]


def numbers(term: Term, of: Subjects) -> list[float]:
    """Return each security's attribute as a number, NaN if it has none. Other text raises `RuleError`."""
    values = texts(term, of)
    readings = {text: (_number(text, ".", ","), _number(text, ",", ".")) for text in set(values.values())}
    # 1.234 is the usual way to write a number, and is doubted only beside others with a decimal comma.
    commas = any(point is None and comma is not None for point, comma in readings.values())
    known: dict[str, float] = {}
    for text, (point, comma) in readings.items():
        if point is not None and (
            comma is None or point == comma or isnan(point) or not (commas or "," in text)
        ):
            known[text] = point
        elif point is None and comma is not None:
            known[text] = comma
    if wrong := [f"{code} ({text[:40]!r})" for code, text in values.items() if text not in known]:
        raise RuleError(
            f"The `{term.settings[0]}` on {of.day} is no number, or could be two, for {some(wrong)}. Correct it in "
            "`attributes`, as 1234.5 with no separators, or give its words numbers with lookup()."
        )
    return [known[values[code]] if code in values else nan for code in of.securities]


def _number(text: str, decimal: str, thousands: str) -> float | None:
    """Return the text as a number with these separators: NaN for words like n/a, and `None` for other text."""
    text = normalize("NFKC", text).strip().lower().replace("−", "-")
    text = _ACCOUNTING.sub(r"-\1\2", text)
    if match := _NUMBER.fullmatch(text.translate({ord(decimal): ".", ord(thousands): " "})):
        number = float(f"{re.sub(_SPACERS, '', match[1])}e{int(match[2] or 0) - (2 if match[3] else 0)}")
        return number if isfinite(number) else None
    return nan if text in _NO_NUMBER else _TRUTHS.get(text)


def _advice(name: str, field: str | None, of: Subjects) -> str:
    """Return advice on an attribute that no candidate has. `field` is a named field with a similar name, if any."""
    rows = of.market.rows(ATTRIBUTES, dt.date.min)
    if later := next((row.date for row in rows if row.attribute == name and row.date > of.day), None):
        return f"`attributes` has it from {later}, which the review cannot see. Import earlier values."
    others = sorted({*(row.attribute for row in rows), *COLUMNS, *MEASURES} - {name})
    guess = f"Did you mean {near!r}? " if (near := likely(name, others) or field) else ""
    table = "securities" if name in COLUMNS else "attributes"
    return f"{guess}Import it in `{table}`, or give a default: attribute({name!r}, ...)."
