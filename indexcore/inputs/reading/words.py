"""Text in cells, and the canonical form of the words that rules compare."""

import datetime as dt
import re
import tomllib
import unicodedata
from collections.abc import Callable
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from indexcore.errors import did_you_mean
from indexcore.inputs.reading import limits, vocabulary
from indexcore.inputs.reading.problems import AmbiguousError, UnreadableError, shown
from indexcore.market.sessions import AMBIGUOUS
from indexcore.model import facts

UNDECIDED = "\ufdd0"  # no character of Unicode; it stands for bytes whose code page is not known
_NOTHING = frozenset(("nan", "nat", "<na>", "n/a", "n.a.", "na", "null", "none", "-", "--", "–", "—", "\\n"))
_ERROR = re.compile(r"#(N/A.*|[A-Z/0]+[!?]|#+)")
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
# Ours in CSV that we write, and a spreadsheet user's way of keeping leading zeros.
_GUARDED = re.compile(r"""'([-=+@].*|\d+)|="(.*)"|=(\d+)""", re.S)
# Looked up first, so that the full list is seldom loaded; then currencies that are outside it or have left it.
_CURRENCIES = frozenset(
    [
        "USD",
        "HKD",
        "CNY",
        "EUR",
        "GBP",
        "JPY",
        "AED",
        "CNH",
        "GBX",
        "ZAC",
        "ILA",
        "ATS",
        "BEF",
        "BGN",
        "CYP",
        "DEM",
        "EEK",
        "ESP",
        "FIM",
        "FRF",
        "GRD",
        "HRK",
        "IEP",
        "ITL",
        "LTL",
        "LVL",
        "MTL",
        "NLG",
        "PTE",
        "ROL",
        "SIT",
        "SKK",
        "TRL",
    ]
)
_KINDS = {"action": (*facts.PRICE_ACTIONS, *facts.EXITS, *facts.BOND_ACTIONS), "decision": facts.DECISIONS}
_OF_RULEBOOKS = ("list", "attribute", "status", "fix", "reason")


def data_file(name: str) -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name(name).read_text("utf-8"))


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """Letters and digits alone, in lower case."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


@cache
def _own_words() -> dict[str, Any]:
    return data_file("words.toml")


@cache
def _spellings(kind: str) -> dict[str, str]:
    """The canonical word for each folded spelling of one kind of word."""
    words = dict.fromkeys(_KINDS.get(kind, ()), ()) | _own_words().get(kind, {})
    if kind in _OF_RULEBOOKS:
        words |= vocabulary.installed().spellings.get(kind, {})
    return {
        folded(s): word
        for word, others in words.items()
        for s in (others if kind == "power" else (word, *others))
    }


def known(kind: str) -> list[str]:
    return list(dict.fromkeys(_spellings(kind).values()))


def text_of(cell: Any) -> str | None:
    """Any cell as trimmed text; `None` if it is blank."""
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
        raise UnreadableError(f"the spreadsheet has {text[:40]} here, and no value")
    return str(text) or None


def _written(cell: Any) -> str | None:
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
    """For cells that hold no prose: full-width characters are narrowed, and `n/a` and the like are blank."""
    text = text_of(cell)
    if text is None or text.lower() in _NOTHING:
        return None
    return text if text.isascii() else unicodedata.normalize("NFKC", text).strip()


def name_of(cell: Any) -> str | None:
    """An identifier: one line, and short. `NA` is a ticker and a country."""
    text = text_of(cell)
    if text is None or (text.lower() in _NOTHING and text not in ("NA", "NAN", "NAT")):
        return None
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    if len(text) > limits.CODE_CHARACTERS:
        raise UnreadableError(
            f"{shown(text)} is longer than the limit of {limits.CODE_CHARACTERS} characters"
        )
    if not text.isprintable():
        raise UnreadableError(f"{shown(text)} has a control character in it")
    return text


def one_of(kind: str, text: str) -> str:
    if (word := _spellings(kind).get(folded(text))) is None or text.startswith("-"):
        raise UnreadableError(f"{shown(text)} is not known here; {did_you_mean(text, known(kind))}")
    return word


def _any_of(kind: str, case: Callable[[str], str], text: str) -> str:
    return _spellings(kind).get(folded(text)) or case(text)


def _shaped(kind: str, pattern: str, what: str, text: str) -> str:
    word = _any_of(kind, str.upper, text)
    if not re.fullmatch(pattern, word):
        raise UnreadableError(f"{shown(text)} is not {what}")
    return word


def exchange(text: str) -> str:
    return _shaped(
        "exchange", "[A-Z0-9]{4}", "an exchange's four-letter MIC, such as XSHG", _unambiguous(text)
    )


def _unambiguous(text: str) -> str:
    if hint := AMBIGUOUS.get(text.upper()):
        raise UnreadableError(f"{shown(text)} is more than one exchange; {hint}")
    return text


_country = partial(_shaped, "country", "[A-Z]{2}", "a country's two-letter code, such as CN")


def is_currency(code: str) -> bool:
    if code in _CURRENCIES or not re.fullmatch("[A-Z]{3}", code):
        return code in _CURRENCIES
    import iso4217

    return code in iso4217.raw_table


def currency(text: str) -> str:
    if text in ("GBp", "ZAc"):
        raise UnreadableError(
            f"{text} is a hundredth of a currency; convert the figures, or write GBX or ZAC"
        )
    code = _any_of("currency", str.upper, text)
    if not is_currency(code):
        hint = "write CNY (onshore) or CNH (offshore)" if code == "RMB" else "write one such as HKD"
        raise UnreadableError(f"{shown(text)} is not a currency code; {hint}")
    return code


def pair(text: str) -> dict[str, str] | None:
    """`USD/CNH`, `USDCNH`, or Yahoo's `USDCNH=X` and `CNH=X`."""
    text = text.strip().upper()
    match = re.fullmatch(r"([A-Z]{3})[-/_. ]?([A-Z]{3})(?:=X| CURNCY|\.FXCM)?|([A-Z]{3})=X", text)
    base, quote = (match[1] or "USD", match[2] or match[3]) if match else ("", "")
    return {"base": base, "quote": quote} if is_currency(base) and is_currency(quote) else None


