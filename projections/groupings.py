"""Sorting an index's securities into groups, by an attribute or by a column of `securities` or `bonds`."""

import datetime as dt
from collections.abc import Sequence

from indexcore.engine.index_view import IndexView
from indexcore.errors import NotFoundError, did_you_mean
from indexcore.inputs.reading.spellings import vocabulary
from indexcore.model.schema import ATTRIBUTES, BONDS, SECURITIES

SECURITY = "security"
NO_GROUP = "(none)"
_COLUMNS = tuple(dict.fromkeys((*SECURITIES.columns, *BONDS.columns)))


def grouping_names(index: IndexView) -> list[str]:
    """Return all that securities can be grouped by: the ledger's attributes, then the tables' columns."""
    attributes = index.reader.remember(
        "attribute names", lambda: sorted({row.attribute for row in index.market.facts.all(ATTRIBUTES)})
    )
    return list(dict.fromkeys((*attributes, *_COLUMNS)))


class Grouping:
    """One way to group securities. Values that differ only in letter case are one group."""

    def __init__(self, index: IndexView, name: str) -> None:
        """Raise `NotFoundError` unless `name` is an attribute or a column, in any letter case."""
        self._market = market = index.market
        names = [SECURITY] if name == SECURITY else grouping_names(index)
        if (found := {_folded(each): each for each in names}.get(_folded(name))) is None:
            raise NotFoundError(f"There is no attribute or column {name!r}; {did_you_mean(name, names)}")
        self.name = name if name in names else found
        self._bonds = {bond.security: bond for bond in market.bonds}
        self._spellings: dict[str, str] = {}
        self._is_of_companies = vocabulary.installed().attributes.get(self.name) == "group"

    def header(self, others: Sequence[str]) -> str:
        """Return a header for the column of groups that differs from the table's other headers."""
        return f"{self.name}_group" if self.name in others else self.name

    def changes(self, after: dt.date, until: dt.date) -> bool:
        """Return whether any security gets a new value of this attribute in (`after`, `until`]."""
        return self.name != SECURITY and any(
            row.attribute == self.name for row in self._market.facts.between(ATTRIBUTES, after, until)
        )

    def of(self, security: str, day: dt.date) -> str:
        """Return the security's group on a day: its attribute if it has one, else its column."""
        if self.name == SECURITY:
            return security
        if attribute := self._attribute(security, day):
            value = attribute
        elif self.name == "currency" and security in self._market.securities:
            value = self._market.currency(security, day)
        else:
            listing = self._market.securities.get(security) or self._bonds.get(security)
            cell = getattr(listing, self.name, None) if self.name in _COLUMNS else None
            if cell is None:
                return security if self.name == "company" else NO_GROUP
            value = f"{cell:g}" if isinstance(cell, float) else str(cell)
        return self._spellings.setdefault(value.casefold(), value)

    def _attribute(self, security: str, day: dt.date) -> str | None:
        """Return a security's attribute on a day. For a company's, such as its industry, another share class
        may give it.
        """
        lines, listing = [security], self._market.securities.get(security)
        if self._is_of_companies and listing and listing.company:
            lines += [line.security for line in self._market.companies[listing.company]]
        rows = (self._market.attributes.latest((line, self.name), day) for line in lines)
        return next((row.value for row in rows if row), None)


def _folded(name: str) -> str:
    return "_".join(name.casefold().replace("-", " ").split())
