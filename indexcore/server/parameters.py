"""Reads a URL's query parameters, which mirror the command line's options, and describes them for OpenAPI."""

import datetime as dt
import math
import re
from collections.abc import Callable, Sequence
from typing import Any

from attrs import frozen
from starlette.datastructures import QueryParams

from indexcore.api.arguments import as_date, as_time
from indexcore.engine.projection import Argument
from indexcore.errors import UsageError, did_you_mean

_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_LOST_PLUS = re.compile(r"(\d[T ]\d\d:\d\d[\d:.]*) (\d\d:?\d\d)$")


@frozen
class UrlParameter:
    """A query parameter. `flag` is its name in a URL, and `name` in Python. A `list` may be repeated."""

    flag: str
    name: str
    kind: type
    help: str
    required: bool = False
    choices: tuple[str, ...] = ()

    @classmethod
    def of(cls, argument: Argument) -> "UrlParameter":
        """Return the parameter for an option of a projection."""
        return cls(argument.flag, argument.name, argument.kind, argument.help, argument.required)

    def value_of(self, text: str) -> Any:
        """Parse the text of one value. Raises `UsageError` if it is not of this kind, or not among the choices."""
        if self.choices:
            if text.lower() not in self.choices:
                raise UsageError(f"{text!r} is not known; {did_you_mean(text, self.choices)}")
            return text.lower()
        return _KINDS[self.kind][0](text)

    def described(self) -> dict[str, Any]:
        """Return the parameter's entry in the OpenAPI document."""
        schema = _KINDS[self.kind][1] | ({"enum": list(self.choices)} if self.choices else {})
        about = {"name": self.flag, "description": self.help, "required": self.required}
        return {"in": "query", **about, "schema": schema}


def option(flag: str, kind: type, help: str) -> UrlParameter:
    return UrlParameter(flag, flag.replace("-", "_"), kind, help)


AS_OF = (
    option("at-position", int, "Answer as of this ledger position."),
    option("known-at", dt.datetime, "Answer as of this time (the server's, unless it has an offset)."),
)
INDICES = UrlParameter("index", "indices", list, "An index; may be repeated. By default, all.")
REASON = option("reason", str, "Why this is recorded, for the log.")
ONE_DAY = option("on", dt.date, "Only this day.")  # `Routes.table` turns it into `start` and `end`
PERIOD = (
    UrlParameter("from", "start", dt.date, "The first day."),
    UrlParameter("to", "end", dt.date, "The last day."),
    ONE_DAY,
)


def as_period(given: dict[str, Any]) -> dict[str, Any]:
    """Return the options with any `on` turned into a period of that one day."""
    rest = {name: value for name, value in given.items() if name != "on"}
    if "on" in given and rest.keys() & {"start", "end"}:
        raise UsageError("Give `on`, or `from` and `to`, not both.")
    return rest | dict.fromkeys(("start", "end"), given["on"]) if "on" in given else rest


def read(query: str, parameters: Sequence[UrlParameter], longest: int) -> dict[str, Any]:
    """Return the query's values by their Python names. Raises `UsageError` for an unknown, bad or missing one."""
    known = {parameter.flag: parameter for parameter in parameters}
    given: dict[str, Any] = {}
    bare = query.split("&")  # `?carry` is true, but `?carry=` may be a script's unset variable
    for key, text in QueryParams(query).multi_items():
        if max(len(key), len(text)) > longest:
            raise UsageError(f"A parameter is longer than the limit of {longest:,} characters.")
        parameter = known.get(key.replace("_", "-"))
        if parameter is None:
            raise UsageError(f"There is no parameter {key!r} here; {did_you_mean(key, list(known))}")
        if parameter.kind is list:
            given.setdefault(parameter.name, []).append(_value(parameter, text))
        elif parameter.name in given:
            raise UsageError(f"The parameter `{parameter.flag}` is given twice.")
        else:
            given[parameter.name] = (parameter.kind is bool and key in bare) or _value(parameter, text)
    if lacking := [p.flag for p in parameters if p.required and p.name not in given]:
        raise UsageError(f"The parameter `{lacking[0]}` is needed. {known[lacking[0]].help}")
    return given


def _value(parameter: UrlParameter, text: str) -> Any:
    try:
        return parameter.value_of(text)
    except UsageError as error:
        raise UsageError(f"Parameter `{parameter.flag}`: {error}") from None


def _text(text: str) -> str:
    if not text:
        raise UsageError("it is empty. Give it a value, or leave it out.")
    return text


def _truth(text: str) -> bool:
    if text.lower() not in _TRUTH:
        raise UsageError(f"{text!r} is neither true nor false.")
    return _TRUTH[text.lower()]


def _whole_number(text: str) -> int:
    if not re.fullmatch(r"-?[0-9]{1,18}", text):
        raise UsageError(f"{text!r} is not a whole number of up to 18 digits.")
    return int(text)


def _number(text: str) -> float:
    if not re.fullmatch(r"-?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", text) or math.isinf(float(text)):
        raise UsageError(f"{text!r} is not a number.")
    return float(text)


def _time(text: str) -> dt.datetime:
    """Read a time. The plus of its offset arrives as a space, unless the client has escaped it."""
    return as_time(_LOST_PLUS.sub(r"\1+\2", text))


_KINDS: dict[type, tuple[Callable[[str], Any], dict[str, Any]]] = {
    str: (_text, {"type": "string", "minLength": 1}),
    bool: (_truth, {"type": "boolean"}),
    int: (_whole_number, {"type": "integer"}),
    float: (_number, {"type": "number"}),
    dt.date: (as_date, {"type": "string", "format": "date"}),
    dt.datetime: (_time, {"type": "string", "examples": ["2025-03-28T16:30:00+08:00"]}),
    list: (_text, {"type": "array", "items": {"type": "string"}}),
}
