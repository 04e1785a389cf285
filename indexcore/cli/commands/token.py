from typing import Any

import click

from indexcore.cli import options, output
from indexcore.model.tokens import ROLES


@click.group("token")
def command() -> None:
    """Issue, list and revoke the HTTP API's named tokens.

    What a token's holder records is logged under their name. The ledger keeps only a hash of each token.
    """


@command.command("issue")
@click.argument("user")
@click.option(
    "--role",
    "roles",
    type=click.Choice(ROLES),
    multiple=True,
    required=True,
    help="Each may read. operate may import, calculate and publish; approve may accept and publish. May be repeated.",
)
@options.reason_option
@options.ledger_option
def issue(user: str, roles: tuple[str, ...], reason: str | None) -> None:
    """Make a token for a user, and print it."""
    click.echo(options.open_ledger().issue_token(user, *roles, reason=reason))
    output.remark([f"That is the token of {user}. It cannot be shown again."])


@command.command("list")
@options.as_of_options
@options.output_options
@options.ledger_option
def list_(form: str | None, output_file: str | None, **as_of: Any) -> None:
    """Who has a token, and with which roles."""
    output.show(options.open_ledger().tokens(**as_of), form, output_file)


@command.command("revoke")
@click.argument("user")
@options.reason_option
@options.ledger_option
def revoke(user: str, reason: str | None) -> None:
    """End a user's token. Running servers refuse it at once."""
    position = options.open_ledger().revoke_token(user, reason=reason)
    click.echo(f"Revoked the token of {user}, at position {position}.")
