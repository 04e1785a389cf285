"""The operators and functions that work on one security at a time.

They take and return arrays. NaN is a missing value, and a condition is 1 or 0.
"""

from collections.abc import Callable
from decimal import Context, Decimal
from functools import reduce
from math import isfinite, nan

import numpy as np
from attrs import frozen

from indexcore.model.arrays import Flags, Floats

_EQUAL_WITHIN = 5e-11  # of the right-hand side, as when a screen rounds a ratio to ten decimals
# Decimal arithmetic gives the same logarithms and powers on every CPU, which numpy and libm do not.
_DECIMALS = Context(prec=25, Emax=400, Emin=-400, traps=[])


def _condition(holds: Flags, *operands: Floats) -> Floats:
    """Return 1 where `holds` is true and 0 where it is false; but NaN where any operand is missing."""
    return np.where(reduce(np.logical_or, map(np.isnan, operands)), nan, holds)


def _near(a: Floats, b: Floats) -> Flags:
    near: Flags = np.abs(a - b) <= _EQUAL_WITHIN * np.abs(b)
    return near


def equal(a: Floats, b: Floats) -> Floats:
    """Return whether `a` equals `b`, allowing for binary rounding."""
    return _condition(_near(a, b), a, b)


def at_least(a: Floats, b: Floats) -> Floats:
    """Return whether `a` is above `b` or `equal` to it."""
    return _condition((a > b) | _near(a, b), a, b)


def above(a: Floats, b: Floats) -> Floats:
    """Return whether `a` is above `b` and not `equal` to it."""
    return _condition((a > b) & ~_near(a, b), a, b)


def _not(a: Floats) -> Floats:
    return _condition(a == 0, a)


def _and(*operands: Floats) -> Floats:
    """Return 0 if any operand is false, even where another is missing."""
    fails = reduce(np.logical_or, (a == 0 for a in operands))
    return np.where(fails, 0.0, _condition(~fails, *operands))


def _or(*operands: Floats) -> Floats:
    return _not(_and(*map(_not, operands)))


def _if(condition: Floats, then: Floats, otherwise: Floats) -> Floats:
    return np.where(np.isnan(condition), nan, np.where(condition != 0, then, otherwise))


def _one_of(text: Floats, *choices: Floats) -> Floats:
    """Return whether the text equals any of the choices; 0 if it is missing. Each text is given as its number."""
    return 1.0 * reduce(np.logical_or, (text == choice for choice in choices), np.zeros(text.shape, bool))


def _lookup(text: Floats, otherwise: Floats, *pairs: Floats) -> Floats:
    """Return the value whose key equals the text, or `otherwise`. `pairs` are key, value, key, value and so on."""
    return np.select([text == key for key in pairs[::2]], list(pairs[1::2]), otherwise)


def _fill(*operands: Floats) -> Floats:
    """Return the first operand that is not missing."""
    return reduce(lambda a, b: np.where(np.isnan(a), b, a), operands)


def _in_decimals(function: Callable[..., Decimal]) -> Callable[..., Floats]:
    """Return an array version of a function of decimals. It gives NaN where an operand is missing or infinite."""

    def apply(*operands: Floats) -> Floats:
        cells = list(zip(*(operand.ravel().tolist() for operand in operands), strict=True))
        results = {
            cell: float(function(*map(_DECIMALS.create_decimal_from_float, cell)))
            for cell in set(cells)
            if all(map(isfinite, cell))
        }
        return np.array([results.get(cell, nan) for cell in cells]).reshape(operands[0].shape)

    return apply


@frozen
class Function:
    """A function of the language, which takes from `least` to `most` arguments. Messages quote its `usage`."""

    calculate: Callable[..., Floats]
    usage: str
    least: int = 1
    most: float = 1


FUNCTIONS = {
    "abs": Function(np.abs, "abs(x)"),
    "sqrt": Function(np.sqrt, "sqrt(x)"),
    "log": Function(_in_decimals(_DECIMALS.ln), "log(x)"),
    "exp": Function(_in_decimals(_DECIMALS.exp), "exp(x)"),
    "min": Function(lambda *xs: reduce(np.minimum, xs), "min(x, y, ...), or lowest(x) of all", 2, np.inf),
    "max": Function(lambda *xs: reduce(np.maximum, xs), "max(x, y, ...), or highest(x) of all", 2, np.inf),
    "clip": Function(lambda x, low, high: np.minimum(np.maximum(x, low), high), "clip(x, low, high)", 3, 3),
    "fill": Function(_fill, "fill(x, otherwise, ...)", 2, np.inf),
    "known": Function(lambda x: 1.0 * ~np.isnan(x), "known(x)"),
}

OPERATORS: dict[str, Callable[..., Floats]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": _in_decimals(_DECIMALS.power),
    "negative": np.negative,
    "==": equal,
    "!=": lambda a, b: _not(equal(a, b)),
    ">": above,
    ">=": at_least,
    "<": lambda a, b: _not(at_least(a, b)),
    "<=": lambda a, b: _not(above(a, b)),
    "not": _not,
    "and": _and,
    "or": _or,
    "if": _if,
    "in": _one_of,
    "lookup": _lookup,
}

CONDITIONS = frozenset(
    {"==", "!=", ">", ">=", "<", "<=", "not", "and", "or", "in", "known", "present", "constituent", "member"}
)
