"""An index whose exposure is set each day to a target volatility / the underlying's recent volatility."""

from contextlib import suppress
from decimal import Context, Decimal
from functools import lru_cache
from itertools import pairwise
from math import fsum, sqrt
from pathlib import Path

from attrs import field, frozen

from indexcore.errors import MissingDataError, RuleError
from indexcore.market.view import MarketView
from indexcore.model.exposure import DerivedState, Exposure
from rules.derived.leveraged import Financed, FinancedParameters
from rules.equity.days import DAY
from rules.validators import fraction, not_empty, refuse_faults, within

SESSIONS_A_YEAR = 252
_LONGEST_WINDOW = 10 * SESSIONS_A_YEAR
_DIGITS = Context(prec=25)


@frozen(kw_only=True)
class RiskControlParameters(FinancedParameters):
    target: float = field(validator=fraction)
    windows: tuple[int, ...] = field(validator=[not_empty, within(1, _LONGEST_WINDOW)])
    lag: int = field(validator=within(0, SESSIONS_A_YEAR))
    max_exposure: float = field(validator=within(0, 100))

    def __attrs_post_init__(self) -> None:
        refuse_faults({"`target` must be above 0": self.target == 0})


class RiskControl(Financed[RiskControlParameters]):
    profile_file = Path(__file__).with_name("risk_control.toml")
    parameters_class = RiskControlParameters

    def exposure(self, state: DerivedState, market: MarketView) -> tuple[Exposure, str]:
        """Return today's exposure, K = min(max_exposure, target / volatility).

        The base date earns no return, so it gets an exposure of 0 if the history is too short.
        """
        if state.day is not None:
            return self._controlled(state, market)
        with suppress(MissingDataError):
            return self._controlled(state, market)
        return self.financed(state, market, 0.0), "The first exposure is set at the next open."

    def _controlled(self, state: DerivedState, market: MarketView) -> tuple[Exposure, str]:
        """Return the exposure that meets the target, and the reason. Too short a history raises `MissingDataError`."""
        p, volatility = self.parameters, self._volatility(market)
        size = min(p.max_exposure, p.target / volatility) if volatility else p.max_exposure
        limit = ", and the exposure is at its limit" if size == p.max_exposure else ""
        reason = f"The volatility is {volatility:.2%} against a target of {p.target:.2%}{limit}."
        return self.financed(state, market, size, volatility=volatility), reason

    def _volatility(self, market: MarketView) -> float:
        """Return the largest annual volatility of the windows, which end `lag` calculation days before today."""
        p, today = self.parameters, market.day
        needed = max(p.windows) + p.lag  # levels before today's
        found = market.sources.levels(p.underlying, today - DAY * bool(p.lag), needed + (not p.lag))
        if (earlier := sum(on < today for on, _ in found)) < needed:
            raise MissingDataError(
                f"A window of {max(p.windows)} returns with a lag of {p.lag} needs {needed} levels of "
                f"{p.underlying.name} before {today}, and there are {earlier}. Give a later base date, or shorter "
                "windows, or let the underlying start earlier."
            )
        used = found[max(p.lag - 1, 0) :]
        if zeros := [on for on, level in used if level == 0]:
            raise RuleError(f"{p.underlying.name} is 0 on {zeros[0]}, so it has no volatility.")
        squares = [_squared_log(later / sooner) for (_, later), (_, sooner) in pairwise(used)]
        return max(sqrt(SESSIONS_A_YEAR / count * fsum(squares[:count])) for count in p.windows)


@lru_cache(maxsize=2 * _LONGEST_WINDOW)
def _squared_log(ratio: float) -> float:
    """Return ln(ratio) squared. `math.log` differs in its last bit between machines, and `Decimal` does not."""
    log = float(Decimal(ratio).ln(_DIGITS))
    return log * log
