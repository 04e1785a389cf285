from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from indexcore.cli import options, output

if TYPE_CHECKING:
    from indexcore.importing import ImportReport


def _pairs(_: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    if any("=" not in pair for pair in given):
        raise click.BadParameter(f"write it as {option.metavar}")
    # A column's name has no "=" in it, but a header or a value may.
    split = str.rpartition if option.name == "map" else str.partition
    return {left.strip(): right.strip() for left, _, right in (split(pair, "=") for pair in given)}


def _pairs_option(name: str, metavar: str, text: str) -> Callable[[options.C], options.C]:
    return click.option(
        name, metavar=metavar, multiple=True, callback=_pairs, help=f"{text} May be repeated."
    )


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
@click.option("--exchange", metavar="MIC", help="The market of codes that are bare digits.")
@_pairs_option("--set", "COLUMN=VALUE", "The value of a column that a file lacks.")
@_pairs_option("--map", "HEADER=COLUMN", "Read this header as that column; HEADER= leaves it out.")
@_pairs_option("--unit", "COLUMN=UNIT", "A column's unit: 1, %, thousand, 10000, million.")
@click.option("--header", metavar="A,B,...", help="The columns of a file that has no header.")
@click.option("--wide", metavar="COLUMN", help="What the cells are, in a file with a column a security.")
@click.option("--sheet", metavar="NAME", help="Read only this sheet of a workbook.")
@click.option("--encoding", metavar="NAME", help="The text's encoding, such as gbk or big5.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="How to read 01/02/2025.")
@click.option("--timezone", metavar="ZONE", help="The market's time zone, for dates written as UTC times.")
@click.option("--skip-unknown", is_flag=True, help="Pass over the rows of unknown securities.")
@click.option("--skip-blank", is_flag=True, help="Pass over rows that have no figure.")
@click.option("--unadjusted", is_flag=True, help="The prices are unadjusted, although they look adjusted.")
@options.report_option
@options.ledger_option
def command(paths: tuple[str, ...], form: str, header: str | None, **given: Any) -> None:
    """Record files or folders of tables: all or nothing.

    Reads CSV, text, Excel, Parquet and JSON Lines, gzipped or zipped too. A table is known by the
    start of its file's or sheet's name, else by its columns: securities, prices, fx, shares,
    actions, memberships, attributes, compositions, bonds, amounts, calendars, decisions, aliases,
    taxes, ticks.

    A row whose key is known and whose values differ is a correction, and `calc` then restates the
    days that it affects. Most files need no option; where one is needed, the message names it.
    """
    with output.progress() as progress:
        ledger = options.open_ledger()
        report = ledger.import_files(*paths, progress=progress, header=header and header.split(","), **given)
    show_report(report, form, given["dry_run"])


def show_report(report: "ImportReport", form: str, dry_run: bool) -> None:
    output.warn(report.warnings)
    if form == "json":
        output.show_object(report.to_dict())
        return
    output.show(report.to_table())
    if report.effect is not None:
        click.echo()
        output.show(report.effect)
    nothing = (
        "A dry run: nothing was recorded." if dry_run else "Nothing has changed, so nothing was recorded."
    )
    click.echo(f"Recorded at position {report.position}." if report.recorded else nothing)
