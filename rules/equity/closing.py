"""The close: prices, carried where there are none, and the levels that they give."""

import datetime as dt
from collections.abc import Mapping
from itertools import compress, filterfalse

import numpy as np

from indexcore.errors import MissingDataError
from indexcore.market.view import MarketView
from indexcore.model import events as e
from indexcore.model import valuation
from indexcore.model.actions import DISTRIBUTIONS
from indexcore.model.arrays import Floats, round_all_half_up, round_half_up
from indexcore.model.schema import ACTIONS
from indexcore.model.state import IndexState
from rules.equity import committee
from rules.equity.days import DAY


def closed(
    state: IndexState,
    market: MarketView,
    rule: str,
    prices: Floats,
    carried: tuple[str, ...],
    indicators: Mapping[str, float],
) -> e.Closed:
    """Return the day's `Closed` event: the levels at these prices and today's rates, for shares or for bonds."""
    basis = state.basis
    rates = market.rates_into(basis.currency, state.basket.currencies_held)
    conversions = {currency: market.rate(basis.currency, currency) for currency in basis.other_currencies}
    levels = valuation.levels_at(state, prices, rates)
    published = valuation.published(state, levels, conversions)
    return e.Closed(
        market.day,
        rule,
        "",
        prices,
        carried,
        rates,
        conversions,
        state.divisor,
        levels,
        published,
        dict(indicators),
    )


def equity_prices(
    state: IndexState, market: MarketView, rule: str, committee_rule: str
) -> tuple[Floats, tuple[str, ...], list[e.Event]]:
    """Return the constituents' closes, the codes of those whose price is carried, and any remarks or warnings."""
    securities, decimals = state.basket.securities, state.basis.conventions.price_decimals
    prices = market.quoted("close", securities)
    decided, notes = _decided_prices(state, market, committee_rule)
    for security, (day, price) in decided.items():
        prices[state.basket.place[security]] = market.carried(security, round_half_up(price, decimals), day)
    prices = round_all_half_up(prices, decimals)
    lacking = np.isnan(prices)
    if not (count := np.count_nonzero(lacking)):
        return prices, (), notes
    # On each day of a pro forma it is the whole basket, whose places are known already.
    carried = securities if count == len(securities) else tuple(compress(securities, lacking.tolist()))
    notes += _missing_markets(state, market, rule, carried)
    prices[lacking] = _last_prices(state, market, carried)
    return prices, carried, notes


def _decided_prices(
    state: IndexState, market: MarketView, rule: str
) -> tuple[dict[str, tuple[dt.date, float]], list[e.Event]]:
    """Return the committee's prices that apply today, each with its date; and a remark on every price decided.

    A decided price is the close of its own date, so it never outranks a later close.
    """
    decided: dict[str, tuple[dt.date, float]] = {}
    notes: list[e.Event] = []
    for decision in market.decisions(state.day or market.day - DAY):
        if decision.decision != "price" or not (code := decision.security) or not decision.value:
            continue
        kind: type[e.Noted | e.Warned] = e.Warned
        if code not in state.basket:
            effect = "It has no effect, as this is no constituent."
        elif decision.date < market.day and market.latest("close", (code,), after=decision.date)[1][0]:
            effect = f"It has no effect, as it is the close of {decision.date} and there is a later one."
        else:
            kind, effect = e.Noted, f"Its close is {decision.value}."
            decided[code] = decision.date, float(decision.value)
        notes.append(kind(market.day, rule, f"{committee.grounds(decision)} {effect}", (code,)))
    return decided, notes


def _last_prices(state: IndexState, market: MarketView, securities: tuple[str, ...]) -> Floats:
    """Return the prices to carry for constituents with no close today.

    That is the opening price less today's dividend; or a newer close, from a day that the index did not calculate.
    """
    basket = state.basket
    prices = (
        state.prices.copy() if securities is basket.securities else state.prices[basket.places(securities)]
    )
    for security in state.dividends.keys() & securities if state.dividends else ():
        i = securities.index(security)
        prices[i] = round_half_up(
            prices[i] - state.dividends[security][0], state.basis.conventions.price_decimals
        )
    if state.day is None:
        return prices
    averaged = _averaged(state, market, state.day)
    if (
        averaged or market.observed(market.day) > state.day
    ):  # past its last prices, a pro forma finds no newer close
        own = ~np.isnan(market.latest("close", securities, after=state.day)[0])
        if averaged:
            own |= np.isin(securities, averaged) & ~np.isnan(market.latest("close", securities)[0])
        if len(at := np.flatnonzero(own)):
            prices[at] = market.closes(tuple(securities[i] for i in at))
    return prices


def _averaged(state: IndexState, market: MarketView, since: dt.date) -> list[str]:
    """Return the constituents whose shares another constituent distributed today.

    Their opening price is an average with the distributed shares' price, so their own last close is carried instead.
    """
    return [
        action.other_security
        for action in market.rows(ACTIONS, since)
        if action.action in DISTRIBUTIONS
        and action.security in state.basket
        and action.other_security
        and action.other_security not in state.spun_off
    ]


def _missing_markets(
    state: IndexState, market: MarketView, rule: str, carried: tuple[str, ...]
) -> list[e.Event]:
    """Raise `MissingDataError` if an exchange is open, but none of its constituents has a close.

    A file is then probably missing. With `--carry`, return events that record the gap instead.
    """
    silent = set(market.exchanges(carried))
    if len(carried) < len(state.basket.securities):
        for code in filterfalse(set(carried).__contains__, state.basket.securities):
            silent.discard(market.security(code).exchange)
            if not silent:
                break
    notes: list[e.Event] = []
    for exchange in sorted(silent):
        expected = (
            code
            for code in carried
            if market.security(code).exchange == exchange
            and code not in state.spun_off
            and market.attribute(code, "status") != "suspended"
        )
        if _is_open(market, exchange) and (example := next(expected, None)):
            fault = f"{exchange} is open on {market.day}, but none of its constituents, such as {example}, has a close."
            if not market.carry:
                raise MissingDataError(
                    f"{fault} Import that day's prices, or a `calendars` row if it was shut. "
                    "`calc --carry` goes on with the last closes."
                )
            notes.append(e.MarketCarried(market.day, rule, f"{fault} The last ones are carried.", exchange))
    return notes


def _is_open(market: MarketView, exchange: str) -> bool:
    """Return whether the exchange is open today. With `--carry`, one whose calendar is unknown counts as open."""
    try:
        return market.is_open(exchange, market.day)
    except MissingDataError:
        if not market.carry:
            raise
        return True
