"""Counts and lists, as messages give them."""

from collections.abc import Sequence

NAMED = 8


def some(names: Sequence[str], most: int = NAMED) -> str:
    """The first few, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
