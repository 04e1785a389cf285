import click

from indexcore.cli import options, output


@click.command("import")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("--withdraw", is_flag=True)
@click.option("--dry-run", is_flag=True)
@options.report_option
@options.ledger_option
def command(paths: tuple[str, ...], withdraw: bool, dry_run: bool, form: str) -> None:
    """Record files or folders of tables: all or nothing."""
    report = options.open_ledger().import_files(*paths, withdraw=withdraw, dry_run=dry_run)
    if form == "json":
        output.show_object(report.to_dict())
    else:
        output.show(report.to_table())
