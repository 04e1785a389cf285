"""An index's `[policy]`: how its desk checks, publishes and corrects. No level depends on it."""

from attrs import frozen

from indexcore.model.thresholds import Thresholds


@frozen(kw_only=True)
class Policy(Thresholds):
    """Each field is a key of `[policy]`. Validators raise `ValueError`."""

    four_eyes: bool = False  # a restatement or an acceptance needs a second user
