"""Sections 5.2 and 6.4 to 6.5: which companies are in the index, at reviews and between them."""

import datetime as dt

from indexcore.errors import MissingDataError
from indexcore.model import events as e
from indexcore.model.actions import DISTRIBUTIONS, EXITS
from indexcore.model.facts import Decision
from indexcore.model.schema import ATTRIBUTES, MEMBERSHIPS
from rules.equity import committee
from rules.equity.base_opening import columns
from rules.equity.opening import Opening
from rules.rulebooks.ftse_china_ah50 import companies, dates, share_classes
from rules.rulebooks.ftse_china_ah50.parameters import AH50Parameters
from rules.rulebooks.ftse_china_ah50.share_classes import Choice

COMMITTEE = "2.3.1"


def review(opening: Opening, cutoff: dt.date, p: AH50Parameters) -> None:
    """5.2.1: take the companies from the parent index, and choose each one's share class afresh."""
    if not opening.market.members(p.parent_list):
        raise MissingDataError(
            f"The list {p.parent_list} has no members on {opening.day}. Import it in `memberships`."
        )
    held = _held(opening, p)
    choices = {a: share_classes.choose(opening, a, held.get(a), cutoff, p) for a in _members(opening, p)}
    choices |= {a: choice for a, choice in _decided(opening).items() if a in choices}
    leaving = [line for a, line in held.items() if a not in choices]
    reason = f"Its company is not in {p.parent_list}."
    candidates = [c for a, choice in choices.items() for c in _candidates(opening, a, choice, p)]
    candidates += [e.Candidate(line, False, opening.clause("5.2.5"), reason) for line in leaving]
    opening.record_review("5.1.1", f"The cut-off is {cutoff}.", candidates, {"cut-off": cutoff})
    if not opening.market.has_list(p.h_list):
        opening.warn("4.4", f"`memberships` has no list {p.h_list}, so no H share is eligible.")
    opening.remove("5.2.5", reason, *leaving)
    for a, choice in choices.items():
        hold(opening, a, held.get(a), choice, p)


def between_reviews(opening: Opening, p: AH50Parameters) -> bool:
    """6.4 and 6.5: follow the parent index's changes, and switch out of H shares that can no longer be held.

    Return whether a company left the parent's list, which may be days after it left the market.
    """
    market = opening.market
    listed, attributes = market.rows(MEMBERSHIPS, opening.since), market.rows(ATTRIBUTES, opening.since)
    announced = (
        market.with_announced_exits(opening.state.basket.place.keys()) if p.act_on_announcements else []
    )
    if not (opening.actions or listed or attributes or announced):
        return False
    held = _held(opening, p)
    before, now = (companies.parent_members(market, p, day) for day in (opening.since, opening.day))
    gone = {action.security: action for action in opening.actions if action.action in EXITS}
    news = {*gone, *announced, *(row.security for row in attributes)}
    for a, line in held.items():
        if a in before and a not in now:
            opening.remove("6.4.1", f"Its company left {p.parent_list}.", line)
        elif a in gone:
            opening.remove("6.5.2", f"Its company is gone, by the {gone[a].action} of {a}.", line)
        elif line != a and line in news and (lost := share_classes.lost_quotation(market, a, line, p)):
            hold(opening, a, line, lost, p)
    for a in _members(opening, p) if now - before else ():
        if a not in before and a not in held:
            choice = _decided(opening).get(a) or share_classes.choose(
                opening, a, None, replacement_cutoff(opening, p), p
            )
            hold(opening, a, None, choice, p, f"It joins {p.parent_list} between reviews (6.4.2). ")
    return not before <= now


def replacement_cutoff(opening: Opening, p: AH50Parameters) -> dt.date:
    """Return the cut-off of a change between reviews that takes effect at this open."""
    return dates.known(
        opening.market, dates.replacement_cutoff(opening.market, opening.since, p.replacement_cutoff_days)
    )


def follow_committee(opening: Opening, p: AH50Parameters) -> None:
    """Switch a held company's line, where the committee decided on its class or added its other line."""
    lines = {companies.a_share(opening.market, line): line for line in opening.state.basket.securities}
    for a, choice in _decided(opening).items():
        if a in lines:
            hold(opening, a, lines[a], choice, p)

    def check(security: str, _: Decision) -> str | None:
        a = companies.a_share(opening.market, security)
        applied = a in lines and a in _decided(opening)
        return None if applied else "the index holds no such company with a listed line of that class"

    committee.hear(opening, COMMITTEE, share_class=check)


