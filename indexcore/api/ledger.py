"""The application object. The command line and the HTTP server are thin faces of it."""

from indexcore.api.base import LedgerBase
from indexcore.api.inputs import Inputs


class Ledger(Inputs, LedgerBase):
    """A ledger of market facts and of the indices calculated from them."""
