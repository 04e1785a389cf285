"""TOML values to attrs classes, strictly: nothing is coerced, and every fault is named."""

import datetime as dt
import math
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from types import GenericAlias
from typing import Any, Literal, TypeVar, get_args, get_origin

import attrs
from cattrs import Converter
from cattrs.errors import ClassValidationError, ForbiddenExtraKeysError, IterableValidationError

from indexcore.errors import InputError, Problem, did_you_mean

T = TypeVar("T")


def structure(values: Mapping[str, Any], kind: type[T], file: str, within: str = "") -> T:
    try:
        return _converter().structure(values, kind)
    except (ExceptionGroup, ValueError) as error:
        raise InputError([Problem(file, None, None, cause) for cause in _causes(error, within)]) from None


def _causes(error: BaseException, path: str) -> Iterator[str]:
    def inside(name: object) -> str:
        return f"{path}.{name}" if path else str(name)

    if isinstance(error, ClassValidationError):
        named, others = error.group_exceptions()
        for inner, note in named:
            yield from _causes(inner, inside(note.name))
        for other in others:
            yield from _causes(other, path)
    elif isinstance(error, IterableValidationError):
        for inner, item in error.group_exceptions()[0]:
            yield from _causes(
                inner, f"{path}[{item.index + 1}]" if isinstance(item.index, int) else inside(item.index)
            )
    elif isinstance(error, ForbiddenExtraKeysError):
        known = [field.name for field in attrs.fields(error.cl)]
        yield from (
            f"`{inside(key)}` is not known; {did_you_mean(key, known)}" for key in sorted(error.extra_fields)
        )
    elif isinstance(error, KeyError):
        yield f"`{path}` is missing."
    else:
        cause = str(error.args[0] if error.args else error).rstrip(".")
        yield f"`{path}`: {cause}." if path else f"{cause}."


def _number(value: object, _: type) -> float:
    """`"85%"` is 0.85."""
    if isinstance(value, str) and value.rstrip().endswith("%"):
        from decimal import Decimal, InvalidOperation

        try:
            value = float(Decimal(value.rstrip()[:-1]).scaleb(-2))
        except InvalidOperation:
            raise ValueError(f"{value!r} is not a percentage") from None
    if (
        isinstance(value, bool)
        or not isinstance(value, int | float)
        or not abs(value) < 1e300
        or math.isnan(value)
    ):
        raise ValueError(f"{value!r} is not a number. Write one like 0.97, with no quotes or separators")
    return float(value)


def _whole_number(value: object, _: type) -> int:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e15 or value % 1:
        raise ValueError(f"{value!r} is not a whole number")
    return int(value)


def _date(value: object, _: type) -> dt.date:
    try:
        day = dt.date.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        day = None
    if not isinstance(day, dt.date) or isinstance(day, dt.datetime) or not 1900 <= day.year < 2200:
        raise ValueError(f"{value} is not a date from 1900 to 2199. Write it as 2025-03-28")
    return day


def _exactly(kind: type, described: str) -> Callable[[Any, Any], Any]:
    def check(value: Any, _: Any) -> Any:
        if not isinstance(value, kind):
            raise ValueError(f"{value!r} is not {described}")
        return value

    return check


def _choice(value: object, kind: Any) -> object:
    choices = get_args(kind)
    for choice in choices:
        if str(value).strip().lower() == str(choice).lower():
            return choice
    raise ValueError(f"{value!r} is not possible; {did_you_mean(str(value), [str(c) for c in choices])}")


def _generic(origin: object) -> Callable[[Any], bool]:
    return lambda kind: get_origin(kind) is origin


@cache
def _converter() -> Converter:
    converter = Converter(forbid_extra_keys=True)
    converter.register_structure_hook(float, _number)
    converter.register_structure_hook(int, _whole_number)
    converter.register_structure_hook(dt.date, _date)
    converter.register_structure_hook(bool, _exactly(bool, "true or false"))
    converter.register_structure_hook(str, _exactly(str, "text in quotes"))
    converter.register_structure_hook_func(_generic(Literal), _choice)

    def shaped(shape: Any, described: str, build: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """cattrs would take the letters of "HKD" for a list of three currencies."""
        check = _exactly(shape, described)

        def factory(kind: Any) -> Callable[[Any, Any], Any]:
            hook = build(kind)
            return lambda value, _: hook(check(value, kind), kind)

        return factory

    def tuples(kind: Any) -> Callable[[Any, Any], Any]:
        as_list: Any = GenericAlias(list, get_args(kind)[:1])
        return lambda value, _: tuple(converter.structure(value, as_list))

    converter.register_structure_hook_factory(
        _generic(tuple), shaped(list | tuple, "a list in square brackets", tuples)
    )
    converter.register_structure_hook_factory(
        _generic(dict), shaped(Mapping, "a table", converter.gen_structure_mapping)
    )
    converter.register_structure_hook_factory(
        attrs.has, shaped(Mapping, "a table", converter.gen_structure_attrs_fromdict)
    )
    return converter
