"""Sections 5.2 and 6.4 to 6.5: which companies are in the index, at reviews and between them."""

import datetime as dt

from indexcore.errors import MissingDataError
from indexcore.model import events as e
from indexcore.model.facts import DISTRIBUTIONS, EXITS
from indexcore.model.schema import ATTRIBUTES, MEMBERSHIPS
from rules import committee
from rules.ftse_china_ah50 import companies, dates, share_classes
from rules.ftse_china_ah50.parameters import Parameters
from rules.ftse_china_ah50.share_classes import Choice
from rules.opening import Opening, columns

COMMITTEE = "2.3.1"


def review(day: Opening, cutoff: dt.date, p: Parameters) -> None:
    """5.2.1: the companies are the parent index's. Each gets its class afresh."""
    if not day.market.members(p.parent_list):
        raise MissingDataError(
            f"The list {p.parent_list} has no members on {day.day}. Import it in `memberships`."
        )
    held = _held(day)
    choices = {a: share_classes.choose(day.market, a, held.get(a), cutoff, p) for a in _members(day, p)}
    choices |= {a: choice for a, choice in _decided(day).items() if a in choices}
    leaving = [line for a, line in held.items() if a not in choices]
    reason = f"Its company is not in {p.parent_list}."
    candidates = [c for a, choice in choices.items() for c in _candidates(day, a, choice, p)]
    candidates += [e.Candidate(line, False, day.clause("5.2.5"), reason) for line in leaving]
    day.emit(
        e.Reviewed(
            day.day, day.clause("5.1.1"), f"The cut-off is {cutoff}.", {"cut-off": cutoff}, tuple(candidates)
        )
    )
    if not day.market.has_list(p.h_list):
        day.warn("4.4", f"`memberships` has no list {p.h_list}, so no H share is eligible.")
    day.remove("5.2.5", reason, *leaving)
    for a, choice in choices.items():
        _hold(day, a, held.get(a), choice, p)


def between_reviews(day: Opening, p: Parameters) -> bool:
    """6.4 and 6.5: the parent's replacements, and H shares that can no longer be held.

    Returns whether a company left the parent's list, which may be days after it left the market.
    """
    market = day.market
    listed, attributes = market.rows(MEMBERSHIPS, day.since), market.rows(ATTRIBUTES, day.since)
    if not (day.actions or listed or attributes):
        return False
    held, before, now = _held(day), market.members(p.parent_list, day.since), market.members(p.parent_list)
    gone = {action.security: action for action in day.actions if action.action in EXITS}
    news = {*gone, *(row.security for row in attributes)}
    for a, line in held.items():
        if a in before and a not in now:
            day.remove("6.4.1", f"Its company left {p.parent_list}.", line)
        elif a in gone:
            day.remove("6.5.2", f"Its company is gone, by the {gone[a].action} of {a}.", line)
        elif line != a and line in news and (lost := share_classes.lost_quotation(market, line)):
            _hold(day, a, line, Choice(a, "6.4.3", lost), p)
    for a in _members(day, p) if now - before else ():
        if a not in before and a not in held:
            choice = _decided(day).get(a) or share_classes.choose(
                market, a, None, replacement_cutoff(day, p), p
            )
            _hold(day, a, None, choice, p, f"It joins {p.parent_list} between reviews (6.4.2). ")
    return not before <= now


def replacement_cutoff(day: Opening, p: Parameters) -> dt.date:
    return dates.known(day.market, dates.replacement_cutoff(day.market, day.since, p.replacement_cutoff_days))


def follow_committee(day: Opening, p: Parameters) -> None:
    """A decision on a company's class, or to add the other line of a company that is held."""
    lines = {companies.a_share(day.market, line): line for line in day.state.basket.securities}
    for a, choice in _decided(day).items():
        if a in lines:
            _hold(day, a, lines[a], choice, p)
    for security, decision in committee.decided(day, "share_class"):
        a = companies.a_share(day.market, security)
        if a not in lines or a not in _decided(day):
            committee.ignore(
                day, COMMITTEE, decision, "the index holds no such company with a line of that class"
            )


def _decided(day: Opening) -> dict[str, Choice]:
    found = {}
    for security, decision in committee.decided(day, "share_class", "add"):
        wanted = decision.value if decision.decision == "share_class" else None
        lines = day.market.share_classes(security)
        named = day.market.security(security)
        fitting = [line for line in (named, *lines) if wanted in (None, line.share_class or "A")]
        if fitting:
            choice = Choice(fitting[0].security, COMMITTEE, committee.grounds(decision))
            found[companies.a_share(day.market, security)] = choice
    return found


def _hold(day: Opening, a: str, held: str | None, choice: Choice, p: Parameters, preface: str = "") -> None:
    chosen = (choice.security,)
    if choice.doubt:
        day.warn(choice.clause, choice.doubt, *chosen)
    if choice.security == a and (board := companies.ineligible_board(day.market, a, p)):
        day.warn(
            "Appendix B", f"{a} is on the board {board!r}, which is not eligible; the parent index has it.", a
        )
    if choice.security == held:
        return
    entrants, reason = day.entrants(chosen, *day.market.share_counts(chosen)), preface + choice.reason
    if held is None:
        day.add(choice.clause, reason, entrants, choice.figures)
    else:
        figures = columns(choice.figures, chosen)
        day.emit(e.ShareClassSwitched(day.day, day.clause(choice.clause), reason, held, entrants, figures))


def _held(day: Opening) -> dict[str, str]:
    """Each company's line at the last close, spun-off ones aside."""
    waiting = day.before.spun_off
    lines = (
        s
        for s in day.before.basket.securities
        if s not in waiting or (day.holds(s) and s not in day.state.spun_off)
    )
    return {companies.a_share(day.market, line): line for line in lines}


def _members(day: Opening, p: Parameters) -> list[str]:
    """The parent's companies, but for spun-off ones that 6.5.4 will settle, and any that has been delisted."""
    arriving = (a.other_security for a in day.actions if a.action in DISTRIBUTIONS and day.holds(a.security))
    children = [
        child for child in (*day.state.spun_off, *arriving) if child and child not in _held(day).values()
    ]
    unsettled = {companies.a_share(day.market, child) for child in children} - _held(day).keys()
    members = []
    for a in sorted(
        {companies.a_share(day.market, code) for code in day.market.members(p.parent_list)} - unsettled
    ):
        if day.market.is_delisted(a):
            day.warn("4.1", f"{a} is still in {p.parent_list}, but is no longer listed. It is left out.", a)
        else:
            members.append(a)
    return members


def _candidates(day: Opening, a: str, choice: Choice, p: Parameters) -> list[e.Candidate]:
    lines = {"A": a, "H": companies.h_share(day.market, a, p)}
    return [
        e.Candidate(
            line,
            line == choice.security,
            day.clause(choice.clause),
            choice.reason,
            {"company": day.market.security(a).company or a, "share_class": share_class, **choice.figures},
        )
        for share_class, line in lines.items()
        if line
    ]
