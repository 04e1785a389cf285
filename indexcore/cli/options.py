"""Options that many commands share."""

import datetime as dt
import functools
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar, cast

import click

from indexcore.cli.values import AmountText, DateText
from indexcore.errors import UsageError

if TYPE_CHECKING:
    from indexcore.api.ledger import Ledger

C = TypeVar("C", bound=Callable[..., Any])
FORMATS = ("table", "csv", "json", "parquet", "xlsx")
_LOCATION, _WIDE, _COLUMNS = "indexcore.ledger", "indexcore.wide", "indexcore.columns"
DATE, AMOUNT = DateText(), AmountText()


def _keep_location(ctx: click.Context, _: click.Parameter, location: str | None) -> None:
    if location == "":  # most likely an unset variable, and the default ledger is then the wrong one
        raise click.BadParameter("it is empty. Give a path or a URL.")
    if location is not None:
        ctx.meta[_LOCATION] = location


def ledger_option(command: C) -> C:
    """Add `--ledger`, which may stand before or after the command's name."""
    return click.option(
        "--ledger",
        metavar="PATH_OR_URL",
        expose_value=False,
        callback=_keep_location,
        help="The ledger.  [default: $INDEXCORE_LEDGER, else indexcore.db]",
    )(command)


def given_location() -> str | None:
    location: str | None = click.get_current_context().meta.get(_LOCATION)
    return location


def open_ledger() -> "Ledger":
    """Return the ledger that the options name. It is closed when the command ends."""
    ctx = click.get_current_context()
    return ctx.with_resource(ledger_of(ctx))


def ledger_of(ctx: click.Context) -> "Ledger":
    """Return the ledger that a command's options name, for the caller to close."""
    from indexcore.api.ledger import Ledger

    return Ledger(ctx.meta.get(_LOCATION))


def reason_option(command: C) -> C:
    """Add `--reason`, for commands that record."""
    return click.option("--reason", metavar="TEXT", help="Why this is recorded, for the log.")(command)


def as_of_options(command: C) -> C:
    """Add `--at-position` and `--known-at`."""
    position = click.option("--at-position", type=int, metavar="N", help="Answer as of this ledger position.")
    time = click.option(
        "--known-at", metavar="TIMESTAMP", help="Answer as of this time (local, unless it has an offset)."
    )
    return position(time(command))


def output_options(command: C) -> C:
    """Add the options of `output.show`. The command gets `--format` as `form`, and `--output` as `output_file`."""
    form = click.option(
        "--format",
        "form",
        type=click.Choice(FORMATS, case_sensitive=False),
        help="[default: the ending of --output, else table]",
    )
    output = click.option(
        "--output", "output_file", type=click.Path(dir_okay=False), help="Write to this file, not to stdout."
    )
    columns = click.option(
        "--columns", metavar="A,B,...", help="Only these columns, in this order.", **_kept(_COLUMNS)
    )
    return form(output(wide_option(columns(command))))


def _kept(key: str) -> dict[str, Any]:
    """Return the settings of an option whose value `output.show` finds in the context, not as an argument."""
    return {"expose_value": False, "callback": lambda ctx, _, value: ctx.meta.__setitem__(key, value)}


def wide_option(command: C) -> C:
    return click.option(
        "--wide", is_flag=True, help="On a terminal, show every column in full.", **_kept(_WIDE)
    )(command)


def given_view() -> tuple[bool, str | None, list[str]]:
    """Return the values of `--wide` and `--columns`, and which of the two the command has."""
    meta = click.get_current_context().meta
    offered = [flag for flag, key in (("--wide", _WIDE), ("--columns", _COLUMNS)) if key in meta]
    return bool(meta.get(_WIDE)), meta.get(_COLUMNS), offered


def period_options(first: str, last: str) -> Callable[[C], C]:
    """Add `--from` and `--to`, with these help texts, and `--on`. The command gets only `start` and `end`."""

    def add(command: C) -> C:
        @click.option("--from", "start", type=DATE, help=first)
        @click.option("--to", "end", type=DATE, help=last)
        @click.option("--on", type=DATE, help="Only this day.")
        @functools.wraps(command)
        def with_period(on: dt.date | None, start: dt.date | None, end: dt.date | None, **given: Any) -> Any:
            if on and (start or end):
                raise UsageError("Give --on, or --from and --to, not both.")
            return command(start=on or start, end=on or end, **given)

        return cast(C, with_period)

    return add


def worker_options(command: C) -> C:
    """Add `--jobs` and `--scheduler`."""
    jobs = click.option(
        "--jobs", type=int, default=1, metavar="N", help="Spread the indices over N processes."
    )
    scheduler = click.option("--scheduler", metavar="ADDRESS", help="Spread them over this Dask cluster.")
    return jobs(scheduler(command))


def format_option(*forms: str, text: str | None = None) -> Callable[[C], C]:
    """Add `--format` as `form`, with `table` and these other choices, for commands that write only to stdout."""
    choice = click.Choice(["table", *forms], case_sensitive=False)
    return click.option("--format", "form", type=choice, default="table", show_default=True, help=text)


def report_option(command: C) -> C:
    """Add `--format table|json` as `form`, for commands that report what they did."""
    return format_option("json")(command)


def _names(_: click.Context, __: click.Parameter, given: str | None) -> list[str] | None:
    return given.split(",") if given else None


def _pairs(_: click.Context, option: click.Parameter, given: tuple[str, ...]) -> Mapping[str, object]:
    from indexcore.api.arguments import as_pairs

    try:
        return as_pairs(option.name or "", given)
    except UsageError as error:
        raise click.BadParameter(str(error)) from None


def pairs_option(name: str, metavar: str, text: str) -> Callable[[C], C]:
    """Add an option that may be repeated, whose NAME=VALUE pairs reach the command as a dict."""
    return click.option(
        name, metavar=metavar, multiple=True, callback=_pairs, help=f"{text} May be repeated."
    )


def reading_options(command: C) -> C:
    """Add the options that say how any file is read, such as `--sheet` and `--encoding`."""
    each = (
        click.option("--exchange", metavar="MIC", help="The market of codes that are bare digits."),
        click.option(
            "--header", metavar="A,B,...", callback=_names, help="The columns of a file that has no header."
        ),
        click.option("--sheet", metavar="NAME", help="Read only this sheet of a workbook."),
        click.option("--encoding", metavar="NAME", help="The text's encoding, such as gbk or big5."),
        click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
        click.option(
            "--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="How to read 01/02/2025."
        ),
        click.option(
            "--timezone", metavar="ZONE", help="The market's time zone, for dates written as UTC times."
        ),
    )
    for option in reversed(each):
        command = option(command)
    return command
