from typing import Any

import click

from indexcore.cli import options, output
from indexcore.formats import printable


@click.command("publish")
@click.argument("index")
@click.argument("folder", metavar="DIR")
@click.option("--on", type=options.DATE, help="The day.  [default: the last one calculated]")
@click.option(
    "--format",
    type=click.Choice(["csv", "xlsx"], case_sensitive=False),
    default="csv",
    show_default=True,
    help="A CSV file a table, or one workbook.",
)
@click.option(
    "--action-days", default=30, show_default=True, metavar="N", help="List actions that go ex within N days."
)
@click.option(
    "--review-days",
    default=14,
    show_default=True,
    metavar="N",
    help="Add a pro forma from N days before a review.",
)
@options.as_of_options
@options.ledger_option
def command(index: str, folder: str, **chosen: Any) -> None:
    """Write the files that an index provider sends after a close.

    Levels with divisors, closing constituents, next-open constituents, coming corporate actions, and a pro forma
    when a review is near. Every row carries the ledger's position and head hash. The files are written all or
    none, the manifest last, and replace any of the same index and day.
    """
    done = options.open_ledger().publish(index, folder, **chosen)
    output.deliver(
        "".join(f"{printable(str(file))}\n" for file in done.files).encode(errors="surrogateescape")
    )
    output.remark(
        [f"{done.index} on {done.day}, position {done.position}, head hash {done.head_hash}", *done.notes]
    )
    output.warn(done.warnings)
