"""Checks that a user's layout has only known keys, with values of the right kind. Faults raise `UsageError`."""

from collections.abc import Callable, Mapping
from typing import Any

from attrs import fields_dict

from indexcore.errors import UsageError, did_you_mean
from indexcore.inputs.reading.layouts.layout import PLAIN, Layout, Stop

Test = Callable[[Any], bool]


def check(given: Mapping[str, Any]) -> None:
    _check_keys(given, Layout)
    for key, value in given.items():
        if key in ("facts", "stops"):
            tables(key, value)
            continue
        fits, example = _KINDS.get(key) or _USUAL[type(getattr(PLAIN, key))]
        if not fits(value):
            raise UsageError(f"write `{key}` as {key} = {example}.")
    for stop in given.get("stops", ()):
        _check_keys(stop, Stop)
        if not _table_of(_is_values)(stop) or not _are_texts(
            [stop.get("column"), stop.get("cause"), stop.get("waived_by", ""), stop.get("unless_read", "")]
        ):
            raise UsageError("each of `stops` needs a `column` and a `cause`, as text.")


def tables(key: str, value: Any) -> list[Mapping[str, Any]]:
    """Return the value of a key that must be a list of tables."""
    if not isinstance(value, list) or not all(isinstance(each, Mapping) for each in value):
        raise UsageError(f"write each of `{key}` under a line [[{key}]].")
    return value


def _check_keys(given: Mapping[str, Any], kind: type) -> None:
    known = list(fields_dict(kind))
    if unknown := [key for key in given if key not in known]:
        raise UsageError(f"{unknown[0]!r} is not a key of a layout; {did_you_mean(unknown[0], known)}")


def _table_of(fits: Test) -> Test:
    return lambda value: isinstance(value, Mapping) and all(map(fits, value.values()))


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


def _are_texts(value: Any) -> bool:
    return isinstance(value, list) and all(map(_is_text, value))


def _is_plain(value: Any) -> bool:
    return not isinstance(value, list | Mapping)


def _is_values(value: Any) -> bool:
    return all(map(_is_plain, value if isinstance(value, list) else [value]))


# A test of each key's value, and an example. Other keys go by the type of their default.
_KINDS: dict[str, tuple[Test, str]] = {
    **dict.fromkeys(("set", "unit"), (_table_of(_is_plain), '{ COLUMN = "VALUE" }')),
    **dict.fromkeys(("where", "unless"), (_table_of(_is_values), '{ HEADER = ["VALUE", "VALUE"] }')),
    **dict.fromkeys(("files", "until", "blank"), (_is_values, '["TEXT", "TEXT"]')),
    "words": (_table_of(_table_of(_is_text)), '{ action = { DVD = "dividend" } }'),
    "sum": (_table_of(_are_texts), '{ COLUMN = ["HEADER", "HEADER"] }'),
    "divide": (
        _table_of(lambda pair: _are_texts(pair) and len(pair) == 2),
        '{ COLUMN = ["ABOVE", "BELOW"] }',
    ),
}
_USUAL: dict[type, tuple[Test, str]] = {
    **dict.fromkeys((str, type(None)), (_is_text, '"TEXT"')),
    bool: (lambda value: isinstance(value, bool), "true"),
    tuple: (_are_texts, '["TEXT", "TEXT"]'),
    dict: (_table_of(_is_text), '{ NAME = "TEXT" }'),
}
