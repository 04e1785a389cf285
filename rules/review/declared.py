"""Checking the expressions among a definition's parameters, so that `define` refuses a bad one."""

import ast
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, get_args

import attrs

from rules.review.fields import Expression
from rules.review.language import names, syntax
from rules.review.language.parsing import ExpressionError, parse

MOST_EXPRESSIONS = 200


def check_expressions(parameters: object, fields: Mapping[str, str]) -> None:
    """Raise `ValueError` if a name in `fields` is not allowed, or if any `Expression` in `parameters` is not valid.

    Expressions are found inside lists, tables and attrs classes too. The message names up to five of them.
    """
    expressions = expressions_in(parameters)
    if len(expressions) > MOST_EXPRESSIONS:
        raise ValueError(f"there are more than {MOST_EXPRESSIONS} expressions")
    faults: dict[str, str] = {}  # a fault in a named field is told once, not wherever the field is used
    for name in fields:
        try:
            names.check_field(name)
        except ValueError as error:
            raise ValueError(f"`fields.{name[:64]}`: {error}") from None
    for path, text in expressions:
        try:
            parse(text, fields)
        except ExpressionError as error:
            where, shown = (f"fields.{error.field}", fields[error.field]) if error.field else (path, text)
            shown = shown if len(shown) <= 60 else f"{shown[:60]}..."
            faults.setdefault(where, f"`{where}` = {shown!r}: {str(error).rstrip('.')}")
    if faults:
        raise ValueError("; and ".join(faults[where] for where in sorted(faults)[:5]))


def check_constants(fields: Mapping[str, str], texts: Iterable[str]) -> None:
    """Raise `ValueError` for a named field that is a constant, if none of the expressions in `texts` uses it.

    TOML puts every line below `[parameters.fields]` in that table, so such a field was probably meant as a parameter.
    """
    nodes = (node for text in texts for node in ast.walk(syntax.tree(text)))
    used = {node.id.lower() for node in nodes if isinstance(node, ast.Name)}
    for name in sorted(fields.keys() - used):
        if all(part.operands or part.name in ("number", "text") for part in parse(name, fields).parts()):
            raise ValueError(
                f"`fields.{name}` is a constant that no expression uses. If it is meant as a parameter, move it "
                "above the line [parameters.fields]; or else use it, or take it out"
            )


def expressions_in(parameters: object) -> list[tuple[str, str]]:
    """Return the path and text of each value of type `Expression` in an attrs class, at any depth."""
    return list(_expressions(parameters, type(parameters), ""))


def _expressions(value: Any, kind: Any, path: str) -> Iterator[tuple[str, str]]:
    """Yield the path and text of each expression in a value of the type `kind`."""
    if attrs.has(type(value)):
        for field in attrs.fields(type(value)):
            yield from _expressions(
                getattr(value, field.name), field.type, f"{path}.{field.name}".lstrip(".")
            )
    elif isinstance(value, Mapping):
        for key, item in value.items():
            yield from _expressions(item, kind, f"{path}.{key}")
    elif isinstance(value, tuple):
        for number, item in enumerate(value, 1):
            yield from _expressions(item, kind, f"{path}[{number}]")
    elif isinstance(value, str) and _mentions_expression(kind):
        yield path, value


def _mentions_expression(kind: Any) -> bool:
    """Return whether the type is `Expression`, or has it inside, as `Expression | None` does."""
    return kind is Expression or any(map(_mentions_expression, get_args(kind)))
