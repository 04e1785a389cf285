"""What `export` and `restore` say when they are done."""

from typing import TYPE_CHECKING

import click
from attrs import asdict

from indexcore.cli import output
from indexcore.formats import printable

if TYPE_CHECKING:
    from indexcore.store.archive import Archive


def report(archive: "Archive", verb: str, direction: str, form: str) -> None:
    if form == "json":
        output.show_object(asdict(archive))
        return
    held = f"{archive.events:,} events, up to position {archive.position},"
    click.echo(f"{verb} {held} {direction} {printable(archive.file)}.\nHead hash: {archive.head_hash}")
