"""Section 3.3 (3), with the turnover limit of 5.1: from the candidates to the constituents.

Lists of securities are in order of average free float capitalisation, largest first.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from attrs import frozen

from rules.review import groupings
from rules.review.longlist import Longlist
from rules.review.ranking import ranked, ranks, share_of
from rules.rulebooks.csi_a50.parameters import CsiParameters


@frozen
class Selection:
    """The outcome of `select`. The new constituents are those `kept` and those `admitted`."""

    ideal: Sequence[str]  # what 3.3 (3) would select, were there no limit
    kept: Sequence[str]
    admitted: Sequence[str]


def select(
    candidates: Sequence[str], groups: Mapping[str, str], current: Collection[str], count: int, limit: int
) -> Selection:
    """Choose up to `count` candidates, with every industry group represented and at most `limit` of them new.

    The limit gives way if a group would have no constituent, or if too few constituents are still candidates.
    """
    best = set(_groups_first(candidates, groups, represented=())[:count])
    ideal = [security for security in candidates if security in best]
    kept = [security for security in candidates if security in current]
    newcomers = [security for security in ideal if security not in current]
    represented = {groups[security] for security in kept}
    # Every group gets its constituent, whatever the limit.
    unrepresented = len({groups[security] for security in newcomers} - represented)
    admitted = _groups_first(newcomers, groups, represented)[: max(limit, count - len(kept), unrepresented)]
    while len(kept) + len(admitted) > count:
        sizes = Counter(groups[security] for security in (*kept, *admitted))
        outside = [security for security in reversed(kept) if security not in best]
        kept.remove(next((security for security in outside if sizes[groups[security]] > 1), outside[0]))
    return Selection(ideal, kept, admitted)


def _groups_first(
    securities: Sequence[str], groups: Mapping[str, str], represented: Collection[str]
) -> list[str]:
    """Return the largest of each group that is not yet represented, and then the rest."""
    largest = {groups[security]: security for security in reversed(securities)}
    first = {security for group, security in largest.items() if group not in represented}
    return sorted(securities, key=lambda security: security not in first)


def decide(p: CsiParameters, longlist: Longlist) -> None:
    """Admit or refuse each candidate, with the clause that decides."""
    candidates = ranked(longlist.standing, longlist.noted("float_cap"))
    rank = ranks(candidates)
    longlist.note("candidate_rank", rank)
    groups = groupings.groups(longlist, "industry_group", longlist.standing)
    chosen = select(candidates, groups, longlist.current, p.count, share_of(p.count, p.turnover_limit))
    for security in candidates:
        selected = security in chosen.kept or security in chosen.admitted
        if security not in chosen.ideal:
            clause, reason = (
                ("5.1", "It is still a candidate, and the turnover limit keeps it.")
                if selected
                else ("3.3 (3)", f"It is a candidate, but the {p.count} places go to others.")
            )
        elif not selected:
            clause, reason = "5.1", "It would enter, but for the turnover limit."
        elif rank[security] > p.count:
            clause, reason = "3.3 (3)", "It is the largest candidate of its industry group."
        else:
            clause, reason = "3.3 (3)", f"It is among the {p.count} largest candidates."
        (longlist.admit if selected else longlist.refuse)(clause, reason, security)
    if p.replace:
        longlist.reserves = tuple(s for s in candidates if s not in chosen.kept and s not in chosen.admitted)
    if 0 < len(candidates) < p.count:
        longlist.opening.warn("3.3 (3)", f"There are only {len(candidates)} candidates for {p.count} places.")
