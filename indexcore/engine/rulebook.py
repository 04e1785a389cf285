"""What the engine asks of a rulebook."""

import datetime as dt
import tomllib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

from attrs import Factory, frozen

from indexcore import plugins
from indexcore.engine.structuring import structure
from indexcore.market.view import MarketView
from indexcore.model.basis import Basis
from indexcore.model.definition import Definition
from indexcore.model.events import Closed, Event
from indexcore.model.state import IndexState

P = TypeVar("P")


@frozen
class Parameter:
    """With no `value`, the parameter is left to the default of its field."""

    about: str
    value: Any = None
    amendable: bool = True


@frozen
class Profile:
    """A rulebook's data file: its figures, apart from its formulas."""

    title: str
    tables: tuple[str, ...] = ()  # those that it needs, for `rulebooks` and `template` to show
    optional_tables: tuple[str, ...] = ()
    calendars: tuple[str, ...] = ()
    definition: dict[str, Any] = Factory(dict)  # defaults for a definition's own keys, such as base_date
    takes: tuple[str, ...] = ()  # which of `currency` and `calendar` a definition may give
    parameters: dict[str, Parameter] = Factory(dict)


class Rulebook(ABC, Generic[P]):
    """Pure rules: from a state and a view of the market to events. An instance serves one set of parameters."""

    profile_file: ClassVar[Path]
    parameters_class: ClassVar[type]  # an attrs class, whose validators raise ValueError
    version: ClassVar[int] = 1  # raised by any change that can alter a result

    def __init__(self, definition: Definition, parameters: P) -> None:
        self.definition = definition
        self.parameters = parameters

    @classmethod
    def profile(cls) -> Profile:
        return _read_profile(cls.profile_file)

    @classmethod
    def defaults(cls) -> dict[str, Any]:
        return {name: p.value for name, p in cls.profile().parameters.items() if p.value is not None}

    def clause(self, number: str) -> str:
        """How an event names the rule that caused it."""
        return f"{self.definition.rulebook} {number}"

    @abstractmethod
    def basis(self) -> Basis:
        """How its levels are valued. An amendment cannot change this."""

    @abstractmethod
    def is_calculation_day(self, market: MarketView, day: dt.date) -> bool:
        """Whether the index has a level on `day`, which may lie ahead."""

    @abstractmethod
    def open(self, state: IndexState, market: MarketView) -> Sequence[Event]:
        """Every change dated since the last close. On the base date, the first basket and its divisor."""

    @abstractmethod
    def close(self, state: IndexState, market: MarketView) -> tuple[Sequence[Event], Closed]:
        """Events that change no holding, such as warnings, and then the day's close."""


@cache
def _read_profile(path: Path) -> Profile:
    return structure(tomllib.loads(path.read_text(encoding="utf-8")), Profile, path.name)


def rulebook_class(name: str) -> type[Rulebook[Any]]:
    found: type[Rulebook[Any]] = plugins.load(plugins.RULEBOOKS, name)
    return found


def rulebook_on(definition: Definition, day: dt.date, source: str = "") -> Rulebook[Any]:
    """The rules with the parameters in force on `day`. One that is newer than the definition has its default."""
    kind = rulebook_class(definition.rulebook)
    given = kind.defaults() | definition.parameters_on(day)
    return kind(definition, structure(given, kind.parameters_class, source or definition.id, "parameters"))
