"""Noticing that a security which an index has held is no longer listed in the ledger."""

from indexcore.errors import MissingDataError
from indexcore.history.history import History
from indexcore.history.staleness import changes_since
from indexcore.market.market import Market
from indexcore.model.arrays import unpack_codes
from indexcore.model.events import Added, ShareClassSwitched
from indexcore.model.schema import BONDS, SECURITIES
from indexcore.wording import some


def lost_constituents(history: History, market: Market) -> MissingDataError | None:
    """Why the index must stop, if it has held a security whose row is withdrawn while its prices are not.

    The rules would no longer see that security, and could restate the whole history without it.
    """
    listings = (SECURITIES.name, BONDS.name)
    tables = {
        change.table for _, change in changes_since(history) if change.table in listings and change.withdrawn
    }
    if not tables or history.run is None or history.first_day is None:
        return None
    listed = {*market.securities, *(bond.security for bond in market.bonds)}
    gone = set(unpack_codes(history.run.priced)) - listed
    entries = (e for e in (history.events() if gone else ()) if isinstance(e, Added | ShareClassSwitched))
    held = sorted(gone.intersection(code for event in entries for code in event.securities))
    lost = [
        code
        for code in held
        if market.prices.any_from(history.run.basis.priced_by, (code,), history.first_day)
    ]
    if not lost:
        return None
    return MissingDataError(
        f"It has held {some(lost)}, whose row in `{'` or `'.join(sorted(tables))}` has been withdrawn. Import the row "
        "again. If the index should never have held it, withdraw its prices too."
    )
