"""The argument of every measure: the securities to measure, and the review that they belong to."""

import datetime as dt

from attrs import frozen

from indexcore.market.view import MarketView
from rules.equity.base_opening import Codes
from rules.equity.days import DAY
from rules.review.longlist import Longlist
from rules.review.measures.daily import DailyFigures
from rules.review.windows import Window


def reference_date(longlist: Longlist) -> dt.date:
    """Return the day up to which fields are measured, and add it to the dates that the review records."""
    return longlist.dates.setdefault("reference date", longlist.timing.reference_date)


@frozen
class Subjects:
    """The securities to measure. Warnings name `clause`. With `whole_months`, windows start on the first of a month."""

    longlist: Longlist
    securities: Codes
    clause: str
    whole_months: bool

    @property
    def market(self) -> MarketView:
        return self.longlist.market

    @property
    def day(self) -> dt.date:
        """The reference date. No measure reads a fact that is dated later."""
        return reference_date(self.longlist)

    def window(self, months: int, skip: int = 0) -> Window:
        """Return the last `months` up to the reference date, less the last `skip` of them."""
        last = Window.calendar_months if self.whole_months else Window.months_to
        return Window(last(months, self.day).first, last(skip, self.day).first - DAY if skip else self.day)

    def daily(self, window: Window) -> DailyFigures:
        """Return the securities' daily figures in the window. They are cached for the review's other measures."""
        return self.longlist.remember(
            (window, self.securities),
            lambda: DailyFigures(self.longlist, self.clause, window, securities=self.securities),
        )
