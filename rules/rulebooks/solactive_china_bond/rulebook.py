"""The guideline's day. Level = (market value + cash) / divisor, and a rebalance sets the divisor afresh."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from itertools import compress
from pathlib import Path

from indexcore.engine.rulebook import Rulebook
from indexcore.errors import MissingDataError
from indexcore.market.view import MarketView
from indexcore.model import events as e
from indexcore.model.arrays import Integers
from indexcore.model.basis import TOTAL, Basis
from indexcore.model.state import IndexState
from rules.bonds import analytics, decisions, payments
from rules.bonds.opening import BondOpening
from rules.bonds.pricing import BondUniverse, Pricing
from rules.equity import closing
from rules.equity.days import DAY
from rules.rulebooks.solactive_china_bond import dates
from rules.rulebooks.solactive_china_bond.parameters import CURRENCY, ChinaBondParameters
from rules.rulebooks.solactive_china_bond.selection import BondSelection


class SolactiveChinaBond(Rulebook[ChinaBondParameters]):
    profile_file = Path(__file__).with_name("figures.toml")
    parameters_class = ChinaBondParameters
    version = 2
    _universe: BondUniverse | None = None

    def basis(self) -> Basis:
        """1.1, 1.2 and 1.4."""
        return Basis(self.definition.base_value, CURRENCY, variants=(TOTAL,), priced_by="bid")

    def is_calculation_day(self, market: MarketView, day: dt.date) -> bool:
        return dates.is_business_day(market, self.parameters, day)

    def open(self, state: IndexState, market: MarketView) -> Sequence[e.Event]:
        """Holdings change at the last close, so what has fallen due since then goes to the new basket."""
        opening = BondOpening(state, market, self.clause, self._pricing(market))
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
            self._keep_level(opening, "3" if selection else decisions.COMMITTEE, value)
        if not opening.is_base:
            payments.settle(opening)
        return opening.events

    def close(self, state: IndexState, market: MarketView) -> tuple[Sequence[e.Event], e.Closed]:
        """1.4: the last evaluated bid, and interest accrued to today."""
        pricing, codes, today = self._pricing(market), state.basket.securities, market.day
        since = state.day or today - DAY
        bids, bid_days = pricing.latest("bid", codes, today)
        dirty = bids + pricing.accrued(codes, today)
        carried = tuple(compress(codes, (bid_days != today.toordinal()).tolist()))
        notes = decisions.price_notes(state, market, since, self.clause(decisions.COMMITTEE))
        notes += self._long_silence(market, since, bid_days)
        indicators = analytics.indicators(state, pricing, today, dirty)
        return notes, closing.closed(state, market, self.clause("1.4"), dirty, carried, indicators)

    def _pricing(self, market: MarketView) -> Pricing:
        if self._universe is None or self._universe.rows is not market.bonds():
            self._universe = BondUniverse(market.bonds(), self.parameters.day_count)
        return Pricing(self._universe, market)

    def _selection(self, opening: BondOpening) -> BondSelection | None:
        """Section 2, if a rebalance takes effect today. The base date is its own selection and rebalance day."""
        p, base_date = self.parameters, self.definition.base_date
        selection_day = dates.selection_day(opening, p, base_date)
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
        """Section 3: leavers go at their bid, entrants come at their ask, and the cash is reinvested."""
        if opening.is_base and not selection.selected and not opening.decisions:
            raise _nothing_to_start_with(selection)
        days = {"selection day": selection.on, "rebalance day": opening.priced_on}
        if selection.price_day and selection.price_day != selection.on:
            days["bids of"] = selection.price_day
        reason = "The first selection." if opening.is_base else f"The rebalance of {opening.priced_on}."
        opening.record_review("2", reason, selection.candidates(), days)
        selection.warn_of_missing_data()
        for code in opening.state.basket.securities:
            if failure := selection.failures[code]:
                opening.remove(failure.clause, failure.reason, code)
        opening.rebalance("3", f"Selected on {selection.on}.", selection.selected, selection.to_buy())
        opening.move_cash("3", "The cash is reinvested.", -opening.state.cash)

    def _keep_level(self, opening: BondOpening, clause: str, value: float) -> None:
        if not opening.state.basket and not opening.is_base and opening.state.value != value:
            opening.move_cash(clause, "There are no bonds to invest in.", value - opening.state.cash)
            opening.warn(clause, "The index holds no bonds, only cash, which earns nothing.")
        opening.set_divisor(clause, value)

    def _long_silence(self, market: MarketView, since: dt.date, bid_days: Integers) -> list[e.Event]:
        """China's holidays are business days with no bids. A gap that outlasts any of them is a missing file."""
        last, today, rule = int(bid_days.max(initial=0)), market.day, self.clause("1.4")
        longest = last + self.parameters.longest_holiday
        if not last or today.toordinal() <= longest or market.observed(today) < today:
            return []
        fault = (
            f"No constituent has had a bid since {dt.date.fromordinal(last)}, which is longer than a holiday."
        )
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


def _nothing_to_start_with(selection: BondSelection) -> MissingDataError:
    counts = Counter(failure.clause for failure in selection.failures.values() if failure)
    why = ", ".join(f"{count} by clause {clause}" for clause, count in counts.most_common())
    return MissingDataError(
        f"No bond is eligible on the base date, {selection.on}: "
        + (f"kept out are {why}. Check `bonds`, `amounts` and `prices`." if why else "`bonds` is empty.")
    )
