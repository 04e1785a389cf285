import datetime as dt
import os

import click

from indexcore.cli import options, output

_SHOWN = ("id", "name", "currency", "base_date", "last_day", "level")


@click.command("demo")
@options.reason_option
@options.ledger_option
def command(reason: str | None) -> None:
    """Fill a new ledger with a generated market and seven indices.

    Nothing that exists is changed. If indexcore.db is taken, a new name beside it is used. A ledger that
    you name must be new, or hold an earlier demo, which is shown again.
    """
    from indexcore.api.arguments import DEFAULT_LOCATION
    from indexcore.api.ledger import Ledger
    from indexcore.demo import sample
    from indexcore.model.table import Table

    story = sample.installed()
    given, started = options.given_location(), dt.datetime.now(dt.UTC)
    usual = os.environ.get("INDEXCORE_LEDGER")
    with output.progress() as progress, Ledger.demo(given, reason=reason, progress=progress) as ledger:
        location, indices, (last,) = ledger.location, ledger.indices(), ledger.log(last=1)
    renamed = not (given or usual) and location != DEFAULT_LOCATION
    if renamed:
        click.echo(f"{DEFAULT_LOCATION} exists already, and was left as it is.")
    new = last["time"] >= started
    click.echo(f"Filled the new ledger {location}.\n" if new else f"{location} holds an earlier demo.\n")
    rows = [tuple(index[column] for column in _SHOWN) for index in indices]
    output.show(Table(_SHOWN, rows, warnings=indices.warnings))
    if not story.definitions().keys() <= set(indices.column("id")):
        click.echo("\nIts data is generated. An older release made it: for today's demo, name a new ledger.")
        return
    click.echo("\n".join(("", *story.notes(), "", "Try next:")))
    option = f" --ledger {output.quoted(location)}" if given or renamed else ""
    for step, shows in story.next_steps().items():
        click.echo(f"  # {shows}\n  indexcore {step}{option}")
