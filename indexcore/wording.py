"""Counts, lists and repeated warnings, as messages give them."""

import re
from collections.abc import Collection, Iterable, Sequence

NAMED = 8
_WORD = re.compile(r"[\w.+-]*\w")
_BLANKS = re.compile(r"#(, #)*( and #(,#)* more)?")


def some(names: Sequence[str], most: int = NAMED, separator: str = ", ") -> str:
    """Join the first `most` names, and say how many more there are. A semicolon stands before that too."""
    more = f"{separator.strip(', ')} and {len(names) - most:,} more" if len(names) > most else ""
    return separator.join(names[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def kind_of(warning: str, names: Collection[str] = ()) -> str:
    """Return a warning with its numbers, dates and these names blanked out, so that warnings of one kind are equal."""
    blanked = _WORD.sub(
        lambda word: "#" if word[0] in names or re.search(r"\d", word[0]) else word[0], warning
    )
    return _BLANKS.sub("#", blanked)


def folded(warnings: Iterable[tuple[str, str]], where: str = "") -> tuple[str, ...]:
    """Reduce (kind, warning) pairs to the first warning of each kind, with a count. `where` says how to see
    the rest.
    """
    kinds: dict[str, list[str]] = {}
    for kind, warning in warnings:
        kinds.setdefault(kind, []).append(warning)
    return tuple(
        f"{alike[0]} (The first of {len(alike):,} like it{where}.)" if alike[1:] else alike[0]
        for alike in kinds.values()
    )
