"""The parameters that every equity rulebook has."""

from collections.abc import Mapping
from typing import Any

from attrs import Attribute, field, frozen

from rules.validators import by_code, fraction


def _countries(_: object, attribute: "Attribute[Any]", table: Mapping[str, Any]) -> None:
    if wrong := [key for key in table if len(key) != 2]:
        raise ValueError(f"`{attribute.name}` takes a country's two letters, such as CN, not {wrong[0]!r}")


@frozen(kw_only=True)
class EquityParameters:
    withholding: dict[str, float] = field(converter=by_code, validator=[fraction, _countries])
