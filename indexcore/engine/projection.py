"""What a projection is given, and how its options become flags and query parameters.

A projection is a function of an `IndexView` and keyword options that returns a `Table`. Each option is
annotated `Annotated[type, Option(...)]`; the command line and the HTTP API are generated from that.
"""

import datetime as dt
import inspect
from collections.abc import Callable
from functools import cache, cached_property
from types import NoneType
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, get_args, get_type_hints

from attrs import frozen

from indexcore.engine import plugins
from indexcore.errors import NotFoundError
from indexcore.history.definitions import definition_of
from indexcore.history.history import DAY, History, RecordedDay
from indexcore.model.table import Table
from indexcore.store.reader import Reader

if TYPE_CHECKING:
    from indexcore.market.market import Market

FURTHEST_AHEAD = dt.timedelta(days=400)


@frozen
class Option:
    """`flag` is needed only where it is not the argument's name, as `from` cannot be."""

    help: str
    flag: str | None = None


Start: TypeAlias = Annotated[dt.date | None, Option("The first day.", "from")]
End: TypeAlias = Annotated[dt.date | None, Option("The last day.", "to")]


class IndexView:
    """One index as the ledger knew it at one position. Nothing here records anything."""

    def __init__(self, reader: Reader, index: str) -> None:
        self.reader = reader
        self.definition = definition_of(reader, index)
        self.history = History.of(reader, index)

    @cached_property
    def market(self) -> "Market":
        from indexcore.market.market import Market

        return Market.of(self.reader)

    def pro_forma(self, until: dt.date) -> list[RecordedDay]:
        """The days after the last recorded one, as the rules give them with the last known prices."""
        from indexcore.engine.stepping import EveryDay, Stepper

        horizon = self.market.prices.last_day()
        if horizon is None or until > horizon + FURTHEST_AHEAD:
            raise NotFoundError(
                f"A pro forma reaches {FURTHEST_AHEAD.days} days past the last prices at most."
            )
        stepper = Stepper(self.definition, self.market, EveryDay(), horizon)
        return list(stepper.days(self.history.state_on(), until))

    def day(self, day: dt.date) -> tuple[RecordedDay, bool]:
        """A recorded day, or a later one as a pro forma; and whether it is a pro forma."""
        if day <= (self.history.last_day or self.definition.base_date - DAY):
            return self.history.day(day), False
        ahead = self.pro_forma(day)
        if not ahead or ahead[-1].close.day != day:
            raise NotFoundError(f"{day} is not a calculation day of {self.definition.id}.")
        return ahead[-1], True


@frozen
class Argument:
    name: str
    flag: str  # with hyphens for words, and none in front
    kind: type  # str, int, float, bool, date or datetime
    help: str
    required: bool
    default: Any


@frozen
class Projection:
    name: str
    function: Callable[..., Table]
    help: str
    arguments: tuple[Argument, ...]


@cache
def projection(name: str) -> Projection:
    function = plugins.load(plugins.PROJECTIONS, name)
    hints = get_type_hints(function, include_extras=True)
    arguments = []
    for parameter in list(inspect.signature(function).parameters.values())[1:]:
        annotation, option = get_args(hints[parameter.name])
        kind = next(k for k in get_args(annotation) or (annotation,) if k is not NoneType)
        required = parameter.default is parameter.empty
        flag = option.flag or parameter.name.replace("_", "-")
        arguments.append(
            Argument(
                parameter.name, flag, kind, option.help, required, None if required else parameter.default
            )
        )
    return Projection(name, function, inspect.getdoc(function) or "", tuple(arguments))
