"""Columns of numbers and codes, as events carry them and as sums use them."""

import zlib
from collections.abc import Iterable, Sequence
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

_WIDE = Context(prec=400)


def floats(values: Iterable[float] | Floats) -> Floats:
    if isinstance(values, np.ndarray):
        return values.astype(np.float64, copy=False)
    return np.array(list(values), dtype=np.float64)


def bits(values: Floats) -> bytes:
    """Return an array's bytes. As the `eq` key of an attrs field, it makes arrays equal only bit for bit."""
    return values.tobytes()


def named_bits(columns: dict[str, Floats]) -> list[tuple[str, bytes]]:
    """Return the `bits` of each column, with its name."""
    return [(name, values.tobytes()) for name, values in columns.items()]


def total(values: Floats) -> float:
    """The sum from first to last. Unlike `sum` or `dot`, its order is the same on every CPU."""
    return float(np.add.accumulate(values)[-1]) if len(values) else 0.0


def round_half_up(value: float, decimals: int | None) -> float:
    """Round the number as it is written, so that 1.005 gives 1.01. `None` leaves it alone."""
    if decimals is None:
        return value
    step = Decimal(1).scaleb(-decimals)
    return float(Decimal(repr(float(value))).quantize(step, ROUND_HALF_UP, _WIDE))


def round_all_half_up(values: Floats, decimals: int | None) -> Floats:
    if decimals is None:
        return values
    rounded = values.copy()
    for i in np.flatnonzero((np.round(values, decimals) != values) & ~np.isnan(values)):
        rounded[i] = round_half_up(values[i], decimals)
    return rounded


def pack_codes(codes: Sequence[str]) -> bytes:
    return zlib.compress("\n".join(codes).encode(), 1)


@lru_cache(maxsize=64)
def unpack_codes(packed: bytes) -> tuple[str, ...]:
    """Return the codes that `pack_codes` packed. It is cached, because most days list the same ones."""
    text = zlib.decompress(packed).decode()
    return tuple(text.split("\n")) if text else ()


def pack_integers(values: Sequence[int] | NDArray[np.integer[Any]]) -> bytes:
    """Compress integers as their differences. Row numbers mostly rise in even steps, and then take little room."""
    steps = np.array(values, dtype="<i4")
    steps[1:] -= steps[:-1]
    return zlib.compress(steps.tobytes(), 1)


def unpack_integers(packed: bytes) -> Integers:
    return np.cumsum(np.frombuffer(zlib.decompress(packed), "<i4"), dtype=np.int64)


def drawdowns(levels: Floats) -> Floats:
    """How far each level is below the highest up to it, as a negative fraction."""
    below: Floats = levels / np.maximum.accumulate(levels) - 1
    return below
