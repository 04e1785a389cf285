"""How a projection's options become flags and query parameters.

A projection is a function of an `IndexView` and keyword options that returns a `Table`. Each option is
annotated `Annotated[type, Option(...)]`; the command line and the HTTP API are generated from that.
"""

import datetime as dt
import inspect
from collections.abc import Callable
from functools import cache
from types import NoneType
from typing import Annotated, Any, TypeAlias, get_args, get_type_hints

from attrs import frozen

from indexcore import plugins
from indexcore.engine.index_view import IndexView
from indexcore.errors import UsageError
from indexcore.model.table import Table


@frozen
class Option:
    """Describes an argument of a query, as in `on: Annotated[dt.date, Option("The day.")]`.

    Args:
        help: What `--help` and the HTTP API say of it.
        flag: Its name on the command line, where that is not the argument's own: `from`, for instance, cannot be.
    """

    help: str
    flag: str | None = None


Start: TypeAlias = Annotated[dt.date | None, Option("The first day.", "from")]
End: TypeAlias = Annotated[dt.date | None, Option("The last day.", "to")]
On: TypeAlias = Annotated[dt.date | None, Option("The day.  [default: the last one calculated]")]


@frozen
class Argument:
    """One option of a projection, as the command line and the HTTP API need to know it."""

    name: str
    flag: str  # with hyphens for words, and none in front
    kind: type  # str, int, float, bool, date or datetime
    help: str
    required: bool
    default: Any


@frozen
class Projection:
    """A query: its function, its help and its options."""

    name: str
    function: Callable[..., Table]
    help: str
    arguments: tuple[Argument, ...]


@cache
def projection(name: str) -> Projection:
    """Load the projection of that name, and read its options from its signature."""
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
    about, kinds = inspect.getdoc(function) or "", {argument.name: argument.kind for argument in arguments}
    if "on" not in kinds and kinds.get("start") is kinds.get("end") is dt.date:
        function = _taking_one_day(function)
        arguments.append(Argument("on", "on", dt.date, "Only this day.", False, None))
    return Projection(name, function, about, tuple(arguments))


def _taking_one_day(function: Callable[..., Table]) -> Callable[..., Table]:
    """Give a projection over a period the option `on`, which stands for both `start` and `end`."""

    def answer(index: IndexView, *, on: dt.date | None = None, **options: Any) -> Table:
        if on and (options.get("start") or options.get("end")):
            raise UsageError("Give --on, or --from and --to, not both.")
        return function(index, **options | ({"start": on, "end": on} if on else {}))

    return answer
