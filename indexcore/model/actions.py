"""Every kind of corporate action, in one table: the terms that it takes, and its treatment.

A kind exists only as a row of `KINDS`, and a row with no treatment fails the type check.
"""

from collections.abc import Callable
from typing import Literal, TypeAlias

from attrs import frozen

from indexcore.model.basis import Conventions

Term: TypeAlias = Literal["ratio", "amount", "other_security"]
TERMS: tuple[Term, ...] = ("ratio", "amount", "other_security")


@frozen
class Offer:
    """An action's figures for one share. `amount` and `close` are in the security's currency; a blank is 0."""

    ratio: float
    amount: float
    close: float
    conventions: Conventions


@frozen
class Effect:
    """What an action does to one share held before its ex-date."""

    new_shares: float = 0.0
    split: float = 1.0
    paid_in: float = 0.0  # negative where value leaves the company
    dividend: float = 0.0  # income, which is no part of the ex-price
    received_at: float | None = None  # the price at which shares of the other security are received


@frozen
class Reprices:
    """The treatment of an action after which the security stays listed, at an adjusted price.

    `effect` returns what it does to one share, or else the reason why it does nothing.
    """

    effect: Callable[[Offer], Effect | str]
    # `shares` for free; an `offer` of shares for cash, which depends on the last close; `cash`; `other` shares.
    gives: Literal["shares", "offer", "cash", "other"]


@frozen
class Delists:
    """The security leaves the market. `heir` says what its `other_security` is, if it can have one."""

    heir: Literal["acquirer", "successor"] | None = None


@frozen
class SettlesBond:
    """A bond stops paying, or some of it is taken out for cash or another bond."""

    takes_out: bool


@frozen
class ActionKind:
    """A kind of corporate action: its treatment, and the terms that a row of it must have and may have."""

    treatment: Reprices | Delists | SettlesBond
    needs: tuple[Term, ...] = ()
    may_have: tuple[Term, ...] = ()


def _rights(offer: Offer) -> Effect | str:
    if not offer.amount < offer.close:
        return "it is not below the last close"
    return Effect(new_shares=offer.ratio, paid_in=offer.ratio * offer.amount)


def _buyback(offer: Offer) -> Effect | str:
    if not offer.conventions.buybacks:
        return "this provider applies no buybacks"
    if not offer.amount > offer.close:
        return "it is not above the last close"
    return Effect(new_shares=-offer.ratio, paid_in=-offer.ratio * offer.amount)


def _distribution(offer: Offer) -> Effect:
    price = 0.0 if offer.conventions.spin_offs_enter_at_zero else offer.amount
    return Effect(paid_in=-offer.ratio * price, received_at=price)


_REPAYMENT = ActionKind(Reprices(lambda offer: Effect(paid_in=-offer.amount), "cash"), ("amount",))
_DISTRIBUTION = ActionKind(Reprices(_distribution, "other"), ("ratio", "other_security"), ("amount",))
_REMOVAL = ActionKind(Delists(), may_have=("amount",))

KINDS: dict[str, ActionKind] = {
    "dividend": ActionKind(Reprices(lambda offer: Effect(dividend=offer.amount), "cash"), ("amount",)),
    "special_dividend": _REPAYMENT,
    "capital_repayment": _REPAYMENT,
    "split": ActionKind(Reprices(lambda offer: Effect(split=offer.ratio), "shares"), ("ratio",)),
    "bonus": ActionKind(Reprices(lambda offer: Effect(new_shares=offer.ratio), "shares"), ("ratio",)),
    "rights": ActionKind(Reprices(_rights, "offer"), ("ratio", "amount")),
    "buyback": ActionKind(Reprices(_buyback, "offer"), ("ratio", "amount")),
    "spin_off": _DISTRIBUTION,
    "stock_distribution": _DISTRIBUTION,
    "delisting": _REMOVAL,
    "nationalisation": _REMOVAL,
    "insolvency": _REMOVAL,
    "merger": ActionKind(Delists("acquirer"), may_have=TERMS),
    "conversion": ActionKind(Delists("successor"), ("ratio", "other_security")),
    "redemption": ActionKind(SettlesBond(takes_out=True), may_have=("ratio", "amount")),
    "default": ActionKind(SettlesBond(takes_out=False), may_have=("ratio", "amount")),
    "exchange": ActionKind(SettlesBond(takes_out=True), ("other_security",), ("ratio", "amount")),
}

# The kinds of each treatment, by name.
PRICE_ACTIONS = {name: k.treatment for name, k in KINDS.items() if isinstance(k.treatment, Reprices)}
EXITS = {name: k.treatment for name, k in KINDS.items() if isinstance(k.treatment, Delists)}
BOND_ACTIONS = {name: k.treatment for name, k in KINDS.items() if isinstance(k.treatment, SettlesBond)}
CASH_ACTIONS, FREE_SHARES, OFFERS, DISTRIBUTIONS = (
    tuple(name for name, treatment in PRICE_ACTIONS.items() if treatment.gives == what)
    for what in ("cash", "shares", "offer", "other")
)
COUNT_CHANGES = (*FREE_SHARES, *OFFERS)  # those that can change the number of shares
REMOVALS, TAKEOVERS, CONVERSIONS = (
    tuple(name for name, treatment in EXITS.items() if treatment.heir == heir)
    for heir in (None, "acquirer", "successor")
)
