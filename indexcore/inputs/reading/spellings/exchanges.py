"""Exchanges: their common names, and what the suffix of a code says about its exchange and currency."""

import re
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from functools import cache

from attrs import field, frozen

from indexcore.inputs.reading.spellings import codes
from indexcore.inputs.reading.toml_files import data_file
from indexcore.market.fx import MINOR_UNITS

# For a currency that some exchanges quote in hundredths, the code of those: GBX for GBP.
HUNDREDTHS = {whole: minor for minor, whole in MINOR_UNITS.items()}
_SUFFIXED = re.compile(r"(.+)\.([A-Z]{1,3})")
_BLOOMBERG = re.compile(r"(.+) ([A-Z]{2}|C[12])( EQUITY)?")
_COMPOSITE = {"US": "US", "CH": "CN"}  # suffixes that stand for all the exchanges of a country


@frozen
class Exchange:
    """One line of exchanges.toml."""

    mic: str
    country: str
    currency: str
    suffixes: Sequence[str]
    bloomberg: Sequence[str]
    names: Sequence[str]
    except_codes: Mapping[str, str] = field(factory=dict)
    digits: int = 0

    def currency_of(self, code: str) -> str | None:
        """Return the currency that a share is usually quoted in here, or `None` if its code leaves that open."""
        own = (money for pattern, money in self.except_codes.items() if fnmatchcase(stem(code), pattern))
        return next(own, self.currency) or None

    def code_for(self, ticker: str) -> str:
        """Return a ticker with this exchange's suffix, so that it is unique. American tickers get none."""
        if (bare := codes.bare_digits(ticker)) and self.mic in codes.SUFFIXES:
            return codes.in_market(bare[0], codes.SUFFIXES[self.mic])
        if bare:
            ticker = bare[0].zfill(self.digits)
        if (match := _BLOOMBERG.fullmatch(ticker)) and of_code(ticker):
            ticker = match[1]
        if self.country == "US" or not self.suffixes or of_code(ticker) is self:
            return ticker
        return f"{'-'.join(re.findall(r'[^ ./*]+', ticker))}.{self.suffixes[0]}"


@cache
def by_mic() -> Mapping[str, Exchange]:
    return {mic: Exchange(mic, **fields) for mic, fields in data_file("spellings/exchanges.toml").items()}


@cache
def _by_ending() -> Mapping[str, Exchange]:
    dotted = {f".{suffix}": each for each in by_mic().values() for suffix in each.suffixes}
    return dotted | {f" {code}": each for each in by_mic().values() for code in each.bloomberg}


def of_code(code: str) -> Exchange | None:
    """Return the exchange that a code such as `7203.T` or `SAN FP Equity` names."""
    if match := _SUFFIXED.fullmatch(code.upper()):
        return _by_ending().get(f".{match[2]}")
    match = _BLOOMBERG.fullmatch(code.upper())
    return _by_ending().get(f" {match[2]}") if match else None


def markets_of(code: str) -> set[str]:
    """Return the exchanges that a code's suffix allows: one, all of a country's, or none if it has no suffix."""
    if exchange := of_code(code):
        return {exchange.mic}
    match = _SUFFIXED.fullmatch(code.upper()) or _BLOOMBERG.fullmatch(code.upper())
    country = match and _COMPOSITE.get(match[2])
    return {mic for mic, each in by_mic().items() if each.country == country}


def stem(code: str) -> str:
    """Return the letters and digits of a code, without its exchange: `BRKB` for `BRK/B UN Equity`."""
    code = code.upper()
    if (match := _SUFFIXED.fullmatch(code) or _BLOOMBERG.fullmatch(code)) and (
        of_code(code) or match[2] in _COMPOSITE
    ):
        code = match[1]
    return "".join(filter(str.isalnum, code))


def same_money(one: str | None, other: str | None) -> bool:
    """Return whether two currencies are the same, but for one being counted in hundredths."""
    return HUNDREDTHS.get(one or "", one) == HUNDREDTHS.get(other or "", other)
