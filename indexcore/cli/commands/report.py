import sys
from typing import Any

import click

from indexcore.cli import options, output


@click.command("report")
@click.argument("index")
@click.option("--on", type=options.DATE, help="The day.  [default: the last one calculated]")
@click.option("--currency", help="Levels and returns in this currency.  [default: the index's own]")
@click.option(
    "--output",
    "output_file",
    type=click.Path(dir_okay=False),
    help="Write to this file.  [default: stdout; from a terminal, INDEX-DATE.html]",
)
@options.as_of_options
@options.ledger_option
def command(index: str, output_file: str | None, **chosen: Any) -> None:
    """Make a factsheet: one HTML page that needs no network.

    Levels, returns, volatility, drawdown, weights and turnover; the A/H split and discount, or bond analytics.
    It prints on A4.
    """
    sheet = options.open_ledger().report(index, **chosen)
    if output_file is None and sys.stdout.isatty():
        output_file = f"{sheet.index}-{sheet.day}.html"
    output.deliver(sheet.html.encode(), output_file)
    output.remark([f"Wrote {output_file}."] if output_file else [])
    output.warn(sheet.warnings)
