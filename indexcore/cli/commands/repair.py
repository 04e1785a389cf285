import click

from indexcore.cli import options, output, reports


@click.command("repair")
@click.option("--from", "export", metavar="EXPORT", help="An export of this ledger. It may be an old one.")
@click.option("--dry-run", is_flag=True, help="Change nothing; say what would be mended.")
@options.reason_option
@options.report_option
@options.ledger_option
def command(export: str | None, dry_run: bool, reason: str | None, form: str) -> None:
    """Mend a damaged ledger, and keep all its commits.

    A damaged or missing event is put back from the export, or calculated again from the inputs, but only where
    the hash chain proves it right. What cannot be mended is named and left as it is, and the exit status is 1.
    """
    with output.progress() as progress:
        report = options.open_ledger().repair(
            export, dry_run=dry_run, strict=False, reason=reason, progress=progress
        )
    if form == "json":
        output.warn(report.warnings)
        output.show_outcome(report.to_dict(), report.raise_if_damaged)
        return
    if report.mended:
        output.show(report.table)
    else:
        output.warn(report.warnings)
    if dry_run and report.mended:
        click.echo(reports.DRY_RUN)
    report.raise_if_damaged()
    if report.head_hash:
        done = (
            f"The repair is recorded at position {report.position}"
            if report.recorded
            else "Nothing is damaged"
        )
        click.echo(f"{done}. The chain is sound; `audit` also runs the rules.\nHead hash: {report.head_hash}")
