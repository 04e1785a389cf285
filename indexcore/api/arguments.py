"""How the days, times, paths and NAME=VALUE pairs that users give are read."""

import datetime as dt
import os
from collections.abc import Iterable
from typing import TypeAlias

from indexcore.errors import UsageError

DEFAULT_LOCATION = "indexcore.db"
DateLike: TypeAlias = dt.date | str
TimeLike: TypeAlias = dt.datetime | str
PathLike: TypeAlias = str | os.PathLike[str]
_PAIR_FORMS = {"map": "HEADER=COLUMN", "unit": "COLUMN=UNIT"}


def as_date(value: DateLike) -> dt.date:
    """Read a date or ISO text as a date, or raise `UsageError`."""
    if isinstance(value, dt.datetime):
        return value.date()
    try:
        return value if isinstance(value, dt.date) else dt.date.fromisoformat(value)
    except (TypeError, ValueError):
        raise UsageError(f"{value!r} is not a date. Write it as 2025-03-28.") from None


def as_optional_date(value: DateLike | None) -> dt.date | None:
    return None if value is None else as_date(value)


def as_span(start: DateLike | None, end: DateLike | None) -> tuple[dt.date | None, dt.date | None]:
    """Read a first and a last day. Refuse them in the wrong order, since an empty answer would hide the slip."""
    first, last = as_optional_date(start), as_optional_date(end)
    if first and last and first > last:
        raise UsageError(f"The first day, {first}, is after the last, {last}.")
    return first, last


def as_time(value: TimeLike) -> dt.datetime:
    """Read a time. With no offset it is local, and a bare date is the end of that day."""
    try:
        text = value if isinstance(value, str) else value.isoformat()
        moment = dt.datetime.fromisoformat(text)
        if len(text) <= len("2025-03-28"):
            moment = dt.datetime.combine(moment, dt.time.max)
        return moment if moment.tzinfo else moment.astimezone()
    except (AttributeError, ValueError, OverflowError, OSError):
        raise UsageError(f"{value!r} is not a time. Write it as 2025-03-28T16:30:00+08:00.") from None


def as_optional_time(value: TimeLike | None) -> dt.datetime | None:
    return None if value is None else as_time(value)


def as_pairs(option: str, texts: Iterable[str]) -> dict[str, str] | dict[str, list[str]]:
    """Read the NAME=VALUE texts of an option of `import`, such as `set` or `map`, or raise `UsageError`.

    `where` gets a list of values for each name. In any other option, a name may have only one.
    """
    # A column's name has no "=" in it, but a header or a value may.
    split = str.rpartition if option == "map" else str.partition
    found: dict[str, list[str]] = {}
    for name, equals, value in (map(str.strip, split(text, "=")) for text in texts):
        if not equals:
            raise UsageError(f"write it as {_PAIR_FORMS.get(option, 'COLUMN=VALUE')}")
        values = found.setdefault(name, [])
        if option != "where" and values and values[0] != value:
            raise UsageError(f"{name!r} is given twice, as {values[0]!r} and as {value!r}")
        values.append(value)
    return found if option == "where" else {name: values[0] for name, values in found.items()}


def looks_like_path(text: str) -> bool:
    """Tell whether a word that may be an index or a file has a dot or a slash, or names a file that exists."""
    return any(mark in text for mark in "./\\") or os.path.exists(text)  # noqa: PTH110 (Path's can raise)
