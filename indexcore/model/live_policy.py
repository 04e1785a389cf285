"""The part of an index's `[policy]` that says which ticks are held back, and when a live level is firm."""

from attrs import field, frozen
from attrs.validators import ge, gt, le


@frozen(kw_only=True, slots=False)
class LivePolicy:
    """The keys of `[policy]` for live levels. A move is the higher price over the lower, less one."""

    wild_tick_move: float = field(default=0.25, validator=[gt(0), le(1e6)])
    wild_fx_tick_move: float = field(default=0.05, validator=[gt(0), le(1e6)])
    wild_tick_seconds: float = field(default=10.0, validator=[gt(0), le(86_400)])  # for a move to last
    firm_weight: float = field(default=0.75, validator=[ge(0), le(1)])  # that must have traded
