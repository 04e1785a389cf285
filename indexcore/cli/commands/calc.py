import datetime as dt

import click

from indexcore.cli import options, output


@click.command("calc")
@click.argument("indices", nargs=-1, metavar="[INDEX]...")
@click.option("--to", type=options.DATE, help="Calculate no new day after this one.")
@click.option("--carry", is_flag=True, help="Go on with the last closes where an open exchange has none.")
@options.report_option
@options.ledger_option
def command(indices: tuple[str, ...], to: dt.date | None, carry: bool, form: str) -> None:
    """Bring indices up to date, restating days whose inputs changed.

    Each goes on to the last day on which a constituent has a price. It stops before a day on which an exchange
    is open and none of its constituents has a close, keeps the days before, and exits with status 3.
    """
    with output.progress() as progress:
        report = options.open_ledger().calc(*indices, to=to, carry=carry, strict=False, progress=progress)
    if form == "json":
        output.show_object({"position": report.position, "indices": list(report.table)})
        output.warn(report.table.warnings)
    else:
        output.show(report.table)
    report.raise_if_stopped()
