"""Whether a security traded on a day."""

import datetime as dt
from enum import Enum
from math import isnan

from indexcore.market.view import MarketView


class Trading(Enum):
    """Whether a security traded on a day, or why it did not. Each value is the wording for a message."""

    TRADED = "traded"
    SUSPENDED = "was suspended"
    NO_CLOSE = "had no close"
    NO_VALUE = "had a traded value of 0"


def trading(market: MarketView, security: str, on: dt.date) -> Trading:
    """Return whether the security traded on the day, or why not. A blank traded value is unknown, not 0."""
    if market.attribute(security, "status", on) == "suspended":
        return Trading.SUSPENDED
    if isnan(market.quoted("close", (security,), on)[0]):
        return Trading.NO_CLOSE
    return Trading.NO_VALUE if market.quoted("traded_value", (security,), on)[0] == 0 else Trading.TRADED
