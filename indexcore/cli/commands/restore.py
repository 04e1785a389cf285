import click

from indexcore.cli import options, output, reports


@click.command("restore")
@click.argument("file")
@click.option("--expect", metavar="HASH", help="Refuse the export unless one of its positions has this hash.")
@options.report_option
@options.ledger_option
def command(file: str, expect: str | None, form: str) -> None:
    """Rebuild a ledger from an export.

    Positions and hashes stay the same. The ledger must be new or empty, in SQLite or PostgreSQL. A damaged or
    cut file is refused, and nothing is restored. A restore that has finished can be run again.
    """
    with output.progress() as progress:
        archive = options.open_ledger().restore(file, expect=expect, progress=progress)
    reports.show_archive(archive, "Restored", "from", form)
