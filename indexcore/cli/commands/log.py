from typing import Any

import click

from indexcore.cli import options, output


@click.command("log")
@click.option("--last", type=click.IntRange(min=1), metavar="N", help="Only the newest N commits.")
@click.option("--files", is_flag=True, help="A row for each file read, with its SHA-256.")
@click.option("--no-ticks", is_flag=True, help="Leave out the batches of a live feed.")
@options.as_of_options
@options.output_options
@options.ledger_option
def command(form: str | None, output_file: str | None, **chosen: Any) -> None:
    """Show what was recorded, when, by whom and from which files.

    Each row is one commit. Give its position to --at-position, or its hash to `audit --expect`.
    The user is $INDEXCORE_USER, else the login name.
    """
    output.show(options.open_ledger().log(**chosen), form, output_file)
