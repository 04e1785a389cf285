"""Adding securities between reviews: the size of an entrant's holding, and the rule for those that join a list."""

from collections.abc import Mapping, Sequence

from attrs import frozen

from indexcore.model.actions import CONVERSIONS
from indexcore.model.arrays import total
from indexcore.model.schema import MEMBERSHIPS
from rules.equity.holdings import constituents
from rules.equity.opening import Opening
from rules.review.longlist import Block, Longlist
from rules.review.schedule import Schedule, Timing


def interim(opening: Opening, calendar: str) -> Longlist:
    """Return a longlist for measuring securities up to the last close, on a day with no review. It is not recorded."""
    return Longlist(opening, Timing(Schedule(calendar=calendar), opening, None))


def bring_in(
    opening: Opening, clause: str, reason: str, security: str, value: float | None, figures: Mapping[str, int]
) -> None:
    """Add a security, with the shares and free float that the holdings policy gives an entrant.

    If `value` is given, in the index's currency, the factor is set so that the holding is worth that much.
    """
    shares, free_float = opening.holdings.entry(opening, security, None)
    factor = 1.0
    if value and shares * free_float:
        price = float(opening.prices((security,))[0] * opening.rates((security,))[0])
        factor = value / (shares * free_float * price)
    opening.add(clause, reason, opening.entrants((security,), shares, free_float, factor), figures)


def inherited_value(opening: Opening, entrants: int) -> float | None:
    """Return the value that each entrant takes over from today's leavers, or `None` if nothing left.

    It is the leavers' value at the last close, divided by their number or by `entrants`, whichever is larger. A
    line that was converted into another is not a leaver.
    """
    before = opening.before
    gone = sorted(constituents(before).difference(opening.state.basket.securities))
    leavers = [s for s in gone if not ((how := opening.market.left_by(s)) and how.action in CONVERSIONS)]
    if not leavers:
        return None
    return total(before.values[before.basket.places(leavers)]) / max(len(leavers), entrants)


@frozen(kw_only=True)
class Joiners:
    """Adds each security that has just joined one of `lists`, if the review's `steps` would select it today.

    With `inherit`, entrants take over the value of those that leave at the same open.
    """

    lists: tuple[str, ...]
    steps: Sequence[Block]
    calendar: str
    inherit: bool = False
    clause: str = "universe"

    def __call__(self, opening: Opening) -> None:
        market, names = opening.market, " or ".join(self.lists)
        if not any(row.list in self.lists for row in market.rows(MEMBERSHIPS, opening.since)):
            return
        then, now = (
            {s for name in self.lists for s in market.members(name, on)} for on in (opening.since, None)
        )
        if not (joiners := sorted(s for s in now - then if not opening.holds(s))):
            return
        longlist = interim(opening, self.calendar)
        for step in self.steps:
            step(longlist)
        longlist.forget()
        verdicts = {candidate.security: candidate for candidate in longlist.candidates({})}
        value = inherited_value(opening, sum(verdicts[s].selected for s in joiners)) if self.inherit else None
        for security in joiners:
            if verdicts[security].selected:
                bring_in(
                    opening, self.clause, f"It has joined {names}, and is eligible.", security, value, {}
                )
            else:
                opening.note(
                    self.clause,
                    f"It has joined {names}, but stays out. {verdicts[security].reason}",
                    security,
                )
