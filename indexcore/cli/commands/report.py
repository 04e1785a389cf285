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
    "target",
    type=click.Path(dir_okay=False),
    help="Write to this file.  [default: stdout; from a terminal, INDEX-DATE.html]",
)
@options.as_of_options
@options.ledger_option
def command(index: str, target: str | None, **chosen: Any) -> None:
    """Make a factsheet: one HTML page that needs no network, and prints on A4.

    Levels, returns, volatility, drawdown, weights and turnover; the A/H split and discount, or bond analytics.
    """
    sheet = options.open_ledger().report(index, **chosen)
    if target is None and sys.stdout.isatty():
        target = f"{sheet.index}-{sheet.day}.html"
    output.deliver(sheet.html.encode(), target)
    output.remark([f"Wrote {target}."] if target else [])
    output.warn(sheet.warnings)
