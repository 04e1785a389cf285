"""A layout says, as data, how a kind of file is read. Vendors' layouts and users' are the same thing."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import PurePath
from typing import Any, Literal

from attrs import evolve, field, fields, frozen

from indexcore.inputs.reading.options import Options, Values

_ONLY_FOR = {
    "holdings": ("compositions",),
    "intervals": ("memberships",),
    "open_days": ("calendars",),
    "split_adjusted": ("prices", "actions"),
}


@frozen
class Stop:
    """A check that refuses a file if a cell of `column` is one of `values` and none of `unless`.

    In `cause`, `{cell}`, `{header}` and `{leave}` stand for the cell, its header, and the option that drops
    it.
    """

    column: str
    cause: str
    values: Values = ("*",)
    unless: Values = ()
    unless_read: str = ""  # the check is skipped if this column of the table is read
    waived_by: Literal["", "table", "unadjusted", "unit"] = ""


@frozen
class Layout(Options):
    """How to read one kind of file: the options of `import`, and more. docs/layouts.md explains each field."""

    name: str = ""
    source: str = ""
    based_on: str = ""

    # Which files it is for.
    files: Values = ()
    signs: Sequence[str] = ()
    stacked: bool = False
    fallback: bool = False

    # Which rows are read.
    unless: Mapping[str, Values] = field(factory=dict)
    until: Values = ()
    stops: Sequence[Stop] = ()
    gaps: bool = False
    ragged: bool = False

    # What their cells mean.
    blank: Values = ()
    words: Mapping[str, Mapping[str, str]] = field(factory=dict)
    title: Mapping[str, str] = field(factory=dict)
    split: Mapping[str, str] = field(factory=dict)
    sum: Mapping[str, Sequence[str]] = field(factory=dict)
    divide: Mapping[str, Sequence[str]] = field(factory=dict)
    unsigned: Sequence[str] = ()
    float32: bool = False
    facts: "Sequence[Layout]" = ()

    # What the rows mean.
    at_close: str = ""
    split_adjusted: Sequence[str] = ()
    holdings: bool = False
    intervals: bool = False
    open_days: bool = False
    as_traded: bool = False
    start_dated: bool = False
    caution: str = ""

    @classmethod
    def of_options(cls, options: Options) -> "Layout":
        """Convert an import's options to a layout. `--where COLUMN!=VALUE` becomes `unless`."""
        given = {each.name: getattr(options, each.name) for each in fields(Options)}
        given["where"] = {key: values for key, values in options.where.items() if not key.endswith("!")}
        unless = {key[:-1].strip(): values for key, values in options.where.items() if key.endswith("!")}
        return cls(**given, unless=unless)

    @property
    def stated(self) -> dict[str, Any]:
        """The fields that are not at their defaults."""
        return {name: value for name in _NAMES if (value := getattr(self, name))}

    @property
    def tables(self) -> set[str | None]:
        return {fact.table or self.table for fact in self.facts} or {self.table}

    def over(self, other: "Layout") -> "Layout":
        """Merge this layout over another. Where both set something, this one wins."""
        merged = self.stated
        for name, value in merged.items():
            if isinstance(value, Mapping):
                merged[name] = {**getattr(other, name), **value}
        if self.stops:
            merged["stops"] = (*other.stops, *self.stops)
        return evolve(other, **merged) if merged else other

    def for_table(self, table: str) -> "Layout":
        """Return this layout for one table, with the settings that apply only to other tables reset."""
        idle: dict[str, Any] = {
            name: getattr(PLAIN, name) for name, tables in _ONLY_FOR.items() if table not in tables
        }
        return evolve(self, table=table, **idle)

    def is_for(self, name: str) -> bool:
        """Return whether a file's name, alone or with some of its folders, fits `files`."""
        if not self.files:
            return True
        parts = PurePath(name.lower()).parts
        endings = ["/".join(parts[start:]) for start in range(len(parts))]
        return any(
            fnmatchcase(ending, pattern.lower())
            for pattern in listed(self.files)
            for ending in endings
            if ending.count("/") == pattern.count("/")
        )


def listed(values: Values) -> Sequence[str]:
    """Return one value, or several, as a list of texts."""
    return [str(value) for value in values] if isinstance(values, list | tuple) else [str(values)]


_NAMES = tuple(each.name for each in fields(Layout))
PLAIN = Layout()
