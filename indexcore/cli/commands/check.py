from typing import Any

import click

from indexcore.cli import options, output
from indexcore.inputs.checks.findings import SEVERITIES, Severity, any_as_grave


@click.command("check")
@click.argument("indices", nargs=-1, metavar="[INDEX]...")
@click.option("--from", "start", type=options.DATE, help="The first day to look at.")
@click.option("--to", "end", type=options.DATE, help="The last day to look at.")
@click.option(
    "--fail-on",
    type=click.Choice(SEVERITIES, case_sensitive=False),
    help="Exit with status 1 if a finding is this grave, or graver.",
)
@options.as_of_options
@options.output_options
@options.ledger_option
def command(
    indices: tuple[str, ...],
    fail_on: Severity | None,
    form: str | None,
    output_file: str | None,
    **chosen: Any,
) -> None:
    """Find what makes an index wrong although each row is valid.

    Jumps with no action, actions with no jump, adjusted or stale prices, stale or inverted FX, closes on closed
    days, doubled actions, A and H lines on different share bases, short parent lists, calendars about to end.
    It looks at every input, or only at those that the named indices have used, and records nothing.
    """
    with output.progress() as progress:
        found = options.open_ledger().check(*indices, progress=progress, **chosen)
    output.show(found, form, output_file)
    if fail_on and any_as_grave(found, fail_on):
        click.get_current_context().exit(1)
