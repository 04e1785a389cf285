"""The application object. The command line and the HTTP server are thin faces of it."""

from indexcore.api.base import LedgerBase


class Ledger(LedgerBase):
    """A ledger of market facts and of the indices calculated from them."""
