from typing import Any

import click

from indexcore.cli import options, output
from indexcore.formats import printable


@click.command("publish")
@click.argument("index")
@click.argument("folder", metavar="DIR")
@click.option("--on", type=options.DATE, help="The day.  [default: the last one calculated]")
@click.option("--record", is_flag=True, help="Pass the day through the gate, and record the publication.")
@click.option(
    "--format",
    "form",
    type=click.Choice(["csv", "xlsx", "json"], case_sensitive=False),
    default="csv",
    show_default=True,
    help="A CSV file a table, or one workbook. json writes CSV files, and prints its report as JSON.",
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
@options.reason_option
@options.as_of_options
@options.ledger_option
def command(index: str, folder: str, form: str, **chosen: Any) -> None:
    """Write the files that an index provider sends after a close.

    Levels with divisors, closing constituents, next-open constituents, coming corporate actions, notices, and a
    pro forma when a review is near. Every row carries the ledger's position and head hash. The files are written all or
    none, the manifest last.

    With --record, a day that is stale or missing, or that has a finding which nobody has accepted, is held: nothing
    is written, and the exit status is 4. A day is published once; a correction gives new files beside the old.
    Without --record this is a preview, which only reads the ledger, and replaces an earlier preview.
    """
    done = options.open_ledger().publish(index, folder, format="csv" if form == "json" else form, **chosen)
    if form == "json":
        output.show_object(done.to_dict())
        output.warn(done.warnings)
        return
    output.deliver(
        "".join(f"{printable(str(file))}\n" for file in done.files).encode(errors="surrogateescape")
    )
    output.remark(
        [f"{done.index} on {done.day}, position {done.position}, head hash {done.head_hash}", *done.notes]
    )
    output.warn(done.warnings)
