"""Stable names for stored events, so that a class can be renamed or moved and old ledgers still open."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from attrs import frozen

Upcaster = Callable[[dict[str, Any]], dict[str, Any]]
T = TypeVar("T", bound=type)


@frozen
class Topic:
    """The stored name of an event class, and the functions that bring its older versions up to date.

    `upcasters[n]` turns the fields of version n + 1 into those of version n + 2.
    """

    name: str
    event_class: type
    upcasters: tuple[Upcaster, ...]

    @property
    def version(self) -> int:
        return len(self.upcasters) + 1


BY_NAME: dict[str, Topic] = {}
BY_CLASS: dict[type, Topic] = {}


def topic(name: str, upcasters: Sequence[Upcaster] = ()) -> Callable[[T], T]:
    """Store the decorated class under `name`. A name, once released, never changes."""

    def register(event_class: T) -> T:
        BY_NAME[name] = BY_CLASS[event_class] = Topic(name, event_class, tuple(upcasters))
        return event_class

    return register
