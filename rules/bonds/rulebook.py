"""The day of a bond index. Level = (market value + cash) / divisor, and a rebalance sets the divisor afresh."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import compress
from pathlib import Path
from typing import ClassVar

import numpy as np

from indexcore.engine.rulebook import Rulebook
from indexcore.errors import MissingDataError
from indexcore.market.market import Market
from indexcore.market.view import MarketView
from indexcore.model import events as e
from indexcore.model.arrays import Floats, Integers
from indexcore.model.basis import Basis, Conventions
from indexcore.model.state import IndexState
from rules.bonds import analytics, dates, decisions, payments
from rules.bonds.dates import REBALANCE
from rules.bonds.opening import PRICES, BondOpening
from rules.bonds.parameters import BondParameters
from rules.bonds.pricing import BondUniverse, Pricing
from rules.bonds.selection import BondSelection
from rules.equity import closing
from rules.equity.base_opening import Codes
from rules.equity.days import DAY
from rules.review.unmatched import Sought, unmatched


class BondRulebook(Rulebook[BondParameters]):
    """An index of bonds at market value. A subclass gives its figures, and may rename the clauses."""

    shared_profile_file = Path(__file__).with_name("figures.toml")
    own_currency: ClassVar[str] = ""  # for a rulebook whose definitions give none
    _universe: BondUniverse | None = None

    def basis(self) -> Basis:
        p, currency = self.parameters, self.definition.currency or self.own_currency
        conventions = Conventions(fix=p.fix.lower() if p.fix else None)
        return Basis(
            self.definition.base_value, currency, p.currencies, p.variants, conventions, priced_by="bid"
        )

    def is_calculation_day(self, market: MarketView, day: dt.date) -> bool:
        return dates.is_business_day(market, self.definition, self.parameters, day)

    def doubts(self, market: Market, reviews: Sequence[e.Reviewed]) -> Iterator[str]:
        """Yield a warning for each sector, country or currency in the parameters that no bond has."""
        columns = {"sectors": "sector", "issuer_countries": "issuer_country", "bond_currencies": "currency"}
        sought = [Sought(name, column, getattr(self.parameters, name)) for name, column in columns.items()]
        values = {column: {getattr(bond, column) for bond in market.bonds} for column in columns.values()}
        return unmatched(sought, values, "bond")

    def open(self, state: IndexState, market: MarketView) -> Sequence[e.Event]:
        """Change the holdings at the last close, and then pay what has fallen due since to the new basket."""
        opening = BondOpening(
            state, market, self.clause, self._pricing(market), self.parameters.bond_currencies
        )
        if withdrawn := set(state.basket.securities).difference(opening.pricing.bonds):
            raise MissingDataError(
                f"{min(withdrawn)} was held on {state.day}, but is no longer in `bonds`. "
                "Import it again, or run `calc`."
            )
        decisions.revalue_at_removal_prices(opening)
        value = opening.state.value
        selection = self._selection(opening)
        if selection:
            self._rebalance(opening, selection)
        decisions.change_holdings(opening)
        if selection or opening.decisions:
            self._keep_level(opening, REBALANCE if selection else decisions.COMMITTEE, value)
        if not opening.is_base:
            payments.settle(opening)
        return opening.events

    def close(self, state: IndexState, market: MarketView) -> tuple[Sequence[e.Event], e.Closed]:
        """Value each bond at its last bid, with interest accrued to today unless the index is of clean prices."""
        pricing, codes, today = self._pricing(market), state.basket.securities, market.day
        since = state.day or today - DAY
        bids, bid_days = pricing.latest("bid", codes, today)
        dirty = bids + pricing.interest(codes, today)
        prices = bids if self.parameters.is_clean else dirty
        carried = tuple(compress(codes, (bid_days != today.toordinal()).tolist()))
        notes = decisions.price_notes(state, market, since, self.clause(decisions.COMMITTEE))
        notes += self._long_silence(market, since, _last_quoted(state, bid_days))
        rates = {c: market.rate(c, state.basis.currency) for c in state.basket.currencies_held}
        indicators = analytics.indicators(state, pricing, today, dirty, state.basket.fx(rates))
        return notes, closing.closed(state, market, self.clause(PRICES), prices, carried, indicators)

    def accrued(self, market: MarketView, securities: Codes, on: dt.date) -> Floats:
        """Return the interest for 100 of face value that the closing prices of `on` include."""
        return self._pricing(market).accrued(securities, on)

    def _pricing(self, market: MarketView) -> Pricing:
        """Return the day's pricing. The bonds' schedules are kept from day to day, until the table `bonds` changes."""
        if self._universe is None or self._universe.rows is not market.bonds():
            self._universe = BondUniverse(market.bonds(), self.parameters)
        return Pricing(self._universe, market)

    def _selection(self, opening: BondOpening) -> BondSelection | None:
        """Return the selection of the rebalance that takes effect today, if one does. The base date has its own."""
        p, base_date = self.parameters, self.definition.base_date
        selection_day = dates.selection_day(opening, self.definition, p)
        if opening.is_base:
            return BondSelection(opening, p, base_date)
        if selection_day is None:
            return None
        selection = BondSelection(opening, p, selection_day)
        if selection_day < base_date and not selection.selected:
            # The data of an index that starts late in a month need not reach back before its base date.
            return BondSelection(opening, p, base_date)
        return selection

    def _rebalance(self, opening: BondOpening, selection: BondSelection) -> None:
        """Sell the leavers at their bid, buy the entrants at their ask, and reinvest the cash."""
        if opening.is_base and not selection.selected and not opening.decisions:
            raise self._nothing_to_start_with(selection)
        days = {"selection day": selection.on, "rebalance day": opening.priced_on}
        if selection.price_day and selection.price_day != selection.on:
            days["bids of"] = selection.price_day
        reason = "The first selection." if opening.is_base else f"The rebalance of {opening.priced_on}."
        opening.record_review("selection", reason, selection.candidates(), days)
        selection.warn_of_missing_data()
        for code in opening.state.basket.securities:
            if failure := selection.failures[code]:
                opening.remove(failure.clause, failure.reason, code)
        reason = f"Selected on {selection.on}."
        opening.rebalance(REBALANCE, reason, selection.selected, selection.to_buy(), factor=selection.factors)
        opening.move_cash(REBALANCE, "The cash is reinvested.", -opening.state.cash)

    def _keep_level(self, opening: BondOpening, clause: str, value: float) -> None:
        """Set the divisor so that today's changes do not move the level. `value` is the index's value before them.

        If no bond is left, that value is held as cash.
        """
        if not opening.state.basket and not opening.is_base and opening.state.value != value:
            opening.move_cash(clause, "There are no bonds to invest in.", value - opening.state.cash)
            opening.warn(clause, "The index holds no bonds, only cash, which earns nothing.")
        opening.set_divisor(clause, value)

    def _long_silence(self, market: MarketView, since: dt.date, quoted: tuple[int, str]) -> list[e.Event]:
        """Return the events that record a stretch with no bids that is longer than `longest_holiday`.

        `quoted` is the result of `_last_quoted`. A file is probably missing, so with `gap_stops_calc` it raises
        `MissingDataError` unless the calculation carries prices.
        """
        (last, currency), today, rule = quoted, market.day, self.clause(PRICES)
        longest = last + self.parameters.longest_holiday
        if not last or today.toordinal() <= longest or market.observed(today) < today:
            return []
        day = dt.date.fromordinal(last)
        fault = f"No constituent{currency} has had a bid since {day}, which is longer than a holiday."
        notes: list[e.Event] = []
        if self.parameters.gap_stops_calc:
            if not market.carry:
                raise MissingDataError(
                    f"{fault} Import the missing prices. `calc --carry` goes on with the last bids."
                )
            notes.append(e.MarketCarried(today, rule, f"{fault} The last ones are carried.", "bonds"))
        if since.toordinal() <= longest:
            notes.append(
                e.Warned(today, rule, f"{fault} The last bids are carried. Is a file of prices missing?")
            )
        return notes

    def _nothing_to_start_with(self, selection: BondSelection) -> MissingDataError:
        """Return the error for a base date with no eligible bond. It counts the bonds that each clause keeps out."""
        counts = Counter(self.clause(f.clause).partition(" ")[2] for f in selection.failures.values() if f)
        why = ", ".join(f"{count} by clause {clause}" for clause, count in counts.most_common())
        return MissingDataError(
            f"No bond is eligible on the base date, {selection.on}: "
            + (f"kept out are {why}. Check `bonds`, `amounts` and `prices`." if why else "`bonds` is empty.")
        )


def _last_quoted(state: IndexState, bid_days: Integers) -> tuple[int, str]:
    """Return the ordinal of the last day with a bid, in the currency that has gone longest without one.

    With it come words for a message, such as " in EUR", which are empty if the index holds one currency.
    """
    if len(held := state.basket.currencies_held) < 2:
        return int(bid_days.max(initial=0)), ""
    currencies = np.array(state.basket.currencies)
    return min((int(bid_days[currencies == currency].max()), f" in {currency}") for currency in held)
