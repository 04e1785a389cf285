from typing import Any

import click

from indexcore.cli import options, output


@click.command("show")
@click.argument("index")
@click.option("--output", "output_file", type=click.Path(dir_okay=False), help="Write to this file.")
@options.as_of_options
@options.ledger_option
def command(index: str, output_file: str | None, **as_of: Any) -> None:
    """Print an index's definition, with every figure and amendment.

    It is TOML that `define` takes back. The policy's defaults are comments: take the # away to change one.
    """
    output.deliver(options.open_ledger().show(index, **as_of).encode(), output_file)
