"""The open of an equity index, which adds the day's corporate actions and the rulebook's policies to `BaseOpening`."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from attrs import frozen

from indexcore.market.view import MarketView
from indexcore.model.adjustment import Adjustment
from indexcore.model.arrays import Floats, floats
from indexcore.model.events import Entrants
from indexcore.model.facts import Action
from indexcore.model.schema import ACTIONS
from indexcore.model.state import IndexState
from rules.equity.base_opening import BaseOpening, Codes, Figures, columns
from rules.equity.parameters import EquityParameters

if TYPE_CHECKING:
    from rules.equity.holdings import Holdings

# Weights fix no size. This divisor is large enough that rounding it to six decimals does no harm.
NOTIONAL_DIVISOR = 1e6


@frozen
class Clauses:
    """The clauses that a rulebook's events cite for the steps that all equity rulebooks share."""

    actions: str = "corporate actions"
    exits: str = "corporate actions"
    spin_offs: str = "spin-offs"
    dividends: str = "dividends"
    shares: str = "share changes"
    divisor: str = "divisor"
    prices: str = "prices"
    committee: str = "committee"


class Opening(BaseOpening):
    """One day's open, while the rules make it. Each change records an event.

    Attributes:
        day: The day that opens.
        since: The day of the last close, after which today's news is dated. On the base date, the day before.
        is_base: Whether `day` is the base date.
        market: That day's view of the market.
        state: The index as the changes so far have left it.
    """

    def __init__(
        self,
        state: IndexState,
        market: MarketView,
        clause: Callable[[str], str],
        clauses: Clauses,
        holdings: "Holdings",
        parameters: EquityParameters,
    ) -> None:
        super().__init__(state, market, clause)
        self.clauses, self.holdings, self.parameters = clauses, holdings, parameters
        # Those of any security that go ex today. The base date's closes are ex already.
        self.actions: Sequence[Action] = () if self.is_base else market.rows(ACTIONS, self.since)
        self.lone_dividends, self.acting = self._sorted_actions() if self.actions else ({}, ())
        self._adjustments: dict[str, Adjustment] = {}

    def _sorted_actions(self) -> tuple[dict[str, float], Codes]:
        """Return the amounts of today's lone dividends, by security; and the securities with any other action.

        A lone dividend is a constituent's only action, is in the currency of its close, and is less than that close.
        It changes neither price nor shares, so it needs no `adjustment`. Nearly all actions are of this kind. The
        dividends of securities that are not held count as neither.
        """
        place, close = self.before.basket.place, self.before.prices.item
        converted = self.market.redenominated()
        lone: dict[str, float] = {}
        others: set[str] = set()
        for action in self.actions:
            code = action.security
            if action.action != "dividend":
                others.add(code)
            elif code in place:
                amount, is_own = action.amount or 0.0, action.currency is None and code not in converted
                if is_own and code not in lone and 0 < amount < close(place[code]):
                    lone[code] = amount
                else:
                    others.add(code)
        for code in others:
            lone.pop(code, None)
        return lone, tuple(sorted(others))

    def adjustment(self, security: str) -> Adjustment:
        """Return what today's corporate actions make of the security's last close."""
        if security not in self._adjustments:
            held = security in self.before.basket
            close = (
                self.before.price(security)
                if held
                else float(self.market.closes((security,), self.priced_on)[0])
            )
            self._adjustments[security] = self.market.adjustment(security, close, self.priced_on)
        return self._adjustments[security]

    def prices(self, securities: Codes) -> Floats:
        """Return opening prices in each security's own currency, whether or not the index holds it.

        Args:
            securities: Their codes.

        Raises:
            MissingDataError: A security has had no close.
        """
        known = {s: self.state.price(s) for s in securities if self.holds(s)}
        going_ex = sorted({action.security for action in self.actions})
        known |= {s: self.adjustment(s).ex_price for s in going_ex if s not in known and s in securities}
        if self.is_base:
            known |= {
                d.security: float(d.value)
                for d in self.decisions
                if d.decision == "price" and d.security and d.value
            }
        rest = tuple(s for s in securities if s not in known)
        known.update(zip(rest, self.market.closes(rest, self.priced_on).tolist(), strict=True))
        return floats(map(known.__getitem__, securities))

    @property
    def value_to_invest(self) -> float:
        """The value that a new basket of weights is scaled to: the last close's, or at first a notional one."""
        basis = self.state.basis
        return basis.base_value * NOTIONAL_DIVISOR / basis.scale if self.is_base else self.before.value

    def why_unlisted(self, security: str) -> str | None:
        """Return how and when the security left the market, in words; `None` if it is still listed."""
        action = self.market.left_by(security)
        return f"it is no longer listed, since its {action.action} of {action.ex_date}" if action else None

    def still_listed(self, clause: str, securities: Codes) -> Codes:
        """Return those that have not been delisted, taken over or converted. Each of the others gets a warning."""
        gone = {security: why for security in securities if (why := self.why_unlisted(security))}
        for security, why in gone.items():
            self.warn(clause, f"The index cannot hold {security}: {why}.", security)
        return tuple(security for security in securities if security not in gone) if gone else securities

    def add(self, clause: str, reason: str, entrants: Entrants, figures: Figures | None = None) -> None:
        """Add the entrants that are still listed. One that is not would stay at its last price for ever."""
        offered = entrants.basket.securities
        if (listed := self.still_listed(clause, offered)) != offered:
            at = entrants.basket.places(listed)
            entrants = Entrants(entrants.basket.take(at), entrants.prices[at], entrants.rates)
            figures = {name: column[at] for name, column in columns(figures, offered).items()}
        super().add(clause, reason, entrants, figures)
