"""Every measure that an expression can name, with its arguments."""

from collections.abc import Callable

from attrs import field, frozen

from indexcore.model.arrays import Floats, floats
from rules.review.measures import dividends, liquidity, returns, size
from rules.review.measures.subjects import Subjects


@frozen
class Setting:
    """A constant argument of a measure, such as its months: a number from `low` to `high`."""

    name: str
    low: float
    high: float
    whole: bool = True
    optional: bool = False


@frozen
class MeasureKind:
    """The description of one measure, such as `volatility`: how it is calculated, and what it needs.

    Attributes:
        calculate: Called with the `Subjects` and the settings' values. It returns a figure for each security, NaN if
            missing. A measure of liquidity returns two rows: with the sessions that lack a close, and without.
        settings: The arguments that an expression gives it.
        is_whole: Whether its figures are whole numbers, which `review` shows without decimals.
        reads_every_session: Whether it reads each session of its window. Screens then warn of days with no prices.
        needs_earlier_close: Whether it is missing for a security with no close before its window.
    """

    calculate: Callable[..., Floats]
    settings: tuple[Setting, ...] = ()
    is_whole: bool = field(default=False, kw_only=True)
    reads_every_session: bool = field(default=False, kw_only=True)
    needs_earlier_close: bool = field(default=False, kw_only=True)


def _constituent(of: Subjects) -> Floats:
    """Return 1 for each security that was a constituent before the review, and 0 for the others."""
    return floats(code in of.longlist.current for code in of.securities)


_MONTHS, _YEARS = Setting("months", 1, 360), Setting("years", 1, 60)
_AVERAGED = Setting("months", 0, 360, optional=True)
_SKIP = Setting("skip", 0, 359, optional=True)

MEASURES = {
    "price": MeasureKind(size.price),
    "shares": MeasureKind(size.shares),
    "free_float": MeasureKind(size.free_float),
    "market_cap": MeasureKind(size.market_cap, (_AVERAGED,), reads_every_session=True),
    "float_cap": MeasureKind(size.float_cap, (_AVERAGED,), reads_every_session=True),
    "listing_days": MeasureKind(size.listing_days, is_whole=True),
    "listing_months": MeasureKind(size.listing_months, is_whole=True),
    "constituent": MeasureKind(_constituent, is_whole=True),
    "traded_value": MeasureKind(liquidity.traded_value, (_MONTHS,), reads_every_session=True),
    "median_traded_value": MeasureKind(liquidity.median_traded_value, (_MONTHS,), reads_every_session=True),
    "non_trading_days": MeasureKind(
        liquidity.non_trading_days, (_MONTHS,), is_whole=True, reads_every_session=True
    ),
    "turnover": MeasureKind(liquidity.turnover, (_MONTHS,), reads_every_session=True),
    "median_turnover": MeasureKind(liquidity.median_turnover, (_MONTHS,), reads_every_session=True),
    "liquid_months": MeasureKind(
        liquidity.liquid_months,
        (_MONTHS, Setting("least", 0, 1, whole=False)),
        is_whole=True,
        reads_every_session=True,
    ),
    "traded_months": MeasureKind(
        liquidity.traded_months, (_MONTHS,), is_whole=True, reads_every_session=True
    ),
    "volatility": MeasureKind(
        returns.volatility, (_MONTHS, _SKIP), reads_every_session=True, needs_earlier_close=True
    ),
    "weekly_volatility": MeasureKind(returns.weekly_volatility, (_MONTHS, _SKIP), needs_earlier_close=True),
    "momentum": MeasureKind(returns.momentum, (_MONTHS, _SKIP), needs_earlier_close=True),
    "total_return": MeasureKind(returns.total_return, (_MONTHS, _SKIP), needs_earlier_close=True),
    "dividends": MeasureKind(dividends.dividends, (_MONTHS, _SKIP)),
    "dividend_yield": MeasureKind(dividends.dividend_yield, (_MONTHS,)),
    "annual_dividend": MeasureKind(dividends.annual_dividend, (_YEARS,)),
    "dividend_years": MeasureKind(dividends.dividend_years, (_YEARS,), is_whole=True),
    "dividend_growth_years": MeasureKind(dividends.dividend_growth_years, (_YEARS,), is_whole=True),
}
