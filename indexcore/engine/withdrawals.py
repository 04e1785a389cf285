"""Noticing that a security which an index rests on is no longer listed in the ledger."""

from indexcore.errors import MissingDataError
from indexcore.history.history import History
from indexcore.history.staleness import changes_since
from indexcore.market.market import Market
from indexcore.model.arrays import unpack_codes
from indexcore.model.events import Added, ShareClassSwitched
from indexcore.model.schema import BONDS, SECURITIES
from indexcore.wording import some


def unlisted(history: History, market: Market) -> dict[str, str]:
    """The securities whose prices the index has read, and whose rows are withdrawn while their prices are not.

    Each comes with the table that it was listed in.
    """
    run, first_day = history.run, history.first_day
    if run is None or first_day is None:
        return {}
    table = SECURITIES.name if run.basis.priced_by == "close" else BONDS.name
    if not any(change.table == table and change.withdrawn for _, change in changes_since(history)):
        return {}
    listed = {*market.securities, *(bond.security for bond in market.bonds)}
    gone = sorted(set(unpack_codes(run.priced)) - listed)
    return {code: table for code in gone if market.prices.any_from(run.basis.priced_by, (code,), first_day)}


def lost_constituents(history: History, gone: dict[str, str]) -> MissingDataError | None:
    """Return the error that stops the index if it has ever held one of the `unlisted` securities, or `None`.

    The rules would no longer see that security, and could restate the whole history without it.
    """
    entries = (e for e in (history.events() if gone else ()) if isinstance(e, Added | ShareClassSwitched))
    held = sorted(gone.keys() & {code for event in entries for code in event.securities})
    if not held:
        return None
    return MissingDataError(
        f"It has held {some(held)}, whose row in `{gone[held[0]]}` has been withdrawn. Import the row "
        "again. If the index should never have held it, withdraw its prices too."
    )
