import datetime as dt
from typing import TYPE_CHECKING, Any

import click
from attrs import evolve

from indexcore.api.arguments import looks_like_path
from indexcore.cli import options, output, reports
from indexcore.inputs.checks.findings import summary

if TYPE_CHECKING:
    from indexcore.api.calculating import CalcReport
    from indexcore.model.table import Table

WHAT_IF = "--what-if"


class _Calc(click.Command):
    """A command whose `--what-if` takes any number of files. click cannot, so the flag is repeated before each."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spelled: list[str] = []
        for argument in args:
            after_a_file = spelled[-2:-1] == [WHAT_IF] or "".join(spelled[-1:]).startswith(f"{WHAT_IF}=")
            is_file = after_a_file and not argument.startswith("-") and looks_like_path(argument)
            spelled += [WHAT_IF, argument] if is_file else [argument]
        return super().parse_args(ctx, spelled)


@click.command("calc", cls=_Calc)
@click.argument("indices", nargs=-1, metavar="[INDEX]...")
@click.option("--to", type=options.DATE, help="Calculate no new day after this one.")
@click.option("--carry", is_flag=True, help="Go on with the last closes where an open exchange has none.")
@click.option("--no-check", is_flag=True, help="Do not run `check` on the days that were calculated.")
@click.option("--dry-run", is_flag=True, help="Record nothing; show what would change, in basis points.")
@click.option(
    WHAT_IF,
    multiple=True,
    metavar="FILE...",
    help="Record nothing; show levels with these data files, folders or definitions beside the real ones.",
)
@options.format_option("csv", "json")
@options.wide_option
@options.worker_options
@options.reason_option
@options.ledger_option
def command(
    indices: tuple[str, ...],
    to: dt.date | None,
    carry: bool,
    no_check: bool,
    dry_run: bool,
    what_if: tuple[str, ...],
    form: str,
    reason: str | None,
    **workers: Any,
) -> None:
    """Bring indices up to date, and restate days with new inputs.

    Each goes on to the last day on which a constituent has a price. It stops before a day on which an exchange
    is open and none of its constituents has a close, keeps the days before, and exits with status 3.
    """
    ledger = options.open_ledger()
    if what_if:
        with output.progress() as progress:
            levels = ledger.what_if(*what_if, indices=indices, to=to, carry=carry, progress=progress)
        _show_what_if(levels, form)
        return
    with output.progress() as progress:
        report = ledger.calc(
            *indices,
            to=to,
            carry=carry,
            dry_run=dry_run,
            check=not no_check,
            strict=False,
            reason=reason,
            progress=progress,
            **workers,
        )
    doubts = summary(report.findings) if report.findings else ()
    if form == "json":
        output.warn((*report.table.warnings, *doubts))
        output.show_outcome(report.to_dict(), report.raise_if_stopped)
        return
    _show_report(report, form)
    output.warn(doubts)
    report.raise_if_stopped()


def _show_what_if(levels: "Table", form: str) -> None:
    if form == "json":
        output.show_object({"position": levels.position, "levels": list(levels)})
        output.warn(levels.warnings)
    else:
        output.show(levels, form)


def _show_report(report: "CalcReport", form: str) -> None:
    table, effect = report.table, report.effect
    if effect is None:
        output.show(table, form)
    else:
        notes = (*effect.notes, reports.DRY_RUN)
        output.show(evolve(effect, notes=notes, warnings=table.warnings), form)
