import click

from indexcore.cli import options, reports


@click.command("revert")
@click.argument("position", type=int)
@click.option("--dry-run", is_flag=True, help="Record nothing; show what would change.")
@options.report_option
@options.reason_option
@options.ledger_option
def command(position: int, dry_run: bool, form: str, reason: str | None) -> None:
    """Undo an import, by new events.

    `log` shows each import's POSITION. Its new rows are withdrawn, and what it corrected or
    withdrew comes back. Whatever a later import changed again stays. `calc` then restates.
    """
    reports.show_import(options.open_ledger().revert(position, dry_run=dry_run, reason=reason), form, dry_run)
