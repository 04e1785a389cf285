"""Sections 3.1 to 3.3 (2), with the buffer of 5.1: from the universe to one candidate an industry."""

import datetime as dt
from collections.abc import Mapping

from rules import screens
from rules.csi_a50.parameters import Parameters
from rules.longlist import Longlist
from rules.measures import BySecurity, Measures
from rules.opening import Opening
from rules.ranking import ranked, ranks, ratio, share_of
from rules.windows import Window

SHANGHAI = "XSHG"


def find(opening: Opening, listed_on: dt.date, window: Window, p: Parameters) -> tuple[Longlist, BySecurity]:
    """A longlist on which the candidates still stand, and their average free float capitalisations."""
    longlist, measures = _universe(opening, listed_on, window, p)
    size_ranks = ranks(ranked(longlist.standing, market_caps := measures.market_cap()))
    _screen_liquidity(longlist, measures.traded_value_per_close(), p)
    longlist.note("market_cap", {security: market_caps[security] for security in size_ranks})
    longlist.note("market_cap_rank", size_ranks)
    _screen_esg(longlist, p)
    float_caps = measures.float_cap(longlist.standing)
    longlist.note("float_cap", float_caps)
    connect = screens.members(opening.market, (p.connect_list,), opening.day)
    faults = {s: f"It is not in {p.connect_list}." for s in longlist.standing if s not in connect}
    too_small = f"It is not in the universe's top {p.size_rank} by total capitalisation."
    faults |= {s: too_small for s in longlist.standing if size_ranks[s] > p.size_rank}
    for industry in _industries(longlist, float_caps):
        _choose_in_industry(longlist, industry, float_caps, faults, p)
    return longlist, float_caps


def _universe(
    opening: Opening, listed_on: dt.date, window: Window, p: Parameters
) -> tuple[Longlist, Measures]:
    """3.1."""
    members = screens.members(opening.market, (p.universe_list,), listed_on)
    longlist = Longlist(opening, members)
    longlist.dates |= {"window from": window.first, "window to": window.last}
    longlist.screen("3.1", members.__contains__, f"It was not in {p.universe_list} on {listed_on}.")
    screens.still_listed(longlist, "3.1")
    measures = Measures(longlist, "3.1", window, SHANGHAI)
    measures.warn_of_missing_days()
    priced = measures.with_a_close()
    longlist.screen("3.1", priced.__contains__, f"It has no close from {window}.")
    screens.warn_of_gaps(longlist, "3.1", sorted(measures.with_gaps() - priced))
    return longlist, measures


def _screen_liquidity(longlist: Longlist, traded_values: BySecurity, p: Parameters) -> None:
    """3.2."""
    ranking = ranked(longlist.standing, traded_values)
    longlist.note("traded_value", {security: traded_values[security] for security in ranking})
    longlist.note("traded_value_rank", ranks(ranking))
    eligible = share_of(len(ranking), p.liquid_share)
    reason = f"It is not among the {eligible:,} most liquid of {len(ranking):,}."
    longlist.refuse("3.2", reason, *ranking[eligible:])


def _screen_esg(longlist: Longlist, p: Parameters) -> None:
    """3.3 (1). The unrated stay."""
    grades = screens.attributes(longlist, "esg_rating", longlist.standing)
    if longlist.standing and not grades:
        longlist.day.warn(
            "3.3 (1)", "No eligible security has an `esg_rating` in `attributes`: none is dropped."
        )
    strange = [security for security, grade in grades.items() if grade not in p.esg_grades]
    longlist.warn(
        "3.3 (1)", strange, f"Taken as unrated, as the `esg_rating` is none of {', '.join(p.esg_grades)}"
    )
    dropped = p.esg_grades[p.esg_grades.index(p.esg_dropped_from) :]
    reason = f"Its ESG rating is {p.esg_dropped_from} or below."
    longlist.screen("3.3 (1)", lambda security: grades.get(security) not in dropped, reason)


def _industries(longlist: Longlist, float_caps: BySecurity) -> list[list[str]]:
    """The securities of each industry, largest first."""
    names = screens.required_attributes(longlist, "industry", longlist.standing)
    industries: dict[str, list[str]] = {}
    for security in ranked(names, float_caps):
        industries.setdefault(screens.folded(names[security]), []).append(security)
    return list(industries.values())


def _choose_in_industry(
    longlist: Longlist, ranking: list[str], float_caps: BySecurity, faults: Mapping[str, str], p: Parameters
) -> None:
    """3.3 (2): the leader, if it has no fault; or, by 5.1, a constituent close behind it in its place."""
    longlist.note("industry_rank", ranks(ranking))
    leader, *others = ranking
    if others and (second := others[0]) in longlist.current:
        share = ratio(float_caps[second], float_caps[leader]) if float_caps[leader] else 1.0
        longlist.note("share_of_leader", {second: share})
        if share < p.buffer:
            longlist.refuse(
                "5.1", f"It is second to {leader}, with under {p.buffer * 100:g}% of its size.", second
            )
        elif second in faults:
            longlist.refuse("3.3 (2)", faults[second], second)
        else:
            reason = (
                f"The constituent {second} has at least {p.buffer * 100:g}% of its size, and takes its place."
            )
            longlist.refuse("5.1", reason, leader)
            faults = {}
        others = others[1:]
    longlist.refuse("3.3 (2)", f"{leader} leads its industry.", *others)
    if leader in faults:
        longlist.refuse("3.3 (2)", faults[leader], leader)
