"""Turns any cell into clean text, and tells which cells are blank."""

import datetime as dt
import re
import unicodedata
from typing import Any

import numpy as np

from indexcore.inputs.reading import limits
from indexcore.inputs.reading.problems import AmbiguousError, UnreadableError, shown

UNDECIDED = "\ufdd0"  # no character of Unicode; it stands for bytes whose code page is not known
_NOTHING = frozenset(
    ("nan", "nat", "<na>", "n/a", "n.a.", "na", "null", "none", "-", "--", "---", "–", "—", "\\n")
)
# Bloomberg's words for a day with no figure. Its other errors, such as a request that failed, are refused.
_NO_FIGURE = ("#N/A N/A", "#N/A Field Not Applicable")
_ERROR = re.compile(r"#(N/A.*|[A-Z/0]+[!?]|#+)")
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
# Guarded text: the apostrophe that our own CSV puts before a formula, or a spreadsheet user's way of keeping
# leading zeros.
_GUARDED = re.compile(r"""'([-=+@].*|\d+)|="(.*)"|=(\d+)""", re.S)


def text_of(cell: Any) -> str | None:
    """Return any cell as trimmed text, or `None` if it is blank. Refuse a spreadsheet's error such as `#REF!`."""
    if not isinstance(cell, str):
        return _written(cell)
    if len(cell) > limits.CELL_CHARACTERS:
        raise UnreadableError(f"longer than the limit of {limits.CELL_CHARACTERS:,} characters")
    if not (cell.isascii() and cell.isprintable()):
        if UNDECIDED in cell:
            raise AmbiguousError(
                "the text is not UTF-8, and its encoding is unclear; save it as UTF-8, or give --encoding"
            )
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell).replace("\xa0", " "))
        cell = cell.encode(errors="replace").decode()  # half of a surrogate pair could not be stored
    text = cell.strip()
    if text.startswith(("'", "=")) and (guarded := _GUARDED.fullmatch(text)):
        text = guarded[guarded.lastindex or 0].strip()
    if text.startswith("#") and _ERROR.fullmatch(text):
        if text in _NO_FIGURE:
            return None
        raise UnreadableError(f"the spreadsheet has {text[:40]} here, and no value")
    return str(text) or None


def _written(cell: Any) -> str | None:
    """Return a cell that is not a string as text, or `None` if it stands for a missing value."""
    if isinstance(cell, np.datetime64):
        cell = cell.astype("datetime64[s]").item()
    if isinstance(cell, list | tuple | dict | set | bytes | np.ndarray):
        raise UnreadableError(f"a cell holds one value, not a {type(cell).__name__}")
    if isinstance(cell, bool | np.bool_):
        return "true" if cell else "false"
    if isinstance(cell, dt.datetime) and cell == cell:
        return cell.isoformat().removesuffix("T00:00:00")
    if isinstance(cell, int) and cell.bit_length() > 1000:
        raise UnreadableError("the number is too large")
    text = str(cell)
    if isinstance(cell, float | np.floating):
        text = text.removesuffix(".0")
    return None if text in ("None", "nan", "NaN", "NaT", "<NA>") else text


def value_of(cell: Any) -> str | None:
    """Return the text of a date or number cell, with full-width characters narrowed. `n/a` and the like give `None`."""
    text = text_of(cell)
    if text is None or text.lower() in _NOTHING:
        return None
    # Narrowing would make a digit of a footnote's mark, and 43.12 of 43.1².
    if text.isascii() or any(unicodedata.category(char) == "No" for char in text):
        return text
    return unicodedata.normalize("NFKC", text).strip()


def is_blank(cell: Any) -> bool:
    """Tell whether a cell is empty or a word such as `n/a`. An unreadable cell is not blank, nor is the ticker `NA`."""
    try:
        text = text_of(cell)
    except UnreadableError:
        return False
    return text is None or (text.lower() in _NOTHING and text not in ("NA", "NAN", "NAT"))


def name_of(cell: Any) -> str | None:
    """Return a cell as an identifier, on one short line, or `None` if it is blank. `NA` is a ticker and a country."""
    if is_blank(cell):
        return None
    text = " ".join(unicodedata.normalize("NFKC", text_of(cell) or "").split())
    if len(text) > limits.CODE_CHARACTERS:
        raise UnreadableError(
            f"{shown(text)} is longer than the limit of {limits.CODE_CHARACTERS} characters"
        )
    if not text.isprintable():
        raise UnreadableError(f"{shown(text)} has a control character in it")
    return text
