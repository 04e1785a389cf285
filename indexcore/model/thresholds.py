"""The part of an index's `[policy]` that says when a check reports a finding."""

from typing import Any

from attrs import Attribute, field, frozen

# The rows are searched once for all indices, down to these sizes. No policy can ask for less.
LEAST_SIGMAS = 3.0
LEAST_SHARE_CHANGE = 0.05


def _threshold(default: float, least: float = 0.0, most: float = float("inf")) -> Any:
    def check(_: object, attribute: "Attribute[float]", value: float) -> None:
        if value < least:
            raise ValueError(f"`{attribute.name}` is {value:g}, but must be {least:g} or more")
        if value > most:
            raise ValueError(
                f'`{attribute.name}` is {value:g}, but must be a fraction up to {most:g}, like 0.05 or "5%"'
            )

    return field(default=default, validator=check)


@frozen(kw_only=True)
class Thresholds:
    """The keys of `[policy]` for checks. A figure is reported only if it is over its threshold."""

    # A close or rate that is this many standard deviations out of line, and moves the level by this much.
    move_sigmas: float = _threshold(6.0, LEAST_SIGMAS)
    move_bp: float = _threshold(7.0)
    # Shares of the index's weight: with no close of the day, and with the close of the day before.
    carried_weight: float = _threshold(0.03, most=1)
    unchanged_weight: float = _threshold(0.3, most=1)
    # By how much the larger of the old and the new share count or free float exceeds the smaller.
    share_change: float = _threshold(0.2, LEAST_SHARE_CHANGE)
    free_float_change: float = _threshold(0.9, LEAST_SHARE_CHANGE)  # the end of a lock-up moves it far
    # Changes with no action or review: of one weight, as a share of the index, and of the divisor.
    weight_jump: float = _threshold(0.03, most=1)
    divisor_jump: float = _threshold(0.1)
    turnover: float = _threshold(0.3, most=1)  # one-way, at a review
    level_jump: float = _threshold(0.15)  # in a day, where no other finding explains it
