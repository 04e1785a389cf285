"""Where a recorded event or state first differs from what it should be."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import attrs
import numpy as np

from indexcore.history.history import RecordedDay
from indexcore.model.events import Closed, Event

_LONGEST = 120


def between_days(recorded: RecordedDay, replayed: RecordedDay) -> str | None:
    """Describe the first difference between two days, or return `None` if they are the same."""
    if replayed.is_same_as(recorded.events):
        return None
    # Each day has one close, at its end, so neither can be the beginning of the other.
    old, new = next((a, b) for a, b in zip(recorded.events, replayed.events, strict=False) if a != b)
    if type(old) is not type(new):
        return f"the ledger has {_named(old)} where the rules give {_named(new)}"
    held = recorded.closed.basket.securities if isinstance(old, Closed) else ()
    return f"in {_named(old)}, {between(old, new, 'the rules give', codes=held)}"


def between(recorded: Any, right: Any, source: str, path: str = "", codes: Sequence[str] = ()) -> str:
    """Describe the first difference of two unequal values. `codes` name the entries of their arrays."""
    codes = getattr(getattr(recorded, "basket", recorded), "securities", codes)
    for name, old, new in _parts(recorded, right, codes):
        if not _same(old, new):
            return between(old, new, source, f"{path}{name}", codes)
    return f"{path.lstrip('.') or 'it'} is {_shown(recorded)}, and {source} {_shown(right)}"


def _parts(old: Any, new: Any, codes: Sequence[str]) -> list[tuple[str, Any, Any]]:
    """Return the name and both values of each field or item of two values of one type; nothing for plain values."""
    if type(old) is not type(new):
        return []
    if attrs.has(type(old)):
        return [
            (f".{f.name}", getattr(old, f.name), getattr(new, f.name))
            for f in attrs.fields(type(old))
            if f.eq
        ]
    if isinstance(old, dict):
        return [(f"[{key}]", old.get(key), new.get(key)) for key in {**old, **new}]
    if isinstance(old, np.ndarray):
        names = codes if len(codes) == len(old) == len(new) else range(max(len(old), len(new)))
        return [(f"[{name}]", a, b) for name, a, b in zip_longest(names, old.tolist(), new.tolist())]
    if isinstance(old, tuple):
        pairs = enumerate(zip_longest(old, new))
        return [(f"[{getattr(a, 'security', at)}]", a, b) for at, (a, b) in pairs]
    return []


def _same(old: Any, new: Any) -> bool:
    if isinstance(old, np.ndarray) or isinstance(new, np.ndarray):
        return np.asarray(old).tobytes() == np.asarray(new).tobytes()
    if isinstance(old, dict) and isinstance(new, dict):
        return old.keys() == new.keys() and all(_same(old[key], new[key]) for key in old)
    return bool(old == new or (old != old and new != new))


def _named(event: Event) -> str:
    securities = getattr(event, "securities", ())
    about = f" of {securities[0]}{' and others' * (len(securities) > 1)}" if securities else ""
    return f"`{event.type}`{about} ({event.rule})"


def _shown(value: object) -> str:
    text = "nothing" if value is None else str(value)
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}..."