def power(unit: str) -> int | None:
    """The power of ten of a unit such as `%`, `万股` or `HKD million`."""
    if unit.strip() == "%":
        return -2
    powers = _spellings("power")
    named = folded(unit_currency(unit) or "")
    rest = re.sub(f"^in|{named}|rmb|人民币|港元|港币|美元|元|股|shares$", "", folded(unit))
    found = powers.get(folded(unit)) or (powers.get(rest) if rest else "0")
    return None if found is None else int(found)


def unit_currency(unit: str) -> str | None:
    for word in re.findall(r"[A-Z]{2}\$|[A-Z]{3}|人民币|港元|港币|美元", unit):
        if is_currency(code := _any_of("currency", str.upper, word)):
            return code
    return None


def truth(text: str) -> bool:
    return one_of("truth", text.removesuffix(".0")) == "true"


def _frequency(text: str) -> int:
    text = re.sub(r"[.,]0+$", "", text)
    if re.search(r"\d\D", text):
        raise UnreadableError(f"{shown(text)} is not a whole number of coupons a year")
    return int(one_of("frequency", text))


def _calendar(text: str) -> str:
    return _spellings("exchange").get(folded(text)) or _any_of("calendar", str.upper, _unambiguous(text))


CANONICAL: dict[str, Callable[[str], Any]] = {
    **{
        kind: partial(one_of, kind)
        for kind in ("action", "change", "decision", "share_class", "bond_type", "day_count")
    },
    **{kind: partial(_any_of, kind, str.lower) for kind in ("attribute", "fix", "sector")},
    **dict.fromkeys(("currency", "base", "quote"), currency),
    **dict.fromkeys(("country", "issuer_country"), _country),
    **dict.fromkeys(("index", "company"), str),
    "id": lambda text: re.sub(r"^(\d+)\.0$", r"\1", text),
    "list": partial(_any_of, "list", str.upper),
    "exchange": exchange,
    "calendar": _calendar,
    "open": truth,
    "frequency": _frequency,
}
reason = partial(_any_of, "reason", str)
