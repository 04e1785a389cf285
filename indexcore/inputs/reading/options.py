"""The options of an import: what the user says about files where headers and names are not enough."""

import codecs
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from attrs import field, fields_dict, frozen

from indexcore.errors import UsageError, did_you_mean
from indexcore.inputs.reading.problems import UnreadableError
from indexcore.inputs.reading.spellings import units, words
from indexcore.inputs.reading.spellings.dates import DATE_ORDERS, DateStyle
from indexcore.model.schema import SCHEMAS, Schema

Values: TypeAlias = str | Sequence[str]
DECIMAL_MARKS = (".", ",")
COLUMNS = sorted({column for schema in SCHEMAS.values() for column in schema.columns})
# Columns that no table has, but that help to read or check a table's own.
_AUXILIARY = ("pair", "per", "period", "high", "low", "volume")


@frozen
class Options:
    """The options of one import. Each field is the option of `indexcore import` with the same name."""

    table: str | None = None
    security: str | None = None
    index: str | None = None
    pair: str | None = None
    exchange: str | None = None
    set: Mapping[str, Any] = field(factory=dict)  # column to value
    map: Mapping[str, str] = field(factory=dict)  # header to column
    unit: Mapping[str, str] = field(factory=dict)  # column to unit
    header: Sequence[str] = ()
    wide: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    skip_unknown: bool = False
    skip_blank: bool = False
    unadjusted: bool = False
    where: Mapping[str, Values] = field(factory=dict)  # header to the values of the rows to read

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Options":
        """Return the checked options, given by name. `None` is an option that is not given."""
        for name in given:
            _choose(name, list(fields_dict(cls)), "an option of import")
        options = cls(**{name: value for name, value in given.items() if value is not None})
        options.check()
        return options

    @property
    def values(self) -> dict[str, Any]:
        """The values given for columns that a file lacks, by column."""
        named = {"security": self.security, "index": self.index, "exchange": self.exchange}
        pair = words.pair(self.pair or "") or {}
        return {**self.set, **pair, **{name: value for name, value in named.items() if value}}

    @property
    def date_style(self) -> DateStyle:
        return DateStyle((self.date_order,) if self.date_order else DATE_ORDERS, self.timezone)

    def check(self) -> None:
        """Raise `UsageError` if an option makes no sense, whatever the file."""
        for name in ("set", "map", "unit", "where"):
            if not isinstance(getattr(self, name), Mapping):
                raise UsageError(f"Give `{name}` as a dict.")
        if self.table:
            schema_named(self.table)
        for column in (*self.set, *self.unit, *filter(None, (*self.map.values(), self.wide))):
            check_column(column)
        for unit in self.unit.values():
            if units.of_option(str(unit)) is None:
                raise UsageError(
                    f"{unit!r} is not a unit: write a factor above 0 such as 0.1, or %, thousand, million or the like."
                )
        _choose(self.date_order or None, DATE_ORDERS, "an order of day, month and year")
        _choose(self.decimal, DECIMAL_MARKS, "a decimal mark")
        if self.pair and not words.pair(self.pair):
            raise UsageError(f"{self.pair!r} is not a pair of currencies: write it as USD/CNH.")
        try:
            if self.exchange:
                words.exchange(self.exchange)
            if self.encoding:
                "".encode(codecs.lookup(self.encoding).name)
            if self.timezone:
                from zoneinfo import ZoneInfo

                ZoneInfo(self.timezone)
        except (UnreadableError, LookupError, ValueError, OSError) as error:
            raise UsageError(f"An option cannot be used: {error}") from None


def schema_named(table: str) -> Schema[Any]:
    """Return the table with this name, in any case, or raise `UsageError`."""
    _choose(table.lower(), list(SCHEMAS), "a table")
    return SCHEMAS[table.lower()]


def check_column(column: str) -> None:
    if column not in _AUXILIARY:
        _choose(column, COLUMNS, "a column of any table")


def _choose(word: str | None, choices: Sequence[str], what: str) -> None:
    if word is not None and word not in choices:
        raise UsageError(f"{word!r} is not {what}; {did_you_mean(word, choices)}")
