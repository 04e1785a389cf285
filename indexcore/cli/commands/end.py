import datetime as dt

import click

from indexcore.cli import options, output, reports


@click.command("end")
@click.argument("index")
@click.option("--on", type=options.DATE, required=True, help="The last day that can have a level.")
@options.report_option
@options.reason_option
@options.ledger_option
def command(index: str, on: dt.date, form: str, reason: str | None) -> None:
    """End an index. Its history stays readable.

    One that has no levels, and was defined by mistake, may end before its base date. It then stops `calc` no more.
    """
    report = options.open_ledger().end(index, on, reason=reason)
    if form == "json":
        output.show_object(report.to_dict())
    elif report.change == "unchanged":
        click.echo(f"{index} ends on {on} already. Nothing was recorded.")
    else:
        click.echo(f"{index} ends on {on}, as recorded at position {report.position}.")
    reports.warn_of_published_days(report)
