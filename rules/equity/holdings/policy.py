"""What every holdings policy does, and the prices at which a converted share's new class enters."""

from abc import ABC, abstractmethod
from typing import ClassVar

from indexcore.model.actions import CONVERSIONS
from indexcore.model.arrays import round_half_up
from indexcore.model.facts import Action
from indexcore.model.state import IndexState
from rules.equity.opening import Opening


def constituents(state: IndexState) -> frozenset[str]:
    """Return the securities held, less spun-off shares whose place is not settled yet."""
    return frozenset(state.basket.securities).difference(state.spun_off)


class Holdings(ABC):
    """The base of the policies that decide how many shares of each constituent an index holds between reviews."""

    multiplies_shares: ClassVar[bool] = True  # whether a split or a new issue changes the shares held

    @abstractmethod
    def entry(self, opening: Opening, security: str, index_shares: float | None) -> tuple[float, float]:
        """Return the shares and free float of an entrant between reviews. A committee may give `index_shares`."""

    def follow_shares(self, opening: Opening) -> None:
        """Apply today's rows of `shares`. By default they change nothing."""
        return

    def adopt(self, opening: Opening, child: str) -> None:
        """Resize a spun-off share that stays. By default the index keeps what it received."""
        return

    def hand_over(self, opening: Opening, action: Action, heir: str, price: float) -> None:
        """Add `heir` in the place of a constituent that has just left at `price`, if it was converted into `heir`."""
        if action.action in CONVERSIONS and not opening.holds(heir):
            counts, factor = self.heir_counts(opening, heir), self.heir_factor(opening, action.security)
            entrants = opening.entrants((heir,), *counts, factor, heir_price(opening, action, heir, price))
            opening.add(opening.clauses.exits, f"Converted from {action.security}.", entrants)

    def heir_counts(self, opening: Opening, heir: str) -> tuple[float, float]:
        """Return the shares and free float with which a new class enters, before its own actions of today."""
        shares, free_float = self.entry(opening, heir, None)
        return shares / (opening.market.k(heir, opening.since) if self.multiplies_shares else 1.0), free_float

    def heir_factor(self, opening: Opening, converted: str) -> float:
        """Return the factor with which a new class enters."""
        return 1.0


def heir_price(opening: Opening, action: Action, heir: str, old_price: float) -> float:
    """Return a new class's last close, before its own actions of today; or with none, the converted price."""
    if opening.market.latest("close", (heir,), opening.priced_on)[1][0]:
        return float(opening.market.closes((heir,), opening.priced_on)[0])
    return converted_price(opening, action, heir, old_price)


def converted_price(opening: Opening, action: Action, heir: str, old_price: float) -> float:
    """Return what one share of the new class is worth, if one of the old was worth `old_price`."""
    old_rate, new_rate = opening.rates((action.security, heir)).tolist()
    price = old_price * old_rate / new_rate / (action.ratio or 1.0)
    return round_half_up(price, opening.state.basis.conventions.price_decimals)
