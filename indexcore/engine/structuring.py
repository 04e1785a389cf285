"""TOML values to attrs classes, strictly: nothing is guessed, and every fault is named."""

import datetime as dt
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from functools import cache, partial
from types import GenericAlias
from typing import Any, Literal, TypeVar, get_args, get_origin
from unicodedata import normalize

import attrs
from cattrs import Converter
from cattrs.cols import mapping_structure_factory
from cattrs.errors import ClassValidationError, ForbiddenExtraKeysError, IterableValidationError

from indexcore.errors import InputError, Problem, did_you_mean
from indexcore.spelling import is_slip

T = TypeVar("T")
_NUMBER = re.compile(r"([-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+))(?:[eE]([-+]?[0-9]{1,3}))? ?(%)?")
_DATE = re.compile(r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?|(\d{4})(\d\d)(\d\d)")
_LONGEST_SHOWN = 60


def structure(
    values: Mapping[str, Any],
    kind: type[T],
    file: str,
    within: str = "",
    synonyms: Mapping[str, str] | None = None,
) -> T:
    """Return the values as a `kind`, or raise `InputError`. `synonyms` has the key to suggest for other names."""
    try:
        return _converter().structure(values, kind)
    except (ExceptionGroup, ValueError) as error:
        causes = _causes(error, within, synonyms or {})
        raise InputError([Problem(file, None, None, cause) for cause in causes]) from None


def respelt(values: Mapping[Any, Any], known: Collection[str]) -> dict[str, Any]:
    """Return the values with keys such as `Base-Date` spelt as the known `base_date`.

    A key that would then come twice keeps its spelling, and so is refused as unknown.
    """
    found = {str(key): value for key, value in values.items()}
    for key in list(found):
        plain = re.sub("[- ]", "_", key.strip().lower())
        if key not in known and plain in known and plain not in found:
            found[plain] = found.pop(key)
    return found


def _causes(error: BaseException, path: str, synonyms: Mapping[str, str]) -> Iterator[str]:
    """Yield a sentence for each fault in one of cattrs' errors, naming its key below `path`."""

    def inside(name: object) -> str:
        return f"{path}.{name}" if path else str(name)

    if isinstance(error, ClassValidationError):
        named, others = error.group_exceptions()
        for inner, note in named:
            yield from _causes(inner, inside(note.name), synonyms)
        for other in others:
            yield from _causes(other, path, synonyms)
    elif isinstance(error, IterableValidationError):
        for inner, item in error.group_exceptions()[0]:
            yield from _causes(
                inner,
                f"{path}[{item.index + 1}]" if isinstance(item.index, int) else inside(item.index),
                synonyms,
            )
    elif isinstance(error, ForbiddenExtraKeysError):
        known = [field.name for field in attrs.fields(error.cl)]
        for key in sorted(error.extra_fields):
            meant = next(
                (name for other, name in synonyms.items() if is_slip(key, other) and name in known), key
            )
            yield f"`{inside(key)}` is not known; {did_you_mean(meant, known)}"
    elif isinstance(error, KeyError):
        yield f"`{path}` is missing."
    else:
        cause = str(error.args[0] if error.args else error).rstrip(".")
        cause += "" if cause.endswith("?") else "."
        yield f"`{path}`: {cause}" if path else cause


def _number(value: object, _: type) -> float:
    """Return a number, which may be in quotes or a percentage: `"85%"` is 0.85."""
    number = _unquoted(value)
    if isinstance(number, bool) or not isinstance(number, int | float) or not abs(number) < 1e300:
        raise ValueError(f"{_shown(value)} is not a number. Write one like 1000.5, with no separators")
    return float(number)


def _whole_number(value: object, _: type) -> int:
    number = _unquoted(value)
    if (
        isinstance(number, bool)
        or not isinstance(number, int | float)
        or not abs(number) < 1e15
        or number % 1
    ):
        raise ValueError(f"{_shown(value)} is not a whole number")
    return int(number)


def _unquoted(value: object) -> Any:
    """Return the number that a text spells, or else the value as it is.

    Commas are not read: 1,000 is a thousand in one country and one in the next.
    """
    if isinstance(value, str) and (match := _NUMBER.fullmatch(normalize("NFKC", value).strip())):
        return float(f"{match[1]}e{int(match[2] or 0) - (2 if match[3] else 0)}")
    return value


def _date(value: object, _: type) -> dt.date:
    """Return a date. Text must have the year first, since 03/04/2025 can be two different days."""
    day = value
    if isinstance(value, dt.datetime):
        day = value.date() if value.time() == dt.time() else None
    elif isinstance(value, str | int) and (
        match := _DATE.fullmatch(normalize("NFKC", _shown(value, str)).strip())
    ):
        with suppress(ValueError):
            day = dt.date(*map(int, filter(None, match.groups())))
    if not isinstance(day, dt.date) or not 1900 <= day.year < 2200:
        raise ValueError(f"{_shown(value, str)} is not a date from 1900 to 2199. Write it as 2025-03-28")
    return day


def _truth(value: object, _: type) -> bool:
    word = _shown(value, str).strip().lower()
    if word not in ("true", "false"):
        raise ValueError(f"{_shown(value)} is not true or false")
    return word == "true"


def _text(value: object, _: type) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{_shown(value)} is not text in quotes")
    return value.strip()


def _shown(value: object, spell: Callable[[object], str] = repr) -> str:
    if isinstance(value, int) and value.bit_length() > 1000:  # Python refuses to print the longest
        return "so long a number"
    text = spell(value)
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}..."


def _exactly(kind: type, described: str) -> Callable[[Any, Any], Any]:
    def check(value: Any, _: Any) -> Any:
        if not isinstance(value, kind):
            raise ValueError(f"{_shown(value)} is not {described}")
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
    converter.register_structure_hook(bool, _truth)
    converter.register_structure_hook(str, _text)
    converter.register_structure_hook_func(_generic(Literal), _choice)

    def shaped(shape: Any, described: str, build: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """Return a factory of hooks that check a value's type first. cattrs would take "HKD" for a list of three."""
        check = _exactly(shape, described)

        def factory(kind: Any) -> Callable[[Any, Any], Any]:
            hook = build(kind)
            return lambda value, _: hook(check(value, kind), kind)

        return factory

    def tuples(kind: Any) -> Callable[[Any, Any], Any]:
        as_list: Any = GenericAlias(list, get_args(kind)[:1])
        return lambda value, _: tuple(converter.structure(value, as_list))

    def classes(kind: Any) -> Callable[[Any, Any], Any]:
        hook, names = converter.gen_structure_attrs_fromdict(kind), attrs.fields_dict(kind)
        return lambda value, _: hook(respelt(value, names), kind)

    converter.register_structure_hook_factory(
        _generic(tuple), shaped(list | tuple, "a list in square brackets", tuples)
    )
    converter.register_structure_hook_factory(
        _generic(dict), shaped(Mapping, "a table", partial(mapping_structure_factory, converter=converter))
    )
    converter.register_structure_hook_factory(attrs.has, shaped(Mapping, "a table", classes))
    return converter
