"""The known securities, and which one a code means. A market is never guessed: a code must fit exactly one."""

import datetime as dt
import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import filterfalse
from typing import Any

from indexcore.inputs.reading.parsing.batch import Batch
from indexcore.inputs.reading.planning.plans import Unstated
from indexcore.inputs.reading.problems import UnreadableError, shown
from indexcore.inputs.reading.spellings import codes, exchanges
from indexcore.market.facts import Facts
from indexcore.model.schema import ALIASES, BONDS, CURRENCIES, SECURITIES, WHOLE


class UnknownCodeError(UnreadableError):
    """No security has this code."""


class Register:
    """The known securities, bonds, aliases and currencies: the ledger's, and the import's own as they are added.

    `equities` and `bonds` map each code to its currency.
    """

    def __init__(self, known: Facts) -> None:
        self.exchanges = {row.security: row.exchange for row in known.part(SECURITIES, WHOLE).values()}
        self.equities = {row.security: row.currency for row in known.part(SECURITIES, WHOLE).values()}
        self.bonds = {row.security: row.currency for row in known.part(BONDS, WHOLE).values()}
        self.aliases: dict[str, dict[dt.date, str]] = {}
        for row in known.all(ALIASES):
            self.aliases.setdefault(row.alias.upper(), {})[row.date] = row.security
        self.currencies: dict[str, dict[dt.date, str]] = {}
        for change in known.all(CURRENCIES):
            self.currencies.setdefault(change.security, {})[change.date] = change.currency

    def currency_on(self, code: str, day: dt.date) -> str | None:
        """Return the currency of a security's close on that day."""
        changes = self.currencies.get(code, {})
        since = max((start for start in changes if start <= day), default=None)
        return changes[since] if since else self.equities.get(code) or self.bonds.get(code)

    def __contains__(self, code: object) -> bool:
        return code in self.equities or code in self.bonds

    def has_all(self, listed: Sequence[Any]) -> bool:
        """Return whether these are all known codes as they stand, which no alias could turn into others."""
        others = filterfalse(self.equities.__contains__, listed)
        return all(map(self.bonds.__contains__, others)) and not (
            self.aliases and any(c.upper() in self.aliases for c in listed)
        )

    def add(self, batch: Batch) -> None:
        """Register a batch of securities, bonds, aliases or currencies.

        Refused rows count too, so that one bad cell does not make every price of its security unknown.
        """
        listed = batch.cells["security"].to_list()
        if batch.schema is CURRENCIES:
            for row in batch.records():
                if all(map(row.get, CURRENCIES.columns)):
                    self.currencies.setdefault(row["security"], {})[row["date"]] = row["currency"]
            return
        if batch.schema is ALIASES:
            for alias, day, code in zip(
                *(batch.cells[n].to_list() for n in ("alias", "date")), listed, strict=True
            ):
                if alias and day and code:
                    self.aliases.setdefault(alias.upper(), {})[day] = code
            return
        own = self.bonds if batch.schema is BONDS else self.equities
        currencies = batch.cells["currency"].to_list() if "currency" in batch.cells else [None] * len(listed)
        own.update(
            (code, money or own.get(code, "")) for code, money in zip(listed, currencies, strict=True) if code
        )
        if batch.schema is SECURITIES and "exchange" in batch.cells:
            markets = zip(listed, batch.cells["exchange"].to_list(), strict=True)
            self.exchanges.update(filter(all, markets))
        self.__dict__.pop("_by_spelling", None)
        self.__dict__.pop("_by_stem", None)

    @cached_property
    def _by_stem(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for code in sorted(self.equities):
            found.setdefault(_stem(code), []).append(code)
        return found

    def with_ticker(self, code: str) -> Sequence[str]:
        """Return the equities that have this ticker, whatever their exchange and punctuation."""
        return self._by_stem.get(_stem(code), ())

    @cached_property
    def _by_spelling(self) -> dict[str, list[str]]:
        """The known codes, indexed by their capitals, and by their digits with no leading zeros."""
        found: dict[str, list[str]] = {}
        for code in sorted({*self.equities, *self.bonds}):
            digits = re.fullmatch(r"0*(\d+)(\.[A-Z]+)?", code)
            for spelling in {code.upper(), *([digits[1]] if digits else [])}:
                found.setdefault(spelling, []).append(code)
        return found

    def listed_as(self, code: str, exchange: str | None) -> str:
        """Return the code to record a row of `securities` or `bonds` under: a known one if it fits, else its own."""
        bare = codes.bare_digits(code)
        if bare and exchange in codes.SUFFIXES and code not in self:
            return codes.in_market(bare[0], codes.SUFFIXES[exchange])
        if bare and exchange:
            return code
        try:
            return self.find(code)
        except UnknownCodeError:
            return code

    def find(self, code: str, exchange: str | None = None) -> str:
        """Return the one known code that this fits, in any case or as bare digits. Raise if none or several fit."""
        if code in self:
            return code
        bare = codes.bare_digits(code)
        if bare and exchange in codes.SUFFIXES:
            return self.find(codes.in_market(bare[0], codes.SUFFIXES[exchange]))
        fitting = self._by_spelling.get(str(int(bare[0])) if bare else code.upper(), [])
        if bare:
            fitting = [c for c in fitting if codes.fits(bare[0], c) and not (bare[1] and c.endswith(".HK"))]
        if len(fitting) > 1:
            raise UnreadableError(
                f"{shown(code)} fits {' and '.join(fitting)}; write it in full, or give --exchange"
            )
        if not fitting:
            raise UnknownCodeError(f"{shown(code)} is in neither securities nor bonds")
        return fitting[0]

    def on(self, code: str, exchange: str | None, day: dt.date | None) -> str:
        """Return the security that a code means on a day, or at the latest if none is given.

        An alias counts from its date, even if it was once another security's own code.
        """
        targets = self.aliases.get(code.upper(), {})
        since = sorted(targets)
        if count := bisect_right(since, day or dt.date.max):
            return targets[since[count - 1]]
        if since and code not in self:
            raise UnreadableError(
                f"{shown(code)} is an alias only from {since[0]}; date it earlier in aliases"
            )
        return self._in_any_spelling(code, exchange)

    def _in_any_spelling(self, code: str, exchange: str | None) -> str:
        """Do as `find`, and failing that match by ticker and exchange: `SAN FP Equity` is the SAN listed in Paris."""
        try:
            return self.find(code, exchange)
        except UnknownCodeError:
            markets = exchanges.markets_of(code)
            fitting = [known for known in self.with_ticker(code) if self.exchanges.get(known) in markets]
            if len(fitting) == 1:
                return fitting[0]
            raise

    def named_by(self, hint: Unstated, exchange: str | None) -> str:
        """Return the security of a file that has no column for it, or raise `UnreadableError`.

        It is the one code in the file's name, else in the sheet's, else at the start of the title, else in
        brackets there.
        """
        bracketed = " ".join(re.findall(r"\((\d{5,6})\)", hint.title))
        for text in (hint.names.file, hint.names.sheet, " ".join(hint.title.split()[:1]), bracketed):
            found = codes.in_name(text) or sorted(
                {c for w in _code_like(text) if (c := self.known(w, exchange))}
            )
            if len(found) == 1:
                return found[0]
        raise UnreadableError(
            "no column names the security, and the file's name fits no single known one; "
            "give --security CODE, or --map HEADER=security (for exchange rates, --pair BASE/QUOTE)"
        )

    def known(self, word: str, exchange: str | None) -> str | None:
        """Return the security or the alias that this is, if any."""
        with suppress(UnreadableError):
            return word if word.upper() in self.aliases else self._in_any_spelling(word, exchange)
        return None


def _stem(code: str) -> str:
    return re.sub(r"^0+(?=\d+$)", "", exchanges.stem(code.removesuffix(".0")))


def _code_like(text: str) -> Iterable[str]:
    """Return the parts of a name that may be codes: the whole, unless it is a year or a small number, and
    code-like words.
    """
    words = re.findall(r"(?<![\dA-Za-z.])(\d{6}(?:\.[A-Z]{2})?|0\d{3,4}|[A-Z][A-Z\d.]+)(?![\dA-Za-z.])", text)
    text = re.sub(r"_([a-z]{2})_d$", r".\1", text)  # daily bars, as in `pine_us_d`
    return words if re.fullmatch(r"(19|20)\d\d|\d{1,2}|", text) else [text, *words]
