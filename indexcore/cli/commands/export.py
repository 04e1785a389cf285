from typing import Any

import click

from indexcore.cli import options, output, reports


@click.command("export")
@click.argument("file")
@click.option("--overwrite", is_flag=True, help="Replace FILE if it is an older export.")
@options.as_of_options
@options.report_option
@options.ledger_option
def command(file: str, form: str, **chosen: Any) -> None:
    """Write the ledger to one file, for an auditor or as a backup.

    FILE is gzipped JSON lines, so ledger.jsonl.gz is a good name. The hash chain is verified on
    the way, and the file appears only when it is whole. Others may go on writing meanwhile.
    """
    with output.progress() as progress:
        archive = options.open_ledger().export(file, progress=progress, **chosen)
    reports.show_archive(archive, "Exported", "to", form)
