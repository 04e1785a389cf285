"""The callback through which long operations report progress."""

from collections.abc import Callable
from typing import TypeAlias

# Called with what is being done, how much of it is done, and how much there is in all.
Progress: TypeAlias = Callable[[str, int, int], None]


def silent(task: str, done: int, whole: int) -> None:
    """Ignore a report of progress."""
