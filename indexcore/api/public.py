"""What `indexcore` offers. Every name here is a promise."""

from indexcore.api.ledger import Ledger
from indexcore.errors import IndexcoreError, InputError, MissingDataError
from indexcore.model.table import Table

__all__ = ["IndexcoreError", "InputError", "Ledger", "MissingDataError", "Table"]
