"""Validators and converters for rulebooks' parameters."""

from collections.abc import Callable, Mapping
from typing import Any

from attrs import Attribute

from indexcore.model.underlyings import INDEX_PREFIX, listed_index

Validator = Callable[[Any, "Attribute[Any]", Any], None]


def within(low: float, high: float) -> Validator:
    """Return a validator that refuses a number outside `low` to `high`.

    It checks each item of a tuple and each value of a table too. `None` passes.
    """

    def check(_: object, attribute: "Attribute[Any]", value: Any) -> None:
        numbers = (
            value.values() if isinstance(value, Mapping) else value if isinstance(value, tuple) else [value]
        )
        for number in numbers:
            if number is not None and not low <= number <= high:
                hint = (
                    f' For {number:g}%, write {number / 100:g} or "{number:g}%"'
                    if high == 1 < number <= 100
                    else ""
                )
                raise ValueError(
                    f"`{attribute.name}` must be from {low:g} to {high:g}, not {number:g}.{hint}"
                )

    return check


def list_name(name: str) -> str:
    """Return the name as `memberships` records it. In `index:ID`, the id keeps its case."""
    index = listed_index(name)
    return f"{INDEX_PREFIX}{index}" if index else name.strip().upper()


def list_names(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(map(list_name, names))


def by_code(table: Mapping[str, Any]) -> dict[str, Any]:
    """Return the table with its keys, which are codes, in capitals. Raises `ValueError` if one comes twice."""
    found: dict[str, Any] = {}
    for key, value in table.items():
        if (code := key.strip().upper()) in found:
            raise ValueError(f"{code!r} is given twice")
        found[code] = value
    return found


def not_empty(_: object, attribute: "Attribute[Any]", value: Any) -> None:
    if not value:
        raise ValueError(f"`{attribute.name}` cannot be empty")


fraction = within(0, 1)
months = within(1, 12)


def refuse_faults(faults: dict[str, bool]) -> None:
    """Raise one `ValueError` that joins all the messages in `faults` whose value is true."""
    if found := [fault for fault, present in faults.items() if present]:
        raise ValueError("; ".join(found))
