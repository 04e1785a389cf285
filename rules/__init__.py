"""Building blocks and rulebooks. Only the names in `__all__` are public: a third party's rulebook starts from them."""

from rules.equity import EquityRulebook
from rules.opening import Opening
from rules.parameters import EquityParameters

__all__ = ["EquityParameters", "EquityRulebook", "Opening"]
