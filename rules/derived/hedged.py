"""An index whose other currencies are sold a month forward, at the end of each month."""

import datetime as dt
from collections.abc import Mapping, Sequence
from math import fsum
from pathlib import Path

from attrs import field, frozen

from indexcore.market.view import MarketView
from indexcore.model.exposure import DerivedState, Exposure, Hedge
from indexcore.model.underlyings import Underlying
from rules.derived.rulebook import DerivedRulebook, OneUnderlying, leg
from rules.equity import days
from rules.review.windows import month_end
from rules.validators import refuse_faults, within


@frozen(kw_only=True)
class HedgedParameters(OneUnderlying):
    ratio: float = field(validator=within(0, 2))
    fix: str | None = None

    def __attrs_post_init__(self) -> None:
        fault = "`underlying` must be an `index`: an outside series does not tell which currencies to hedge"
        refuse_faults({fault: self.underlying.index is None})


class Hedged(DerivedRulebook[HedgedParameters]):
    """An index that adds the gains of one-month currency forwards to its underlying's return.

        L(t) = L(R) x [U(t)/U(R) + L(Q)/L(R) x ratio x the sum of w x S(Q) x (1/F(R) - 1/IF(t))]

    L is its level and U the underlying's. R is the last day of the month before and Q the day before R, or else the
    base date. For each currency, w is its weight, S its spot rate, F its one-month forward and IF the interpolated
    forward. Rates are in that currency for one unit of the index's.
    """

    profile_file = Path(__file__).with_name("hedged.toml")
    parameters_class = HedgedParameters

    def underlyings(self) -> Sequence[Underlying]:
        return (self.parameters.underlying,)

    def fix(self) -> str | None:
        return self.parameters.fix.lower() if self.parameters.fix else None

    def exposure(self, state: DerivedState, market: MarketView) -> tuple[Exposure, str] | None:
        """Sell new forwards at the first open of each month and the first after the base date; else return `None`.

        They are sold as of the close before.
        """
        last = state.day
        if last and state.earlier and last.replace(day=1) == market.day.replace(day=1):
            return None
        legs = (leg(state, market, self.parameters.underlying, 1.0),)
        if last is None:
            return Exposure(market.day, state.level, legs), "The first forwards are sold as of this close."
        sized_on, level = state.earlier or (last, state.level)
        hedges = self._hedges(market, state.basis.currency, level, sized_on, last)
        reason = f"The forwards are sold as of the close of {last}, in the amounts of {sized_on}."
        return Exposure(last, state.level, legs, hedges=hedges), reason

    def _hedges(
        self, market: MarketView, own: str, level: float, sized_on: dt.date, sold_on: dt.date
    ) -> tuple[Hedge, ...]:
        """Return a forward sale of each currency but `own`. `level` and the weights are those of `sized_on`."""
        p = self.parameters
        return tuple(
            Hedge(
                currency,
                weight,
                sized_on,
                amount=level * p.ratio * weight * market.rate(own, currency, sized_on),
                forward=market.sources.forward(own, currency, sold_on),
            )
            for currency, weight in market.sources.currency_weights(p.underlying.name, sized_on).items()
            if currency != own and weight and p.ratio
        )

    def hedge_rates(
        self, exposure: Exposure, market: MarketView
    ) -> tuple[dict[str, float], dict[str, float]]:
        """Return each hedged currency's interpolated forward and its spot rate.

        IF(t) = S(t) + (F(t) - S(t)) x max(0, T - t) / (T - R), where T is the last weekday of the month.
        """
        today, own = market.day, self.parameters.underlying.currency or ""
        expiry = days.on_or_before(month_end(today), days.is_weekday)
        left = (expiry - today) / (expiry - exposure.since) if exposure.since < today < expiry else 0.0
        spots = {hedge.currency: market.rate(own, hedge.currency) for hedge in exposure.hedges}
        forwards = {
            currency: spot + (market.sources.forward(own, currency, today) - spot) * left
            for currency, spot in spots.items()
        }
        return forwards, spots

    def indicators(
        self, exposure: Exposure, marks: Sequence[float], gains: Mapping[str, float]
    ) -> dict[str, float]:
        """Return what the month's forwards have gained so far, in index points."""
        return {"hedge_gain": fsum(gains.values())}
