from typing import Any

import click

from indexcore.cli import options, output


@click.command("status")
@click.argument("indices", nargs=-1, metavar="[INDEX]...")
@click.option("--on", type=options.DATE, help="The day.  [default: each index's last calculated one]")
@options.as_of_options
@options.output_options
@options.ledger_option
def command(indices: tuple[str, ...], form: str | None, output_file: str | None, **chosen: Any) -> None:
    """Show how far each index is calculated and published.

    Its status is published, ready, held, stale, stopped, missing, closed (no calculation day) or ended, and `why`
    says what to do. `findings` has the ids that `accept` takes.
    """
    with output.progress() as progress:
        table = options.open_ledger().status(*indices, progress=progress, **chosen)
    output.show(table, form, output_file)
