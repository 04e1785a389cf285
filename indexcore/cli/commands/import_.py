from typing import Any

import click

from indexcore.cli import options, output, reports


@click.command("import")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option(
    "--dry-run",
    is_flag=True,
    help="Record nothing; show what would change, and what that does to each index.",
)
@click.option("--withdraw", is_flag=True, help="Take back the rows that have these keys.")
@click.option("--table", metavar="TABLE", help="The table, if neither name nor columns tell it.")
@click.option("--security", metavar="CODE", help="The security of a file that has no column for it.")
@click.option("--index", metavar="ID", help="The index that a file's rows belong to.")
@click.option("--pair", metavar="BASE/QUOTE", help="The currencies of a file of one exchange rate.")
@options.pairs_option("--set", "COLUMN=VALUE", "The value of a column that a file lacks.")
@options.pairs_option("--map", "HEADER=COLUMN", "Read this header as that column; HEADER= leaves it out.")
@options.pairs_option(
    "--unit", "COLUMN=UNIT", "A column's unit: %, thousand, million, or any factor such as 0.1."
)
@options.pairs_option("--where", "COLUMN=VALUE", "Read only such rows; COLUMN!=VALUE leaves them out.")
@click.option(
    "--layout", metavar="FILE.toml", multiple=True, help="Read files as this layout says. May be repeated."
)
@click.option("--save-layout", metavar="FILE.toml", help="Save the options, if they work, as a layout.")
@click.option("--wide", metavar="COLUMN", help="What the cells are, in a file with a column a security.")
@options.reading_options
@click.option("--skip-unknown", is_flag=True, help="Pass over the rows of unknown securities.")
@click.option("--skip-blank", is_flag=True, help="Pass over rows that have no figure.")
@click.option(
    "--unadjusted", is_flag=True, help="Closes and dividends are as paid, although they look adjusted."
)
@options.report_option
@options.reason_option
@options.ledger_option
def command(paths: tuple[str, ...], form: str, **given: Any) -> None:
    """Record files or folders of tables: all or nothing.

    Reads CSV, text, Excel, Parquet, Feather and JSON Lines, gzipped or zipped too. A table is known by the
    start of its file's or sheet's name, else by its columns: securities, prices, fx, shares,
    actions, memberships, attributes, compositions, bonds, amounts, calendars, decisions, aliases,
    taxes, currencies, series, forwards, ticks. Many vendors' files are known as they come.

    A row whose key is known and whose values differ is a correction, and `calc` then restates the
    days that it affects. Most files need no option; where one is needed, the message names it.
    """
    with output.progress() as progress:
        ledger = options.open_ledger()
        report = ledger.import_files(*paths, progress=progress, **given)
    if report.recorded:
        reports.say_if_created(ledger.location, report.position)
    reports.show_import(report, form, given["dry_run"])
