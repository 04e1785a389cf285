"""An index's `[policy]`: how its desk checks, publishes and corrects. No level depends on it."""

from attrs import field, frozen
from attrs.validators import ge, optional

from indexcore.model.live_policy import LivePolicy
from indexcore.model.thresholds import Thresholds


@frozen(kw_only=True)
class Policy(Thresholds, LivePolicy):
    """Every key of an index's `[policy]`, as a field. A value out of range raises `ValueError`."""

    # A published level stands if its error is found more calculation days after it than this. None is no limit.
    correction_window_days: int | None = field(default=None, validator=optional(ge(0)))
    correction_threshold_bp: float = field(default=0.0, validator=ge(0))  # a smaller error stands
    four_eyes: bool = False  # a restatement or an acceptance needs a second user
