import os
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import click

from indexcore.cli import options, output
from indexcore.errors import IndexcoreError

_EXTRA = ("fastapi", "uvicorn", "python_multipart")
_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command("serve")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    show_default=True,
    metavar="N",
    help="0 takes a free one.",
)
@click.option("--host", default="127.0.0.1", show_default=True, metavar="ADDRESS", help="Where to listen.")
@click.option(
    "--allow-host",
    "names",
    multiple=True,
    metavar="NAME",
    help="A name by which other machines reach the server, such as a proxy's. May be repeated.",
)
@click.option(
    "--token-file",
    metavar="FILE",
    help="A file that holds a single token for all roles.  [default: $INDEXCORE_TOKEN]",
)
@click.option("--inbox", type=_FOLDER, metavar="FOLDER", help="Where POST /run finds the day's files.")
@click.option(
    "--output", "published", type=_FOLDER, metavar="FOLDER", help="Where published files are written."
)
@click.option(
    "--layout", "layouts", multiple=True, metavar="FILE.toml", help="As `run --layout`, for POST /run."
)
@options.ledger_option
def command(
    port: int,
    host: str,
    names: tuple[str, ...],
    token_file: str | None,
    inbox: Path | None,
    published: Path | None,
    layouts: tuple[str, ...],
) -> None:
    """Serve the web console and the HTTP API.

    With no token it is read-only, and only this machine can reach it. Writing needs a token: a named one
    from `indexcore token issue`, or the single one. With --allow-host, or a --host other than loopback, every
    request for data needs one.
    """
    if lacking := [name for name in _EXTRA if find_spec(name) is None]:
        raise IndexcoreError(
            f"`serve` needs the server extra: pip install 'indexcore[server]' ({lacking[0]} is missing)."
        )
    from indexcore.server.access import TOKEN_VARIABLE, Access, token_in
    from indexcore.server.desk import Folders
    from indexcore.server.listening import Server

    token = (os.environ.get(TOKEN_VARIABLE) or None) if token_file is None else token_in(token_file)
    ledger = options.open_ledger()
    access = Access(host, names, token, bool(ledger.position and ledger.tokens()))
    if ledger.position == 0:
        output.warn(["the ledger is empty. `indexcore demo` or `indexcore import` fills it."])
    server = Server(ledger, access, port, folders=Folders(inbox, published, layouts))
    needs = "Reading and writing need" if access.is_remote else "Writing needs"
    click.echo(f"Console: {server.url}/\nOpenAPI: {server.url}/openapi.json")
    click.echo(
        f"{f'{needs} a token' if token or access.has_named_tokens else 'Read-only'}. Press Ctrl+C to stop.",
        err=True,
    )
    with suppress(KeyboardInterrupt):
        server.run()
