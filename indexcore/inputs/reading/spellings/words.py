"""The canonical form of the words that rules compare: currencies, exchanges, actions and the like."""

import re
import unicodedata
from collections.abc import Callable
from difflib import get_close_matches
from functools import cache, lru_cache, partial
from typing import Any

from indexcore.errors import did_you_mean
from indexcore.inputs.reading.problems import UnreadableError, shown
from indexcore.inputs.reading.spellings import exchanges, vocabulary
from indexcore.inputs.reading.toml_files import data_file
from indexcore.market.sessions import AMBIGUOUS
from indexcore.model import actions, facts

# These differ from a currency's code only by their case.
_HUNDREDTHS = {"GBp": "GBX", "ZAc": "ZAC", "ZAr": "ZAC", "ILs": "ILA"}
_IN_UNITS = {**_HUNDREDTHS, "£": "GBP", "€": "EUR", "RMB": "CNY"}
_MONEY = re.compile(r"[A-Z]{2}\$|[A-Z]{3}|GBp|ZAc|[Pp]ence|人民币|港元|港币|美元|[£€]")
_LEGAL_FORM = re.compile(r"[ ,]+(?:inc|ltd|limited|llc|ag|asa|a/s|plc)\.?$", re.I)
_PAIR = re.compile(r"([A-Z]{3})[-/_. ]?([A-Z]{3})(?:=X| CURNCY|\.FXCM|(?<=CNY)C)?|([A-Z]{3})=X")
_UNITS_OF_BASE = re.compile(r"[(\[]?(?:per )?(?<![\d.])(10+)(?![\d.])[)\]]?")
# Common currencies, so that the full ISO list is seldom loaded; then codes that it lacks or has dropped.
_CURRENCIES = frozenset(
    ("USD", "HKD", "CNY", "EUR", "GBP", "JPY", "AED", "CNH", "GBX", "ZAC", "ILA"),
).union(
    ("ATS", "BEF", "BGN", "CYP", "DEM", "EEK", "ESP", "FIM", "FRF", "GRD", "HRK"),
    ("IEP", "ITL", "LTL", "LVL", "MTL", "NLG", "PTE", "ROL", "SIT", "SKK", "TRL"),
)
_KINDS = {"action": tuple(actions.KINDS), "decision": facts.DECISIONS}
_OF_RULEBOOKS = ("list", "attribute", "status", "fix", "reason")


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """Return only a text's letters and digits, in lower case: the form in which names are compared."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


@cache
def _own_words() -> dict[str, Any]:
    return data_file("spellings/words.toml")


@cache
def _spellings(kind: str) -> dict[str, str]:
    """Map each folded spelling of one kind of word to its canonical word."""
    words = dict.fromkeys(_KINDS.get(kind, ()), ()) | _own_words().get(kind, {})
    if kind == "exchange":
        words = {mic: each.names for mic, each in exchanges.by_mic().items()}
    if kind in _OF_RULEBOOKS:
        words |= vocabulary.installed().spellings.get(kind, {})
    return {
        folded(s): word
        for word, others in words.items()
        for s in (others if kind == "power" else (word, *others))
    }


def known(kind: str) -> list[str]:
    """Return the canonical words of a kind, such as `action`."""
    return list(dict.fromkeys(_spellings(kind).values()))


def is_one_of(kind: str, text: str) -> bool:
    return folded(text) in _spellings(kind)


def one_of(kind: str, text: str) -> str:
    """Return the canonical word of a kind for this spelling, or raise `UnreadableError` with a suggestion."""
    if (word := _spellings(kind).get(folded(text))) is None or text.startswith("-"):
        # Suggest an action only for a near miss: otherwise the closest spelling may do something quite
        # different.
        far = kind == "action" and not get_close_matches(text.lower(), known(kind), 1, 0.85)
        hint = f"write one of {', '.join(known(kind))}" if far else did_you_mean(text, known(kind))
        raise UnreadableError(f"{shown(text)} is not known here; {hint}")
    return word


def _any_of(kind: str, case: Callable[[str], str], text: str) -> str:
    """Return the canonical word of a kind for this spelling. An unknown word is kept, converted by `case`."""
    return _spellings(kind).get(folded(text)) or case(text)


def _shaped(kind: str, pattern: str, what: str, text: str) -> str:
    """Return the canonical word, or the text in capitals. Refuse it as not being `what` unless it matches `pattern`."""
    word = _any_of(kind, str.upper, text)
    if not re.fullmatch(pattern, word):
        raise UnreadableError(f"{shown(text)} is not {what}")
    return word


def exchange(text: str) -> str:
    """Return the MIC of an exchange, given that or one of its common names."""
    names = _spellings("exchange")
    named = names.get(folded(text)) or names.get(folded(_LEGAL_FORM.sub("", text)))
    what = "an exchange's four-letter MIC, such as XSHG"
    return named or _shaped("exchange", "[A-Z0-9]{4}", what, _unambiguous(text))


def _unambiguous(text: str) -> str:
    if hint := AMBIGUOUS.get(text.upper()):
        raise UnreadableError(f"{shown(text)} is more than one exchange; {hint}")
    return text


_country = partial(_shaped, "country", "[A-Z]{2}", "a country's two-letter code, such as CN")


def is_currency(code: str) -> bool:
    """Tell whether this is exactly the code of a currency, in ISO 4217 or in the markets' use."""
    if code in _CURRENCIES or not re.fullmatch("[A-Z]{3}", code):
        return code in _CURRENCIES
    import iso4217

    return code in iso4217.raw_table


