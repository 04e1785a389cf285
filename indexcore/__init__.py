"""An event-sourced engine that calculates benchmark indices as their rulebooks say."""

from indexcore.api.ledger import Ledger
from indexcore.errors import IndexcoreError, InputError, MissingDataError
from indexcore.model.table import Table
from indexcore.version import VERSION as __version__

__all__ = ["IndexcoreError", "InputError", "Ledger", "MissingDataError", "Table", "__version__"]
