"""The application object. The command line and the HTTP server are thin faces of it."""

from indexcore.api.archive import Archiving
from indexcore.api.auditing import Auditing
from indexcore.api.base import LedgerBase
from indexcore.api.calculating import Calculating
from indexcore.api.checking import Checking
from indexcore.api.demo import Demo
from indexcore.api.indices import Indices
from indexcore.api.inputs import Inputs
from indexcore.api.live import Live
from indexcore.api.publishing import Publishing
from indexcore.api.queries import Queries


class Ledger(
    Demo, Checking, Indices, Calculating, Queries, Publishing, Archiving, Auditing, Inputs, Live, LedgerBase
):
    """A ledger of market facts and of the indices calculated from them."""
