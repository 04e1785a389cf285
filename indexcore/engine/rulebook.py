"""What the engine asks of a rulebook."""

import datetime as dt
import tomllib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from types import MappingProxyType
from typing import Any, ClassVar, Generic, TypeVar

from attrs import Factory, fields_dict, frozen

from indexcore import plugins
from indexcore.engine.structuring import structure
from indexcore.market.fx import ChainChoice
from indexcore.market.market import Market
from indexcore.market.view import MarketView
from indexcore.model.basis import Basis
from indexcore.model.definition import Definition
from indexcore.model.events import Closed, Event, Reviewed
from indexcore.model.state import IndexState

P = TypeVar("P")
_NONE_GIVEN: Mapping[str, Any] = MappingProxyType({})


@frozen
class Parameter:
    """One parameter in a rulebook's data file. With no `value`, its default is that of its field.

    `formerly` is its value for a definition that was recorded before the parameter existed, so that a new reading
    rewrites no history. `values` has other defaults, by the value of the parameter that it `depends_on`.
    """

    about: str
    value: Any = None
    amendable: bool = True
    formerly: Any = None
    depends_on: str | None = None
    values: dict[str, Any] = Factory(dict)
    synonyms: tuple[str, ...] = ()  # names that people try for it; they are refused, with this one suggested


@frozen
class Profile:
    """A rulebook's data file: its figures, apart from its formulas."""

    title: str
    tables: tuple[str, ...] = ()  # those that it needs, for `rulebooks` and `template` to show
    optional_tables: tuple[str, ...] = ()
    calendars: tuple[str, ...] = ()
    definition: dict[str, Any] = Factory(dict)  # defaults for a definition's own keys, such as base_date
    takes: tuple[str, ...] = ()  # which of `currency` and `calendar` a definition must give
    may_take: tuple[str, ...] = ()  # and which it gives only where the parameters do not tell them
    parameters: dict[str, Parameter] = Factory(dict)


class Rulebook(ABC, Generic[P]):
    """The base of every rulebook: pure rules, from a state and a view of the market to events.

    An instance serves one set of parameters.

    Attributes:
        profile_file: The TOML file with the rulebook's title, tables and default parameters.
        parameters_class: An attrs class of the parameters, whose validators raise `ValueError`.
        version: A number to raise with any change that can alter a result, so that `calc` restates.
        definition: The definition of the index that is being calculated.
        parameters: The parameters in force, as an instance of `parameters_class`.
    """

    profile_file: ClassVar[Path]
    parameters_class: ClassVar[type]
    version: ClassVar[int] = 1
    # For a base class that many rulebooks share: its own parameters, and how often its own results have changed.
    shared_profile_file: ClassVar[Path | None] = None
    shared_changes: ClassVar[int] = 0

    def __init__(self, definition: Definition, parameters: P) -> None:
        self.definition = definition
        self.parameters = parameters

    @classmethod
    def profile(cls) -> Profile:
        return _read_profile(cls.profile_file, cls.shared_profile_file, cls.parameters_class)

    @classmethod
    def rules_version(cls) -> int:
        """The version that a calculation records. It rises with the rulebook's own code, and with its base class's."""
        return cls.version + cls.shared_changes

    @classmethod
    def defaults(cls, given: Mapping[str, Any] = _NONE_GIVEN) -> dict[str, Any]:
        """Return the defaults for a new definition. Some depend on the parameters that it has `given`."""
        parameters, found = cls.profile().parameters, {}
        for name, p in parameters.items():
            found[name] = p.value
            if p.depends_on and p.depends_on in parameters:  # a rulebook of one provider has no `treatment`
                other = given.get(p.depends_on, parameters[p.depends_on].value)
                found[name] = p.values.get(str(other).strip().lower(), p.value)
        return {name: value for name, value in found.items() if value is not None}

    @classmethod
    def former_readings(cls, recorded: Mapping[str, Any]) -> dict[str, Any]:
        """Return the `formerly` value of each parameter that has one, and that a recorded definition lacks."""
        parameters = cls.profile().parameters.items()
        return {name: p.formerly for name, p in parameters if p.formerly is not None and name not in recorded}

    def chain_choice(self) -> ChainChoice:
        """How the rules choose between chains of exchange rates."""
        return ChainChoice()

    def clause(self, number: str) -> str:
        """Return the name by which an event cites a rule, such as `csi-a50 4.2`.

        Args:
            number: The clause's number or title in the rulebook.
        """
        return f"{self.definition.rulebook} {number}"

    def doubts(self, market: Market, reviews: Sequence[Reviewed]) -> Iterable[str]:
        """Return warnings about parameters that are valid but probably not meant, for `define` and `calc` to show.

        `reviews` are those just calculated with these parameters. Nothing here is recorded, or can move a level.
        """
        return ()

    @abstractmethod
    def basis(self) -> Basis:
        """Return how the index's levels are valued. An amendment cannot change this."""

    @abstractmethod
    def is_calculation_day(self, market: MarketView, day: dt.date) -> bool:
        """Return whether the index has a level on a day.

        Args:
            market: The view to ask for calendars.
            day: The day, which may lie ahead.
        """

    @abstractmethod
    def open(self, state: IndexState, market: MarketView) -> Sequence[Event]:
        """Every change dated since the last close. On the base date, the first basket and its divisor."""

    @abstractmethod
    def close(self, state: IndexState, market: MarketView) -> tuple[Sequence[Event], Closed]:
        """Events that change no holding, such as warnings, and then the day's close."""


@cache
def _read_profile(path: Path, shared: Path | None, parameters_class: type) -> Profile:
    """Read a rulebook's data file, with the `parameter_files` that it names and the parameters of its base class.

    Those of the named files come first. Shared ones come last, and the rulebook may override any of their keys.
    """
    fields = _read_toml(path)
    parts = [_read_toml(path.parent / name) for name in fields.pop("parameter_files", ())]
    own = {name: p for part in (*parts, fields) for name, p in part.get("parameters", {}).items()}
    for name, common in _read_toml(shared).items() if shared else ():
        if name in fields_dict(parameters_class):
            own[name] = common | own.get(name, {})
    return structure(fields | {"parameters": own}, Profile, path.name)


def _read_toml(path: Path) -> dict[str, Any]:
    return tomllib.loads(path.read_text(encoding="utf-8"))


def rulebook_class(name: str) -> type[Rulebook[Any]]:
    found: type[Rulebook[Any]] = plugins.load(plugins.RULEBOOKS, name)
    return found


def rulebook_on(definition: Definition, day: dt.date, source: str = "") -> Rulebook[Any]:
    """Return the rules with the parameters in force on a day. An `InputError` about those names the file `source`."""
    kind, given = rulebook_class(definition.rulebook), definition.parameters_on(day)
    whole = kind.defaults(given) | kind.former_readings(given) | given
    synonyms = {other: name for name, p in kind.profile().parameters.items() for other in p.synonyms}
    return kind(
        definition, structure(whole, kind.parameters_class, source or definition.id, "parameters", synonyms)
    )


def newer_readings(definition: Definition) -> dict[str, Any]:
    """The readings that a new definition would get, and that this one has neither adopted nor declined."""
    kind, given = rulebook_class(definition.rulebook), definition.parameters_on(dt.date.max)
    defaults = kind.defaults(given)
    return {
        name: defaults[name] for name, old in kind.former_readings(given).items() if defaults[name] != old
    }
