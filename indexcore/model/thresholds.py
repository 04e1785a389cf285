"""The part of an index's `[policy]` that says when a check reports a finding."""

from attrs import frozen


@frozen(kw_only=True)
class Thresholds:
    """Each field is a key of `[policy]`. Validators raise `ValueError`."""
