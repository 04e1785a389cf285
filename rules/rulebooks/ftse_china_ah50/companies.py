"""A company's lines. A company is known by its A share, as in the parent index's list."""

import datetime as dt
from math import isnan

from indexcore.errors import RuleError
from indexcore.market.view import MarketView
from indexcore.model.actions import FREE_SHARES
from indexcore.model.facts import Action
from rules.rulebooks.ftse_china_ah50.parameters import AH50Parameters

_RECENT = dt.timedelta(days=90)
_MATCHED_WITHIN = dt.timedelta(days=180)


def is_h(market: MarketView, security: str) -> bool:
    return market.security(security).share_class == "H"


def successor(market: MarketView, line: str) -> str:
    """The line that this one has been converted into by today, within its company and class; or else itself."""
    for action in market.conversions():
        if action.security == line and action.other_security:
            old, new = market.security(line), market.security(action.other_security)
            if (old.company, is_h(market, line)) == (new.company, is_h(market, new.security)):
                line = new.security
    return line


def current(market: MarketView, line: str, p: AH50Parameters) -> str:
    """The line that stands in this one's place today."""
    return successor(market, line) if p.follow_conversions else line


def parent_members(market: MarketView, p: AH50Parameters, on: dt.date | None = None) -> frozenset[str]:
    """The parent's list on a day, with each converted line under the code that it has today."""
    members = market.members(p.parent_list, on)
    converted = members.intersection(action.security for action in market.conversions())
    return (members - converted).union(current(market, line, p) for line in converted)


def a_share(market: MarketView, security: str) -> str:
    """The company of a line. An H share with no A share stands for itself."""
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
    """Of several H lines, such as a second counter or an earlier listing, the one that is live and in the list."""
    lines = [
        line.security for line in market.share_classes(a) if line.share_class == "H" and line.security != a
    ]
    if len(lines) > 1:
        live = [line for line in lines if not market.is_delisted(line)]
        eligible = [line for line in live if line in market.members(p.h_list)]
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
    """Appendix B: the security's board, if it is given and is not an eligible one."""
    board = market.attribute(security, "board")
    eligible = map(_board_name, p.boards.get(market.security(security).exchange, ()))
    return board if board and _board_name(board) not in eligible else None


def _board_name(text: str) -> str:
    name = "".join(filter(str.isalnum, text.lower())).removesuffix("board").removesuffix("market")
    return {"主板": "main", "科创板": "star", "创业板": "chinext"}.get(name, name)


def unmatched_share_change(market: MarketView, a: str, h: str, on: dt.date) -> Action | None:
    """A recent split or bonus issue of one line that the other had not had by `on`."""

    def changes(security: str) -> list[Action]:
        actions = market.actions(security, on - _RECENT - _MATCHED_WITHIN)
        return [action for action in actions if action.action in FREE_SHARES and action.ex_date <= on]

    for ours, theirs in ((changes(a), changes(h)), (changes(h), changes(a))):
        for action in ours:
            matched = any(abs(other.ex_date - action.ex_date) <= _MATCHED_WITHIN for other in theirs)
            if action.ex_date > on - _RECENT and not matched:
                return action
    return None