def _decided(opening: Opening) -> dict[str, Choice]:
    """Return the line that today's decisions choose for each company, by its A share."""
    found = {}
    for security, decision in committee.decided(opening, "share_class", "add"):
        wanted = decision.value if decision.decision == "share_class" else None
        lines = opening.market.share_classes(security)
        named = opening.market.security(security)
        fitting = [line for line in (named, *lines) if wanted in (None, line.share_class or "A")]
        if fitting := [line for line in fitting if not opening.market.is_delisted(line.security)]:
            choice = Choice(fitting[0].security, COMMITTEE, committee.grounds(decision))
            found[companies.a_share(opening.market, security)] = choice
    return found


def hold(
    opening: Opening, a: str, held: str | None, choice: Choice, p: AH50Parameters, preface: str = ""
) -> None:
    """Put the chosen line of company `a` in the index: add it, or switch to it from the line `held`.

    Any doubt about the choice becomes a warning. `preface` goes before the choice's reason.
    """
    chosen = (choice.security,)
    if choice.doubt:
        opening.warn(choice.clause, choice.doubt, *chosen)
    if choice.security == a and (board := companies.ineligible_board(opening.market, a, p)):
        opening.warn(
            "Appendix B", f"{a} is on the board {board!r}, which is not eligible; the parent index has it.", a
        )
    if choice.security == held:
        return
    entrants, reason = opening.entrants(chosen, *opening.market.share_counts(chosen)), preface + choice.reason
    if held is None:
        opening.add(choice.clause, reason, entrants, choice.figures)
    else:
        figures = columns(choice.figures, chosen)
        opening.emit(
            e.ShareClassSwitched(opening.day, opening.clause(choice.clause), reason, held, entrants, figures)
        )


def _held(opening: Opening, p: AH50Parameters) -> dict[str, str]:
    """Return, by A share, each company's line at the last close, or the one that has taken its place today.

    Spun-off lines are left out until they are settled.
    """
    market, waiting = opening.market, opening.before.spun_off
    switched = {
        event.leaves: event.securities[0]
        for event in opening.events
        if isinstance(event, e.ShareClassSwitched)
    }
    lines = []
    for line in opening.before.basket.securities:
        if line not in waiting:
            lines.append(companies.current(market, line, p))
        elif opening.holds(line := switched.get(line, line)) and line not in opening.state.spun_off:
            lines.append(line)
    return {companies.a_share(market, line): line for line in lines}


def _members(opening: Opening, p: AH50Parameters) -> list[str]:
    """Return the parent's companies, except spun-off ones that 6.5.4 has yet to settle, and delisted ones."""
    arriving = (
        a.other_security for a in opening.actions if a.action in DISTRIBUTIONS and opening.holds(a.security)
    )
    children = [
        child
        for child in (*opening.state.spun_off, *arriving)
        if child and child not in _held(opening, p).values()
    ]
    unsettled = {companies.a_share(opening.market, child) for child in children} - _held(opening, p).keys()
    members = []
    for a in sorted(
        {companies.a_share(opening.market, code) for code in companies.parent_members(opening.market, p)}
        - unsettled
    ):
        if opening.market.is_delisted(a):
            opening.warn(
                "4.1", f"{a} is still in {p.parent_list}, but is no longer listed. It is left out.", a
            )
        else:
            members.append(a)
    return members


def _candidates(opening: Opening, a: str, choice: Choice, p: AH50Parameters) -> list[e.Candidate]:
    """Return the review's record of company `a`: a candidate for its A share, and one for any H share."""
    lines = {"A": a, "H": companies.h_share(opening.market, a, p)}
    return [
        e.Candidate(
            line,
            line == choice.security,
            opening.clause(choice.clause),
            choice.reason,
            {
                "company": opening.market.security(a).company or a,
                "share_class": share_class,
                **choice.figures,
            },
        )
        for share_class, line in lines.items()
        if line
    ]
