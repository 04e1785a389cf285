"""What `indexcore` offers. Every name here is a promise."""

from indexcore.api.ledger import Ledger
from indexcore.engine.index_view import IndexView
from indexcore.engine.projection import Option
from indexcore.engine.rulebook import Rulebook
from indexcore.errors import (
    HeldError,
    IndexcoreError,
    InputError,
    LedgerError,
    MissingDataError,
    NotFoundError,
    RuleError,
    UsageError,
)
from indexcore.market.view import MarketView
from indexcore.model.basis import Basis, Conventions, Hours
from indexcore.model.state import IndexState
from indexcore.model.table import Table

__all__ = [
    "Basis",
    "Conventions",
    "HeldError",
    "Hours",
    "IndexState",
    "IndexView",
    "IndexcoreError",
    "InputError",
    "Ledger",
    "LedgerError",
    "MarketView",
    "MissingDataError",
    "NotFoundError",
    "Option",
    "RuleError",
    "Rulebook",
    "Table",
    "UsageError",
]