def currency(text: str) -> str:
    """Return the code of a currency, given that or one of its names, or raise `UnreadableError`."""
    code = _HUNDREDTHS.get(text) or _any_of("currency", str.upper, text)
    if not is_currency(code):
        hint = "write CNY (onshore) or CNH (offshore)" if code == "RMB" else "write one such as HKD"
        raise UnreadableError(f"{shown(text)} is not a currency code; {hint}")
    return code


def month(name: str) -> int:
    """Return the number of the one month whose name starts so, or raise `ValueError`."""
    (number,) = {number for known, number in _spellings("month").items() if known.startswith(folded(name))}
    return int(number)


def pair(text: str) -> dict[str, str] | None:
    """Parse a currency pair into `base` and `quote`, or return `None`.

    It may be written `USD/CNH`, `USDCNH`, `美元/人民币`, or as Yahoo's `USDCNH=X` and `CNH=X`.
    """
    sides = (_spellings("currency").get(folded(side), side) for side in re.split("[/兑]", text.strip()))
    match = _PAIR.fullmatch("/".join(sides).upper())
    base, quote = (match[1] or "USD", match[2] or match[3]) if match else ("", "")
    return {"base": base, "quote": quote} if is_currency(base) and is_currency(quote) else None


def units_of_base(text: str) -> tuple[str, int]:
    """Return a pair or a currency without the number that its rate is for, and that number: 100 in `100JPY/CNY`."""
    match = _UNITS_OF_BASE.search(text)
    # In `CNY/100JPY` the rate is in CNY, so the pair is the other way round.
    if not match or re.match(r".*[A-Za-z]{3}\W*10+ ?[A-Za-z]{3}|[A-Za-z]{3}\W?[A-Za-z]{3} ?10", text):
        return text, 1
    return (text[: match.start()].strip() + text[match.end() :].strip()), int(match[1])


def power(unit: str) -> int | None:
    """Return the power of ten of a unit such as `%`, `万股` or `HKD million`, or `None` if it is not known."""
    if unit.strip() == "%":
        return -2
    if re.search("[¢‰‱]", unit):  # folding would drop these signs
        return None
    powers, size = (
        _spellings("power"),
        _MONEY.sub(lambda word: "" if _currency_in_unit(word[0]) else word[0], unit),
    )
    rest = re.sub("^in|税前|含税|rmb|元|股|shares$", "", folded(size))
    found = powers.get(folded(unit)) or (powers.get(rest) if rest else "0")
    return None if found is None else int(found)


def unit_currency(unit: str) -> str | None:
    """Return the currency that a unit such as `HKD million` or `£` names, if any. A bare `$` names none."""
    return next(filter(None, map(_currency_in_unit, _MONEY.findall(unit))), None)


def _currency_in_unit(word: str) -> str | None:
    code = _IN_UNITS.get(word) or _any_of("currency", str.upper, word)
    return code if is_currency(code) else None


def truth(text: str) -> bool:
    return one_of("truth", text.removesuffix(".0")) == "true"


def _frequency(text: str) -> int:
    text = re.sub(r"[.,]0+$", "", text)
    if re.search(r"\d\D", text):
        raise UnreadableError(f"{shown(text)} is not a whole number of coupons a year")
    return int(one_of("frequency", text))


def _calendar(text: str) -> str:
    return _spellings("exchange").get(folded(text)) or _any_of("calendar", str.upper, _unambiguous(text))


# By column: the function that returns the canonical form of a cell's text, or raises `UnreadableError`.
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
    "series": str.upper,
    "exchange": exchange,
    "calendar": _calendar,
    "open": truth,
    "frequency": _frequency,
}
reason = partial(_any_of, "reason", str)
