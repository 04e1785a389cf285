"""Fields: the figures by which a review screens and ranks its candidates."""

import datetime as dt
from typing import Literal, TypeAlias, get_args

import numpy as np
from attrs import field, frozen

from indexcore.errors import did_you_mean
from indexcore.model.arrays import Floats
from rules.review.longlist import Longlist
from rules.review.measures import Measure, Measures
from rules.review.windows import Window

MeasureName: TypeAlias = Literal["traded_value", "non_trading_days", "market_cap", "float_cap"]
NEED_MONTHS = ("traded_value", "non_trading_days")


@frozen
class Field:
    """A figure of each candidate over `months` up to the reference date. With 0 months, a capitalisation on that day.

    `name` is `traded_value` (a session's average), `non_trading_days`, `market_cap` or `float_cap`; amounts are in
    the index's currency. With `whole_months` the window starts on the first of a month. `label` names its column in
    `review`.
    """

    name: MeasureName
    months: int = 0
    whole_months: bool = field(default=False, kw_only=True)
    label: str = field(kw_only=True)

    @label.default
    def _usual_label(self) -> str:
        return f"{self.name}_{self.months}m" if self.months else self.name

    def __attrs_post_init__(self) -> None:
        if self.name not in get_args(MeasureName):
            raise ValueError(
                f"{self.name!r} is not a field; {did_you_mean(self.name, get_args(MeasureName))}"
            )
        if self.name in NEED_MONTHS and not self.months:
            raise ValueError(f"{self.name} needs the `months` to measure it over")

    def measure(self, longlist: Longlist, clause: str) -> Measure:
        """The figure of each security that stood when the review first asked for it. `review` then shows it."""

        def noted() -> Measure:
            measure = self._measure(longlist, clause)
            longlist.note(self.label, measure.figures)
            return measure

        return longlist.remember(self, noted)

    def over(self, longlist: Longlist, clause: str) -> Measures:
        """The standing securities' prices in this field's window."""
        months = Window.calendar_months if self.whole_months else Window.months_to
        window = months(self.months, reference_date(longlist))
        return longlist.remember((window, longlist.standing), lambda: Measures(longlist, clause, window))

    def _measure(self, longlist: Longlist, clause: str) -> Measure:
        if self.name == "traded_value":
            return self.over(longlist, clause).traded_value_per_session()
        if self.name == "non_trading_days":
            return self.over(longlist, clause).non_trading_days()
        if not self.months:
            sizes = _size_on(longlist, self.name, reference_date(longlist))
            figures = dict(zip(longlist.standing, sizes.tolist(), strict=True))
        elif self.name == "float_cap":
            figures = self.over(longlist, clause).float_cap(longlist.standing)
        else:
            figures = self.over(longlist, clause).market_cap()
        return Measure(figures, figures)


def reference_date(longlist: Longlist) -> dt.date:
    """The day up to which fields are measured. The review then records it."""
    return longlist.dates.setdefault("reference date", longlist.timing.reference_date)


def _size_on(longlist: Longlist, name: MeasureName, day: dt.date) -> Floats:
    market, securities = longlist.market, longlist.standing
    shares, free_float = market.share_counts(securities, day, required=False)
    counted = shares * free_float if name == "float_cap" else shares
    if np.isnan(counted).any():
        market.share_counts(securities, day)  # which names what is lacking
    rates = market.rates(securities, longlist.opening.state.basis.currency, day)
    return market.closes(securities, day) * counted * rates
