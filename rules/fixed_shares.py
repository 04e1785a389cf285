"""Indices whose index shares are given, and change only by corporate action."""

from indexcore.errors import MissingDataError
from indexcore.model import events as e
from indexcore.model.arrays import round_half_up
from indexcore.model.facts import Action
from rules import corporate_actions
from rules.equity import EquityRulebook, P
from rules.opening import Opening


class FixedSharesRulebook(EquityRulebook[P]):
    def follow_shares(self, opening: Opening) -> None:
        """`shares` rows change nothing."""

    def leave(self, opening: Opening, action: Action) -> None:
        held, price = opening.before.index_shares(action.security), opening.state.price(action.security)
        super().leave(opening, action)
        heir, conventions = action.other_security, opening.state.basis.conventions
        converts = action.action == "conversion"
        if heir is None or not (
            converts
            or (action.action == "merger" and conventions.acquirer_gains_shares and opening.holds(heir))
        ):
            return
        if action.ratio is None:
            if action.amount is None:
                raise MissingDataError(
                    f"The {action.action} of {action.security} on {action.ex_date} needs its terms: "
                    f"a `ratio` of {heir} shares, or an `amount` of cash."
                )
            return
        reason = f"{action.ratio:.10g} for each share of {action.security}, by its {action.action}."
        if opening.holds(heir):
            # The acquirer's own k of today is still to be applied, and is only for shares held before today.
            k = 1.0 if converts else opening.adjustment(heir).k
            corporate_actions.gain_shares(opening, self.clauses.exits, reason, heir, held * action.ratio / k)
        else:
            enter_converted(opening, self.clauses.exits, reason, action, held * action.ratio, price)

    def holding(self, opening: Opening, security: str, index_shares: float | None) -> tuple[float, float]:
        if index_shares is None:
            raise MissingDataError(
                f"The decision to add {security} on {opening.day} needs its index shares as `value`."
            )
        return index_shares, 1.0

    def retain(self, opening: Opening, child: str, reason: str) -> None:
        opening.emit(e.SpinOffRetained(opening.day, self.clause(self.clauses.spin_offs), reason, (child,)))


def enter_converted(
    opening: Opening,
    clause: str,
    reason: str,
    action: Action,
    shares: float,
    old_price: float,
    free_float: float = 1.0,
) -> None:
    """The new class enters at its last close; or, if it has never traded, at what the old one was worth.

    Its own actions of today are still to be applied, so this is its price before them.
    """
    assert action.other_security is not None
    new = (action.other_security,)
    if opening.market.latest("close", new, opening.priced_on)[1][0]:
        price = float(opening.market.closes(new, opening.priced_on)[0])
    else:
        old_rate, new_rate = opening.rates((action.security, *new)).tolist()
        price = round_half_up(
            old_price * old_rate / new_rate / (action.ratio or 1.0),
            opening.state.basis.conventions.price_decimals,
        )
    opening.add(clause, reason, opening.entrants(new, shares, free_float, prices=price))
