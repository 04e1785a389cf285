"""What a security's corporate actions do to its price and its share count."""

from collections.abc import Callable, Iterable, Sequence
from math import fsum, inf

from attrs import evolve, frozen

from indexcore.errors import RuleError
from indexcore.model.actions import FREE_SHARES, PRICE_ACTIONS, Offer
from indexcore.model.arrays import round_half_up
from indexcore.model.basis import Conventions
from indexcore.model.facts import Action


@frozen
class Distribution:
    """Shares of another security, for each share held after the actions."""

    security: str
    ratio: float
    price: float  # estimated, in the parent's currency


@frozen
class Adjustment:
    """What corporate actions do to one share: its price goes from `previous` to `ex_price`, and it becomes `k` shares.

    `dividend` and `distributions` are for each share held after the actions.
    """

    previous: float
    ex_price: float
    k: float = 1.0
    dividend: float = 0.0
    distributions: tuple[Distribution, ...] = ()
    applied: tuple[Action, ...] = ()
    ignored: tuple[tuple[Action, str], ...] = ()  # those with no effect, each with the reason

    @property
    def distributed(self) -> float:
        """The value of the other securities that come with each share, in the parent's currency."""
        return fsum(d.ratio * d.price for d in self.distributions)

    def then(self, later: "Adjustment") -> "Adjustment":
        """Return the combined effect of this adjustment and a later one."""
        earlier = tuple(evolve(d, ratio=d.ratio / later.k) for d in self.distributions)
        return Adjustment(
            self.previous,
            later.ex_price,
            self.k * later.k,
            self.dividend / later.k + later.dividend,
            earlier + later.distributions,
            self.applied + later.applied,
            self.ignored + later.ignored,
        )


def adjust(
    close: float, actions: Sequence[Action], cash: Callable[[Action], float], conventions: Conventions
) -> Adjustment:
    """Return the combined adjustment that one ex-date's actions make to the close before it.

    Every action's terms are for a share held before the ex-date. `cash` returns an action's amount in the security's
    currency. Raise `RuleError` if the actions take out the whole price.
    """
    new_shares, split, paid_in, dividend = 0.0, 1.0, 0.0, 0.0
    received: list[Distribution] = []
    applied, ignored = [], []
    for action in actions:
        offer = Offer(action.ratio or 0.0, cash(action), close, conventions)
        effect = PRICE_ACTIONS[action.action].effect(offer)
        if isinstance(effect, str):
            ignored.append((action, effect))
            continue
        applied.append(action)
        new_shares, split = new_shares + effect.new_shares, split * effect.split
        paid_in, dividend = paid_in + effect.paid_in, dividend + effect.dividend
        if effect.received_at is not None and action.other_security:
            received.append(Distribution(action.other_security, offer.ratio, effect.received_at))
    k = (1 + new_shares) * split
    if k <= 0 or (close > 0 and close + paid_in - dividend <= 0):
        raise RuleError(
            f"The actions of {actions[0].security} on {actions[0].ex_date} take out as much as its last "
            f"price of {close:g}, or more. Check their ratios and amounts, which are for one share."
        )
    return Adjustment(
        close,
        round_half_up((close + paid_in) / k, conventions.price_decimals),
        k,
        dividend / k,
        tuple(evolve(d, ratio=d.ratio / k) for d in received),
        tuple(applied),
        tuple(ignored),
    )


def free_multiplier(actions: Iterable[Action]) -> float:
    """Return what the splits and bonus issues among one ex-date's actions multiply a holding by."""
    free = [action for action in actions if action.action in FREE_SHARES]
    return adjust(inf, free, lambda _: 0.0, Conventions()).k if free else 1.0
