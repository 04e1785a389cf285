import click

from indexcore.cli import options, output


@click.command("indices")
@options.as_of_options
@options.output_options
@options.ledger_option
def command(at_position: int | None, known_at: str | None, form: str | None, output_file: str | None) -> None:
    """List the ledger's indices, with their last levels."""
    output.show(options.open_ledger().indices(at_position=at_position, known_at=known_at), form, output_file)
