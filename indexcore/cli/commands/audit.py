from typing import Any

import click

from indexcore.cli import options, output


@click.command("audit")
@click.argument("indices", nargs=-1, metavar="[INDEX]...")
@click.option(
    "--expect", metavar="HASH", help="A head hash noted earlier, which some position must still have."
)
@options.as_of_options
@options.worker_options
@options.report_option
@options.ledger_option
def command(indices: tuple[str, ...], form: str, **given: Any) -> None:
    """Verify the ledger, and calculate its indices again.

    Checks the hash chain, runs the rules from the inputs of each revision, and compares with every recorded event
    and snapshot. Names the first difference and exits with status 1, or else prints the head's hash.

    Keep that hash somewhere else: only --expect can tell that the latest commits were cut off, or that the whole
    chain was rewritten.
    """
    with output.progress() as progress:
        report = options.open_ledger().audit(*indices, strict=False, progress=progress, **given)
    if form == "json":
        output.show_object(report.to_dict())
        output.warn(report.table.warnings)
    elif report.head_hash:
        if report.indices:
            output.show(report.table)
            click.echo()
        expected = f" Position {report.expected_at} has the hash expected." if report.expected_at else ""
        click.echo(f"The chain is sound: {report.events:,} events, to position {report.position}.{expected}")
        click.echo(f"{'The audit passed. ' * report.passed}Head hash: {report.head_hash}")
    report.raise_if_failed()
