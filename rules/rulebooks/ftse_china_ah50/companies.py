"""Finds a company's lines, which are its listed share classes, and follows them through conversions.

A company is identified by its A share, as in the parent index's list.
"""

import datetime as dt
from math import isnan

from indexcore.errors import RuleError
from indexcore.market.view import MarketView
from indexcore.model.actions import FREE_SHARES
from indexcore.model.facts import Action
from indexcore.model.schema import MEMBERSHIPS
from rules.equity.days import DAY
from rules.rulebooks.ftse_china_ah50.parameters import AH50Parameters

_RECENT = dt.timedelta(days=90)
_MATCHED_WITHIN = dt.timedelta(days=180)


def is_h(market: MarketView, security: str) -> bool:
    return market.security(security).share_class == "H"


def successor(market: MarketView, line: str) -> str:
    """Return the line that this one has been converted into by today, within its company and class, or else itself."""
    for action in market.conversions():
        if action.security == line and action.other_security and _keeps_its_place(market, action):
            line = action.other_security
    return line


def _keeps_its_place(market: MarketView, conversion: Action) -> bool:
    """Tell whether a conversion's new line is of the old one's company and class.

    If each is its company's only line, the two need not name the same `company`.
    """
    old, new = market.security(conversion.security), market.security(conversion.other_security or "")
    alone = all(len(market.share_classes(line.security)) == 1 for line in (old, new))
    return (alone or old.company == new.company) and is_h(market, old.security) == is_h(market, new.security)


def conversions_into(market: MarketView, line: str, after: dt.date, p: AH50Parameters) -> list[Action]:
    """Return the chain of conversions after a day that led to this line, earliest first."""
    found: list[Action] = []
    for action in reversed(market.conversions()) if p.follow_conversions else ():
        if action.ex_date > after and action.other_security == line and _keeps_its_place(market, action):
            found.insert(0, action)
            line = action.security
    return found


def line_on(market: MarketView, line: str, day: dt.date, p: AH50Parameters) -> str:
    """Return the line that stood in this one's place on an earlier day, before any conversions since."""
    return next((action.security for action in conversions_into(market, line, day, p)), line)


def had_a_close(market: MarketView, line: str, by: dt.date, p: AH50Parameters) -> bool:
    """Return whether the line, or one that was converted into it, had a close by that day."""
    earlier = (action.security for action in conversions_into(market, line, dt.date.min, p))
    return bool(market.latest("close", (line, *earlier), by)[1].any())


def current(market: MarketView, line: str, p: AH50Parameters) -> str:
    """Return the line that stands in this one's place today. It is the same line unless conversions are followed."""
    return successor(market, line) if p.follow_conversions else line


def parent_members(market: MarketView, p: AH50Parameters, on: dt.date | None = None) -> frozenset[str]:
    """Return the parent index's members on a day, with each converted line under the code that it has today."""
    return _under_todays_codes(market, p.parent_list, on or market.day, p)


def is_eligible_h(market: MarketView, h: str, p: AH50Parameters) -> bool:
    """4.4: whether the H share, or one whose place it has taken, is in the list of eligible ones."""
    return h in _under_todays_codes(market, p.h_list, market.day, p)


def _under_todays_codes(market: MarketView, name: str, on: dt.date, p: AH50Parameters) -> frozenset[str]:
    """Return a list's members on a day, with each converted line replaced by the new one.

    Once the list has a row for the new line, that row decides.
    """
    members = market.members(name, on)
    for action in market.conversions() if p.follow_conversions else ():
        if action.security in members and action.other_security and _keeps_its_place(market, action):
            members -= {action.security}
            since = (row for row in market.rows(MEMBERSHIPS, action.ex_date - DAY) if row.date <= on)
            if not any((row.list, row.security) == (name, action.other_security) for row in since):
                members |= {action.other_security}
    return members


def a_share(market: MarketView, security: str) -> str:
    """Return the A share of a line's company. An H share with no A share stands for itself."""
    if not is_h(market, security):
        return security
    lines = [line.security for line in market.share_classes(security) if line.share_class == "A"]
    if len(lines) > 1:  # around a conversion, the old line has gone or the new one has not traded yet
        lines = [line for line in lines if successor(market, line) == line]
    if len(lines) > 1:
        lines = [line for line in lines if market.latest("close", (line,))[1][0]] or lines
    if len(lines) > 1:
        raise RuleError(
            f"The company of {security} has several A shares in `securities`: {', '.join(lines)}."
        )
    return lines[0] if lines else security


def h_share(market: MarketView, a: str, p: AH50Parameters) -> str | None:
    """Return a company's H share, or `None`.

    Of several, such as a second counter or an earlier listing, prefer the one that is still listed and is
    eligible.
    """
    lines = [
        line.security for line in market.share_classes(a) if line.share_class == "H" and line.security != a
    ]
    if len(lines) > 1:
        live = [line for line in lines if not market.is_delisted(line)]
        eligible = [line for line in live if is_eligible_h(market, line, p)]
        if len(eligible) > 1:
            raise RuleError(f"The company of {a} has several H shares in {p.h_list}: {', '.join(eligible)}.")
        lines = eligible or live or lines
    return lines[0] if lines else None


def has_a_figures(market: MarketView, line: str) -> bool:
    """9.1.2: whether a held line's A share has a share count, a free float and a price."""
    a = a_share(market, line)
    shares, free_float = market.share_counts((a,), required=False)
    return not isnan(shares[0] + free_float[0]) and (a == line or bool(market.latest("close", (a,))[1][0]))


def ineligible_board(market: MarketView, security: str, p: AH50Parameters) -> str | None:
    """Appendix B: return the security's board if it is known and is not an eligible one, else `None`."""
    board = market.attribute(security, "board")
    eligible = map(_board_name, p.boards.get(market.security(security).exchange, ()))
    return board if board and _board_name(board) not in eligible else None


def _board_name(text: str) -> str:
    """Return a board's name in one spelling, so that "Main Board", "main" and "主板" are equal."""
    name = "".join(filter(str.isalnum, text.lower())).removesuffix("board").removesuffix("market")
    return {"主板": "main", "科创板": "star", "创业板": "chinext"}.get(name, name)


def unmatched_share_change(
    market: MarketView, a: str, h: str, on: dt.date, p: AH50Parameters
) -> Action | None:
    """Return a recent change in one line's share count that the other had not matched by `on`, or `None`.

    That is a split, a bonus issue, or a conversion that is not one for one. It distorts the A/H price ratio.
    """

    def changes(line: str) -> list[Action]:
        after = on - _RECENT - _MATCHED_WITHIN
        actions = [action for action in market.actions(line, after) if action.action in FREE_SHARES]
        actions += [action for action in conversions_into(market, line, after, p) if action.ratio != 1]
        return [action for action in actions if action.ex_date <= on]

    for ours, theirs in ((changes(a), changes(h)), (changes(h), changes(a))):
        for action in ours:
            matched = any(abs(other.ex_date - action.ex_date) <= _MATCHED_WITHIN for other in theirs)
            if action.ex_date > on - _RECENT and not matched:
                return action
    return None
