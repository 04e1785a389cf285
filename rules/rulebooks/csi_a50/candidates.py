"""Sections 3.1 to 3.3 (2), with the buffer of 5.1: from the universe to one candidate an industry."""

import datetime as dt
from collections.abc import Mapping

from indexcore.model.arrays import Floats
from rules.equity.base_opening import Codes
from rules.equity.ratios import ratio
from rules.review import screens
from rules.review.groupings import groups
from rules.review.longlist import Longlist
from rules.review.measures.daily import DailyFigures
from rules.review.ranking import ranked, ranks, share_of
from rules.review.windows import Window, month_end
from rules.rulebooks.csi_a50.parameters import CsiParameters

SHANGHAI = "XSHG"


def universe(p: CsiParameters, longlist: Longlist) -> None:
    """3.1: enter the universe's members, and refuse those that are delisted or have no close in the window."""
    window = _window(p, longlist)
    members_on = longlist.opening.day if p.universe_on == "effective_day" else _window_end(p, longlist)
    members = screens.members(longlist.market, (p.universe_list,), members_on)
    longlist.enter(members)
    longlist.dates |= {"window from": window.first, "window to": window.last}
    longlist.screen("3.1", members.__contains__, f"It was not in {p.universe_list} on {members_on}.")
    screens.still_listed(longlist, "3.1")
    measures = _measures(p, longlist)
    measures.warn_of_missing_days()
    priced = measures.with_a_close()
    longlist.screen("3.1", priced.__contains__, f"It has no close from {window}.")
    screens.warn_of_gaps(longlist, "3.1", sorted(measures.with_gaps() - priced))


def _window_end(p: CsiParameters, longlist: Longlist) -> dt.date:
    """Return the last day of the review's window. The base date takes the last window that ended before it."""
    opening, due = longlist.opening, longlist.timing.due
    if due:
        return due.cutoff or min(month_end(due.friday, p.window_months_before), opening.since)
    ends = (month_end(opening.day, months) for months in range(1, 13))
    return next(end for end in ends if month_end(end, -p.window_months_before).month in p.review_months)


def _window(p: CsiParameters, longlist: Longlist) -> Window:
    """Return the window over which the review averages its figures."""
    return Window.months_to(p.window_months, longlist.market.observed(_window_end(p, longlist)))


def _measures(p: CsiParameters, longlist: Longlist) -> DailyFigures:
    """Return the universe's daily figures in the window."""
    return longlist.remember(
        "universe", lambda: DailyFigures(longlist, "3.1", _window(p, longlist), SHANGHAI)
    )


def _by_code(securities: Codes, figures: Floats) -> dict[str, float]:
    return dict(zip(securities, figures.tolist(), strict=True))


def screen_liquidity(p: CsiParameters, longlist: Longlist) -> None:
    """3.2: refuse the least liquid. The ranks by size for 3.3 (2) are taken first, in the whole universe."""
    measures = _measures(p, longlist)
    market_caps = _by_code(measures.securities, measures.market_cap())
    size_ranks = ranks(ranked(longlist.standing, market_caps))
    traded_values = _by_code(measures.securities, measures.traded_value_per_close())
    ranking = ranked(longlist.standing, traded_values)
    longlist.note("traded_value", {security: traded_values[security] for security in ranking})
    longlist.note("traded_value_rank", ranks(ranking))
    eligible = share_of(len(ranking), p.liquid_share)
    reason = f"It is not among the {eligible:,} most liquid of {len(ranking):,}."
    longlist.refuse("3.2", reason, *ranking[eligible:])
    longlist.note("market_cap", {security: market_caps[security] for security in size_ranks})
    longlist.note("market_cap_rank", size_ranks)


def screen_esg(p: CsiParameters, longlist: Longlist) -> None:
    """3.3 (1): refuse those with a low ESG rating. The unrated stay."""
    grades = {s: grade for s in longlist.standing if (grade := longlist.market.attribute(s, "esg_rating"))}
    longlist.note("esg_rating", grades)
    if longlist.standing and not grades:
        longlist.opening.warn(
            "3.3 (1)", "No eligible security has an `esg_rating` in `attributes`: none is dropped."
        )
    strange = [security for security, grade in grades.items() if grade not in p.esg_grades]
    longlist.warn(
        "3.3 (1)", strange, f"Taken as unrated, as the `esg_rating` is none of {', '.join(p.esg_grades)}"
    )
    dropped = p.esg_grades[p.esg_grades.index(p.esg_dropped_from) :]
    reason = f"Its ESG rating is {p.esg_dropped_from} or below."
    longlist.screen("3.3 (1)", lambda security: grades.get(security) not in dropped, reason)


def one_for_each_industry(p: CsiParameters, longlist: Longlist) -> None:
    """3.3 (2): refuse all but one security of each industry."""
    float_caps = _by_code(longlist.standing, _measures(p, longlist).float_cap(longlist.standing))
    size_ranks = longlist.noted("market_cap_rank")
    longlist.note("float_cap", float_caps)
    connect = screens.members(longlist.market, (p.connect_list,), longlist.opening.day)
    faults = {s: f"It is not in {p.connect_list}." for s in longlist.standing if s not in connect}
    too_small = f"It is not in the universe's top {p.size_rank} by total capitalisation."
    faults |= {s: too_small for s in longlist.standing if size_ranks[s] > p.size_rank}
    for industry in _industries(longlist, float_caps):
        _choose_in_industry(longlist, industry, float_caps, faults, p)


def _industries(longlist: Longlist, float_caps: Mapping[str, float]) -> list[list[str]]:
    """Return the securities of each industry, largest first."""
    names = groups(longlist, "industry", longlist.standing)
    industries: dict[str, list[str]] = {}
    for security in ranked(names, float_caps):
        industries.setdefault(names[security], []).append(security)
    return list(industries.values())


def _choose_in_industry(
    longlist: Longlist,
    ranking: list[str],
    float_caps: Mapping[str, float],
    faults: Mapping[str, str],
    p: CsiParameters,
) -> None:
    """3.3 (2): refuse all of an industry's `ranking` but its leader; or, by 5.1, a constituent close behind it.

    `faults` has the reason why a security cannot be the candidate, for each that cannot.
    """
    longlist.note("industry_rank", ranks(ranking))
    leader, *others = ranking
    if others and (second := others[0]) in longlist.current:
        share = ratio(float_caps[second], float_caps[leader]) if float_caps[leader] else 1.0
        longlist.note("share_of_leader", {second: share})
        if p.leader_keeps_place and leader in longlist.current and leader not in faults:
            longlist.refuse("5.1", f"It is second to {leader}, which is a constituent too.", second)
        elif share < p.buffer:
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
